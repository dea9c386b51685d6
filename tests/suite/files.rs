//! Files as editors save them give the clean file's result.

use crate::support::Folder;

const FILES: [(&str, &str); 7] = [
    (
        "g.toml",
        "document = 'd.xml'\nreplay = 0\ntarget.schema = 's.dtd'\n[services.'météo']\nreturns = { schema = 's.rnc' }\naccepts = { schema = 's.xsd' }\n",
    ),
    (
        "g.json",
        "{\"word\": \"été\",\n\"target\": {\"schema\": \"s.rng\"}}\n",
    ),
    ("d.xml", "<année>\n<météo/>\n</année>\n"),
    ("s.dtd", "<!ELEMENT année (été)>\n<!ELEMENT été EMPTY>\n"),
    ("s.rnc", "# été\nelement été { empty }\n"),
    (
        "s.rng",
        "<element name='été' xmlns='http://relaxng.org/ns/structure/1.0'>\n<empty/></element>",
    ),
    (
        "s.xsd",
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'>\n<element name='météo'/></schema>",
    ),
];

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    vec![
        little(&marked),
        big(&marked),
        little(text),
        big(text),
        marked.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ]
}

#[test]
fn every_file_may_have_a_mark_utf_16_or_other_line_ends() {
    let folder = Folder::with(&FILES);
    for (name, text) in FILES {
        let declared = latin1(&format!(
            "<?xml version='1.0' encoding='ISO-8859-1'?>{text}"
        ));
        for bytes in variants(text)
            .into_iter()
            .chain(text.starts_with('<').then_some(declared))
        {
            folder.write(name, bytes);
            folder
                .jwin(if name.ends_with("json") || name.ends_with("rng") {
                    "solve g.json"
                } else {
                    "solve g.toml"
                })
                .exits(0);
        }
    }
    for bytes in variants("c été\np cnf 1 2\n1 0\n-1 0\n") {
        folder.write("f.cnf", bytes);
        folder.jwin("qbf f.cnf").exits(20);
    }
}

#[test]
fn an_encoding_is_never_guessed() {
    let folder = Folder::with(&FILES);
    let refused = |name, bytes: Vec<u8>, expected| {
        folder.write(name, bytes);
        folder.jwin("solve g.toml").exits(2).says(expected);
    };
    refused(
        "d.xml",
        latin1("<é/>"),
        "d.xml:1:2: these bytes are not valid UTF-8, and the file declares no encoding",
    );
    refused(
        "d.xml",
        "<?xml version='1.0' encoding='UTF-16'?><a/>".into(),
        "declares the encoding `UTF-16`, but its bytes are not",
    );
    refused(
        "d.xml",
        "<?xml version='1.0' encoding='klingon'?><a/>".into(),
        "`klingon` is not supported",
    );
    refused(
        "d.xml",
        "<?xml version='1.0' encoding='US-ASCII'?><é/>".into(),
        "not valid US-ASCII",
    );
    refused(
        "d.xml",
        "<a/>"
            .chars()
            .flat_map(|character| (character as u32).to_le_bytes())
            .collect(),
        "UTF-32",
    );
    refused(
        "g.toml",
        latin1(FILES[0].1),
        "g.toml:4:13: these bytes are not valid UTF-8",
    );
}
