//! The schemas that a document names for itself.

use crate::support::Folder;

fn xsd(namespace: &str, body: &str) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='{namespace}' elementFormDefault='qualified'>{body}</schema>"
    )
}

#[test]
fn hints_count_on_any_element_and_only_those_that_are_needed_must_hold() {
    let open = "<import namespace='urn:q' schemaLocation='q.xsd'/><import namespace='urn:z' schemaLocation='gone.xsd'/>\
        <element name='box'><complexType><sequence><any namespace='##other' processContents='lax' maxOccurs='9'/></sequence></complexType></element>";
    let empty = "<element name='load'><complexType/></element>";
    let folder = Folder::with(&[
        ("g.toml", ""),
        ("a.xsd", &xsd("urn:a", open)),
        ("p.xsd", &xsd("urn:p", empty)),
        ("q.xsd", &xsd("urn:q", empty)),
        ("copy.xsd", &xsd("urn:q", empty)),
        (
            "broken.xsd",
            &xsd("urn:p", "<element name='load' type='gone'/>"),
        ),
    ]);
    for (hints, content, code) in [
        ("urn:a a.xsd", "<p:load>x</p:load>", 0),
        ("urn:p p.xsd urn:a a.xsd", "<p:load>x</p:load>", 1),
        (
            "urn:a a.xsd",
            "<p:load xsi:schemaLocation='urn:p p.xsd'>x</p:load>",
            1,
        ),
        (
            "urn:a a.xsd",
            "<p:load xsi:schemaLocation='urn:p p.xsd'/><p:load>x</p:load>",
            1,
        ),
        (
            "urn:a a.xsd",
            "<p:load xsi:schemaLocation='urn:p p.xsd'/>",
            0,
        ),
        ("urn:a a.xsd urn:p gone.xsd", "<p:load>x</p:load>", 3),
        ("urn:a a.xsd urn:p gone.xsd", "<q:load/>", 0),
        (
            "urn:a a.xsd urn:p gone.xsd urn:p p.xsd",
            "<p:load>x</p:load>",
            1,
        ),
        ("urn:q copy.xsd urn:a a.xsd", "<q:load/>", 0),
        ("urn:a a.xsd urn:p broken.xsd", "<q:load/>", 0),
        ("urn:a a.xsd urn:p broken.xsd", "<p:load/>", 2),
        ("urn:a gone.xsd urn:p p.xsd", "<p:load/>", 2),
    ] {
        let document = format!(
            "<box xmlns='urn:a' xmlns:p='urn:p' xmlns:q='urn:q' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' \
             xsi:schemaLocation='{hints}'>{content}</box>"
        );
        folder.write("d.xml", &document);
        for command in [
            "solve g.toml d.xml",
            "solve g.toml -",
            "explain g.toml -",
            "rewrite g.toml d.xml",
        ] {
            assert_eq!(
                folder.jwin_on(command, &document).code,
                code,
                "{command}: {document}"
            );
        }
    }
}

#[test]
fn every_xml_model_in_a_known_language_must_hold() {
    let folder = Folder::with(&[
        ("g.toml", "services.f.returns = 'b | c'"),
        ("r&d.rnc", "include 'part.mod'"),
        (
            "part.mod",
            "start = element a { (element b { empty } | element c { empty })* }",
        ),
        ("only-b", "element a { element b { empty }* }"),
        ("rules.xml", "<rules xmlns='urn:rules'/>"),
    ]);
    for (other, content, code) in [
        ("href='gone' schematypens='urn:rules'", "<f/>", 0),
        ("href='gone' type='text/css'", "<f/>", 0),
        ("href='rules.xml'", "<f/>", 0),
        ("href='only-b' group='strict'", "<f/>", 0),
        ("href='only-b'", "<b/>", 0),
        ("href='only-b'", "<c/>", 1),
        ("href='only-b'", "<f/>", 1),
        ("href='gone'", "<b/>", 2),
    ] {
        let own = "<?xml-model href='r&amp;&#100;.rnc'?>";
        for prolog in [
            format!("<?xml-model {other}?>{own}"),
            format!("{own}<?xml-model {other}?>"),
        ] {
            folder.write("d.xml", format!("{prolog}<a>{content}</a>"));
            for command in [
                "solve g.toml d.xml",
                "solve g.toml d.xml --replay 0",
                "explain g.toml d.xml",
            ] {
                assert_eq!(
                    folder.jwin(command).code,
                    code,
                    "{command}: {prolog}{content}"
                );
            }
        }
    }
}
