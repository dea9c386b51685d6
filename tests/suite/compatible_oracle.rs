//! An outside oracle for a yes of `compatible`. It draws pairs of schemas with keys, IDs, defaults and entities,
//! and draws old documents. xmllint and Jing then look for one that only the old schema allows.

use fastrand::Rng;
use jwin::{Options, Verdict, Versions};

use crate::peers::{jing_accepts, jing_verdict, xmllint_objects};
use crate::support::Folder;

/// A schema is a template in which `{name}` stands for one of several texts. Its next version has other choices.
struct Family {
    extension: &'static str,
    template: &'static str,
    choices: &'static [(&'static str, &'static [&'static str])],
    document: fn(&mut Rng) -> String,
}

const XSD_TYPES: &[&str] = &[
    "xs:string",
    "xs:token",
    "xs:int",
    "xs:decimal",
    "xs:NCName",
    "xs:ID",
    "xs:IDREF",
    "IntOrId",
    "IntOrRef",
];
const KEY: &[&str] = &["unique", "key"];
const SELECTORS: &[&str] = &["pen", ".//pen", "*", "z:pen", "wing/pen", "pen|wing/pen"];
const FIELDS: &[&str] = &["@n", "@m", "tag", "@n|tag"];

/// The zoo's key stands on `<zoo>` or on `<wing>`, as the choice `place` says.
const ZOO: Family = Family {
    extension: "xsd",
    template: "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:z='urn:z'>
        <xs:simpleType name='IntOrId'><xs:union memberTypes='xs:int xs:ID'/></xs:simpleType>
        <xs:simpleType name='IntOrRef'><xs:union memberTypes='xs:int xs:IDREF'/></xs:simpleType>
        <xs:element name='pen'><xs:complexType>
          <xs:sequence><xs:element name='tag' minOccurs='0' {tag}/></xs:sequence>
          <xs:attribute name='n' type='{n}'/><xs:attribute name='m' {m}/>
        </xs:complexType></xs:element>
        <xs:element name='zoo'><xs:complexType><xs:choice minOccurs='0' maxOccurs='unbounded'>
          <xs:element ref='pen'/>
          <xs:element name='wing'>
            <xs:complexType><xs:sequence><xs:element ref='pen' minOccurs='0' maxOccurs='unbounded'/></xs:sequence></xs:complexType>
            <?key on wing?>
          </xs:element>
          <xs:element name='visit'><xs:complexType><xs:attribute name='to' type='{to}'/></xs:complexType></xs:element>
        </xs:choice></xs:complexType><?key on zoo?>{keyref}</xs:element>
        </xs:schema>",
    choices: &[
        ("n", XSD_TYPES),
        ("to", XSD_TYPES),
        ("m", &["type='xs:string'", "type='xs:token'", "type='xs:string' default='a'", "type='xs:string' default='b'"]),
        ("tag", &["type='xs:string'", "type='xs:token'", "type='xs:string' default='a'", "type='xs:string' default='b'", "type='xs:string' nillable='true'"]),
        ("keyref", &["", "<xs:keyref name='r' refer='k'><xs:selector xpath='visit'/><xs:field xpath='@to'/></xs:keyref>"]),
        ("place", &["zoo", "zoo", "wing"]),
        ("kind", KEY),
        ("selector", SELECTORS),
        ("field", FIELDS),
    ],
    document: zoo,
};

const XSD_KEY: &str =
    "<xs:{kind} name='k'><xs:selector xpath='{selector}'/><xs:field xpath='{field}'/></xs:{kind}>";

const DTD_ATTRIBUTES: &[&str] = &[
    "CDATA #IMPLIED",
    "NMTOKEN #IMPLIED",
    "IDREF #IMPLIED",
    "IDREFS #IMPLIED",
    "IDREF 'a'",
    "IDREF 'b'",
    "ENTITY #IMPLIED",
    "ENTITY 'a'",
];

