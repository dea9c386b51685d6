//! xmllint and Jing as judges of documents. A peer that crashes or cannot read a file fails the test, since
//! that is no verdict.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex, PoisonError};

use crate::support::{Folder, ROOT};

const DOCUMENT: &str = "judged.xml";

/// The one process of Jing. It ends when this one closes its input.
static JING: LazyLock<Mutex<Child>> = LazyLock::new(|| {
    let mut java = Command::new("java");
    java.args([
        "-XX:TieredStopAtLevel=1",
        "-cp",
        "/usr/share/java/jing.jar",
        &format!("{ROOT}/tests/peers/Judge.java"),
    ]);
    let child = java
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn();
    Mutex::new(child.expect("cannot start java; scripts/test installs what the tests need"))
});

/// Whether Jing accepts a document by an XML Schema or a RELAX NG schema.
pub fn jing_accepts(folder: &Folder, schema: &str, document: &str) -> bool {
    jing_verdict(folder, schema, document).unwrap_or_else(|failure| {
        panic!(
            "Jing gave no verdict on {document}: {failure}\n{}",
            folder.read(schema)
        )
    })
}

/// Jing's verdict, or what it said instead of one.
pub fn jing_verdict(folder: &Folder, schema: &str, document: &str) -> Result<bool, String> {
    folder.write(DOCUMENT, document);
    let mut answer = String::new();
    let mut jing = JING.lock().unwrap_or_else(PoisonError::into_inner);
    let request = format!(
        "{}\t{}\n",
        folder.path(schema).display(),
        folder.path(DOCUMENT).display()
    );
    jing.stdin
        .as_mut()
        .unwrap()
        .write_all(request.as_bytes())
        .unwrap();
    BufReader::new(jing.stdout.as_mut().unwrap())
        .read_line(&mut answer)
        .unwrap();
    match answer.split(' ').next() {
        Some("valid") => Ok(true),
        Some("invalid") => Ok(false),
        _ => Err(answer),
    }
}
/// What xmllint has against a document, or `None` if it is valid. A DTD is named by a DOCTYPE, which is added.
pub fn xmllint_objects(folder: &Folder, schema: &str, document: &str) -> Option<String> {
    let root = document[1..].split([' ', '/', '>']).next().unwrap();
    let (flags, doctype) = match schema.rsplit('.').next().unwrap() {
        "dtd" => (
            "--valid".to_owned(),
            format!("<!DOCTYPE {root} SYSTEM '{schema}'>"),
        ),
        "xsd" => (format!("--schema {schema}"), String::new()),
        _ => (format!("--relaxng {schema}"), String::new()),
    };
    folder.write(DOCUMENT, doctype + document);
    let ran = folder.outside(&format!("xmllint --noout {flags} {DOCUMENT}"));
    // It exits with 3 or 4 for an invalid document, and with others for an unreadable one or a broken schema.
    assert!(
        [0, 3, 4].contains(&ran.code) && !ran.stderr.contains("namespace error"),
        "xmllint gave no verdict on {document}: {ran:?}"
    );
    (ran.code != 0).then_some(ran.stderr)
}

/// Whether a document is valid, by the one peer that decides for the schema's language. That is xmllint for a DTD.
/// For the others it is Jing, since xmllint misjudges some `interleave`s, some `xsi:type` and some white space.
pub fn is_valid(folder: &Folder, schema: &str, document: &str) -> bool {
    if schema.ends_with(".dtd") {
        xmllint_objects(folder, schema, document).is_none()
    } else {
        jing_accepts(folder, schema, document)
    }
}

#[test]
#[should_panic(expected = "Jing gave no verdict")]
fn a_schema_that_jing_refuses_is_no_verdict() {
    is_valid(&Folder::with(&[("s.rnc", "element a {")]), "s.rnc", "<a/>");
}

#[test]
#[should_panic(expected = "xmllint gave no verdict")]
fn a_document_that_xmllint_cannot_read_is_no_verdict() {
    is_valid(
        &Folder::with(&[("s.dtd", "<!ELEMENT a EMPTY>")]),
        "s.dtd",
        "<a>&</a>",
    );
}
