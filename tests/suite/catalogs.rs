//! From identifiers to files.

use crate::support::{Folder, run};

#[test]
fn catalogs_resolve_identifiers_and_urls() {
    let catalog = |entries: &str| {
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
    };
    let first = catalog(
        "<delegatePublic publicIdStartString='-//T//' catalog='more/second.xml'/><nextCatalog catalog='first.xml'/><nextCatalog catalog='more/second.xml'/>",
    );
    let second = catalog(
        "<group xml:base='../my%20dtds/'><public publicId='-//T//DTD  A//EN' uri='a.dtd'/></group>\
         <rewriteSystem systemIdStartString='http://example.org/' rewritePrefix='../my%20dtds/'/><uriSuffix uriSuffix=':a' uri='../my%20dtds/a.dtd'/>",
    );
    let folder = Folder::with(&[
        ("first.xml", &first),
        ("more/second.xml", &second),
        ("my dtds/a.dtd", "<!ELEMENT a EMPTY>"),
    ]);
    for (schema, code) in [
        ("-//T//DTD A//EN", 0),
        ("http://example.org/a.dtd", 0),
        ("urn:t:a", 0),
        ("http://example.com/a.dtd", 2),
    ] {
        folder.write("g.toml", format!("word = 'a'\ntarget.schema = '{schema}'"));
        run(
            folder
                .command("solve g.toml")
                .env("XML_CATALOG_FILES", "missing.xml first.xml"),
            b"",
        )
        .exits(code);
    }
}

/// Which of two DTDs the identifier leads to, through `sub/first.xml` and then `last.xml`.
fn found(identifier: &str, [first, next, last]: [&str; 3]) -> Option<&'static str> {
    let folder = Folder::with(&[
        ("g.toml", "document = 'd.xml'"),
        ("d.xml", &format!("<!DOCTYPE a {identifier}><a/>")),
        ("sub/right.dtd", "<!ELEMENT a EMPTY>"),
        ("sub/wrong.dtd", "<!ELEMENT a (a)>"),
        ("sub/broken.xml", "<catalog"),
        ("right.dtd", "<!ELEMENT a EMPTY>"),
    ]);
    for (name, entries) in [
        ("sub/first.xml", first),
        ("sub/next.xml", next),
        ("last.xml", last),
    ] {
        folder.write(
            name,
            format!(
                "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>"
            ),
        );
    }
    let ran = run(
        folder
            .command("solve g.toml")
            .env("XML_CATALOG_FILES", "sub/first.xml last.xml"),
        b"",
    );
    [Some("right"), Some("wrong"), None][ran.code as usize]
}

#[test]
fn entries_count_in_the_order_of_the_standard() {
    let both = "PUBLIC '-//T//A' 'urn:t:a'";
    let [public, system] = [
        "<public publicId='-//T//A' uri='right.dtd'/>",
        "<system systemId='urn:t:a' uri='right.dtd'/>",
    ];
    let [bad_public, bad_system] = [public, system].map(|entry| entry.replace("right", "wrong"));
    let next = "<nextCatalog catalog='next.xml'/>";
    let delegate = "<delegateSystem systemIdStartString='urn:t' catalog='next.xml'/>";
    for (catalogs, expected) in [
        (
            [&format!("{bad_public}{system}")[..], "", ""],
            Some("right"),
        ),
        ([&format!("{next}{public}"), &bad_system, ""], Some("right")),
        ([next, public, &bad_system], Some("right")),
        (
            [
                &format!("<nextCatalog catalog='broken.xml'/>{next}"),
                public,
                "",
            ],
            Some("right"),
        ),
        (
            [&format!("{delegate}{bad_public}"), system, ""],
            Some("right"),
        ),
        // Delegation drops the other identifier, and never comes back.
        ([&format!("{delegate}{public}"), public, system], None),
        (
            [
                &format!("<group prefer='system'>{bad_public}</group>"),
                "",
                public,
            ],
            Some("right"),
        ),
        (
            [
                "<group xml:base='..'><public publicId='-//T//A' uri='sub/wrong.dtd'/></group>",
                "",
                "",
            ],
            Some("wrong"),
        ),
        (
            [
                "<public xml:base='../sub/x.xml' publicId='-//T//A' uri='wrong.dtd'/>",
                "",
                "",
            ],
            Some("wrong"),
        ),
        (
            [
                &format!("<group xml:base='http://example.org/'>{public}</group>"),
                "",
                "",
            ],
            None,
        ),
    ] {
        assert_eq!(found(both, catalogs), expected, "{catalogs:?}");
    }
}

#[test]
fn identifiers_are_normalised_before_they_are_compared() {
    for (identifier, entry) in [
        (
            "SYSTEM 'urn:t:é a'",
            "<system systemId='urn:t:%C3%A9%20a' uri='right.dtd'/>",
        ),
        (
            "SYSTEM 'urn:t:%20a'",
            "<system systemId='urn:t: a' uri='right.dtd'/>",
        ),
        (
            "SYSTEM 'urn:publicid:-:T:DTD+A%2B;1'",
            "<public publicId='-//T//DTD A+::1' uri='right.dtd'/>",
        ),
        ("SYSTEM 'absent/../sub/./right.dtd'", ""),
    ] {
        assert_eq!(
            found(identifier, [entry, "", ""]),
            Some("right"),
            "{identifier}"
        );
    }
}

#[test]
fn each_run_of_one_game_may_have_its_own_catalogs() {
    let catalog = |file: &str| {
        format!(
            "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='urn:schema' uri='{file}'/></catalog>"
        )
    };
    let folder = Folder::with(&[
        ("a.xml", &catalog("a.rnc")),
        ("b.xml", &catalog("b.rnc")),
        ("a.rnc", "element a { empty }"),
        ("b.rnc", "element b { empty }"),
    ]);
    let mut game = jwin::Game::from_toml("word = 'a'\ntarget.schema = 'urn:schema'", "").unwrap();
    let mut solve = |catalogs: &[&str]| {
        let mut options = jwin::Options::default();
        options.catalogs = Some(catalogs.iter().map(|name| folder.path(name)).collect());
        game.solve(jwin::Document::own(), &options)
            .map(|report| report.verdict.to_string())
    };
    assert_eq!(solve(&["a.xml"]).unwrap(), "safe");
    assert_eq!(solve(&["b.xml", "a.xml"]).unwrap(), "unsafe");
    assert!(matches!(
        solve(&[]).unwrap_err().cause(),
        jwin::Cause::NotFound { .. }
    ));
}