const MEMO: Family = Family {
    extension: "dtd",
    template: "<!ELEMENT memo (line*)> <!ELEMENT line (#PCDATA)> <!NOTATION png SYSTEM 'png'>
        <!ATTLIST line n {n} to {to}> {a} {b} {firm}",
    choices: &[
        (
            "n",
            &[
                "ID #IMPLIED",
                "ID #IMPLIED",
                "CDATA #IMPLIED",
                "NMTOKEN #IMPLIED",
                "IDREF #IMPLIED",
            ],
        ),
        ("to", DTD_ATTRIBUTES),
        (
            "a",
            &[
                "<!ENTITY a SYSTEM 'a.png' NDATA png>",
                "<!ENTITY a SYSTEM 'other.png' NDATA png>",
            ],
        ),
        ("b", &["<!ENTITY b SYSTEM 'b.png' NDATA png>", ""]),
        (
            "firm",
            &["<!ENTITY firm 'Quill'>", "<!ENTITY firm '<line/>'>", ""],
        ),
    ],
    document: memo,
};

const RNC_TYPES: &[&str] = &[
    "text",
    "xsd:NCName",
    "xsd:NMTOKENS",
    "xsd:ID",
    "xsd:IDREF",
    "xsd:IDREFS",
];

const COMPACT_MEMO: Family = Family {
    extension: "rnc",
    template: "element memo { element line { attribute n { {n} }?, attribute to { {to} }?, text }* }",
    choices: &[("n", RNC_TYPES), ("to", RNC_TYPES)],
    document: |random| memo(random).replace("&firm;", ""),
};

fn pick<'a>(options: &[&'a str], random: &mut Rng) -> &'a str {
    options[random.usize(..options.len())]
}

fn attribute(name: &str, values: &[&str], random: &mut Rng) -> String {
    if random.u8(..4) == 0 {
        String::new()
    } else {
        format!(" {name}='{}'", pick(values, random))
    }
}

/// Its values are few, and some are equal only under some types.
fn zoo(random: &mut Rng) -> String {
    let values: &[&str] = if random.bool() {
        &["a", "b", " a"]
    } else {
        &["1", "01", "2", "1.0"]
    };
    let pen = |random: &mut Rng| {
        let tag = pick(
            &[
                "",
                "<tag/>",
                "<tag>a</tag>",
                "<tag>b</tag>",
                "<tag> a</tag>",
            ],
            random,
        );
        format!(
            "<pen{}{}>{tag}</pen>",
            attribute("n", values, random),
            attribute("m", &["a", "b", " a"], random)
        )
    };
    let child = |random: &mut Rng| match random.u8(..4) {
        0 => format!("<visit{}/>", attribute("to", values, random)),
        1 => format!(
            "<wing>{}</wing>",
            (0..random.u8(1..3))
                .map(|_| pen(random))
                .collect::<String>()
        ),
        _ => pen(random),
    };
    format!(
        "<zoo>{}</zoo>",
        (0..random.u8(1..4))
            .map(|_| child(random))
            .collect::<String>()
    )
}

fn memo(random: &mut Rng) -> String {
    let line = |random: &mut Rng| {
        let text = pick(&["", "", "", "&firm;"], random);
        format!(
            "<line{}{}>{text}</line>",
            attribute("n", &["a", "b"], random),
            attribute("to", &["a", "b", "a b"], random)
        )
    };
    format!(
        "<memo>{}</memo>",
        (0..random.u8(1..3))
            .map(|_| line(random))
            .collect::<String>()
    )
}

impl Family {
    fn schema(&self, chosen: &[&str]) -> String {
        let mut schema = self.template.to_owned();
        for (&(name, _), text) in self.choices.iter().zip(chosen) {
            if name == "place" {
                schema = schema.replace(&format!("<?key on {text}?>"), XSD_KEY);
            }
            schema = schema.replace(&format!("{{{name}}}"), text);
        }
        schema
    }

