//! Namespace declarations and prefixes in replies, where the target is a DTD and so minds how they are written.

use fastrand::Rng;
use jwin::{Document, ErrorKind, Game, Options, Verdict};
use serde_json::{Value, json};

use crate::support::{Folder, rewritten, xsd};

/// A game whose target is `t.dtd`, and in which `<get/>` calls a service with these keys.
fn game_of(service: Value, folder: &Folder) -> Game {
    game_with_target(json!({"schema": "t.dtd", "root": "r"}), service, folder)
}

fn game_with_target(target: Value, mut service: Value, folder: &Folder) -> Game {
    service["match"] = json!({"element": "Q{urn:call}get"});
    let definition = json!({
        "namespaces": {"l": "urn:l", "m": "urn:m"},
        "target": target,
        "services": {"get": service},
    });
    Game::from_json(&definition.to_string(), folder.root()).unwrap()
}

const CALL: &str = "<c:get xmlns:c='urn:call'/>";

fn verdict(game: &mut Game, document: &str) -> Verdict {
    let document = Document::stream("d.xml", document.as_bytes());
    game.solve(document, &Options::default()).unwrap().verdict
}

/// Holds that a game with the document `<r><get/></r>` is safe, and gives what becomes of a reply.
fn placed(dtd: &str, service: Value, reply: &str) -> String {
    let folder = Folder::with(&[("t.dtd", dtd)]);
    let mut game = game_of(service, &folder);
    let document = format!("<r>{CALL}</r>");
    assert_eq!(verdict(&mut game, &document), Verdict::Safe);
    let result = rewritten(&mut game, &document, |_| reply.to_owned()).unwrap();
    result["<r>".len()..result.len() - "</r>".len()].to_owned()
}

#[test]
fn a_prefix_in_mere_text_keeps_no_declaration_that_is_refused() {
    let dtd = "<!ELEMENT r (e)><!ELEMENT e (#PCDATA)><!ATTLIST e k CDATA #IMPLIED>";
    let reply = "<e xmlns:l='urn:l' k='l:x'>l:y<!--l:z--></e>";
    let expected = "<e k='l:x'>l:y<!--l:z--></e>";
    assert_eq!(
        placed(dtd, json!({"returns": "e[@k #text]"}), reply),
        expected
    );
    let selecting = json!({"returns": "w[e[@k #text]]", "select": "w/e"});
    let wrapped = format!("<w xmlns:l='urn:l'>{expected}</w>");
    assert_eq!(placed(dtd, selecting, &wrapped), expected);
    let allowing = format!("{dtd}<!ATTLIST e xmlns:l CDATA #IMPLIED>");
    assert_eq!(
        placed(&allowing, json!({"returns": "e[@k #text]"}), reply),
        reply
    );
}

#[test]
fn names_get_the_prefixes_of_the_dtd() {
    let dtd = "<!ELEMENT r (l:e)><!ELEMENT l:e (l:f)><!ELEMENT l:f EMPTY>
        <!ATTLIST l:e xmlns:l CDATA #FIXED 'urn:l' xmlns:m CDATA #IMPLIED><!ATTLIST l:f m:k CDATA #IMPLIED>";
    let reply = "<e xmlns='urn:l'><x:f xmlns:x='urn:l' xmlns:y='urn:m' y:k = 'y:k'></x:f></e>";
    assert_eq!(
        placed(dtd, json!({"returns": "l:e[l:f[@m:k]]"}), reply),
        "<l:e xmlns:l=\"urn:l\" xmlns:m=\"urn:m\"><l:f m:k = 'y:k'></l:f></l:e>"
    );
}

