<?xml version="1.0" encoding="UTF-8"?>
<sect1>
  <title>Reading the table</title>
  <para>Heights are in metres above chart datum.</para>
</sect1>
