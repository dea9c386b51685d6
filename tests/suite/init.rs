//! `jwin init`

use crate::check::{DTD, include};
use crate::support::Folder;

/// The game must be safe, and give the document that `check` assembles.
#[track_caller]
fn drafted(folder: &Folder, arguments: &str) -> String {
    assert_eq!(
        folder
            .jwin(&format!("init {arguments} -o game.toml"))
            .exits(0)
            .stderr,
        ""
    );
    folder.jwin("solve game.toml").exits(0);
    folder.jwin("rewrite game.toml -o rewritten.xml").exits(0);
    folder
        .jwin(&format!("check {arguments} -o checked.xml"))
        .exits(0);
    let [rewritten, checked] = ["rewritten.xml", "checked.xml"].map(|name| {
        folder
            .outside(&format!("xmllint --exc-c14n {name}"))
            .exits(0)
            .stdout
    });
    assert_eq!(rewritten, checked);
    folder.read("game.toml")
}

#[test]
fn includes_are_grouped_and_widened_to_what_their_place_allows() {
    let parts: String = (0..200)
        .map(|number| include(&format!("href='parts/{number}.xml'")))
        .collect();
    let blocks = include("href='shared.xml' xpointer='xpointer(/*/*)'");
    let title = include("href='it&apos;s \"it\".txt' parse='text'");
    let index = include("href='index.xml'");
    let book = format!(
        "<!DOCTYPE book SYSTEM 'book.dtd'><book><title>{title}</title><part><title/>{blocks}</part>{parts}{index}</book>"
    );
    let folder = Folder::with(&[
        ("book.dtd", DTD),
        ("book.xml", &book),
        ("shared.xml", "<s><p/><p/></s>"),
        ("index.xml", "<index/>"),
        ("it's \"it\".txt", "Kites"),
    ]);
    for number in 0..200 {
        folder.write(&format!("parts/{number}.xml"), "<part><title/></part>");
    }
    let game = drafted(&folder, "book.xml");
    assert!(game.lines().count() < 50, "{game}");
    for returns in [
        "\"#string\"",
        "\"($note | $p)+\"",
        "\"$index | $part\"",
        "\"$part\"",
    ] {
        assert!(
            game.contains(&format!("returns = {returns}\n")),
            "{returns} in {game}"
        );
    }
    // A later version that keeps to its promise needs no new verdict, and one that does not is caught in its file.
    folder.write("shared.xml", "<s><note/><p/><note/></s>");
    folder.jwin("rewrite game.toml").exits(0);
    folder.write("parts/7.xml", "<part>\n<title/>\n <see/></part>");
    folder
        .jwin("rewrite game.toml")
        .exits(2)
        .says("breaks its promise at parts/7.xml:3:2: <see> is not allowed");
}

#[test]
fn an_element_is_named_by_its_place_where_the_schema_has_several() {
    let schema = "default namespace = 'urn:b'\nstart = element book { element head { element name { xsd:token } }, element body { element name { xsd:int }+ } }";
    let book = format!(
        "<book xmlns='urn:b'><head>{}</head><body>{}</body></book>",
        include("href='a.xml'"),
        include("href='b.xml'")
    );
    let folder = Folder::with(&[
        ("s.rnc", schema),
        ("book.xml", &book),
        ("a.xml", "<name xmlns='urn:b'>x</name>"),
        ("b.xml", "<name xmlns='urn:b'>1</name>"),
    ]);
    let game = drafted(&folder, "book.xml --schema s.rnc");
    assert!(
        game.contains("$head/name") && game.contains("$body/name"),
        "{game}"
    );
}

#[test]
fn includes_are_resolved_even_where_docbook_5_lets_them_stay() {
    let book = format!(
        "<book xmlns='http://docbook.org/ns/docbook' version='5.0'><title/>{}</book>",
        include("href='info.xml'") + &include("href='one.xml'")
    );
    let folder = Folder::with(&[
        ("book.xml", &book),
        ("info.xml", "<info xmlns='http://docbook.org/ns/docbook'/>"),
        (
            "one.xml",
            "<chapter xmlns='http://docbook.org/ns/docbook'><title/><para/></chapter>",
        ),
    ]);
    let game = drafted(
        &folder,
        "book.xml --schema /usr/share/xml/docbook/schema/rng/5.0/docbookxi.rng",
    );
    assert!(
        game.contains("$appendix") && game.contains("$$db.titleforbidden.info"),
        "{game}"
    );
}

#[test]
fn an_invalid_book_gets_a_game_and_a_note() {
    let book = format!(
        "<!DOCTYPE book SYSTEM 'book.dtd'><book><title/>{}</book>",
        include("href='one.xml'")
    );
    let folder = Folder::with(&[("book.dtd", DTD), ("book.xml", &book), ("one.xml", "<p/>")]);
    folder
        .jwin("init book.xml -o game.toml")
        .exits(0)
        .says("invalid today: one.xml:1:1");
    folder.jwin("solve game.toml").exits(1);
    folder.jwin("init gone.xml").exits(2);
}

#[test]
fn a_draft_opens_from_the_folder_that_it_is_written_to() {
    let folder = Folder::with(&[
        (
            "text/b.xml",
            "<b xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='c.xml'/></b>",
        ),
        ("text/c.xml", "<c/>"),
        ("b.rnc", "element b { element c { empty } }"),
        ("games/deep/.keep", ""),
    ]);
    std::os::unix::fs::symlink("games/deep", folder.path("link")).unwrap();
    for game in [
        "g.toml",
        "text/g.toml",
        "games/deep/g.toml",
        "link/h.toml",
        "text/../games/g.toml",
    ] {
        folder
            .jwin(&format!("init text/b.xml --schema b.rnc -o {game}"))
            .exits(0);
        folder
            .jwin(&format!("rewrite {game}"))
            .exits(0)
            .prints("<c/>");
    }
    assert!(
        folder
            .read("games/deep/g.toml")
            .contains("document = \"../../text/b.xml\"")
    );
}

#[test]
fn a_game_reckons_with_the_attributes_that_assembling_adds() {
    let dtd = "<!ELEMENT b (c | d)*> <!ELEMENT c EMPTY> <!ELEMENT d EMPTY>
        <!ATTLIST b xml:lang CDATA #IMPLIED> <!ATTLIST c xml:base CDATA #IMPLIED xml:lang CDATA #IMPLIED>";
    for (language, href, added) in [
        ("", "one.xml", None),
        ("", "ch/one.xml", Some("xml:base")),
        ("xml:lang='en'", "one.xml", Some("xml:lang")),
    ] {
        let book = format!(
            "<!DOCTYPE b SYSTEM 'b.dtd'><b {language}>{}</b>",
            include(&format!("href='{href}'"))
        );
        let folder = Folder::with(&[("book.xml", &book), ("b.dtd", dtd), (href, "<c/>")]);
        let game = drafted(&folder, "book.xml");
        assert_eq!(game.contains("$d"), added.is_none(), "{game}");
        assert_eq!(folder.jwin("solve game.toml").stderr, "");
        if let Some(attribute) = added {
            folder.write("game.toml", game.replace("$c", "$c | $d"));
            folder
                .jwin("explain game.toml")
                .exits(1)
                .prints(attribute)
                .prints("<d>");
        }
    }
}
