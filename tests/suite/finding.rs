//! How a schema is found where the document does not name a local file.

use crate::support::Folder;

pub fn schema_of(namespace: &str, body: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='{namespace}' elementFormDefault='qualified'>{body}</xs:schema>"
    )
}

pub const NUMBER: &str = "<xs:element name='n' type='xs:int'/>";
const ENVELOPE: &str = "<xs:element name='e'><xs:complexType><xs:sequence><xs:any namespace='##other'/></xs:sequence></xs:complexType></xs:element>";

pub fn hinted(location: &str, value: &str) -> String {
    format!(
        "<n xmlns='urn:n' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='urn:n {location}'>{value}</n>"
    )
}

fn catalog(target: &str) -> String {
    format!(
        "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='urn:n' uri='{target}'/></catalog>"
    )
}

fn project() -> Folder {
    Folder::with(&[
        ("xsd/deep/number.xsd", &schema_of("urn:n", NUMBER)),
        ("xsd/envelope.xsd", &schema_of("urn:e", ENVELOPE)),
        ("catalog.xml", &catalog("xsd/deep/number.xsd")),
        ("bare.xml", "<n xmlns='urn:n'>1</n>"),
        (
            "by-name.xml",
            &hinted("http://schemas.invalid/1.0/number.xsd", "x"),
        ),
        ("other-name.xml", &hinted("http://schemas.invalid/v1", "x")),
    ])
}

#[test]
fn a_catalog_or_a_folder_gives_the_schema_by_its_namespace_or_name() {
    let folder = project();
    for flag in ["--catalog catalog.xml", "--schemas xsd"] {
        folder.jwin(&format!("check bare.xml {flag}")).exits(0);
        for document in ["by-name.xml", "other-name.xml"] {
            folder
                .jwin(&format!("check {document} {flag}"))
                .exits(1)
                .prints("\"x\"");
        }
        folder.write("game.toml", "document = 'bare.xml'");
        folder.jwin(&format!("solve game.toml {flag}")).exits(0);
    }
}

#[test]
fn a_failed_search_says_what_was_looked_for_and_what_would_help() {
    let folder = project();
    folder
        .jwin("check bare.xml")
        .exits(2)
        .prints("urn:n")
        .prints("--schemas");
    folder
        .jwin("check by-name.xml")
        .exits(2)
        .prints("http://schemas.invalid/1.0/number.xsd")
        .prints("--fetch");
    folder.write("lost.xml", catalog("gone.xsd"));
    folder
        .jwin("check bare.xml --catalog lost.xml")
        .exits(2)
        .prints("gone.xsd, which is no file");
    folder.write("broken.xml", "<catalog");
    folder
        .jwin("check bare.xml --catalog broken.xml")
        .exits(2)
        .prints("broken.xml");
    folder
        .jwin("check bare.xml --schemas nowhere")
        .exits(2)
        .says("nowhere");
}

#[test]
fn several_schemas_judge_an_envelope_and_its_payload() {
    let folder = project();
    let check = |value: &str, flags: &str| {
        folder.write(
            "d.xml",
            format!("<e xmlns='urn:e'><n xmlns='urn:n'>{value}</n></e>"),
        );
        folder.jwin(&format!("check d.xml --schema xsd/envelope.xsd {flags}"))
    };
    check("1", "--schema xsd/deep/number.xsd").exits(0);
    check("x", "--schema xsd/deep/number.xsd")
        .exits(1)
        .prints("\"x\"");
    assert!(!check("1", "").exits(1).stdout.contains("<*>"));
    folder.write("also.rnc", "element * { element * { '2' } }");
    check("1", "--schema xsd/deep/number.xsd --schema also.rnc").exits(1);
    check("2", "--schema xsd/deep/number.xsd --schema also.rnc").exits(0);
}

#[test]
fn without_a_schema_a_document_is_still_read_to_its_end() {
    let folder = Folder::with(&[("d.xml", "<r>\n<a></r>")]);
    folder.jwin("check d.xml").exits(2).prints("d.xml:2:4");
}

#[test]
fn documents_with_other_prefixes_get_their_own_verdicts() {
    let folder = project();
    let names: Vec<String> = (0..6).map(|index| format!("d{index}.xml")).collect();
    for (index, name) in names.iter().enumerate() {
        let namespace = if index == 4 { "urn:other" } else { "urn:n" };
        folder.write(
            name,
            format!("<p{index}:n xmlns:p{index}='{namespace}'>1</p{index}:n>"),
        );
    }
    let ran = folder
        .jwin(&format!(
            "check {} --schema xsd/deep/number.xsd",
            names.join(" ")
        ))
        .exits(1);
    assert_eq!(ran.stdout.lines().count(), 1);
    ran.prints("d4.xml:1:1");
}

#[test]
fn of_files_with_one_name_the_latest_for_the_namespace_is_taken() {
    let text = "<xs:element name='n' type='xs:string'/>";
    let folder = Folder::with(&[
        ("xsd/1.9/n.xsd", &schema_of("urn:n", NUMBER)),
        ("xsd/1.10/n.xsd", &schema_of("urn:n", text)),
        ("xsd/2.0/n.xsd", &schema_of("urn:next", NUMBER)),
        ("any.xml", &hinted("n.xsd", "x")),
        (
            "exact.xml",
            &hinted("http://schemas.invalid/1.9/n.xsd", "x"),
        ),
    ]);
    folder
        .jwin("check any.xml --schemas xsd")
        .exits(0)
        .says("xsd/1.10/n.xsd is taken");
    folder.jwin("check exact.xml --schemas xsd").exits(1);
}