#[test]
fn a_declaration_must_have_a_place_where_the_reply_lands() {
    let elements = "<!ELEMENT r (box | e | l:e)*><!ELEMENT box (e | l:e)*><!ELEMENT e EMPTY><!ELEMENT l:e EMPTY>
        <!ATTLIST box xmlns CDATA #IMPLIED xmlns:l CDATA #IMPLIED><!ATTLIST e l:k CDATA #IMPLIED>";
    let folder = Folder::with(&[("t.dtd", elements)]);
    for (returns, declared, expected) in [
        ("l:e", "", Verdict::Unsafe),
        ("l:e", "xmlns:l='urn:l'", Verdict::Safe),
        ("l:e", "xmlns:l='urn:other'", Verdict::Unsafe),
        ("e", "", Verdict::Safe),
        ("e", "xmlns='urn:other'", Verdict::Unsafe),
        ("e[@l:k]", "", Verdict::Unsafe),
        ("e[@l:k]", "xmlns:l='urn:l'", Verdict::Safe),
        ("e[@l:k?]", "", Verdict::Unknown),
    ] {
        let mut game = game_of(json!({"returns": returns}), &folder);
        let document = format!("<r><box {declared}>{CALL}</box></r>");
        assert_eq!(
            verdict(&mut game, &document),
            expected,
            "{returns} {declared}"
        );
    }
}

#[test]
fn an_attribute_of_one_dtd_fits_another_by_its_spelling() {
    let promise = "<!ELEMENT e EMPTY><!ATTLIST e l:k CDATA #IMPLIED>";
    for (attributes, expected) in [
        (
            "l:k CDATA #IMPLIED xmlns:l CDATA #FIXED 'urn:other'",
            Verdict::Safe,
        ),
        (
            "x:k CDATA #IMPLIED xmlns:x CDATA #FIXED 'urn:l'",
            Verdict::Unsafe,
        ),
    ] {
        let target = format!("<!ELEMENT r (e)><!ELEMENT e EMPTY><!ATTLIST e {attributes}>");
        let folder = Folder::with(&[("t.dtd", &target), ("p.dtd", promise)]);
        let mut game = game_of(
            json!({"returns": {"schema": "p.dtd", "root": "e"}}),
            &folder,
        );
        assert_eq!(
            verdict(&mut game, &format!("<r>{CALL}</r>")),
            expected,
            "{attributes}"
        );
    }
}

#[test]
fn a_value_that_is_a_name_is_not_taken_to_fit_a_dtd() {
    let schema = xsd("<xs:element name='e' type='xs:QName'/>");
    let dtd = "<!ELEMENT r (e)><!ELEMENT e (#PCDATA)>";
    let folder = Folder::with(&[("t.dtd", dtd), ("p.xsd", &schema)]);
    let returns = json!({"schema": "p.xsd", "root": "e"});
    let mut game = game_of(json!({"returns": returns, "xsi_type": false}), &folder);
    assert_eq!(
        verdict(&mut game, &format!("<r>{CALL}</r>")),
        Verdict::Unknown
    );
}

#[test]
fn a_value_that_is_a_name_keeps_its_default_namespace() {
    let schema = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:l' elementFormDefault='qualified'>
        <xs:element name='w'><xs:complexType><xs:sequence><xs:element name='e' type='xs:QName'/></xs:sequence></xs:complexType></xs:element>
        </xs:schema>";
    let folder = Folder::with(&[("p.xsd", schema)]);
    for (select, declared, expected) in [
        ("", "", "<l:e xmlns=\"\">n</l:e>"),
        ("select = 'w/e'", "xmlns='urn:n'", "xmlns=\"urn:n\""),
    ] {
        let game = format!(
            "target = 'r[(Q{{urn:l}}w[#any] | Q{{urn:l}}e[#text])]'\n[services.get]\nreturns = {{ schema = 'p.xsd', root = 'w' }}\n{select}"
        );
        let mut game = Game::from_toml(&game, folder.root()).unwrap();
        let reply = format!("<l:w xmlns:l='urn:l' {declared}><l:e>n</l:e></l:w>");
        let result =
            rewritten(&mut game, "<r xmlns='urn:d'><get/></r>", |_| reply.clone()).unwrap();
        assert!(result.contains(expected), "{result}");
    }
}

