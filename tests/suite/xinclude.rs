//! XInclude 1.0, against xmllint where that follows the recommendation.

use crate::support::{Folder, Ran};

const XI: &str = r#"xmlns:xi="http://www.w3.org/2001/XInclude""#;
const ANYTHING: &str = "start = any\nany = element * { (attribute * { text } | text | any)* }";

/// `@` in a text stands for the declaration of `xi`.
fn folder(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[("any.rnc", ANYTHING)]);
    for (name, text) in files.iter() {
        folder.write(name, text.replace(" @ ", &format!(" {XI} ")));
    }
    folder
}

fn assemble(folder: &Folder) -> Ran {
    folder.jwin("check main.xml --schema any.rnc -o out.xml")
}

fn canonical(folder: &Folder, name: &str) -> String {
    folder
        .outside(&format!("xmllint --exc-c14n {name}"))
        .exits(0)
        .stdout
}

#[track_caller]
fn assert_same_as_xmllint(folder: &Folder) {
    folder
        .outside("xmllint --xinclude --noent --nonet -o peer.xml main.xml")
        .exits(0);
    assemble(folder).exits(0);
    let expected = canonical(folder, "peer.xml");
    assert_eq!(
        canonical(folder, "out.xml"),
        expected,
        "{}",
        folder.read("main.xml")
    );
    let game = "document = 'main.xml'\nreplay = 0\ntarget.schema = 'any.rnc'\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'\n\
        [services.'xi:include']\nreturns = '(#any | #text)*'\nrun = 'xinclude'\nrequired = true";
    folder.write("game.toml", game);
    folder.jwin("rewrite game.toml -o rewritten.xml").exits(0);
    assert_eq!(
        canonical(folder, "rewritten.xml"),
        expected,
        "{}",
        folder.read("main.xml")
    );
}

const PARTS: &str = r#"<!DOCTYPE parts [<!ATTLIST group name ID #IMPLIED> <!ENTITY sail "jib &#38;amp; main">]>
<!-- before --><parts xmlns:n="urn:n"><group name="g">one<p k="1">&sail;</p><!-- c --><n:p/><p k="2"><p/></p></group>
<p xml:id="last"><![CDATA[<>]]></p></parts><?after it?>"#;

