<page><title>Harbour news</title><authority/><mirror/></page>
