<page>
  <wholesaler/>
  <portal/>
  <clock/>
</page>
