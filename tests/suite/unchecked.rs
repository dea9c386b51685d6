//! What a run could not check is an error where a verdict needs it, and a note everywhere else.

use crate::support::{Folder, xsd};

const LOST: &str = "<xs:import namespace='urn:links' schemaLocation='links.xsd'/>";

fn scan(imports: &str, inside: &str) -> String {
    xsd(&format!(
        "{imports}<xs:element name='scan' xmlns:l='urn:links'><xs:complexType>{inside}</xs:complexType></xs:element>"
    ))
}

fn links(element: &str) -> String {
    let declaration = format!("<xs:element name='{element}' type='xs:int'/>");
    xsd(&declaration).replace("<xs:schema ", "<xs:schema targetNamespace='urn:links' ")
}

#[test]
fn attributes_of_a_lost_import_are_an_error() {
    for reference in [
        "<xs:attribute ref='l:to'/>",
        "<xs:attributeGroup ref='l:pointer'/>",
    ] {
        let folder = Folder::with(&[("s.xsd", &scan(LOST, reference)), ("d.xml", "<scan/>")]);
        folder
            .jwin("check d.xml --schema s.xsd")
            .exits(2)
            .prints("s.xsd:1:")
            .prints("cannot find `links.xsd`");
        folder
            .jwin("check d.xml --schema s.xsd --checks structure")
            .exits(0)
            .says("links.xsd");
    }
}

#[test]
fn attributes_of_the_xml_prefix_need_no_import() {
    let import = "<xs:import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='nowhere.xsd'/>";
    for reference in [
        "<xs:attribute ref='xml:space'/>",
        "<xs:attributeGroup ref='xml:specialAttrs'/>",
        "<xs:anyAttribute/>",
    ] {
        let folder = Folder::with(&[("s.xsd", &scan(import, reference))]);
        assert!(
            folder
                .validates("s.xsd", "<scan xml:space='preserve'/>")
                .unwrap(),
            "{reference}"
        );
        assert!(
            !folder
                .validates("s.xsd", "<scan xml:space='wide'/>")
                .unwrap(),
            "{reference}"
        );
    }
}

#[test]
fn every_command_tells_of_a_skipped_import() {
    let wildcard = "<xs:sequence><xs:any namespace='urn:links' processContents='lax' minOccurs='0'/></xs:sequence>";
    let folder = Folder::with(&[
        ("s.xsd", &scan(LOST, wildcard)),
        ("d.xml", "<scan/>"),
        (
            "g.toml",
            "document = 'd.xml'\nreplay = 0\ntarget.schema = 's.xsd'",
        ),
    ]);
    for command in [
        "check d.xml --schema s.xsd",
        "init d.xml --schema s.xsd",
        "compatible s.xsd s.xsd",
        "solve g.toml",
        "encode g.toml",
        "explain g.toml --certificate proof.json",
        "verify g.toml proof.json",
        "rewrite g.toml",
        "effects g.toml",
    ] {
        folder
            .jwin(command)
            .exits(0)
            .says("note: nothing in the namespace `urn:links` is checked")
            .says("links.xsd");
    }
}

#[test]
fn a_second_file_for_a_namespace_gets_a_note() {
    let second = LOST.replace("links.xsd", "more.xsd");
    let folder = Folder::with(&[
        ("links.xsd", &links("one")),
        ("more.xsd", &links("two")),
        ("two.xsd", &scan(&format!("{LOST}{second}"), "")),
        ("same.xsd", &scan(&format!("{LOST}{LOST}"), "")),
        ("d.xml", "<scan/>"),
    ]);
    folder
        .jwin("check d.xml --schema two.xsd")
        .exits(0)
        .says("`more.xsd` is not read");
    assert_eq!(
        folder.jwin("check d.xml --schema same.xsd").exits(0).stderr,
        ""
    );
}

#[test]
fn rules_that_a_document_names_in_vain_get_a_note() {
    let grammar = "<?xml-model href='s.rnc'?>";
    let folder = Folder::with(&[
        ("s.rnc", "element trip { empty }"),
        (
            "rules.xml",
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron'/>",
        ),
    ]);
    for (prolog, note) in [
        ("<?xml-model href='r.sch'?>", "`r.sch`"),
        (
            "<?xml-model href='r' schematypens='http://purl.oclc.org/dsdl/schematron'?>",
            "`r`",
        ),
        ("<?xml-model href='rules.xml'?>", "`rules.xml`"),
        (
            "<?xml-model href='strict.rnc' group='strict'?>",
            "named group",
        ),
        ("<!DOCTYPE trip [<!ELEMENT trip EMPTY>]>", "`s.rnc`"),
    ] {
        folder.write("d.xml", format!("{grammar}{prolog}<trip/>"));
        folder
            .jwin("check d.xml")
            .exits(0)
            .says("are not checked")
            .says(note);
    }
    folder.write(
        "d.xml",
        format!("{grammar}<?xml-model href='r.sch'?><trip/>"),
    );
    folder
        .jwin("check d.xml --schema s.rnc")
        .exits(0)
        .says("`r.sch`");
    folder.write("d.xml", format!("{grammar}<trip/>"));
    assert_eq!(folder.jwin("check d.xml").exits(0).stderr, "");
}
