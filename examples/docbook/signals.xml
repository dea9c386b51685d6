<?xml version="1.0" encoding="UTF-8"?>
<appendix>
  <title>Signals</title>
  <para>Three red lights mean that the entrance is closed.</para>
</appendix>