    /// The verdict of each peer that knows the language. It is `None` where Jing crashes, as it does on some keys
    /// over an attribute with a default.
    fn verdicts(&self, folder: &Folder, schema: &str, document: &str) -> Vec<Option<bool>> {
        let by_xmllint = || Some(xmllint_objects(folder, schema, document).is_none());
        match self.extension {
            // xmllint takes an undeclared entity for a fault of form, but it is only this DTD that lacks it.
            "dtd" if document.contains("&firm;") && !folder.read(schema).contains("firm") => {
                vec![Some(false)]
            }
            "dtd" => vec![by_xmllint()],
            "xsd" => vec![by_xmllint(), jing_verdict(folder, schema, document).ok()],
            _ => vec![Some(jing_accepts(folder, schema, document))],
        }
    }
}

/// The random documents must expose this many of the pairs that are not compatible.
const ENOUGH_REFUTABLE: usize = 10;

#[derive(Debug, Default)]
struct Counts {
    /// Pairs of different schemas that were called compatible, and the old documents that were tried on them.
    proved: usize,
    tried: usize,
    /// Pairs that were not, and for which the peers found a break. A wrong yes there would have been caught.
    refutable: usize,
}

fn try_pair(family: &Family, random: &mut Rng, counts: &mut Counts) {
    let old: Vec<&str> = family
        .choices
        .iter()
        .map(|(_, options)| pick(options, random))
        .collect();
    let mut new = old.clone();
    while new == old {
        for _ in 0..random.u8(1..3) {
            let index = random.usize(..new.len());
            new[index] = pick(family.choices[index].1, random);
        }
    }
    let [old_name, new_name] = ["old", "new"].map(|name| format!("{name}.{}", family.extension));
    let folder = Folder::with(&[
        (&old_name, &family.schema(&old)),
        (&new_name, &family.schema(&new)),
    ]);
    let path = |name: &str| folder.path(name).display().to_string();
    let mut versions = Versions::new(&path(&old_name), &path(&new_name));
    versions.without_xsi_type = true;
    let found = versions.compare(&Options::default()).unwrap();
    if found.verdict == Verdict::Unsafe && counts.refutable >= ENOUGH_REFUTABLE {
        return;
    }
    let is_proved = found.verdict == Verdict::Safe;
    counts.proved += usize::from(is_proved);
    let assumes_no_firm = found
        .assumptions
        .iter()
        .any(|assumption| assumption.contains("`firm`"));
    for document in (0..12).map(|_| (family.document)(random)) {
        let by_old = family.verdicts(&folder, &old_name, &document);
        if by_old.contains(&Some(false)) || (assumes_no_firm && document.contains("&firm;")) {
            continue;
        }
        // Each peer is held only to its own verdict on the old schema.
        let by_new = family.verdicts(&folder, &new_name, &document);
        let breaks = by_old
            .iter()
            .zip(&by_new)
            .any(|verdicts| verdicts == (&Some(true), &Some(false)));
        let is_judged_by_all = !by_old.contains(&None) && !by_new.contains(&None);
        assert!(
            !(is_proved && breaks),
            "{old:?} is called compatible with {new:?}, but not for {document}"
        );
        counts.tried += usize::from(is_proved && is_judged_by_all);
        if breaks {
            counts.refutable += 1;
            return;
        }
    }
}

/// `JWIN_ORACLE_GAMES` sets another number of pairs.
fn try_family(family: &Family) {
    let mut random = Rng::with_seed(1);
    let mut counts = Counts::default();
    for _ in 0..std::env::var("JWIN_ORACLE_GAMES").map_or(150, |pairs| pairs.parse().unwrap()) {
        try_pair(family, &mut random, &mut counts);
    }
    println!("{counts:?}");
    assert!(
        counts.proved >= 15 && counts.tried >= 75 && counts.refutable >= ENOUGH_REFUTABLE,
        "{counts:?}"
    );
}

#[test]
fn no_peer_refutes_a_yes_between_xml_schemas() {
    try_family(&ZOO);
}

#[test]
fn no_peer_refutes_a_yes_between_dtds() {
    try_family(&MEMO);
}

#[test]
fn no_peer_refutes_a_yes_between_relax_ng_schemas() {
    try_family(&COMPACT_MEMO);
}
