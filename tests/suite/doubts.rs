//! A question about values that jwin cannot settle makes only those verdicts unknown that depend on it.

use jwin::{Document, Game, Options, Verdict};

use crate::support::{Folder, xsd};

/// jwin finds no sample of this type, although 2020-01-15 is one.
const MID_MONTH: &str = "<xs:minInclusive value='2020-01-01'/><xs:pattern value='.*-15'/>";

fn dates(facets: &str) -> String {
    xsd(&format!(
        "<xs:element name='r'><xs:simpleType><xs:restriction base='xs:date'>{facets}</xs:restriction></xs:simpleType></xs:element>"
    ))
}

fn folder() -> Folder {
    let game = "replay = 0\ntarget.schema = 'new.xsd'\nservices.dated.returns.schema = 'old.xsd'\nservices.wrong.returns = 'w'";
    Folder::with(&[
        ("old.xsd", &dates(MID_MONTH)),
        ("new.xsd", &dates("<xs:minInclusive value='2021-01-01'/>")),
        ("g.toml", game),
        ("dated.xml", "<dated/>"),
        ("wrong.xml", "<wrong/>"),
    ])
}

#[test]
fn a_type_without_a_sample_is_not_called_empty() {
    let folder = folder();
    let ran = folder
        .jwin("compatible old.xsd new.xsd")
        .exits(3)
        .says("cannot tell whether the value of <r>");
    assert!(!ran.stderr.contains("reply"), "{ran:?}");
    for command in ["solve", "solve --calls slots", "explain", "rewrite"] {
        folder
            .jwin(&format!("{command} g.toml dated.xml"))
            .exits(3)
            .says("the value of <r> in a reply");
    }
}

#[test]
fn a_service_that_the_document_cannot_call_leaves_no_doubt() {
    let folder = folder();
    for command in ["solve", "solve --calls slots", "explain", "rewrite"] {
        folder.jwin(&format!("{command} g.toml wrong.xml")).exits(1);
    }
    folder
        .jwin("encode g.toml wrong.xml")
        .exits(0)
        .prints("exactly when");
    folder
        .jwin("encode g.toml dated.xml")
        .exits(0)
        .says("one-sided");
}

#[test]
fn a_reason_does_not_carry_over_to_the_next_document() {
    let rules = "replay = 0\ntarget = 'a[#int] | b[#date]'\nservices.f.returns = '#int'";
    let mut game = Game::from_toml(rules, "").unwrap();
    let mut reason_for = |xml: &str| {
        let report = game
            .solve(
                Document::stream("d.xml", xml.as_bytes()),
                &Options::default(),
            )
            .unwrap();
        assert_eq!(report.verdict, Verdict::Unknown);
        report.reason.unwrap()
    };
    let first = reason_for("<a><f/><f/></a>");
    let second = reason_for("<b><f/><f/></b>");
    assert!(
        first.ends_with("int") && second.ends_with("date") && !second.contains("int"),
        "{first}\n{second}"
    );
}

#[test]
fn an_unknown_verdict_gives_its_cause_as_data() {
    let folder = folder();
    folder.write(
        "safe.toml",
        "word = 'f'\nreplay = 0\ntarget = 'a+'\nservices.f.returns = 'a+'",
    );
    for (arguments, cause) in [
        ("solve g.toml dated.xml", "values"),
        ("solve g.toml dated.xml --max-states 1", "limit"),
        ("solve g.toml dated.xml --timeout 0", "timeout"),
        ("solve safe.toml --calls slots --max-reply 2", "one-sided"),
        ("compatible old.xsd new.xsd", "values"),
    ] {
        assert_eq!(
            folder.jwin(&format!("{arguments} --json")).exits(3).json()["cause"],
            cause,
            "{arguments}"
        );
    }
    assert!(
        folder
            .jwin("solve safe.toml --json")
            .exits(0)
            .json()
            .get("cause")
            .is_none()
    );
}
