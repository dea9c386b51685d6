//! `select`, held against XPath in xmllint, and tried with each kind of promise.

use std::collections::BTreeSet;

use fastrand::Rng;
use jwin::{Cause, Document, Game, Options, Verdict};
use serde_json::{Value, json};

use crate::support::{Folder, ROOT, is_safe, rewritten, xsd};

/// A finite language, as a pattern and as its rows of trees in XML.
struct Finite {
    pattern: String,
    rows: BTreeSet<Vec<String>>,
}

fn shuffles(left: &[String], right: &[String]) -> Vec<Vec<String>> {
    if left.is_empty() || right.is_empty() {
        return vec![[left, right].concat()];
    }
    let mut all = Vec::new();
    for (first, rests) in [
        (&left[..1], shuffles(&left[1..], right)),
        (&right[..1], shuffles(left, &right[1..])),
    ] {
        all.extend(rests.iter().map(|rest| [first, rest].concat()));
    }
    all
}

/// A random language. It is `None` if it has too many rows.
fn finite(rng: &mut Rng, depth: u32) -> Option<Finite> {
    let name = ["a", "a", "b"][rng.usize(0..3)];
    let kind = rng.u32(0..if depth == 0 { 2 } else { 13 });
    let mut part = || finite(rng, depth - 1);
    let (pattern, rows): (String, Vec<Vec<String>>) = match kind {
        0 => (name.to_owned(), vec![vec![format!("<{name}/>")]]),
        1 => (
            format!("{name}[#text]"),
            vec![vec![format!("<{name}>t</{name}>")]],
        ),
        2..6 => {
            let inner = part()?;
            let wrapped = |row: &Vec<String>| match row.concat() {
                content if content.is_empty() => vec![format!("<{name}/>")],
                content => vec![format!("<{name}>{content}</{name}>")],
            };
            (
                format!("{name}[{}]", inner.pattern),
                inner.rows.iter().map(wrapped).collect(),
            )
        }
        6..11 => {
            let left = part()?;
            let right = part()?;
            if left.rows.iter().any(|row| row.len() >= 5) {
                return None;
            }
            let sign = [" ", " ", "|", "&", "&"][kind as usize - 6];
            let mut rows = Vec::new();
            for one in &left.rows {
                for other in &right.rows {
                    rows.extend(match sign {
                        " " => vec![[&one[..], other].concat()],
                        "|" => vec![one.clone(), other.clone()],
                        _ => shuffles(one, other),
                    });
                }
            }

            (format!("({} {sign} {})", left.pattern, right.pattern), rows)
        }
        _ => {
            let once = part()?;
            let least = kind - 11;
            let mut rows = Vec::from_iter(once.rows.iter().cloned());
            rows.extend((least == 0).then(Vec::new));
            for one in &once.rows {
                rows.extend(once.rows.iter().map(|other| [&one[..], other].concat()));
            }
            (format!("({}){{{least},2}}", once.pattern), rows)
        }
    };
    let rows = BTreeSet::from_iter(rows);
    (rows.len() <= 60).then_some(Finite { pattern, rows })
}

/// What XPath selects in each of the replies.
fn selected_by_xmllint(replies: &[String], path: &str) -> Vec<String> {
    let all: String = replies
        .iter()
        .map(|reply| format!("<f>{reply}</f><end/>"))
        .collect();
    let folder = Folder::with(&[("all.xml", &format!("<all>{all}</all>"))]);
    let command = format!("xmllint --xpath /all/f/{path}|/all/end all.xml");
    let nodes = folder.outside(&command).exits(0).stdout.replace('\n', "");
    nodes
        .split_terminator("<end/>")
        .map(str::to_owned)
        .collect()
}

/// The pattern for just one row.
fn pattern_of(xml: &str) -> String {
    let replacements = [
        (">t<", ">#text<"),
        ("<a/>", "a "),
        ("<b/>", "b "),
        ("<a>", "a["),
        ("<b>", "b["),
        ("</a>", "] "),
        ("</b>", "] "),
    ];
    let row = replacements
        .iter()
        .fold(xml.to_owned(), |text, (old, new)| text.replace(old, new));
    format!("({row})")
}

fn game_of(returns: Value, path: &str, target: Value, folder: &Folder) -> Game {
    let service = json!({"returns": returns, "select": path});
    let file = json!({"replay": 0, "target": target, "services": {"get": service}});
    Game::from_json(&file.to_string(), folder.root()).unwrap()
}

