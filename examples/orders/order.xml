<?xml version="1.0" encoding="UTF-8"?>
<order xmlns="urn:example:orders" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="urn:example:orders order.xsd">
  <customer>Harbour office</customer>
  <line><quantity>2</quantity><article>Rope</article></line>
  <basket/>
  <wallet/>
</order>
