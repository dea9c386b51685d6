<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN"
  "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd">
<book>
  <title>The Small Harbour, with mistakes</title>
  <xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="tides.xml"/>
  <xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="moorings.xml"/>
</book>
