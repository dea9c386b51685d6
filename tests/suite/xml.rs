//! Well-formedness, DTDs and entities.

use std::process::Command;

use jwin::Game;

use crate::support::{Folder, is_safe, run};

#[test]
fn ill_formed_documents_are_refused_with_their_position() {
    let cases = [
        ("", "1:1"),
        ("<a>", "1:4"),
        ("<a><b></a>", "1:7"),
        ("<a/>\n<a/>", "2:1"),
        ("<a/> x", "1:6"),
        ("x<a/>", "1:1"),
        ("</a>", "1:1"),
        ("<a", "1:1"),
        ("<1a/>", "1:2"),
        ("<a>é < b</a>", "1:7"),
        ("<a b='1' b='2'/>", "1:10"),
        ("<a b='1'c='2'/>", "1:9"),
        ("<a b=1/>", "1:6"),
        ("<a b/>", "1:5"),
        ("<a\n  b='<'/>", "2:3"),
        ("<a b='&c;'/>", "1:4"),
        ("<a>&nope;</a>", "1:4"),
        ("<a>a & b</a>", "1:6"),
        ("<a>&#0;</a>", "1:4"),
        ("<a>&#xD800;</a>", "1:4"),
        ("<a>\n\u{1}</a>", "2:1"),
        ("<a>\u{FFFF}</a>", "1:4"),
        ("<a>x]]></a>", "1:5"),
        ("<a><!-- -- --></a>", "1:4"),
        ("<a><!-- ---></a>", "1:4"),
        ("<a><![CDATA[x</a>", "1:4"),
        ("<![CDATA[x]]><a/>", "1:1"),
        (" <?xml version='1.0'?><a/>", "1:2"),
        ("<?xml encoding='UTF-8'?><a/>", "1:1"),
        ("<?xml version='1.0' standalone='maybe'?><a/>", "1:1"),
        ("<a><?XML x?></a>", "1:4"),
        ("<a></a b='1'>", "1:4"),
        ("<a/><!DOCTYPE a>", "1:5"),
        ("<!doctype a><a/>", "1:1"),
        ("<!DOCTYPE a [\n<!ELEMENT a (b, c | d)>]><a/>", "2:19"),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>", "1:36"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>", "1:36"),
        ("<!DOCTYPE a [<!ENTITY e '</a><a>'>]><a>&e;</a>", "1:40"),
    ];
    let mut game = Game::from_toml("target = '#any'", "").unwrap();
    for (document, position) in cases {
        let error = is_safe(&mut game, document).expect_err(document).to_string();
        assert!(error.starts_with(&format!("doc.xml:{position}: ")), "{document}: {error}");
        assert_eq!(
            run(Command::new("xmllint").args(["--noout", "--noent", "-"]), document.as_bytes()).code,
            1,
            "{document}"
        );
    }
    for document in [
        "<p:a/>",
        "<a p:b='1'/>",
        "<a xmlns:p=''/>",
        "<a:b:c xmlns:a='u'/>",
        "<a xmlns:p='u' xmlns:q='u' p:b='1' q:b='2'/>",
    ] {
        assert!(is_safe(&mut game, document).expect_err(document).location().is_some());
    }
}

#[test]
fn faults_are_found_across_the_chunks_of_a_stream() {
    let mut game = Game::from_toml("target = '#any'", "").unwrap();
    for padding in 65_528..65_538 {
        let error = is_safe(&mut game, &format!("<a>{}]]></a>", "x".repeat(padding))).unwrap_err();
        assert!(error.message().contains("]]>"));
        let error = is_safe(&mut game, &format!("<a>{}\r\né\r\n</b>", "x".repeat(padding))).unwrap_err();
        assert!(error.to_string().starts_with("doc.xml:3:1:"), "{error}");
    }
}

#[test]
fn content_models_give_xmllints_verdicts() {
    let dtd = "<!ENTITY % inline 'b | c'><!ENTITY % draft 'IGNORE'>\
               <![%draft;[ <![INCLUDE[ <!ELEMENT a ANY> ]]> ]]><![INCLUDE[ <!ELEMENT a (m?, (%inline;)+, any*)> ]]>\
               <!ENTITY % module SYSTEM 'parts/more.mod'>%module;";
    let module = "<?xml encoding='UTF-8'?><!ELEMENT b EMPTY><!ELEMENT c (#PCDATA)><!ELEMENT m (#PCDATA | b | gone)*><!ELEMENT any ANY>";
    let folder = Folder::with(&[("a.dtd", dtd), ("parts/more.mod", module), ("g.toml", "")]);
    let bodies = [
        "<b/>",
        "",
        "<m>x<b/>y</m> <c/>\n<b></b>",
        "<b> </b>",
        "<b><!-- --></b>",
        "<b/>x",
        "<c><b/></c>",
        "<m><gone/></m><b/>",
        "<b/><m/>",
        "<b/><any>x<c>y</c></any>",
        "<b/><any><z/></any>",
        "<b/><!-- c --><?p i?>",
        "<c><![CDATA[<b/>]]></c>",
        "&two;",
        "&two;&two;<m/>",
    ];
    for body in bodies {
        folder.write(
            "d.xml",
            format!("<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY two '<b/>&#60;c>x</c>'>]><a>{body}</a>"),
        );
        let is_valid = run(
            Command::new("xmllint").args(["--noout", "--noent", "--valid"]).arg(folder.path("d.xml")),
            b"",
        )
        .code
            == 0;
        assert_eq!(folder.jwin("solve g.toml d.xml").code, i32::from(!is_valid), "{body}");
    }
}

#[test]
fn the_doctype_gives_the_root_and_matters_otherwise_only_for_entities() {
    let folder = Folder::with(&[("a.dtd", "<!ELEMENT a (b?)><!ELEMENT b (#PCDATA)>")]);
    assert!(folder.validates("a.dtd", "<b/>").unwrap());
    assert!(!folder.validates("a.dtd", "<!DOCTYPE a SYSTEM 'gone.dtd'><b/>").unwrap());
    assert!(folder.validates("a.dtd", "<!DOCTYPE b SYSTEM 'gone.dtd'><b/>").unwrap());
    let error = folder.validates("a.dtd", "<!DOCTYPE b SYSTEM 'gone.dtd'><b>&dash;</b>").unwrap_err();
    assert!(
        error
            .message()
            .contains("`&dash;` is not declared, and the DTD is incomplete: cannot find `gone.dtd`")
    );
}

#[test]
fn external_entities_are_read_only_on_request() {
    let document = "<!DOCTYPE a [<!ENTITY part SYSTEM 'part.xml'>]><a>&part;</a>";
    let folder = Folder::with(&[
        ("g.toml", "target = 'a[x]'\nservices.f.returns = 'x'"),
        ("d.xml", document),
        ("part.xml", "<?xml encoding='UTF-8'?><f/>"),
    ]);
    folder.jwin("solve g.toml d.xml").exits(2).says("pass --external-entities");
    folder.jwin("solve g.toml d.xml --external-entities").exits(0);
    folder.write("part.xml", "\n<f>");
    folder.jwin("solve g.toml d.xml --external-entities").exits(2).says("part.xml:2:4: ");
}
