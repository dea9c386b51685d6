//! `rewrite`: strategies against random replies, real programs, and the two examples.

use std::process::Command;

use jwin::generate::{self, Cell};
use jwin::{Document, ErrorKind, Game, Options};
use serde_json::json;

use crate::patterns::Pattern;
use crate::support::{Folder, REPLAYS, ROOT, at_replay, is_safe, json_of, run};

#[test]
fn every_safe_strategy_ends_in_the_target_against_random_replies() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut calls = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..216) {
        let mut file = json_of(&generate::random(cell, seed).unwrap());
        let document = format!(
            "<root>{}</root>",
            Pattern::parse(file["word"].as_str().unwrap()).draw_xml(&file["types"], &mut random)
        );
        if let Some(automaton) = file["target"].get_mut("automaton") {
            let closings: Vec<_> = automaton["accepting"]
                .as_array()
                .unwrap()
                .iter()
                .map(|state| json!([state, "outside", "root", "done"]))
                .collect();
            automaton["close"].as_array_mut().unwrap().extend(closings);
            automaton["open"]
                .as_array_mut()
                .unwrap()
                .push(json!(["outside", "root", "p", "outside"]));
            automaton["initial"] = json!("outside");
            automaton["accepting"] = json!(["done"]);
        } else {
            file["target"] = json!(format!("root[{}]", file["target"].as_str().unwrap()));
        }
        let mut game = Game::from_json(&file.to_string(), "").unwrap();
        let mut validator = file.clone();
        validator["services"] = json!({});
        for replay in REPLAYS.repeat(2) {
            let mut rewriter = match game.rewriter(
                Document::stream("d.xml", document.as_bytes()),
                &at_replay(replay),
            ) {
                Err(error) if error.kind() == ErrorKind::Unsafe => continue,
                rewriter => rewriter.unwrap(),
            };
            while let Some(request) = rewriter.next_request().unwrap() {
                let reply = Pattern::parse(
                    file["services"][&request.service]["returns"]
                        .as_str()
                        .unwrap(),
                )
                .draw_xml(&file["types"], &mut random);
                rewriter
                    .reply(reply.as_bytes())
                    .unwrap_or_else(|error| panic!("{error}: {reply} in {file}"));
                calls += 1;
            }
            let result = String::from_utf8(rewriter.finish().unwrap()).unwrap();
            assert!(
                is_safe(
                    &mut Game::from_json(&validator.to_string(), "").unwrap(),
                    &result
                )
                .unwrap(),
                "{result} in {file}"
            );
        }
    }
    assert!(calls > 1000, "{calls}");
}

fn rewritten(game: &str, document: &[u8], replies: &[&str]) -> (Vec<String>, Vec<u8>) {
    let mut game = Game::from_toml(game, "").unwrap();
    let mut rewriter = game
        .rewriter(Document::stream("d.xml", document), &Options::default())
        .unwrap();
    let mut answer = |reply: &&str| {
        let node = rewriter.next_request().unwrap().unwrap().node;
        rewriter.reply(reply.as_bytes()).map(|()| node).unwrap()
    };
    (
        replies.iter().map(&mut answer).collect(),
        rewriter.finish().unwrap(),
    )
}

#[test]
fn all_outside_the_replaced_nodes_stays_byte_for_byte() {
    let game = "target = 'r[#text a[#text] #text]'\nservices.f.returns = 'a[#text]'";
    let around = |middle: &str, encoding: &str| {
        format!(
            "<?xml version='1.0' encoding='{encoding}'?>\r\n<!DOCTYPE r [<!ENTITY e 'é'>]><!-- c -->\r<r  x = '1'>&e;ü\r\n{middle}<![CDATA[<]]>&#65;</r >\n<?p?>"
        )
    };
    let utf16 = |text: String| {
        [0xFEFF]
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(u16::to_be_bytes)
            .collect::<Vec<u8>>()
    };
    let latin1 = |text: String| {
        text.chars()
            .map(|character| character as u8)
            .collect::<Vec<u8>>()
    };
    let call = "<f\r\n>ö</f\n>";
    let reply = "<a>€</a>";
    let marked = |middle| format!("\u{FEFF}{}", around(middle, "UTF-8")).into_bytes();
    assert_eq!(rewritten(game, &marked(call), &[reply]).1, marked(reply));
    assert_eq!(
        rewritten(game, &utf16(around(call, "UTF-16")), &[reply]).1,
        utf16(around(reply, "UTF-16"))
    );
    assert_eq!(
        rewritten(
            game,
            &latin1(around(call, "ISO-8859-1")),
            &["<a>ж€é<![CDATA[ж]]></a>"]
        )
        .1,
        latin1(around(
            "<a>&#1078;&#8364;é<![CDATA[]]>&#1078;<![CDATA[]]></a>",
            "ISO-8859-1"
        ))
    );
}