#[test]
fn pointers_select_what_xmllint_selects() {
    let pointers = [
        "g",
        "last",
        "element(/1)",
        "element(g/3/1)",
        "element(none) element(/1/2)",
        "unknown(^)) element(g)",
        "xpointer(id('g')/*)",
        "xpointer(id('g')/node())",
        "xpointer(id('g')/text())",
        "xpointer(//p)",
        "xpointer(//p[1])",
        "xpointer(/parts/group/p[last()])",
        "xpointer(//p[@k='2'] | id('last'))",
        "xpointer(//*[@k][2])",
        "xmlns(m=urn:n) xpointer(//m:p)",
        "xmlns(m=urn:n)xpointer(//m:*)",
    ];
    for pointer in pointers {
        let main =
            format!(r#"<main><xi:include @ href="sub/parts.xml" xpointer="{pointer}"/></main>"#);
        assert_same_as_xmllint(&folder(&[("main.xml", &main), ("sub/parts.xml", PARTS)]));
    }
}

#[test]
fn references_text_and_fallbacks_work_as_in_xmllint() {
    let mains = [
        r#"<main><xi:include @ href="sub/parts.xml"/></main>"#,
        r#"<main><xi:include @ href="sub/outer.xml"/><xi:include @ href="sub/outer.xml" xpointer="element(/1)"/></main>"#,
        r#"<main xml:base="sub/"><xi:include @ href="inner.xml"/></main>"#,
        r#"<main><xi:include @ href="a%20b.txt" parse="text"/>]<xi:include @ href="latin.txt" parse="text" encoding="ISO-8859-1"/></main>"#,
        r#"<main><xi:include @ href="gone.xml"><xi:fallback>no <xi:include href="inner.xml"/></xi:fallback></xi:include></main>"#,
        r#"<main><xi:include @ href="inner.xml" xpointer="gone"><xi:fallback/></xi:include></main>"#,
        r#"<main><a xml:id="a"><b/></a><c><xi:include @ xpointer="element(a/1)"/></c></main>"#,
    ];
    for main in mains {
        let folder = folder(&[
            ("main.xml", main),
            ("sub/parts.xml", PARTS),
            (
                "sub/outer.xml",
                r#"<outer><xi:include @ href="inner.xml"/></outer>"#,
            ),
            ("sub/inner.xml", "<right/>"),
            ("inner.xml", "<beside/>"),
            ("a b.txt", "\n<a> &amp; ]]>\n"),
        ]);
        folder.write("latin.txt", b"\xe9t\xe9");
        assert_same_as_xmllint(&folder);
    }
}

#[test]
fn random_books_assemble_as_in_xmllint() {
    let mut brought = 0;
    for seed in 0..25 {
        let mut random = fastrand::Rng::with_seed(seed);
        let names = [
            "main.xml",
            "a/one.xml",
            "two.xml",
            "a/b/three.xml",
            "c/four.xml",
        ];
        let folder = folder(&[]);
        for (index, name) in names.iter().enumerate() {
            let mut content = format!("<first{index}/>");
            for later in names[index + 1..]
                .iter()
                .filter(|_| random.fork().bool())
                .collect::<Vec<_>>()
            {
                let href = "../".repeat(name.matches('/').count()) + later;
                let how = [
                    "",
                    r#"xpointer="element(/1/1)""#,
                    r#"xpointer="xpointer(/*/*)""#,
                    r#"parse="text""#,
                ][random.usize(..4)];
                content += &format!(r#"<xi:include {XI} href="{href}" {how}/>text"#);
            }
            folder.write(name, format!("<part{index}>{content}</part{index}>"));
        }
        // xmllint gets the bases of nested parts wrong, and a test of our own covers them.
        folder
            .outside("xmllint --xinclude --nofixup-base-uris -o peer.xml main.xml")
            .exits(0);
        folder
            .jwin("check main.xml --schema any.rnc --no-fixup -o out.xml")
            .exits(0);
        assert_eq!(
            canonical(&folder, "out.xml"),
            canonical(&folder, "peer.xml"),
            "seed {seed}"
        );
        brought += folder.read("out.xml").matches("<first").count() - 1;
    }
    assert!(brought >= 25, "only {brought} parts were included");
}

#[test]
fn a_moved_element_keeps_its_base_language_and_namespaces() {
    let folder = folder(&[
        (
            "main.xml",
            r#"<main xmlns="urn:m" xml:lang="en"><xi:include @ href="a/one.xml" xpointer="xpointer(/*/*)"/></main>"#,
        ),
        (
            "a/one.xml",
            r#"<one xml:lang="de" xmlns:t="urn:t" xmlns:idle="urn:i"><p type="t:x"/><q xml:lang="EN" xml:base="../"/><xi:include @ href="../b/two.xml"/></one>"#,
        ),
        (
            "b/two.xml",
            "<!DOCTYPE two [<!ATTLIST two kind CDATA 'own'>]><two/>",
        ),
    ]);
    assemble(&folder).exits(0);
    let expected = [
        r#"<p xmlns:t="urn:t" xmlns="" type="t:x" xml:base="a/one.xml" xml:lang="de"/>"#,
        r#"<q xmlns="" xml:lang="EN"/>"#,
        r#"<two xmlns="" kind="own" xml:base="b/two.xml" xml:lang=""/>"#,
    ];
    assert!(
        folder.read("out.xml").contains(&expected.concat()),
        "{}",
        folder.read("out.xml")
    );
}

#[test]
fn a_fatal_error_is_placed_and_no_fallback_hides_it() {
    let cases = [
        (
            r#"href="p.xml#g""#,
            "main.xml:2:1: `href` must not have a fragment",
        ),
        (
            r#"href="p.xml" parse="html""#,
            "main.xml:2:1: `parse` is `html`",
        ),
        (
            r#"href="p.xml" parse="text" xpointer="g""#,
            "cannot have `xpointer`",
        ),
        ("", "needs `href` or `xpointer`"),
        (
            r#"href="p.xml" xpointer="range(1)""#,
            "the pointer scheme `range()` is not supported",
        ),
        (
            r#"href="p.xml" xpointer="xpointer(string-range(/,'a'))""#,
            "`string-range()` is no function of XPath 1.0",
        ),
        (r#"href="p.xml" xpointer="xpointer(//p/@k)""#, "attribute"),
        (r#"href="p.xml" xpointer="element(/0)""#, "in element()"),
        (r#"href="broken.xml""#, "broken.xml:1:4: expected `</a>`"),
        (
            r#"href="control.txt" parse="text""#,
            "control.txt:2:2: the character U+0001",
        ),
        (
            r#"href="main.xml""#,
            "main.xml:2:1: the includes form a loop",
        ),
        (r#"xpointer="element(/1)""#, "the includes form a loop"),
    ];
    for (attributes, message) in cases {
        let main = format!("<main>\n<xi:include @ {attributes}><xi:fallback/></xi:include></main>");
        let folder = folder(&[
            ("main.xml", &main),
            ("p.xml", PARTS),
            ("broken.xml", "<a></b>"),
            ("control.txt", "a\nb\u{1}"),
        ]);
        assemble(&folder).exits(2).prints(message);
        assert!(!folder.path("out.xml").exists());
    }
    for (main, message) in [
        (
            r#"<a><xi:fallback @ /></a>"#,
            "must be the child of an include",
        ),
        (
            r#"<a><xi:include @ href="p.xml"><xi:fallback/><xi:fallback/></xi:include></a>"#,
            "one fallback at most",
        ),
        (
            r#"<xi:include @ href="p.xml" xpointer="xpointer(//p)"/>"#,
            "must bring one element",
        ),
    ] {
        assemble(&folder(&[("main.xml", main), ("p.xml", PARTS)]))
            .exits(2)
            .prints(message);
    }
}

#[test]
fn an_include_reads_only_under_the_allowed_folders() {
    let outside = Folder::with(&[("secret.txt", "hidden words")]);
    let secret = outside.path("secret.txt");
    let name = outside.root().file_name().unwrap().to_str().unwrap();
    for href in [
        secret.display().to_string(),
        format!("file://{}", secret.display()),
        format!("%2e%2e/{name}/secret.txt"),
        "link/secret.txt".into(),
    ] {
        let folder = folder(&[(
            "main.xml",
            &format!(
                r#"<a><xi:include @ href="{href}" parse="text"><xi:fallback/></xi:include></a>"#
            ),
        )]);
        std::os::unix::fs::symlink(outside.root(), folder.path("link")).unwrap();
        assert!(
            !assemble(&folder)
                .exits(2)
                .prints("--allow")
                .stdout
                .contains("hidden")
        );
        folder
            .jwin(&format!(
                "check main.xml --schema any.rnc -o - --allow {}",
                outside.root().display()
            ))
            .exits(0)
            .prints("hidden words");
    }
}

#[test]
fn an_include_never_connects() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let url = format!("http://{}/", server.local_addr().unwrap());
    assemble(&folder(&[(
        "main.xml",
        &format!(r#"<a xml:base="{url}"><xi:include @ href="any.rnc" parse="text"/></a>"#),
    )]))
    .exits(2)
    .prints("--fetch would download it");
    assemble(&folder(&[(
        "main.xml",
        &format!(r#"<a><xi:include @ href="{url}b.xml"><xi:fallback/></xi:include></a>"#),
    )]))
    .exits(0)
    .says("its fallback stands in");
    assert!(server.accept().is_err());
}

#[test]
fn includes_that_multiply_meet_a_limit() {
    let folder = folder(&[
        ("main.xml", r#"<a><xi:include @ href="0.xml"/></a>"#),
        ("40.xml", "<a/>"),
    ]);
    for level in 0..40 {
        folder.write(
            &format!("{level}.xml"),
            format!(
                "<a {XI}>{}</a>",
                format!(r#"<xi:include href="{}.xml"/>"#, level + 1).repeat(10)
            ),
        );
    }
    assemble(&folder)
        .exits(3)
        .prints("the expansion of includes passed the limit");
    let level = |level| {
        format!(
            r#"<a xml:id="a{level}">{}</a>"#,
            format!(r#"<xi:include xpointer="a{}"/>"#, level + 1).repeat(10)
        )
    };
    folder.write(
        "main.xml",
        format!(
            r#"<a {XI}>{}<a xml:id="a40"/></a>"#,
            (0..40).map(level).collect::<String>()
        ),
    );
    assemble(&folder).exits(3).prints("--max-expansion");
}

#[test]
fn a_broken_escape_is_fatal_even_with_a_fallback() {
    for (href, code) in [("100%.xml", 2), ("a%2", 2), ("a%zz", 2), ("100%25.xml", 0)] {
        let book = format!("<a @ ><xi:include href='{href}'><xi:fallback/></xi:include></a>");
        folder(&[("book.xml", &book)])
            .jwin("check book.xml --schema any.rnc")
            .exits(code);
    }
}

/// A game that lets each include of main.xml bring what `returns` says, against the document's own schema.
fn write_game(folder: &Folder, returns: &str) {
    let game = format!(
        "document = 'main.xml'\nreplay = 0\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'\n\
        [services.'xi:include']\nreturns = '{returns}'\nrun = 'xinclude'"
    );
    folder.write("game.toml", game);
}

#[test]
fn a_default_is_written_where_the_book_cannot_rely_on_its_own() {
    let dtd = "<!ELEMENT b (c*)><!ATTLIST b xmlns:xi CDATA #IMPLIED><!ELEMENT c EMPTY><!ATTLIST c k CDATA '1'>";
    let standalone = "<?xml version='1.0' standalone='yes'?>";
    for (declaration, part, is_written) in [
        (standalone, "<!DOCTYPE c SYSTEM 'b.dtd'><c/>", true),
        ("", "<!DOCTYPE c [<!ATTLIST c k CDATA '1'>]><c/>", true),
        ("", "<!DOCTYPE c SYSTEM 'b.dtd'><c/>", false),
    ] {
        let book =
            format!("{declaration}<!DOCTYPE b SYSTEM 'b.dtd'><b @ ><xi:include href='c.xml'/></b>");
        let folder = folder(&[("main.xml", &book), ("b.dtd", dtd), ("c.xml", part)]);
        write_game(&folder, "$c");
        for command in ["check main.xml", "rewrite game.toml"] {
            folder.jwin(&format!("{command} -o out.xml")).exits(0);
            assert_eq!(
                folder.read("out.xml").contains("k=\"1\""),
                is_written,
                "{command} {part}"
            );
            folder.outside("xmllint --noout --valid out.xml").exits(0);
        }
    }
    let relies =
        format!("{standalone}<!DOCTYPE b SYSTEM 'b.dtd'><b @ ><c/><xi:include href='c.xml'/></b>");
    let folder = folder(&[
        ("main.xml", &relies),
        ("b.dtd", dtd),
        ("c.xml", "<c k='2'/>"),
    ]);
    folder
        .jwin("check main.xml")
        .exits(1)
        .prints("main.xml:1:")
        .prints("standalone");
}

#[test]
fn a_part_brings_its_unparsed_entities_and_their_notations() {
    let dtd = "<!ELEMENT b (c*)><!ATTLIST b xmlns:xi CDATA #IMPLIED><!ELEMENT c EMPTY><!ATTLIST c src ENTITY #IMPLIED xml:base CDATA #IMPLIED>";
    let part = |file: &str| {
        format!(
            "<!DOCTYPE c SYSTEM '../b.dtd' [<!NOTATION png SYSTEM 'png'><!ENTITY logo SYSTEM '{file}' NDATA png>]><c src='logo'/>"
        )
    };
    let body = "<b @ ><xi:include href='ch/one.xml'/><xi:include href='ch/two.xml'/></b>";
    for doctype in [
        "<!DOCTYPE b SYSTEM 'b.dtd'>",
        "<!-- é -->\r\n<!DOCTYPE b SYSTEM 'b.dtd' [\r\n<!ENTITY e ']'>\r\n] >",
    ] {
        let book = format!("{doctype}{body}");
        let folder = folder(&[
            ("main.xml", &book),
            ("b.dtd", dtd),
            ("ch/one.xml", &part("logo.png")),
            ("ch/two.xml", &part("logo.png")),
        ]);
        write_game(&folder, "$c");
        for command in ["check main.xml", "rewrite game.toml"] {
            folder.jwin(&format!("{command} -o out.xml")).exits(0);
            assert_eq!(
                folder
                    .read("out.xml")
                    .matches("<!ENTITY logo SYSTEM \"ch/logo.png\" NDATA png>")
                    .count(),
                1
            );
            folder.outside("xmllint --noout --valid out.xml").exits(0);
        }
        folder.write("ch/two.xml", part("other.png"));
        for command in ["check main.xml", "rewrite game.toml"] {
            let ran = folder.jwin(command).exits(2);
            assert!(
                (ran.stdout + &ran.stderr)
                    .contains("two.xml:1:105: `logo` is declared in another way")
            );
        }
    }
}

#[test]
fn a_book_without_a_doctype_gets_one_for_its_parts_entities() {
    let folder = folder(&[
        (
            "main.xml",
            "<?xml-model href='s.rnc'?><b @ ><xi:include href='c.xml'/></b>",
        ),
        (
            "s.rnc",
            "element b { element c { attribute src { xsd:ENTITY } } }",
        ),
        (
            "c.xml",
            "<!DOCTYPE c [<!NOTATION png PUBLIC 'png'><!ENTITY logo SYSTEM 'logo.png' NDATA png>]><c src='logo'/>",
        ),
    ]);
    write_game(&folder, "$c");
    for command in ["check main.xml", "rewrite game.toml"] {
        folder.jwin(&format!("{command} -o out.xml")).exits(0);
        folder.outside("jing -c s.rnc out.xml").exits(0);
    }
}

#[test]
fn all_that_an_element_inherits_counts_as_expansion() {
    let long = "x".repeat(1500);
    let inner = "xpointer='element(/1/1)'";
    for (part, pointer) in [
        (format!("<c xmlns:p='urn:{long}'/>"), ""),
        (
            format!("<!DOCTYPE c [<!ATTLIST c k CDATA '{long}'>]><c/>"),
            "",
        ),
        (
            format!("<!DOCTYPE c [<!ATTLIST c xmlns:p CDATA 'urn:{long}'>]><c/>"),
            "",
        ),
        (format!("<c xmlns:p='urn:{long}'><p:c/></c>"), inner),
        (format!("<c xml:lang='{long}'><c/></c>"), inner),
        (format!("<c xml:base='{long}/'><c/></c>"), inner),
    ] {
        let twenty = |attributes: &str| {
            format!(
                "<c @ >{}</c>",
                format!("<xi:include {attributes}/>").repeat(20)
            )
        };
        let folder = folder(&[
            ("part.xml", &part),
            ("middle.xml", &twenty(&format!("href='part.xml' {pointer}"))),
            ("main.xml", &twenty("href='middle.xml'")),
        ]);
        folder
            .jwin("check main.xml --schema any.rnc --max-expansion 100000")
            .exits(3)
            .prints("--max-expansion");
        assemble(&folder).exits(0);
    }
}

#[test]
fn a_long_default_on_many_elements_counts_as_expansion() {
    let document = format!(
        "<!DOCTYPE c [<!ATTLIST c k CDATA '{}'>]><c>{}</c>",
        "x".repeat(30_000),
        "<c/>".repeat(2000)
    );
    assemble(&folder(&[("main.xml", &document)]))
        .exits(3)
        .prints("--max-expansion");
}

#[test]
fn many_pointers_into_one_file_each_find_their_own_element() {
    const COUNT: usize = 3000;
    let items: Vec<String> = (1..=COUNT)
        .map(|number| format!("<i k=\"{number}\"/>"))
        .collect();
    let pointers = [
        "element(/1/N)",
        "xpointer(/list/i[N])",
        "xpointer(//i[@k=\"N\"])",
        "xpointer(//*[@k][N])",
    ];
    let includes: String = (1..=COUNT)
        .map(|number| pointers[number % pointers.len()].replace('N', &number.to_string()))
        .map(|pointer| format!("<xi:include href='list.xml' xpointer='{pointer}'/>"))
        .collect();
    let list = format!("<list>{}</list>", items.join("\n"));
    let folder = folder(&[
        ("main.xml", &format!("<b @ >{includes}</b>")),
        ("list.xml", &list),
    ]);
    assemble(&folder).exits(0);
    assert!(folder.read("out.xml").contains(&items.concat()));
}
