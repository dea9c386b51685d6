<?xml version="1.0" encoding="UTF-8"?>
<chapter>
  <title>Moorings</title>
  <para>See <xref linkend="fees"/> for the fees.</para>
  <orderedlist numeration="roman"><listitem><para>Call ahead.</para></listitem></orderedlist>
</chapter>