#[test]
fn a_damaged_reply_is_refused_or_respelled_into_a_valid_result() {
    let dtd = "<!ELEMENT r (l:e*)><!ELEMENT l:e (#PCDATA | l:f)*><!ELEMENT l:f EMPTY>
        <!ATTLIST l:e xmlns:l CDATA #FIXED 'urn:l' xmlns:m CDATA #IMPLIED><!ATTLIST l:f m:k CDATA #IMPLIED>";
    let folder = Folder::with(&[("t.dtd", dtd)]);
    let service = json!({"returns": "w[l:e[(#text | l:f[@m:k?])*]*]", "select": "w/*"});
    let mut game = game_of(service.clone(), &folder);
    // This game has no DTD, so it refuses only a reply that is ill-formed or breaks its promise.
    let mut without_dtd = game_with_target(json!("r[(l:e[(#text | l:f)*])*]"), service, &folder);
    let document = format!("<r>{CALL}</r>");
    let reply = "<w xmlns:y='urn:m'><e xmlns='urn:l'>y:é<x:f xmlns:x='urn:l' y:k='&lt;'></x:f><![CDATA[<]]><f/></e></w>";
    let letters = Vec::from_iter(reply.chars());
    let mut rng = Rng::with_seed(31);
    let mut accepted = 0;
    for _ in 0..3000 {
        let [from, to] = [0, 1].map(|_| rng.usize(0..letters.len()));
        let piece = &letters[from..letters.len().min(from + rng.usize(0..12))];
        let rest = &letters[letters.len().min(to + rng.usize(0..3))..];
        let damaged = String::from_iter([&letters[..to], piece, rest].concat());
        match rewritten(&mut game, &document, |_| damaged.clone()) {
            Ok(_) => accepted += 1,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Service, "{damaged}: {error}");
                let elsewhere = rewritten(&mut without_dtd, &document, |_| damaged.clone());
                assert!(elsewhere.is_err(), "{damaged}: {error}");
            }
        }
    }
    assert!(accepted > 200, "{accepted}");
}

/// The prefixes of the random games, each with the namespace that the game has for it.
const PREFIXES: [(&str, &str); 3] = [("", ""), ("l", "urn:l"), ("m", "urn:m")];

fn declaration(prefix: &str) -> String {
    format!("xmlns:{prefix}").trim_end_matches(':').to_owned()
}

/// An element of a random reply. Each has at most one child.
struct Element {
    /// As the DTDs spell it.
    name: String,
    namespace: &'static str,
    /// The prefix and the namespace of its attribute `k`.
    attribute: Option<(&'static str, &'static str)>,
}

impl Element {
    fn draw(local: &str, rng: &mut Rng) -> Element {
        let (prefix, namespace) = rng
            .choice([PREFIXES[0], PREFIXES[0], PREFIXES[1], ("", "urn:n")])
            .unwrap();
        Element {
            name: format!("{prefix}:{local}")
                .trim_start_matches(':')
                .to_owned(),
            namespace,
            attribute: rng
                .choice([None, None, Some(PREFIXES[1]), Some(PREFIXES[2])])
                .unwrap(),
        }
    }

    fn local(&self) -> &str {
        self.name.rsplit(':').next().unwrap()
    }
}

/// An attribute list with some declarations, which suit the element more often than not.
fn random_declarations(element: &str, own_default: &str, rng: &mut Rng) -> String {
    let mut list = format!("<!ATTLIST {element}");
    for (prefix, namespace) in [("", own_default), PREFIXES[1], PREFIXES[2]] {
        let presence = match rng.u8(0..20) {
            0..8 => continue,
            8..14 => "#IMPLIED".to_owned(),
            14..18 => format!("#FIXED '{namespace}'"),
            18 => "#FIXED 'urn:other'".to_owned(),
            _ => "#REQUIRED".to_owned(),
        };
        list += &format!(" {} CDATA {presence}", declaration(prefix));
    }
    list + ">"
}

