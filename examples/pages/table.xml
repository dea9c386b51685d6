<table><next page="1"/></table>