#[test]
fn namespaces_stay_right_in_calls_and_replies() {
    let game = "namespaces = { '' = '', d = 'urn:d' }\ntarget = 'd:r[a d:b]'\nservices = { 'd:f'.returns = 'a', 'd:g'.returns = 'd:b' }";
    let (nodes, result) = rewritten(
        game,
        b"<r xmlns='urn:d' xmlns:p='urn:p'><f p:x='1'/><g/></r>",
        &["<a/>", "<b/>"],
    );
    assert_eq!(nodes[0], "<f xmlns=\"urn:d\" xmlns:p=\"urn:p\" p:x='1'/>");
    assert_eq!(
        result,
        b"<r xmlns='urn:d' xmlns:p='urn:p'><a xmlns=\"\"/><b/></r>"
    );
}

#[test]
fn inner_calls_come_first_and_an_inserting_node_stays() {
    let game = "target = 'r[f[b] a]'\nservices = { f = { returns = 'a', accepts = 'f[b]', mode = 'insert' }, g.returns = 'b' }";
    let (nodes, result) = rewritten(game, b"<r><f><g/></f></r>", &["<b/>", "<a/>"]);
    assert_eq!(
        (nodes, result),
        (
            vec!["<g/>".into(), "<f><b/></f>".into()],
            b"<r><f><b/></f><a/></r>".to_vec()
        )
    );
}

fn with_service(run: &str, target: &str) -> Folder {
    let game = format!(
        "document = 'd.xml'\ntarget = '{target}'\nservices.f = {{ returns = 'a', run = {run} }}"
    );
    Folder::with(&[
        ("g.toml", &game),
        (
            "d.xml",
            "<r>\n  <f x='1 2; touch {@y} $(touch owned)' y='z'/></r>",
        ),
        ("out.xml", "old"),
    ])
}

#[test]
fn a_service_gets_its_node_and_whole_arguments() {
    let folder = with_service(
        r#"["sh", "-c", 'cat > node; printf "%s|" "$@" > arguments; echo "<a/>"', "sh", "x={@x}", "{@y}"]"#,
        "r[a]",
    );
    folder.jwin("solve g.toml").exits(0);
    folder.jwin("explain g.toml").exits(0);
    assert!(!folder.path("node").exists());
    folder.jwin("rewrite g.toml -o out.xml").exits(0);
    assert_eq!(
        folder.read("arguments"),
        "x=1 2; touch {@y} $(touch owned)|z|"
    );
    assert!(folder.read("node").starts_with("<f x='1 2;") && !folder.path("owned").exists());
    assert_eq!(folder.read("out.xml"), "<r>\n  <a/></r>");
}

#[test]
fn an_unsafe_game_makes_no_call() {
    let folder = with_service("['touch', 'called']", "r[b]");
    folder
        .jwin("rewrite g.toml -o out.xml")
        .exits(1)
        .says("no call was made");
    assert!(!folder.path("called").exists() && folder.read("out.xml") == "old");
}

#[test]
fn a_failing_service_is_named_with_its_place_and_cause_and_nothing_is_lost() {
    for (run, flags, cause) in [
        ("['echo', '<b/>']", "", "breaks its promise"),
        ("['echo', '<a>']", "", "not well-formed"),
        (
            "['echo', '</jwin-reply><a/><jwin-reply>']",
            "",
            "not well-formed",
        ),
        (
            "['sh', '-c', 'echo no luck >&2; exit 7']",
            "",
            "exit status: 7): no luck",
        ),
        ("['./absent']", "", "cannot start"),
        ("['echo', '{@absent}']", "", "needs the attribute `absent`"),
        ("['sleep', '600']", "--call-timeout 0.2", "no reply within"),
        ("['yes']", "--max-reply-bytes 1000", "more than 1000 bytes"),
    ] {
        let folder = with_service(run, "r[a]");
        folder
            .jwin(&format!("rewrite g.toml -o out.xml {flags}"))
            .exits(2)
            .says("d.xml:2:3: ")
            .says("`f`")
            .says(cause);
        assert_eq!(folder.read("out.xml"), "old");
    }
}

#[test]
fn both_examples_run_for_real_and_xmllint_accepts_them() {
    let folder = Folder::with(&[]);
    let book = folder
        .jwin(&format!("rewrite {ROOT}/examples/docbook/game.toml"))
        .exits(0)
        .stdout;
    assert!(book.contains("chart datum") && !book.contains("xi:include"));
    run(
        Command::new("xmllint").args(["--noout", "--nonet", "--valid", "-"]),
        book.as_bytes(),
    )
    .exits(0);
}

#[test]
#[cfg(feature = "http")]
fn the_news_site_is_rewritten_over_http() {
    let news = run(
        Command::new(format!("{ROOT}/examples/news/rewrite.py")).env("JWIN", crate::support::JWIN),
        b"",
    )
    .exits(0)
    .stdout;
    assert!(news.contains("<Rainy/>") && news.contains("Metropolis"));
    run(
        Command::new("xmllint")
            .args(["--noout", "--nonet", "--valid", "-"])
            .current_dir(format!("{ROOT}/examples/news")),
        news.as_bytes(),
    )
    .exits(0);
}

fn canonical(document: &[u8]) -> String {
    run(Command::new("xmllint").args(["--c14n", "-"]), document)
        .exits(0)
        .stdout
}