/// Declares a chain of elements. The last one holds `innermost`.
fn chain_dtd(chain: &[Element], innermost: &str, rng: &mut Rng) -> String {
    let mut dtd = String::new();
    for (index, element) in chain.iter().enumerate() {
        let name = &element.name;
        let content = chain.get(index + 1).map_or(innermost, |child| &child.name);
        dtd += &format!("<!ELEMENT {name} ({content})>");
        dtd += &random_declarations(
            name,
            if name.contains(':') {
                ""
            } else {
                element.namespace
            },
            rng,
        );
        if let Some((prefix, _)) = element.attribute {
            dtd += &format!("<!ATTLIST {name} {prefix}:k CDATA #IMPLIED>");
        }
    }
    dtd
}

fn chain_pattern(chain: &[Element], innermost: &str, rng: &mut Rng) -> String {
    chain
        .iter()
        .rev()
        .fold(innermost.to_owned(), |content, element| {
            let mark = if rng.u8(0..4) == 0 { "?" } else { "" };
            let attribute = element
                .attribute
                .map(|(prefix, _)| format!("@{prefix}:k{mark}"));
            let attribute = attribute.unwrap_or_default();
            format!(
                "Q{{{}}}{}[{attribute} {content}]",
                element.namespace,
                element.local()
            )
        })
}

/// The chain with any prefixes, and with spare declarations.
fn freely_spelled(chain: &[Element], innermost: &str, rng: &mut Rng) -> String {
    chain
        .iter()
        .rev()
        .fold(innermost.to_owned(), |content, element| {
            let mut prefixes = ["l", "m", "x"];
            rng.shuffle(&mut prefixes);
            let is_prefixed = !element.namespace.is_empty() && rng.bool();
            let prefix = if is_prefixed { prefixes[0] } else { "" };
            let name = format!("{prefix}:{}", element.local());
            let name = name.trim_start_matches(':');
            let mut attributes = format!(" {}='{}'", declaration(prefix), element.namespace);
            if let Some((_, namespace)) = element.attribute {
                attributes += &format!(
                    " xmlns:{0}='{namespace}' {0}:k='{1}:v'",
                    prefixes[1], prefixes[2]
                );
            }
            if rng.bool() {
                attributes += &format!(" xmlns:{}='urn:spare'", prefixes[2]);
            }
            format!("<{name}{attributes}>{content}</{name}>")
        })
}

/// The chain as its own DTD spells it, with some of the declarations that it allows.
fn spelled_by(dtd: &str, chain: &[Element], innermost: &str, rng: &mut Rng) -> String {
    chain
        .iter()
        .rev()
        .fold(innermost.to_owned(), |content, element| {
            let name = &element.name;
            let list = dtd.split(&format!("<!ATTLIST {name}")).nth(1).unwrap();
            let words = Vec::from_iter(list.split('>').next().unwrap().split_whitespace());
            let mut attributes = String::new();
            for (index, word) in words.iter().enumerate() {
                if !word.starts_with("xmlns") || (words[index + 2] != "#REQUIRED" && rng.bool()) {
                    continue;
                }
                let value = match words[index + 2] {
                    "#FIXED" => words[index + 3],
                    _ => rng.choice(["'urn:l'", "'urn:m'", "'urn:spare'"]).unwrap(),
                };
                attributes += &format!(" {word}={value}");
            }
            if let Some((prefix, _)) = element.attribute {
                attributes += &format!(" {prefix}:k='l:v'");
            }
            format!("<{name}{attributes}>{content}</{name}>")
        })
}

/// A start tag's declarations, of which the DTD allows any.
fn random_bindings(rng: &mut Rng) -> String {
    let mut bindings = String::new();
    for (prefix, namespace) in PREFIXES {
        match rng.u8(0..8) {
            0..3 => bindings += &format!(" {}='{namespace}'", declaration(prefix)),
            3 => bindings += &format!(" {}='urn:n'", declaration(prefix)),
            _ => {}
        }
    }
    bindings
}

/// A game in which `get` gives a chain of elements that ends in a call of `more`, and that gives a second chain.
struct Drawn {
    folder: Folder,
    definition: Value,
    document: String,
    chains: [Vec<Element>; 2],
    /// The DTD of each service that has one.
    own_dtds: [Option<String>; 2],
    is_wrapped: bool,
}

