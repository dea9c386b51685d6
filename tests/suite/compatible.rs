//! `jwin compatible`, with xmllint and Jing as the judges of its counterexamples.

use crate::peers::is_valid;
use crate::support::{Folder, xsd};

#[track_caller]
fn counterexample(folder: &Folder, old: &str, new: &str, flags: &str) -> String {
    folder
        .jwin(&format!("compatible {old} {new} {flags} -o example.xml"))
        .exits(1)
        .says("expected");
    let example = folder.read("example.xml");
    assert!(
        is_valid(folder, old, &example) && !is_valid(folder, new, &example),
        "{old} {new} {example}"
    );
    example.trim_end().to_owned()
}

#[test]
fn a_counterexample_is_smallest_and_complete_in_any_two_languages() {
    let folder = Folder::with(&[
        (
            "s.dtd",
            "<!ELEMENT list (item, item?, item?)> <!ATTLIST list kind (a | b) #REQUIRED> <!ELEMENT item (#PCDATA)>",
        ),
        (
            "s.rnc",
            "element list { attribute kind { 'a' | 'b' }, attribute size { xsd:int }?, element item { xsd:date }+ }",
        ),
        (
            "s.xsd",
            &xsd(
                "<xs:element name='list'><xs:complexType><xs:sequence><xs:element name='item' type='xs:string' maxOccurs='2'/></xs:sequence><xs:attribute name='kind' use='required'/></xs:complexType></xs:element>",
            ),
        ),
    ]);
    for (old, new, elements) in [
        ("dtd", "xsd", 4),
        ("dtd", "rnc", 2),
        ("rnc", "dtd", 2),
        ("rnc", "xsd", 2),
        ("xsd", "dtd", 2),
        ("xsd", "rnc", 2),
    ] {
        let example = counterexample(
            &folder,
            &format!("s.{old}"),
            &format!("s.{new}"),
            "--root list",
        );
        assert_eq!(
            example.matches('<').count() - example.matches("</").count(),
            elements,
            "{example}"
        );
    }
    for kind in ["dtd", "rnc", "xsd"] {
        folder
            .jwin(&format!("compatible s.{kind} s.{kind}"))
            .exits(0)
            .prints("compatible");
    }
}

#[test]
fn docbook_5_differs_between_its_languages() {
    let [rng, xsd] = ["rng/5.0/docbook.rng", "xsd/5.0/docbook.xsd"]
        .map(|path| format!("/usr/share/xml/docbook/schema/{path}"));
    let folder = Folder::with(&[]);
    counterexample(&folder, &rng, &xsd, "");
    counterexample(&folder, &xsd, &rng, "--root book --no-xsi-type");
    folder
        .jwin(&format!(
            "compatible {rng} {}",
            rng.replace("docbook.rng", "docbook.rnc")
        ))
        .exits(0);
}

#[test]
fn xsi_type_counts_unless_it_is_left_out() {
    let folder = Folder::with(&[
        ("s.xsd", &xsd("<xs:element name='n' type='xs:int'/>")),
        ("s.rnc", "element n { xsd:integer }"),
    ]);
    assert!(counterexample(&folder, "s.xsd", "s.rnc", "").contains("xsi:type"));
    folder.jwin("compatible s.xsd s.rnc --no-xsi-type").exits(0);
}

#[test]
fn a_new_demand_on_identity_is_shown_by_a_document() {
    let list = |kind: &str, key: &str| {
        xsd(&format!(
            "<xs:element name='list'><xs:complexType><xs:sequence><xs:element name='item' maxOccurs='9'><xs:complexType><xs:attribute name='k' type='xs:{kind}'/></xs:complexType></xs:element></xs:sequence></xs:complexType>{key}</xs:element>"
        ))
    };
    let unique =
        "<xs:unique name='u'><xs:selector xpath='item'/><xs:field xpath='@k'/></xs:unique>";
    let folder = Folder::with(&[
        ("plain.xsd", &list("NCName", "")),
        ("id.xsd", &list("ID", "")),
        ("unique.xsd", &list("NCName", unique)),
        (
            "id.dtd",
            "<!ELEMENT a (a*)> <!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED>",
        ),
        (
            "lost.dtd",
            "<!ELEMENT a (a*)> <!ATTLIST a id CDATA #IMPLIED to IDREF #IMPLIED>",
        ),
    ]);
    for (old, new, reason) in [
        ("plain.xsd", "id.xsd", "for an ID"),
        ("plain.xsd", "unique.xsd", "`u`"),
        ("id.dtd", "lost.dtd", "leads nowhere"),
    ] {
        folder
            .jwin(&format!("compatible {old} {new}"))
            .exits(1)
            .says(reason);
    }
    for pair in [
        "id.xsd plain.xsd",
        "unique.xsd plain.xsd",
        "unique.xsd unique.xsd",
        "id.dtd id.dtd",
    ] {
        folder.jwin(&format!("compatible {pair}")).exits(0);
    }
}