#[test]
fn a_request_means_the_same_to_a_parser_that_lacks_the_documents_dtd() {
    let subset = "<!ENTITY city 'Bo<i>n&#13;</i>n]]'><!ENTITY v 'a&#9;\"b'>\
                  <!ATTLIST p:s xmlns:p CDATA #FIXED 'urn:u' size CDATA '&v;' list NMTOKENS #IMPLIED>";
    let node = "<p:s list=' x  y' q='&v;&#10;'>&city;><!-- c --><![CDATA[&city;]]></p:s>";
    let game = "namespaces.p = 'urn:u'\ntarget = 'a'\nservices.'p:s'.returns = '()'";
    let (requests, _) = rewritten(
        game,
        format!("<!DOCTYPE a [{subset}]><a>{node}</a>").as_bytes(),
        &[""],
    );
    assert_eq!(
        canonical(requests[0].as_bytes()),
        "<p:s xmlns:p=\"urn:u\" list=\"x y\" q=\"a &quot;b&#xA;\" size=\"a &quot;b\">Bo<i>n&#xD;</i>n]]&gt;<!-- c -->&amp;city;</p:s>"
    );
    let unbound = "<!DOCTYPE a [<!ATTLIST s u:k CDATA #IMPLIED>]><a><s u:k='1'/></a>";
    let (requests, _) = rewritten(
        "target = 'a'\nservices.s.returns = '()'",
        unbound.as_bytes(),
        &[""],
    );
    assert!(canonical(requests[0].as_bytes()).contains("xmlns:u="));
}

#[test]
fn a_reply_keeps_the_meaning_that_it_has_as_a_document_of_its_own() {
    let host = "<!DOCTYPE a [<!ENTITY v 'old'><!ENTITY w 'old'>]><a><s/></a>";
    let mut random = fastrand::Rng::with_seed(1);
    let declarations = [
        "<!ATTLIST b k CDATA '&w;'>",
        "<!ATTLIST c xmlns CDATA 'urn:c'>",
        "<!ATTLIST c n NMTOKEN #IMPLIED>",
        "",
    ];
    let pieces = [
        "&v;",
        "&w;",
        "]",
        "x>",
        "<c n=' 1 '/>",
        "<c k=\"&w;'\"/>",
        "&#13;",
        "\r\n",
        "<![CDATA[&v;]]>",
        "<?p &v;?>",
    ];
    for _ in 0..100 {
        let value = random
            .choice(["new", "", "]]", ">", "<c>&w;</c>", "&#38;#60;"])
            .unwrap();
        let declared = random.choice(declarations).unwrap();
        let content: String = (0..4).map(|_| random.choice(pieces).unwrap()).collect();
        let reply = format!(
            "<?xml version='1.0'?>\n<!DOCTYPE b [<!ENTITY v '{value}'><!ENTITY w 'w\"'>{declared}]>\n<b>{content}</b>\n"
        );
        let (_, result) = rewritten(
            "target = 'a[$B]'\ntypes.B = 'b[(#any | #text)*]'\nservices.s.returns = '$B'",
            host.as_bytes(),
            &[&reply],
        );
        assert_eq!(
            canonical(&result),
            format!("<a>{}</a>", canonical(reply.as_bytes())),
            "{reply}"
        );
    }
}

#[test]
fn a_reply_takes_the_documents_defaults_and_keeps_it_standalone() {
    let folder = Folder::with(&[
        (
            "a.dtd",
            "<!ELEMENT a (b)><!ELEMENT b EMPTY><!ATTLIST b k CDATA 'x'><!ATTLIST c kind CDATA 'w'>",
        ),
        (
            "g.toml",
            "[services]\ns = { returns = 'c', run = ['echo', '<c/>'] }\n\
                    w = { match = { element = 'c', attributes.kind = 'w' }, returns = 'b', run = ['echo', '<b/>'] }",
        ),
    ]);
    for (standalone, end) in [("no", "<a><b/></a>"), ("yes", "<a><b k=\"x\"/></a>")] {
        let document = format!(
            "<?xml version='1.0' standalone='{standalone}'?><!DOCTYPE a SYSTEM 'a.dtd'><a><s/></a>"
        );
        let result = folder
            .jwin_on("rewrite g.toml -", &document)
            .exits(0)
            .stdout;
        assert!(result.ends_with(end), "{result}");
        run(
            Command::new("xmllint")
                .args(["--noout", "--valid", "-"])
                .current_dir(folder.root()),
            result.as_bytes(),
        )
        .exits(0);
    }
}

#[test]
fn a_broken_promise_is_placed_in_the_reply_as_it_was_sent() {
    let game = "target = 'a[b*]'\n[services.f]\nreturns = 'a[b*]'\nrun = ['cat', 'reply.xml']";
    let folder = Folder::with(&[
        ("g.toml", game),
        (
            "reply.xml",
            "<?xml version='1.0'?>\n<!DOCTYPE a [\n]>\n\n<a>\n<b/> <c/></a>\n",
        ),
    ]);
    folder
        .jwin_on("rewrite g.toml -", "<f/>")
        .exits(2)
        .says("breaks its promise at <reply>:6:6: <c> is not allowed here; expected <b>");
}
