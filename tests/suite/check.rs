//! `jwin check`

use crate::support::Folder;

pub const DTD: &str =
    "<!ELEMENT book (title, part+, index?)> <!ELEMENT part (title, (p | note)*)> <!ELEMENT index EMPTY>
<!ELEMENT title (#PCDATA)> <!ELEMENT p (#PCDATA | see)*> <!ELEMENT note (#PCDATA)> <!ELEMENT see EMPTY>
<!ATTLIST part id ID #IMPLIED xml:base CDATA #IMPLIED> <!ATTLIST see to IDREF #REQUIRED>";

pub fn include(attributes: &str) -> String {
    format!(r#"<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" {attributes}/>"#)
}

fn book(one: &str, two: &str) -> Folder {
    let parts = [r#"href="parts/one.xml""#, r#"href="two.xml""#]
        .map(include)
        .join("\n");
    let book = format!("<!DOCTYPE book SYSTEM 'book.dtd'>\n<book><title/>\n{parts}</book>");
    Folder::with(&[
        ("book.dtd", DTD),
        ("book.xml", &book),
        ("parts/one.xml", one),
        ("two.xml", two),
    ])
}

#[test]
fn each_fault_is_listed_once_in_its_own_file() {
    let folder = book(
        "<part id='a'>\n<title/>\n <p kind='x'><see to='b'/></p>\n<list><p/><p/></list>\n<p/></part>",
        "<!DOCTYPE part [<!ENTITY two '<p/><p/>'>]>\n<part id='a'>\n<title/>&two;\n<p><see to='a'/></p></part>",
    );
    let expected = "\
parts/one.xml:3:2: in <p>, the attribute kind is not allowed here
parts/one.xml:3:14: the reference \"b\" leads nowhere
parts/one.xml:4:1: <list> is not allowed here
two.xml:2:1: the ID \"a\" is given twice";
    let ran = folder.jwin("check book.xml").exits(1);
    assert_eq!(
        ran.stdout
            .lines()
            .map(|line| line.split(';').next().unwrap())
            .collect::<Vec<_>>()
            .join("\n"),
        expected
    );
    let json = folder.jwin("check book.xml --json").exits(1).json();
    assert_eq!(
        (
            &json["verdict"],
            &json["faults"][3]["file"],
            &json["faults"][3]["line"]
        ),
        (&"invalid".into(), &"two.xml".into(), &2.into())
    );
}

#[test]
fn a_valid_book_is_silent_and_assembles_to_a_valid_document() {
    let folder = book(
        "<part><title/><p><see to='b'/></p></part>",
        "<part id='b'><title/></part>",
    );
    assert_eq!(
        folder.jwin("check book.xml -o whole.xml").exits(0).stdout,
        ""
    );
    folder.outside("xmllint --noout --valid whole.xml").exits(0);
    assert_eq!(
        folder
            .jwin_on("check - -o -", &folder.read("book.xml"))
            .exits(0)
            .stdout,
        folder.read("whole.xml")
    );
}

#[test]
fn many_documents_come_in_order_and_the_highest_code_wins() {
    let folder = Folder::with(&[
        ("book.dtd", DTD),
        ("good.xml", "<title/>"),
        ("bad.xml", "<see/>"),
        ("broken.xml", "<p>"),
    ]);
    folder
        .jwin("check good.xml bad.xml --schema book.dtd")
        .exits(1);
    let ran = folder
        .jwin("check broken.xml good.xml gone.xml bad.xml --schema book.dtd --jobs 2 --json")
        .exits(2);
    let verdicts: Vec<String> = ran
        .stdout
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["verdict"].to_string())
        .collect();
    assert_eq!(verdicts.join(" "), r#""error" "valid" "error" "invalid""#);
    folder
        .jwin("check good.xml")
        .exits(2)
        .prints("good.xml:1:1: no schema is given");
    assert!(
        !folder
            .jwin("check good.xml --schema gone.rng")
            .exits(2)
            .says("gone.rng")
            .stderr
            .contains("<game>")
    );
    folder
        .jwin("check good.xml bad.xml -o out.xml")
        .exits(2)
        .says("one document");
}

#[test]
fn a_wrong_name_is_one_fault_even_if_the_schema_knows_that_name() {
    let folder = book(
        "<part><title/></part>",
        "<note><title/><p/><p/><note/></note>",
    );
    assert_eq!(
        folder
            .jwin("check book.xml")
            .exits(1)
            .prints("two.xml:1:1: <note>")
            .stdout
            .lines()
            .count(),
        1
    );
}

#[test]
fn a_fault_has_a_code_and_all_that_was_allowed() {
    use jwin::explain::Expected;

    let names: Vec<String> = (0..30).map(|number| format!("e{number}")).collect();
    let declarations: String = names
        .iter()
        .map(|name| format!("<!ELEMENT {name} EMPTY>"))
        .collect();
    let xml = format!(
        "<!DOCTYPE r [<!ELEMENT r ({})?>{declarations}]><r><x/></r>",
        names.join("|")
    );
    let document = jwin::Document::stream("d.xml", xml.as_bytes());
    let checked = jwin::GameBuilder::new()
        .build()
        .unwrap()
        .check(document, &Default::default())
        .unwrap();
    let [violation] = &checked.violations[..] else {
        panic!("{checked:?}")
    };
    assert_eq!(violation.expected.last().unwrap(), "19 more");
    assert_eq!(violation.allowed().len(), 31);
    assert!(violation.allowed().contains(&Expected::End));
    assert!(
        violation
            .allowed()
            .contains(&Expected::Element("e29".to_owned()))
    );

    let printed = Folder::with(&[("d.xml", &xml)])
        .jwin("check d.xml --json")
        .exits(1)
        .json();
    assert_eq!(printed["faults"][0]["code"], "element-not-allowed");
}
