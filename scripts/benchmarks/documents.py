"""Large documents in the three schema languages, each with 1,000 calls and a value that can be spoiled at its end."""

import os
from dataclasses import dataclass
from pathlib import Path

ORDERS_SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:o="urn:orders" targetNamespace="urn:orders"
 elementFormDefault="qualified">
<simpleType name="Sku"><restriction base="token"><pattern value="[A-Z]{3}-\\d{4}"/></restriction></simpleType>
<simpleType name="Money"><restriction base="decimal"><minInclusive value="0"/><fractionDigits value="2"/></restriction></simpleType>
<simpleType name="Currency"><restriction base="token"><enumeration value="EUR"/><enumeration value="USD"/></restriction></simpleType>
<element name="line"><complexType><sequence>
 <element name="name" type="string"/><element name="quantity" type="positiveInteger"/><element name="price" type="o:Money"/>
</sequence><attribute name="sku" type="o:Sku" use="required"/></complexType></element>
<element name="orders"><complexType><sequence><element name="order" maxOccurs="unbounded"><complexType><sequence>
 <element name="placed" type="dateTime"/><element ref="o:line" maxOccurs="unbounded"/>
</sequence><attribute name="currency" type="o:Currency" use="required"/><attribute name="due" type="date"/></complexType></element>
</sequence></complexType></element>
</schema>
"""
DOCBOOK_SCHEMA = "/usr/share/xml/docbook/schema/rng/5.0/docbook.rng"
LINE = '<line sku="NET-0042"><name>Net, 40 mm mesh</name><quantity>12</quantity><price>149.90</price></line>\n'
ORDER = '<order currency="EUR" due="2024-03-01"><placed>2024-02-14T09:30:00Z</placed>\n%s</order>\n'


@dataclass(frozen=True)
class Family:
    work: str
    game: str
    peer: list[str]
    head: str
    filler: str
    holder: str
    """With %s for the call node or its reply."""
    reply: str
    tail: str
    """With %s for the last value."""
    last_values: tuple[str, str]
    """A valid one and an invalid one."""

    def write(self, path: Path, megabytes: int, *, has_calls: bool, is_valid: bool) -> None:
        stretch = self.filler * (megabytes * 1000 // len(self.filler)) + self.holder % (
            "<more/>" if has_calls else self.reply
        )
        with path.open("w") as document:
            document.write(self.head)
            document.writelines(stretch for _ in range(1000))
            document.write(self.tail % self.last_values[not is_valid])
            # Otherwise the disk is still busy while the clock runs.
            document.flush()
            os.fsync(document.fileno())


XHTML = Family(
    "XHTML with attributes",
    'replay = 0\nids_fit = true\nservices.more.returns = "$tr+"\n',
    ["xmllint", "--noout", "--nonet", "--stream", "--valid"],
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.1//EN" "http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd">\n'
    '<html xmlns="http://www.w3.org/1999/xhtml"><head><title>Tides</title></head><body>\n',
    '<div class="day" dir="ltr"><h2 xml:lang="en">High and low water</h2>\n'
    '<p>The <em>spring tide</em> follows the new moon, as the <a href="tables.html" rel="help">tables</a> show.'
    " Allow for wind &amp; pressure.</p>\n"
    '<ul class="heights"><li>Morning: 3.4 m</li><li>Evening: <strong>3.6 m</strong></li></ul>\n'
    '<table summary="Times"><tr><td align="right">06:12</td><td align="right">18:37</td></tr></table></div>\n',
    "<table>%s</table>\n",
    "<tr><td>1</td></tr>",
    '<p dir="%s"/></body></html>\n',
    ("rtl", "up"),
)
ORDERS = Family(
    "typed orders",
    'replay = 0\nids_fit = true\ntarget.schema = "orders.xsd"\nservices.more.returns = "$line+"\n',
    ["xmllint", "--noout", "--stream", "--schema", "orders.xsd"],
    '<orders xmlns="urn:orders">\n',
    ORDER % (LINE * 3),
    ORDER,
    LINE,
    ORDER % LINE.replace("149.90", "%s") + "</orders>\n",
    ("1.50", "1.505"),
)
DOCBOOK = Family(
    "DocBook 5 by RELAX NG",
    f'replay = 0\nids_fit = true\ntarget.schema = "{DOCBOOK_SCHEMA}"\nservices.more.returns = "$para+"\n',
    ["java", "-jar", "/usr/share/java/jing.jar", DOCBOOK_SCHEMA],
    '<article xmlns="http://docbook.org/ns/docbook" xmlns:xl="http://www.w3.org/1999/xlink" version="5.0"><title>Tides</title>\n',
    '<section xml:lang="en"><title>High and low water</title>\n'
    '<para role="lead">The <emphasis>spring tide</emphasis> follows the new moon,'
    ' as the <link xl:href="tables.html">tables</link> show.</para>\n'
    '<orderedlist numeration="arabic" startingnumber="1"><listitem><para>Morning: 3.4 m</para></listitem></orderedlist></section>\n',
    "<section><title>More</title>%s</section>\n",
    "<para>More</para>",
    '<section dir="%s"><title>End</title><para/></section></article>\n',
    ("rtl", "up"),
)