#[test]
fn a_path_gives_just_the_rows_that_xpath_takes_from_some_reply() {
    let folder = Folder::with(&[]);
    let mut rng = Rng::with_seed(36);
    let mut compared = 0;
    let mut with_several_rows = 0;
    let mut impossible = 0;
    for _ in 0..900 {
        let Some(language) = finite(&mut rng, 4) else {
            continue;
        };
        let path = ["a", "*", "a/a", "a/b", "a/*", "b/*", "a/a/*", "a/b/a"][rng.usize(0..8)];
        let replies = Vec::from_iter(language.rows.iter().map(|row| row.concat()));
        let parts = selected_by_xmllint(&replies, path);
        assert_eq!(parts.len(), replies.len());
        let distinct = BTreeSet::from_iter(&parts);
        let case = format!("{path} in {}", language.pattern);
        let game_without = |left_out: Option<&String>| {
            let rows = distinct.iter().filter(|&&row| Some(row) != left_out);
            let options: String = rows.map(|row| format!("| {}", pattern_of(row))).collect();
            game_of(
                json!(language.pattern),
                path,
                json!(format!("r[none {options}]")),
                &folder,
            )
        };
        let mut game = game_without(None);
        if parts.iter().all(String::is_empty) {
            let refusal = is_safe(&mut game, "<r><get/></r>").unwrap_err();
            assert!(
                matches!(refusal.cause(), Cause::EmptyLanguage { .. }),
                "{case}"
            );
            impossible += 1;
            continue;
        }
        assert!(is_safe(&mut game, "<r><get/></r>").unwrap(), "{case}");
        let index = rng.usize(0..replies.len());
        let result = rewritten(&mut game, "<r><get/></r>", |_| replies[index].clone()).unwrap();
        assert_eq!(result, format!("<r>{}</r>", parts[index]), "{case}");
        for &left_out in &distinct {
            assert!(
                !is_safe(&mut game_without(Some(left_out)), "<r><get/></r>").unwrap(),
                "{case}: {left_out}"
            );
        }
        let document = Document::stream("d.xml", &b"<r><get/></r>"[..]);
        let explanation = game_without(Some(&parts[index]))
            .explain(document, &Options::default())
            .unwrap();
        let steps = explanation.plays().iter().flat_map(|play| &play.steps);
        let whole = steps
            .filter_map(|step| step.whole_reply.as_ref())
            .next()
            .unwrap()
            .replace(">text<", ">t<");
        let shown = replies.iter().position(|reply| *reply == whole);
        assert_eq!(
            shown.map(|shown| &parts[shown]),
            Some(&parts[index]),
            "{case}: {whole}"
        );
        compared += 1;
        with_several_rows += usize::from(distinct.len() > 2);
    }
    assert!(
        compared > 250 && with_several_rows > 60 && impossible > 100,
        "{compared} {with_several_rows} {impossible}"
    );
}

#[test]
fn counts_multiply_and_are_not_stepped_through() {
    let folder = Folder::with(&[]);
    let returns = json!("group[title (entry ad?){1,30000}]{2,20000}");
    for (count, expected) in [
        ("{2,600000000}", true),
        ("{3,600000000}", false),
        ("{2,599999999}", false),
    ] {
        let mut game = game_of(
            returns.clone(),
            "group/entry",
            json!(format!("r[entry{count}]")),
            &folder,
        );
        assert_eq!(
            is_safe(&mut game, "<r><get/></r>").unwrap(),
            expected,
            "{count}"
        );
    }
}

