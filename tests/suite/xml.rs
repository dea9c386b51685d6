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
        let error = is_safe(&mut game, document)
            .expect_err(document)
            .to_string();
        assert!(
            error.starts_with(&format!("doc.xml:{position}: ")),
            "{document}: {error}"
        );
        assert_eq!(
            run(
                Command::new("xmllint").args(["--noout", "--noent", "-"]),
                document.as_bytes()
            )
            .code,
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
        assert!(
            is_safe(&mut game, document)
                .expect_err(document)
                .location()
                .is_some()
        );
    }
}

#[test]
fn faults_are_found_across_the_chunks_of_a_stream() {
    let mut game = Game::from_toml("target = '#any'", "").unwrap();
    for padding in 65_528..65_538 {
        let error = is_safe(&mut game, &format!("<a>{}]]></a>", "x".repeat(padding))).unwrap_err();
        assert!(error.message().contains("]]>"));
        let error = is_safe(
            &mut game,
            &format!("<a>{}\r\né\r\n</b>", "x".repeat(padding)),
        )
        .unwrap_err();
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
            Command::new("xmllint")
                .args(["--noout", "--noent", "--valid"])
                .arg(folder.path("d.xml")),
            b"",
        )
        .code
            == 0;
        assert_eq!(
            folder.jwin("solve g.toml d.xml").code,
            i32::from(!is_valid),
            "{body}"
        );
    }
}

