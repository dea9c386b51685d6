<page>
  <title>Harbour news</title>
  <weather/>
  <advice/>
</page>