#[test]
fn a_target_that_takes_any_root_is_still_judged_by_the_old_documents() {
    let folder = Folder::with(&[
        ("old.rnc", "element a { text }"),
        ("new.rnc", "element * { empty }"),
        ("none.rnc", "notAllowed"),
    ]);
    assert_eq!(
        folder
            .jwin("compatible old.rnc new.rnc --json")
            .exits(1)
            .json()["counterexample"],
        "<a>text</a>\n"
    );
    folder
        .jwin("compatible none.rnc new.rnc")
        .exits(2)
        .says("none.rnc allows no document");
    folder
        .jwin("compatible old.rnc new.rnc --root b")
        .exits(2)
        .says("no global element `b`");
}

/// A zoo whose pens have this declaration, and whose root has these constraints.
fn zoo(pen: &str, constraints: &str) -> String {
    let wildcard = "<xs:any namespace='##other' processContents='lax' minOccurs='0'/>";
    xsd(&format!(
        "<xs:element name='zoo'><xs:complexType><xs:sequence><xs:element name='pen' maxOccurs='9' {pen}</xs:element>{wildcard}</xs:sequence></xs:complexType>{constraints}</xs:element>"
    ))
}

fn constraint(kind: &str, selector: &str, field: &str) -> String {
    format!(
        "<xs:{kind} name='pens' xmlns:z='urn:a'><xs:selector xpath='{selector}'/><xs:field xpath='{field}'/></xs:{kind}>"
    )
}

fn pen_with(attribute: &str) -> String {
    format!(
        "><xs:complexType><xs:attribute name='n' {attribute}/><xs:attribute name='other' type='xs:byte'/></xs:complexType>"
    )
}

#[test]
fn keys_are_compared_by_what_they_select() {
    let unique = constraint("unique", "pen", "@n");
    let by_int = zoo(&pen_with("type='xs:int'"), &unique);
    let by_text = |default: &str| {
        zoo(
            &format!("type='xs:string' default='{default}'>"),
            &constraint("unique", "pen", "."),
        )
    };
    let foreign = zoo(&pen_with(""), &constraint("unique", "z:pen", "@n"));
    let everything = zoo(&pen_with(""), &constraint("unique", ".//*", "@n"));
    for (old, new, is_proved) in [
        (by_int.clone(), by_int.replace("xs:int", "xs:long"), true),
        (by_int.clone(), by_int.replace("xs:byte", "xs:string"), true),
        (
            by_int.clone(),
            by_int
                .replace("'pen'/>", "'./child::pen'/>")
                .replace("'pens'", "'renamed'"),
            true,
        ),
        (by_int.replace("xs:unique", "xs:key"), by_int.clone(), true),
        (everything.clone(), everything.clone(), true),
        (by_text("north"), by_text("north"), true),
        (by_int.clone(), by_int.replace("xs:unique", "xs:key"), false),
        (by_int.clone(), by_int.replace("xs:int", "xs:float"), false),
        (
            by_int.clone(),
            by_int.replace("'xs:int'", "'xs:int' default='1'"),
            false,
        ),
        (foreign.clone(), foreign.replace("urn:a", "urn:b"), false),
        (by_text("north"), by_text("south"), false),
    ] {
        let folder = Folder::with(&[("old.xsd", &old), ("new.xsd", &new)]);
        for flags in ["", "--no-xsi-type"] {
            let ran = folder.jwin(&format!("compatible old.xsd new.xsd {flags}"));
            assert!(
                if is_proved {
                    ran.code == 0
                } else {
                    [1, 3].contains(&ran.code)
                },
                "{old}\n{new}\n{ran:?}"
            );
        }
    }
}

#[test]
fn a_declaration_is_not_paired_with_a_wildcard_that_comes_later() {
    let schema = xsd(
        "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='id' type='xs:ID'/><xs:element name='to' type='xs:IDREF'/>\
        <xs:any processContents='lax' minOccurs='0' maxOccurs='unbounded'/></xs:sequence></xs:complexType></xs:element>",
    );
    let folder = Folder::with(&[("old.xsd", &schema), ("new.xsd", &schema)]);
    folder.jwin("compatible old.xsd new.xsd").exits(0);
}

#[test]
fn what_a_dtd_drops_is_named() {
    let memo = "<!ELEMENT memo (#PCDATA)> <!NOTATION png SYSTEM 'png'> <!ATTLIST memo seal ENTITY #IMPLIED>";
    for (old, new, code, named) in [
        ("<!ENTITY firm 'Quill'>", "", 1, "lacks the entity `firm`"),
        (
            "<!ENTITY firm 'Quill'>",
            "<!ENTITY firm '<b/>'>",
            1,
            "`firm`",
        ),
        ("<!NOTATION gif SYSTEM 'gif'>", "", 1, "`gif`"),
        ("", "<!ATTLIST memo level CDATA '1'>", 1, "standalone"),
        ("<!ENTITY crest SYSTEM 'c.png' NDATA png>", "", 3, "`crest`"),
    ] {
        let folder = Folder::with(&[
            ("old.dtd", &format!("{memo}{old}")),
            ("new.dtd", &format!("{memo}{new}")),
        ]);
        folder
            .jwin("compatible old.dtd new.dtd")
            .exits(code)
            .says(named);
    }
}