impl Drawn {
    fn new(rng: &mut Rng) -> Drawn {
        let mut chains = [["a", "b"], ["d", "e"]].map(|names| {
            let length = rng.usize(1..=2);
            Vec::from_iter(
                names[..length]
                    .iter()
                    .map(|local| Element::draw(local, rng)),
            )
        });
        let mut target = String::new();
        let mut own_dtds = [None, None];
        let mut services = json!({});
        let is_wrapped = rng.u8(0..3) == 0;
        let folder = Folder::with(&[]);
        let second = chains[1][0].name.clone();
        for (index, service) in ["get", "more"].into_iter().enumerate() {
            let chain = &mut chains[index];
            let declared = chain_dtd(chain, [&second, "#PCDATA"][index], rng);
            target += &declared;
            let selects = is_wrapped && index == 0;
            let mut returns = json!(chain_pattern(
                chain,
                ["Q{urn:call}more", "#text"][index],
                rng
            ));
            if selects {
                returns = json!(format!("Q{{urn:w}}w[{}]", returns.as_str().unwrap()));
            }
            if rng.u8(0..3) == 0 {
                let mut own = if rng.bool() {
                    declared.replace(&format!("({second})"), "(c:more)")
                } else {
                    chain_dtd(chain, ["c:more", "#PCDATA"][index], rng)
                };
                own += "<!ELEMENT c:more EMPTY><!ATTLIST c:more xmlns:c CDATA #FIXED 'urn:call'>";
                own += &format!(
                    "<!ELEMENT w ({})>{}",
                    chain[0].name,
                    random_declarations("w", "", rng)
                );
                folder.write(&format!("{service}.dtd"), &own);
                let root = if selects { "w" } else { &chain[0].name };
                returns = json!({"schema": format!("{service}.dtd"), "root": root});
                own_dtds[index] = Some(own);
            }
            let element = format!("Q{{urn:call}}{service}");
            services[service] = json!({"match": {"element": element}, "returns": returns});
            if selects {
                services[service]["select"] = json!("w/*");
            }
        }
        let [at_root, at_box] = [0, 1].map(|_| random_bindings(rng));
        target += &format!("<!ELEMENT r (box)><!ELEMENT box ({})>", chains[0][0].name);
        for (element, bindings) in [("r", &at_root), ("box", &at_box)] {
            for binding in bindings.split_whitespace() {
                let (name, value) = binding.split_once('=').unwrap();
                target += &format!("<!ATTLIST {element} {name} CDATA #FIXED {value}>");
            }
        }
        folder.write("t.dtd", target);
        let doctype = match rng.u8(0..6) {
            0 => "<!DOCTYPE r SYSTEM 't.dtd'>",
            1 => "<?xml version='1.0' standalone='yes'?><!DOCTYPE r SYSTEM 't.dtd'>",
            _ => "",
        };
        let mut definition =
            json!({"namespaces": {"l": "urn:l", "m": "urn:m"}, "replay": 2, "services": services});
        if doctype.is_empty() {
            definition["target"] = json!({"schema": "t.dtd", "root": "r"});
        }
        let document = format!("{doctype}<r{at_root}><box{at_box}>{CALL}</box></r>");
        folder.write("d.xml", &document);
        Drawn {
            folder,
            definition,
            document,
            chains,
            own_dtds,
            is_wrapped,
        }
    }

    fn reply(&self, service: &str, rng: &mut Rng) -> String {
        let index = usize::from(service == "more");
        let innermost = ["<c:more xmlns:c='urn:call'/>", "l:text"][index];
        let wrapper = [Element {
            name: "w".to_owned(),
            namespace: "urn:w",
            attribute: None,
        }];
        let mut reply = innermost.to_owned();
        let wrappers = &wrapper[..usize::from(self.is_wrapped && index == 0)];
        for chain in [&self.chains[index][..], wrappers] {
            reply = match &self.own_dtds[index] {
                Some(dtd) => spelled_by(dtd, chain, &reply, rng),
                None => freely_spelled(chain, &reply, rng),
            };
        }
        reply
    }

