//! Encodings mean what their standards say, and `rewrite` writes the characters that were sent.

use std::process::Command;

use jwin::{Document, Game, Options};

use crate::support::{Folder, run};

const LABELS: &str = "US-ASCII ISO-8859-1 latin1 ISO-8859-2 ISO-8859-5 ISO-8859-7 ISO-8859-9 ISO-8859-11 ISO-8859-15 TIS-620 \
    windows-874 windows-1250 windows-1251 windows-1252 windows-1253 windows-1254 windows-1256 windows-1257 KOI8-R KOI8-U \
    IBM866 macintosh GB2312 GBK GB18030 Shift_JIS windows-31j EUC-JP ISO-2022-JP EUC-KR Big5 Big5-HKSCS UTF-8";

fn declared(label: &str, body: &[u8]) -> Vec<u8> {
    [
        format!("<?xml version='1.0' encoding='{label}'?>").as_bytes(),
        body,
    ]
    .concat()
}

fn rewritten(document: &[u8], replies: &[&str]) -> Result<Vec<u8>, jwin::Error> {
    let mut game = Game::from_toml(
        "target = 'a[(#text | koš)*]'\nservices.s.returns = '#text? | koš'",
        "",
    )?;
    let mut rewriter = game.rewriter(Document::stream("d.xml", document), &Options::default())?;
    for reply in replies {
        rewriter.next_request()?;
        rewriter.reply(reply.as_bytes())?;
    }
    rewriter.finish()
}

#[track_caller]
fn text_by_xmllint(document: &[u8]) -> String {
    let printed = run(
        Command::new("xmllint").args(["--huge", "--xpath", "string(/*)", "-"]),
        document,
    );
    assert_eq!(printed.code, 0, "{}", printed.stderr);
    printed.stdout.strip_suffix('\n').unwrap().to_owned()
}

#[test]
fn xmllint_finds_every_character_that_was_sent() {
    let sent: String = (' '..='\u{FFFD}')
        .chain('\u{20000}'..='\u{2A6DF}')
        .filter(|c| !"<&".contains(*c))
        .collect();
    for label in LABELS.split_whitespace() {
        let result = rewritten(&declared(label, b"<a><s/></a>"), &[&sent])
            .unwrap_or_else(|error| panic!("{label}: {error}"));
        let found = text_by_xmllint(&result);
        let changed: Vec<_> = sent
            .chars()
            .zip(found.chars())
            .filter(|pair| pair.0 != pair.1)
            .take(9)
            .collect();
        assert!(found == sent, "{label}: {changed:?}");
    }
}

#[test]
fn a_character_that_the_encoding_has_is_written_and_not_referred_to() {
    for (label, reply, bytes) in [
        ("windows-1250", "<koš/>", &b"<ko\x9A/>"[..]),
        ("windows-1252", "<!--’-->€", b"<!--\x92-->\x80"),
        ("ISO-8859-1", "é€\u{85}", b"\xE9&#8364;\x85"),
        // xmllint refuses the byte that browsers have for the second of these.
        ("windows-1255", "\u{5D0}\u{5BA}", b"\xE0&#1466;"),
        ("GB2312", "国國。", b"\xB9\xFA&#22283;\xA1\xA3"),
        ("Shift_JIS", "高髙〜", b"\x8D\x82&#39641;\x81\x60"),
        ("EUC-JP", "é", b"\x8F\xAB\xB1"),
        ("EUC-KR", "가갂", b"\xB0\xA1&#44034;"),
        ("ISO-2022-JP", "あｱ", b"\x1B$B$\"\x1B(B&#65393;"),
    ] {
        let result = rewritten(&declared(label, b"<a><s/></a>"), &[reply]).unwrap();
        assert_eq!(
            result,
            declared(label, &[b"<a>", bytes, b"</a>"].concat()),
            "{label}"
        );
    }
    let error = rewritten(&declared("ISO-8859-1", b"<a><s/></a>"), &["<koš/>"]).unwrap_err();
    assert!(error.message().contains("`š` in a name"), "{error}");
}

#[test]
fn the_documents_own_bytes_stay_even_where_others_would_mean_the_same() {
    for (label, own) in [
        ("windows-31j", &b"\x87\x90\xED\x40"[..]),
        ("EUC-JP", b"\x8F\xAB\xB1"),
        ("ISO-2022-JP", b"\x1B$@$\"\x1B(B"),
        ("Big5", b"\xA2\xCC\xA4\x51"),
    ] {
        let around = |middle: &[u8]| {
            declared(
                label,
                &[b"<a>", own, middle, own, middle, own, b"</a>"].concat(),
            )
        };
        assert_eq!(
            rewritten(&around(b"<s/>"), &["x", "x"]).unwrap(),
            around(b"x"),
            "{label}"
        );
        let own = text_by_xmllint(&declared(label, &[b"<a>", own, b"</a>"].concat()));
        let result = rewritten(&around(b"<s/>"), &["日", ""]);
        assert_eq!(
            text_by_xmllint(&result.unwrap()),
            format!("{own}日{own}{own}"),
            "{label}"
        );
    }
}

#[test]
fn pieces_that_meet_keep_their_characters() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..150 {
        let mut piece = || loop {
            let text: String = (0..random.usize(..3))
                .map(|_| random.choice([']', ']', '>', 'x']).unwrap())
                .collect();
            if !text.contains("]]>") {
                return text;
            }
        };
        let pieces = [(); 5].map(|()| piece());
        let body = format!("<a>{}<s/>{}<s/>{}</a>", pieces[0], pieces[2], pieces[4]);
        let document = declared(["UTF-8", "ISO-8859-1"][round % 2], body.as_bytes());
        assert_eq!(
            text_by_xmllint(&rewritten(&document, &[&pieces[1], &pieces[3]]).unwrap()),
            pieces.concat()
        );
    }
    assert_eq!(
        text_by_xmllint(&rewritten(b"<a>x\r<s/>\ny</a>", &[""]).unwrap()),
        "x\n\ny"
    );
}

#[test]
fn bytes_are_read_by_the_standard_and_not_by_a_vendors_superset() {
    let game = |value: &str| {
        format!(
            "target = 'a[b]'\nservices.s = {{ returns = 'b', match = {{ element = 'c', attributes.k = \"{value}\" }} }}"
        )
    };
    for (label, bytes, meant) in [
        ("ISO-8859-1", &b"\x80"[..], Some("\\u0080")),
        ("windows-1252", b"\x80", Some("€")),
        ("ISO-8859-9", b"\x92", Some("\\u0092")),
        ("Shift_JIS", b"\x81\x60", Some("〜")),
        ("windows-31j", b"\x81\x60", Some("～")),
        ("KOI8-U", b"\xAE", Some("╝")),
        ("ANSI_X3.4-1968", b"\xE9", None),
        ("windows-1252", b"\x81", None),
        ("GB2312", b"\x87\xF8", None),
        ("Shift_JIS", b"\xFB\xFC", None),
        ("ISO-2022-JP", b"\x1B(I1\x1B(B", None),
    ] {
        let folder = Folder::with(&[("g.toml", &game(meant.unwrap_or("")))]);
        let document = declared(label, &[b"<a><c k='", bytes, b"'/></a>"].concat());
        folder.write("d.xml", &document);
        folder
            .jwin("solve g.toml d.xml")
            .exits(if meant.is_some() { 0 } else { 2 });
        assert_eq!(
            run(Command::new("xmllint").args(["--noout", "-"]), &document).code == 0,
            meant.is_some(),
            "{label}"
        );
    }
}
