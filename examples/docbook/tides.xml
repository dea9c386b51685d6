<?xml version="1.0" encoding="UTF-8"?>
<chapter>
  <title>Tides</title>
  <para>The harbour dries out at low water.</para>
  <xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="tide-table.xml"/>
</chapter>