#[test]
fn the_doctype_gives_the_root_and_matters_otherwise_only_for_entities() {
    let folder = Folder::with(&[("a.dtd", "<!ELEMENT a (b?)><!ELEMENT b (#PCDATA)>")]);
    assert!(folder.validates("a.dtd", "<b/>").unwrap());
    assert!(
        !folder
            .validates("a.dtd", "<!DOCTYPE a SYSTEM 'gone.dtd'><b/>")
            .unwrap()
    );
    assert!(
        folder
            .validates("a.dtd", "<!DOCTYPE b SYSTEM 'gone.dtd'><b/>")
            .unwrap()
    );
    let error = folder
        .validates("a.dtd", "<!DOCTYPE b SYSTEM 'gone.dtd'><b>&dash;</b>")
        .unwrap_err();
    assert!(
        error.message().contains(
            "`&dash;` is not declared, and the DTD is incomplete: cannot find `gone.dtd`"
        )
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
    folder
        .jwin("solve g.toml d.xml")
        .exits(2)
        .says("pass --external-entities");
    folder
        .jwin("solve g.toml d.xml --external-entities")
        .exits(0);
    folder.write("part.xml", "\n<f>");
    folder
        .jwin("solve g.toml d.xml --external-entities")
        .exits(2)
        .says("part.xml:2:4: ");
}

/// Exit codes for a document with `a.dtd` beside it: valid, invalid or ill-formed.
fn judged(document: &str, dtd: &str) -> (i32, i32) {
    let folder = Folder::with(&[
        ("g.toml", "document = 'd.xml'"),
        ("d.xml", document),
        ("a.dtd", dtd),
    ]);
    let peer = run(
        Command::new("xmllint")
            .args(["--noout", "--noent", "--valid"])
            .arg(folder.path("d.xml")),
        b"",
    );
    let is_ill_formed =
        peer.stderr.contains("parser error") || peer.stderr.contains("namespace error");
    let own = folder.jwin("solve g.toml").code;
    assert_eq!(folder.jwin("explain g.toml --certificate c.json").code, own);
    assert!(own == 2 || folder.jwin("verify g.toml c.json").code == 0);
    (own, if is_ill_formed { 2 } else { peer.code.min(1) })
}

#[test]
fn the_constraints_of_xml_on_dtds_and_white_space_hold() {
    let elements = "<!ELEMENT a (b*)><!ELEMENT b (#PCDATA)>";
    let plain = "<!DOCTYPE a SYSTEM 'a.dtd'>";
    let alone = "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'a.dtd'>";
    // The last column says whether xmllint sees it too.
    for (prolog, root, declarations, code, has_peer) in [
        (plain, "<a><![CDATA[ ]]><b/></a>", "", 1, true),
        (plain, "<a><b/><![CDATA[]]></a>", "", 1, true),
        (plain, "<a><b/>&#32;</a>", "", 1, false),
        (
            plain,
            "<a>&s;<b><![CDATA[ ]]>&#10;</b></a>",
            "<!ENTITY s '&#32;'>",
            0,
            true,
        ),
        (plain, "<a>&s;</a>", "<!ENTITY s '&#38;#32;'>", 1, false),
        (plain, "<a/>", "<!ELEMENT b EMPTY>", 1, true),
        (plain, "<a/>", "<!ELEMENT c (#PCDATA | b | b)*>", 1, true),
        (
            plain,
            "<a/>",
            "<!ENTITY % open '(b'><!ELEMENT c %open;)>",
            1,
            false,
        ),
        (
            plain,
            "<a/>",
            "<!ENTITY % end 'EMPTY>'><!ELEMENT c %end;",
            1,
            false,
        ),
        (plain, "<a/>", "<!ATTLIST b k CDATA '<'>", 2, true),
        (
            plain,
            "<a/>",
            "<!ENTITY x SYSTEM 'x'><!ATTLIST b k CDATA '&x;'>",
            2,
            true,
        ),
        (
            plain,
            "<a/>",
            "<!ENTITY x '&x;'><!ATTLIST b k CDATA '&x;'>",
            2,
            true,
        ),
        (plain, "<a/>", "<!ENTITY p:x 'x'>", 2, true),
        (plain, "<a><?p:x?></a>", "", 2, true),
        (plain, "<xmlns:a/>", "", 2, true),
        (alone, "<a><b> </b></a>", "", 0, true),
        (alone, "<a> <b/></a>", "", 1, true),
        (alone, "<a><b/></a>", "<!ATTLIST b k CDATA 'x'>", 1, true),
        (
            alone,
            "<a><b k='y'/></a>",
            "<!ATTLIST b k CDATA 'x'>",
            0,
            true,
        ),
        (
            alone,
            "<a><b k=' y'/></a>",
            "<!ATTLIST b k NMTOKEN #IMPLIED>",
            1,
            false,
        ),
        (alone, "<a><b>&e;</b></a>", "<!ENTITY e 'x'>", 2, true),
        (
            "<!DOCTYPE a SYSTEM 'a.dtd' [<!ATTLIST b k CDATA '&e;'><!ENTITY e 'x'>]>",
            "<a/>",
            "",
            2,
            false,
        ),
        (
            "<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY % c '<![IGNORE[]]>'>%c;]>",
            "<a/>",
            "",
            2,
            false,
        ),
        (
            "<!DOCTYPE p:a SYSTEM 'a.dtd'>",
            "<a xmlns='u' xmlns:p='u'/>",
            "<!ATTLIST a xmlns CDATA #IMPLIED xmlns:p CDATA #IMPLIED>",
            1,
            true,
        ),
        (
            "<?xml version='1.+0'?><!DOCTYPE a SYSTEM 'a.dtd'>",
            "<a/>",
            "",
            2,
            true,
        ),
    ] {
        let (own, peer) = judged(
            &format!("{prolog}{root}"),
            &format!("{elements}{declarations}"),
        );
        assert!(
            own == code && (peer == code || !has_peer),
            "{prolog}{root} with {declarations}: {own}, {peer}"
        );
    }
    assert_eq!(
        judged(
            &format!("{plain}<a/>"),
            &format!("<?xml version='1.0'?>{elements}")
        ),
        (2, 2)
    );
}

#[test]
fn attributes_are_normalised_and_defaulted_whatever_entities_are_used() {
    let game = "namespaces.q = 'urn:u'\ntarget = 'a[#text? (b | q:e)]'\n\
                services.s = { match = { element = 'c', attributes.k = 'v w' }, returns = 'b' }";
    let dtd = "<!ENTITY e 't'><!ENTITY u 'urn:u'><!ATTLIST c k CDATA 'v w'><!ATTLIST p:e xmlns:p CDATA '&u;'>";
    let folder = Folder::with(&[("g.toml", game), ("a.dtd", dtd)]);
    for (subset, content, code) in [
        ("<!ATTLIST c k NMTOKENS #IMPLIED>", "<c k=' v \n w '/>", 0),
        ("<!ATTLIST c k NMTOKENS ' v  w'>", "<c/>", 0),
        (
            "<!ATTLIST c k CDATA #IMPLIED><!ATTLIST c k NMTOKENS #IMPLIED>",
            "<c k=' v w'/>",
            1,
        ),
        ("", "t<c/>", 1),
        ("", "&e;<c/>", 1),
        ("", "<p:e/>", 0),
        (
            "<!ENTITY % gone SYSTEM 'gone'>%gone;<!ATTLIST c k CDATA 'v w'>",
            "<c/>",
            1,
        ),
        (
            "<!ENTITY % gone SYSTEM 'gone'>%gone;<!ENTITY x '<b/>'>",
            "&x;",
            2,
        ),
        (
            "<!ENTITY x '<b/>'><!ENTITY % gone SYSTEM 'gone'>%gone;",
            "&x;",
            0,
        ),
    ] {
        let document = format!("<!DOCTYPE a SYSTEM 'a.dtd' [{subset}]><a>{content}</a>");
        assert_eq!(
            folder.jwin_on("solve g.toml -", &document).code,
            code,
            "{document}"
        );
    }
}

#[test]
fn only_a_document_of_xml_1_1_may_use_a_file_of_that_version() {
    let later = "<?xml version='1.1' encoding='UTF-8'?>";
    let folder = Folder::with(&[
        ("a.dtd", &format!("{later}<!ELEMENT a ANY>")),
        ("e.ent", &format!("{later}text")),
    ]);
    for rest in [
        "<!DOCTYPE a SYSTEM 'a.dtd'><a/>",
        "<!DOCTYPE a [<!ENTITY % p SYSTEM 'a.dtd'> %p;]><a/>",
        "<!DOCTYPE a [<!ELEMENT a ANY><!ENTITY e SYSTEM 'e.ent'>]><a>&e;</a>",
    ] {
        folder.write("d.xml", rest);
        folder
            .jwin("check d.xml --external-entities")
            .exits(2)
            .prints(":1:1: this file declares XML 1.1");
        folder.write("d.xml", format!("{later}{rest}"));
        folder
            .jwin("check d.xml --external-entities -o out.xml")
            .exits(0);
        folder.jwin("check out.xml --external-entities").exits(0);
    }
}