    /// Rewrites the document with random replies. It is `None` if one of them uses a prefix that nothing binds.
    fn played(&self, game: &mut Game, rng: &mut Rng) -> Option<String> {
        let document = Document::file(self.folder.path("d.xml"));
        let mut rewriter = game.rewriter(document, &Options::default()).unwrap();
        let mut replies = Vec::new();
        while let Some(request) = rewriter
            .next_request()
            .unwrap_or_else(|error| self.fail(&replies, &error))
        {
            let reply = self.reply(&request.service, rng);
            replies.push(reply.clone());
            if let Err(error) = rewriter.reply(reply.as_bytes()) {
                let has_own_dtd = self.own_dtds[usize::from(request.service == "more")].is_some();
                if has_own_dtd && self.has_unbound_prefix(&reply, &request.service, &request.node) {
                    return None;
                }
                self.fail(&replies, &error);
            }
        }
        let result = rewriter
            .finish()
            .unwrap_or_else(|error| self.fail(&replies, &error));
        Some(String::from_utf8(result).unwrap())
    }

    /// Whether xmllint finds a prefix in a reply that is bound neither there nor at its call node.
    fn has_unbound_prefix(&self, reply: &str, service: &str, call_node: &str) -> bool {
        let start_tag = call_node.strip_suffix("/>").unwrap();
        self.folder
            .write("reply.xml", format!("{start_tag}>{reply}</c:{service}>"));
        // Such a prefix stays a part of the local name.
        let query = "boolean((//*|//@*)[contains(local-name(),':')])";
        let ran = self
            .folder
            .outside(&format!("xmllint --xpath \"{query}\" reply.xml"));
        ran.exits(0).stdout.trim() == "true"
    }

    fn fail(&self, replies: &[String], why: &dyn std::fmt::Display) -> ! {
        let target = self.folder.read("t.dtd");
        panic!(
            "{why}\n{}\n{}\n{target}\n{:?}\n{replies:?}",
            self.definition, self.document, self.own_dtds
        )
    }

    /// Has xmllint validate a result, and confirm the namespace of each name that a pattern describes.
    fn check(&self, result: &str) {
        let mut tests = vec!["true()".to_owned()];
        for (chain, _) in self
            .chains
            .iter()
            .zip(&self.own_dtds)
            .filter(|(_, dtd)| dtd.is_none())
        {
            for element in chain {
                let path = format!(
                    "//*[local-name()='{}'][namespace-uri()='{}']",
                    element.local(),
                    element.namespace
                );
                let attribute = element
                    .attribute
                    .map(|(_, namespace)| format!("/@*[namespace-uri()='{namespace}']"));
                tests.push(format!("boolean({path}{})", attribute.unwrap_or_default()));
            }
        }
        self.folder.write("result.xml", result);
        let mut xmllint = std::process::Command::new("xmllint");
        xmllint.current_dir(self.folder.root());
        xmllint.args([
            "--loaddtd",
            "--dtdvalid",
            "t.dtd",
            "--xpath",
            &tests.join(" and "),
            "result.xml",
        ]);
        let ran = crate::support::run(&mut xmllint, b"");
        if ran.code != 0 || ran.stdout.trim() != "true" {
            self.fail(&[result.to_owned()], &format!("{ran:?}"));
        }
    }
}

#[test]
fn a_safe_game_takes_every_spelling_of_its_replies() {
    let mut rng = Rng::with_seed(30);
    let mut checked = 0;
    let mut refused = 0;
    for _ in 0..600 {
        let drawn = Drawn::new(&mut rng);
        let mut game = Game::from_json(&drawn.definition.to_string(), drawn.folder.root()).unwrap();
        let document = Document::file(drawn.folder.path("d.xml"));
        let report = game
            .solve(document, &Options::default())
            .unwrap_or_else(|error| drawn.fail(&[], &error));
        if report.verdict != Verdict::Safe {
            refused += 1;
            continue;
        }
        for _ in 0..3 {
            if let Some(result) = drawn.played(&mut game, &mut rng) {
                drawn.check(&result);
                checked += 1;
            }
        }
    }
    assert!(checked > 400 && refused > 200, "{checked} {refused}");
}
