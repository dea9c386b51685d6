//! Each fault is placed where it stands, and one fault hides no other.

use crate::support::{Folder, JWIN, xsd};

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";
const SHELF: &str =
    "element shelf { element box { attribute id { xsd:ID }?, element pin { empty }* }* }";

fn shelf(includes: &[&str], parts: &[(&str, &str)]) -> Folder {
    let lines: String = includes
        .iter()
        .map(|href| format!("<xi:include href='{href}'/>\n"))
        .collect();
    let folder = Folder::with(parts);
    folder.write("d.xml", format!("<shelf {XI}>\n{lines}</shelf>"));
    folder.write("s.rnc", SHELF);
    folder
}

#[test]
fn equal_faults_in_an_entity_file_each_have_their_line() {
    let folder = Folder::with(&[
        (
            "d.xml",
            "<!DOCTYPE shelf [<!ENTITY boxes SYSTEM 'boxes.xml'>]>\n<shelf>&boxes;</shelf>",
        ),
        (
            "boxes.xml",
            "<box><nail/></box>\n<box/>\n <box><nail/></box>",
        ),
        ("s.rnc", SHELF),
    ]);
    let ran = folder
        .jwin("check d.xml --schema s.rnc --external-entities")
        .exits(1);
    ran.prints("boxes.xml:1:6: ").prints("boxes.xml:3:7: ");
}

#[test]
fn entity_files_are_input_once_and_expansion_after_that() {
    let document = |references| {
        format!(
            "<!DOCTYPE shelf [<!ENTITY boxes SYSTEM 'boxes.xml'>]><shelf>{}</shelf>",
            "&boxes;".repeat(references)
        )
    };
    let folder = Folder::with(&[
        ("once.xml", &document(1)),
        ("often.xml", &document(200)),
        ("boxes.xml", &"<box/>".repeat(20_000)),
        ("s.rnc", SHELF),
    ]);
    let flags = "--schema s.rnc --external-entities --max-expansion 50000";
    folder.jwin(&format!("check once.xml {flags}")).exits(0);
    folder.jwin(&format!("check often.xml {flags}")).exits(3);
}

#[test]
fn an_abstract_child_is_blamed_in_its_parent() {
    let schema = xsd(
        "<xs:element name='shape' abstract='true'/><xs:element name='r'><xs:complexType><xs:sequence>\
        <xs:element name='g'><xs:complexType><xs:sequence><xs:element ref='shape'/></xs:sequence></xs:complexType></xs:element>\
        </xs:sequence></xs:complexType></xs:element>",
    );
    let folder = Folder::with(&[
        ("s.xsd", &schema),
        ("d.xml", "<r>\n<g>\n<shape/>\n</g></r>"),
    ]);
    let ran = folder.jwin("check d.xml --schema s.xsd").exits(1);
    assert!(ran.stdout.starts_with("d.xml:3:1: "), "{}", ran.stdout);
}

#[test]
fn a_duplicate_id_names_its_first_place() {
    let folder = shelf(
        &["a.xml", "b.xml"],
        &[("a.xml", "\n<box id='x'/>"), ("b.xml", "<box id='x'/>")],
    );
    folder
        .jwin("check d.xml --schema s.rnc")
        .exits(1)
        .prints("b.xml:1:1: ")
        .prints("a.xml:2:1");
    folder.write("one.xml", "<shelf>\n<box id='x'/>\n<box id='x'/></shelf>");
    folder
        .jwin("check one.xml --schema s.rnc")
        .exits(1)
        .prints("one.xml:3:1: ")
        .prints("one.xml:2:1");
}

#[test]
fn only_an_added_base_is_said_to_be_added() {
    let folder = shelf(
        &["sub/a.xml", "b.xml"],
        &[("sub/a.xml", "<box/>"), ("b.xml", "<box xml:lang='en'/>")],
    );
    let ran = folder.jwin("check d.xml --schema s.rnc").exits(1);
    let mentions: Vec<bool> = ran
        .stdout
        .lines()
        .map(|line| line.contains("--no-fixup"))
        .collect();
    assert_eq!(mentions, [true, false]);
}

#[test]
fn the_check_goes_on_after_a_lost_or_ill_formed_part() {
    let parts = [
        ("torn.xml", "<box><pin></box>"),
        ("wrong.xml", "<box><nail/></box>"),
    ];
    let folder = shelf(&["gone.xml", "torn.xml", "lost.xml", "wrong.xml"], &parts);
    let ran = folder
        .jwin("check d.xml --schema s.rnc -o out.xml")
        .exits(2);
    ran.prints("gone.xml")
        .prints("torn.xml:1:11")
        .prints("lost.xml")
        .prints("wrong.xml:1:6");
    assert!(!folder.path("out.xml").exists());
}

#[test]
fn a_terminal_gets_the_source_line_and_a_pipe_one_line_a_fault() {
    let folder = Folder::with(&[
        ("d.xml", "<shelf>\n  <box><nail/></box>\n</shelf>"),
        ("s.rnc", SHELF),
    ]);
    let on_terminal = format!(
        "python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])' env NO_COLOR=1 {JWIN} check d.xml --schema s.rnc"
    );
    folder
        .outside(&on_terminal)
        .prints("2 |   <box><nail/></box>")
        .prints("  |        ^^^^^");
    assert_eq!(
        folder
            .jwin("check d.xml --schema s.rnc")
            .stdout
            .lines()
            .count(),
        1
    );
}

#[test]
fn rewrite_places_a_misfit_in_the_part_that_brought_it() {
    let folder = shelf(
        &["a.xml", "b.xml"],
        &[
            ("a.xml", "<box id='x'>\n\n\n\n</box>"),
            ("b.xml", "<box id='x'/>"),
        ],
    );
    let game = "document = 'd.xml'\nreplay = 0\ntarget.schema = 's.rnc'\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'\n\
        [services.'xi:include']\nreturns = '$box'\nrun = 'xinclude'\nrequired = true";
    folder.write("game.toml", game);
    folder
        .jwin("rewrite game.toml")
        .exits(2)
        .says("b.xml:1:1")
        .says("a.xml:1:1");
}

#[test]
fn an_undeclared_parameter_entity_is_invalid_and_hides_no_later_declaration() {
    let document = "<!DOCTYPE shelf [%optional; <!ENTITY box '<box/>'> <!ELEMENT shelf ANY> <!ELEMENT box EMPTY>]><shelf>&box;</shelf>";
    let folder = Folder::with(&[("d.xml", document), ("s.rnc", SHELF)]);
    folder.jwin("check d.xml --schema s.rnc").exits(0);
    folder
        .jwin("check d.xml")
        .exits(1)
        .says("`%optional;` is not declared");
}

#[test]
fn an_id_that_is_included_twice_says_so() {
    let folder = shelf(&["a.xml", "a.xml"], &[("a.xml", "<box id='x'/>")]);
    folder
        .jwin("check d.xml --schema s.rnc")
        .exits(1)
        .prints("stands more than once");
}