#[test]
fn every_schema_language_gives_the_types_of_the_part() {
    let folder = Folder::with(&[
        ("feed.dtd", "<!ELEMENT feed (title, entry+)><!ELEMENT title (#PCDATA)><!ELEMENT entry EMPTY><!ATTLIST entry n (1|2) #REQUIRED>"),
        ("feed.rnc", "element feed { element title { text } & element entry { attribute n { xsd:byte } }+ }"),
        ("feed.xsd", &xsd("<xs:element name='feed'><xs:complexType><xs:sequence><xs:element name='title' type='xs:string'/>
            <xs:element name='entry' maxOccurs='9'><xs:complexType><xs:attribute name='n' type='xs:byte' use='required'/></xs:complexType></xs:element>
            </xs:sequence></xs:complexType></xs:element>")),
    ]);
    for schema in ["feed.dtd", "feed.rnc", "feed.xsd"] {
        let game = |target: &str| {
            game_of(
                json!({"schema": schema, "root": "feed"}),
                "feed/entry",
                json!(target),
                &folder,
            )
        };
        for (target, expected) in [
            ("r[entry[@n[#int]]+]", true),
            ("r[entry[@n[\"1\"]]+]", false),
            ("r[entry]", false),
        ] {
            assert_eq!(
                is_safe(&mut game(target), "<r><get/></r>").unwrap(),
                expected,
                "{schema} {target}"
            );
        }
        let reply = |entries: &str| {
            rewritten(&mut game("r[entry+]"), "<r><get/></r>", |_| {
                format!("<feed>\n {entries}\n</feed>")
            })
        };
        let result = reply("<title>x</title> <entry n='1'/><!-- c --><entry n='2'/>");
        assert_eq!(result.unwrap(), "<r><entry n='1'/><entry n='2'/></r>");
        let fault = reply("<entry n='1'/>").unwrap_err();
        assert!(fault.message().contains("breaks its promise"), "{fault}");
    }
}

#[test]
fn a_step_can_pass_a_wildcard_and_an_automaton() {
    let folder = Folder::with(&[]);
    let automaton = json!({"automaton": {"initial": "0", "accepting": ["3"],
        "open": [["0", "w", "1", "p"], ["1", "x", "2", "q"]],
        "close": [["2", "q", "x", "1"], ["1", "p", "w", "3"]]}});
    for (returns, fitting, too_narrow) in [
        (
            json!("w[#any]"),
            "r[x[(#any | #text)*]?]",
            "r[x[(#any | #text)*]]",
        ),
        (json!("#any"), "r[x[(#any | #text)*]*]", "r[x*]"),
        (automaton, "r[x*]", "r[x{0,5}]"),
    ] {
        for (target, expected) in [(fitting, true), (too_narrow, false)] {
            let mut game = game_of(returns.clone(), "w/x", json!(target), &folder);
            assert_eq!(
                is_safe(&mut game, "<r><get/></r>").unwrap(),
                expected,
                "{target}"
            );
        }
    }
}

#[test]
fn a_path_into_a_contract_needs_no_prefixes_and_keeps_the_namespaces() {
    let game = format!(
        "target = 'r[Q{{urn:example:tides}}height[#int]{{1,2}}]'
        [services.get]
        match.element = 'get'
        accepts = '#any'
        select = 'getTideResponse/height'
        wsdl = {{ file = '{ROOT}/examples/soap/tides.wsdl', operation = 'getTide' }}"
    );
    let mut game = Game::from_toml(&game, ".").unwrap();
    let instance = "xmlns:i=\"http://www.w3.org/2001/XMLSchema-instance\"";
    let schema = "xmlns:s=\"http://www.w3.org/2001/XMLSchema\"";
    let reply = format!(
        "<getTideResponse xmlns='urn:example:tides' xmlns:t='urn:example:tides' {instance} {schema}>\
         <height i:type='s:byte'>1</height><t:height>2</t:height></getTideResponse>"
    );
    assert_eq!(
        rewritten(&mut game, "<r><get/></r>", |_| reply.clone()).unwrap(),
        format!(
            "<r><height xmlns=\"urn:example:tides\" {instance} {schema} i:type='s:byte'>1</height>\
             <t:height xmlns:t=\"urn:example:tides\">2</t:height></r>"
        )
    );
}

#[test]
fn a_declaration_that_a_dtd_may_refuse_gives_no_verdict() {
    let dtd = "<!ELEMENT r (e*)><!ELEMENT w (e)><!ELEMENT e EMPTY><!ELEMENT get EMPTY>
        <!ATTLIST w xmlns:l CDATA #FIXED 'urn:l'><!ATTLIST e l:href CDATA #IMPLIED>";
    let folder = Folder::with(&[("s.dtd", dtd)]);
    let mut game = game_of(
        json!("$w"),
        "w/e",
        json!({"schema": "s.dtd", "root": "r"}),
        &folder,
    );
    let document = Document::stream("d.xml", &b"<r><get/></r>"[..]);
    let report = game.solve(document, &Options::default()).unwrap();
    assert_eq!(report.verdict, Verdict::Unknown);
}

#[test]
fn a_wrong_path_is_refused_at_its_place() {
    for (path, complaint) in [
        (
            "feed/entrys/entry",
            "no reply of `get` has an element at `feed/entrys`; did you mean `entries`?",
        ),
        ("feed/entries/entry/*", "at `feed/entries/entry/*`"),
        ("feed//entry", "joined by single `/`"),
        ("", "joined by single `/`"),
        ("*/entries", "only the last step"),
        ("feed/entries[1]", "not a valid XML name"),
        ("x:feed", "the prefix `x`"),
        ("feed/twin", "several namespaces"),
    ] {
        let game = format!(
            "word = 'get'\ntarget = '#any*'\n[services.get]\nreturns = 'feed[entries[entry*] Q{{a}}twin Q{{b}}twin]'\nselect = '{path}'"
        );
        Folder::with(&[("g.toml", &game)])
            .jwin("solve g.toml")
            .exits(2)
            .says(complaint)
            .says("g.toml:5:");
    }
}

#[test]
fn a_repair_narrows_the_whole_reply_for_the_sake_of_its_part() {
    let game = "word = 'page[get]'\ntarget = 'page[entry[name price]{1,4}]'\n[services.get]
        returns = 'feed[title? entries[(entry[name price?] | ad)*]?]'\nselect = 'feed/entries/entry'";
    let folder = Folder::with(&[("g.toml", game)]);
    let repair = folder.jwin("repair g.toml -o mended.toml");
    assert!(
        !repair.stdout.contains("<title>.") && !repair.stdout.contains("<ad>."),
        "{}",
        repair.stdout
    );
    repair
        .prints("must have <price>")
        .prints("<entries>")
        .prints("4");
    folder.jwin("solve mended.toml").exits(0);
}

#[test]
fn a_damaged_reply_is_refused_or_gives_a_valid_result() {
    let returns = json!("feed[(#any | #text)*]");
    let mut game = game_of(returns, "feed/*", json!("r[#any*]"), &Folder::with(&[]));
    let reply = "<feed xmlns:p='urn:p'>x<p:a p:b='&lt;'><c/><![CDATA[<]]></p:a><!--<d>--><e xmlns:p='urn:q'><p:f/></e></feed>";
    let mut rng = Rng::with_seed(36);
    let mut accepted = 0;
    for _ in 0..3000 {
        let [from, to] = [0, 1].map(|_| rng.usize(0..reply.len()));
        let piece = &reply[from..reply.len().min(from + rng.usize(0..12))];
        let rest = &reply[reply.len().min(to + rng.usize(0..3))..];
        let damaged = format!("{}{piece}{rest}", &reply[..to]);
        match rewritten(&mut game, "<r><get/></r>", |_| damaged.clone()) {
            Ok(_) => accepted += 1,
            Err(error) => {
                assert_eq!(error.kind(), jwin::ErrorKind::Service, "{damaged}: {error}");
                assert!(
                    error.message().starts_with("the reply of `get`"),
                    "{damaged}: {error}"
                );
            }
        }
    }
    assert!(accepted > 200, "{accepted}");
}

#[test]
fn a_dtd_must_allow_the_namespace_of_a_declaration_that_is_taken_along() {
    for (around, allowed, expected) in [
        ("#FIXED 'urn:l'", "#FIXED 'urn:l'", Verdict::Safe),
        ("#FIXED 'urn:l'", "#FIXED 'urn:other'", Verdict::Unknown),
        ("#IMPLIED", "#IMPLIED", Verdict::Safe),
        ("#IMPLIED", "#FIXED 'urn:other'", Verdict::Unknown),
    ] {
        let element = "<!ELEMENT e EMPTY><!ATTLIST e l:k CDATA #IMPLIED>";
        let promise = format!("{element}<!ELEMENT w (e)><!ATTLIST w xmlns:l CDATA {around}>");
        let target = format!("{element}<!ELEMENT r (e)><!ATTLIST e xmlns:l CDATA {allowed}>");
        let folder = Folder::with(&[("p.dtd", &promise), ("t.dtd", &target)]);
        let returns = json!({"schema": "p.dtd", "root": "w"});
        let mut game = game_of(
            returns,
            "w/e",
            json!({"schema": "t.dtd", "root": "r"}),
            &folder,
        );
        let document = Document::stream("d.xml", &b"<r><get/></r>"[..]);
        let report = game.solve(document, &Options::default()).unwrap();
        assert_eq!(report.verdict, expected, "{around} {allowed}");
    }
}
