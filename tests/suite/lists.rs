//! Lists of languages and provisos, held against their entries, against a naive reading, and against xmllint and Jing.

use fastrand::Rng;
use jwin::solve::{Calls, Encoding, Engine};
use jwin::{Cause, Document, Game, Options, Verdict};
use serde_json::{Value, json};

use crate::peers::is_valid;
use crate::support::{ENCODINGS, Folder, is_safe, xsd};

#[derive(Clone)]
enum Tree {
    Text,
    Element(&'static str, Vec<Tree>),
}

/// All forests with just so many nodes, in which no two texts are adjacent.
fn forests(nodes: usize) -> Vec<Vec<Tree>> {
    if nodes == 0 {
        return vec![Vec::new()];
    }
    let mut all = Vec::new();
    for inside in 0..nodes {
        let mut firsts = Vec::new();
        for content in forests(inside) {
            firsts.extend(["a", "b"].map(|name| Tree::Element(name, content.clone())));
        }
        firsts.extend((inside == 0).then_some(Tree::Text));
        for first in firsts {
            for rest in forests(nodes - 1 - inside) {
                if !matches!((&first, rest.first()), (Tree::Text, Some(Tree::Text))) {
                    all.push([vec![first.clone()], rest].concat());
                }
            }
        }
    }
    all
}

fn xml(forest: &[Tree]) -> String {
    let tree = |tree: &Tree| match tree {
        Tree::Text => "t".to_owned(),
        Tree::Element(name, content) => format!("<{name}>{}</{name}>", xml(content)),
    };
    forest.iter().map(tree).collect()
}

fn pattern(rng: &mut Rng, depth: u32) -> String {
    let kind = rng.u32(0..if depth == 0 { 5 } else { 14 });
    let mut part = || pattern(rng, depth - 1);
    match kind {
        0..5 => ["a", "b", "#any", "#text", "(a | b)*"][kind as usize].to_owned(),
        5 | 6 => format!("({} {})", part(), part()),
        7 => format!("({} | {})", part(), part()),
        8 => format!("({} & {})", part(), part()),
        9 => format!("a[{}]", part()),
        10 => format!("{}?", part()),
        11 | 12 => format!("{}*", part()),
        _ => format!("{}{{1,2}}", part()),
    }
}

fn game(file: Value) -> Game {
    Game::from_json(&file.to_string(), ".").unwrap()
}

/// Which of the forests fit a language of elements `<f>`, when it is the target.
fn fitting_target(language: &Value, all: &[Vec<Tree>]) -> Vec<bool> {
    fitting(game(json!({"target": language})), all)
}

/// The same when it says which nodes can be called, which makes one language of a list.
fn fitting_accepts(language: &Value, all: &[Vec<Tree>]) -> Vec<bool> {
    let service = json!({"accepts": language, "returns": "ok"});
    fitting(
        game(json!({"target": "ok", "services": {"f": service}})),
        all,
    )
}

fn fitting(mut game: Game, all: &[Vec<Tree>]) -> Vec<bool> {
    let fits = |forest: &Vec<Tree>| is_safe(&mut game, &format!("<f>{}</f>", xml(forest))).unwrap();
    Options::default()
        .batch(|| all.iter().map(fits).collect())
        .unwrap()
}

/// Whether every reply of a promise fits a target. It is `None` if there is no reply.
fn all_replies_fit(returns: &Value, target: &Value) -> Option<bool> {
    let service = json!({"match": {"element": "call"}, "returns": returns, "required": true});
    let mut game =
        game(json!({"word": "s", "replay": 0, "target": target, "services": {"s": service}}));
    match game.solve(Document::own(), &Options::default()) {
        Ok(report) => Some(report.verdict == Verdict::Safe),
        Err(error) if matches!(error.cause(), Cause::EmptyLanguage { .. }) => None,
        Err(error) => panic!("{returns}: {error}"),
    }
}

#[test]
fn a_list_holds_just_the_forests_that_fit_all_its_entries() {
    let all = Vec::from_iter((0..=4).flat_map(forests));
    let mut rng = Rng::with_seed(34);
    let (mut common, mut proper) = (0, 0);
    for _ in 0..150 {
        let entries = [0, 1].map(|_| json!(format!("f[{}]", pattern(&mut rng, 3))));
        let [first, second] = entries.each_ref().map(|entry| fitting_target(entry, &all));
        let both = Vec::from_iter(first.iter().zip(&second).map(|(one, other)| *one && *other));
        let list = json!(entries);
        assert!(fitting_target(&list, &all) == both, "{list}");
        assert!(fitting_accepts(&list, &all) == both, "{list}");
        let count = both.iter().filter(|fits| **fits).count();
        assert!(
            count == 0 || all_replies_fit(&list, &list).is_some(),
            "{list}"
        );
        common += count;
        proper += usize::from(count > 0 && both != first && both != second);
    }
    assert!(common > 300 && proper > 15, "{common} {proper}");
}

#[test]
fn a_list_as_a_promise_has_all_common_replies_and_no_others() {
    let list = json!(["(a | b | c)* & d?", "#any* b #any*", "#any{0,2}"]);
    let replies = ["b", "a b", "b a", "b b", "c b", "b c", "d b", "b d"];
    assert_eq!(
        all_replies_fit(&list, &json!(replies.join(" | "))),
        Some(true)
    );
    for left_out in replies {
        let others = Vec::from_iter(replies.into_iter().filter(|&reply| reply != left_out));
        assert_eq!(
            all_replies_fit(&list, &json!(others.join(" | "))),
            Some(false),
            "{left_out}"
        );
    }
}

/// Whether every element at the end of a path has between `min` and `max` children of a name.
fn keeps(forest: &[Tree], around: &str, path: &str, child: &str, counts: [usize; 2]) -> bool {
    let is_child = |tree: &&Tree| match tree {
        Tree::Text => child == "#text",
        Tree::Element(name, _) => *name == child,
    };
    let is_meant = match path {
        "*" => true,
        _ if path.starts_with('/') => around == path,
        _ => around.ends_with(&format!("/{path}")),
    };
    let count = forest.iter().filter(is_child).count();
    (!is_meant || (counts[0]..=counts[1]).contains(&count))
        && forest.iter().all(|tree| match tree {
            Tree::Text => true,
            Tree::Element(name, content) => {
                keeps(content, &format!("{around}/{name}"), path, child, counts)
            }
        })
}

#[test]
fn provisos_hold_at_every_depth_and_change_nothing_else() {
    let all = Vec::from_iter((0..=4).flat_map(forests));
    let mut rng = Rng::with_seed(35);
    let mut ruled_out = 0;
    for _ in 0..150 {
        let base = json!(format!("f[{}*]", pattern(&mut rng, 3)));
        let mut expected = fitting_target(&base, &all);
        let mut list = vec![base];
        for _ in 0..2 {
            let path = ["f", "a", "b", "a/b", "a/a", "/f/a", "/f", "*"][rng.usize(0..8)];
            let child = ["a", "b", "#text"][rng.usize(0..3)];
            let counts = [[0, 0], [1, 9], [0, 1], [2, 2]]
                [rng.usize(0..if child == "#text" { 2 } else { 4 })];
            list.push(json!({"in": path, "child": child, "min": counts[0], "max": (counts[1] < 9).then_some(counts[1])}));
            for (fits, forest) in expected.iter_mut().zip(&all) {
                let breaks_it = *fits && !keeps(forest, "/f", path, child, counts);
                ruled_out += usize::from(breaks_it);
                *fits &= !breaks_it;
            }
        }
        let list = json!(list);
        assert!(fitting_target(&list, &all) == expected, "{list}");
        assert!(fitting_accepts(&list, &all) == expected, "{list}");
    }
    assert!(ruled_out > 2_000, "{ruled_out}");
}

#[test]
fn a_reply_must_be_valid_by_every_schema_of_a_list() {
    let in_xsd = xsd(r#"<xs:element name="item"><xs:complexType><xs:sequence>
        <xs:element name="name" type="xs:string" nillable="true"/><xs:element name="n" type="xs:int" minOccurs="0" maxOccurs="3"/>
        </xs:sequence><xs:attribute name="id" type="xs:int"/><xs:anyAttribute processContents="skip"/></xs:complexType></xs:element>"#);
    let in_dtd = "<!ELEMENT item (name, n*, x?)> <!ELEMENT name (#PCDATA)> <!ELEMENT n (#PCDATA)> <!ELEMENT x EMPTY>
        <!ATTLIST item id CDATA #IMPLIED kind (p|q) #IMPLIED>";
    let in_rnc = "element item { (attribute id { xsd:positiveInteger } | attribute kind { text }),
        (element name { text }? & element n { xsd:byte }* & element x { empty }?) }";
    let folder = Folder::with(&[
        ("s.xsd", &in_xsd),
        ("s.dtd", in_dtd),
        ("s.rnc", in_rnc),
        ("d.xml", "<r><get/></r>"),
    ]);
    let nil = r#"<name xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"/>"#;
    let mut replies = Vec::new();
    for attributes in [
        "",
        r#"id="0""#,
        r#"id="x""#,
        r#"kind="p""#,
        r#"kind="z""#,
        r#"id="1" kind="p""#,
    ] {
        replies.push(format!("<item {attributes}><name>a</name></item>"));
    }
    for content in [
        "<name/><n>1</n>",
        "<name/><n>999</n>",
        "<n>1</n><name/>",
        "<name/><x/>",
        nil,
    ] {
        replies.push(format!(r#"<item id="1">{content}</item>"#));
    }
    let schemas = ["s.xsd", "s.dtd", "s.rnc"];
    let mut taken = 0;
    for reply in &replies {
        folder.write("reply.xml", reply);
        let by_peers = schemas.map(|schema| is_valid(&folder, schema, reply));
        for (first, second) in [(0, 1), (1, 2), (2, 0)] {
            let list =
                [first, second].map(|index| json!({"schema": schemas[index], "root": "item"}));
            let service = json!({"returns": list, "required": true, "run": ["cat", "reply.xml"]});
            let file = json!({"document": "d.xml", "replay": 0, "target": "r[#any]", "services": {"get": service}});
            folder.write("g.json", file.to_string());
            let fits_both = by_peers[first] && by_peers[second];
            let ran = folder.jwin("rewrite g.json");
            assert_eq!(
                ran.code == 0,
                fits_both,
                "{reply} in {first} and {second}: {ran:?}"
            );
            taken += usize::from(fits_both);
        }
    }
    assert!((8..25).contains(&taken), "{taken}");
}

#[test]
fn provisos_narrow_attributes_and_values() {
    let old = json!("item[@id[#int]? @lang? stock[#int]]");
    let target = json!("item[@id[#unsignedByte] stock[#positiveInteger]]");
    let provisos = [
        json!({"in": "item", "attribute": "id", "present": true}),
        json!({"in": "item", "attribute": "id", "value": "#byte{minInclusive='0'}"}),
        json!({"in": "item", "attributes": ["id"]}),
        json!({"in": "item/stock", "value": "#int{minInclusive='1'}"}),
    ];
    for left_out in 0..=provisos.len() {
        let mut list = vec![old.clone()];
        list.extend(
            provisos
                .iter()
                .enumerate()
                .filter(|(index, _)| *index != left_out)
                .map(|(_, proviso)| proviso.clone()),
        );
        assert_eq!(
            all_replies_fit(&json!(list), &target),
            Some(left_out == provisos.len()),
            "{left_out}"
        );
    }
    let ordered = json!(["r[a & b & Q{urn:x}c?]", {"in": "r", "children": "a Q{urn:x}c? b"}]);
    assert_eq!(
        all_replies_fit(&ordered, &json!("r[a #any? b]")),
        Some(true)
    );
    assert_eq!(all_replies_fit(&ordered, &json!("r[a b]")), Some(false));
}

#[test]
fn an_automaton_can_be_an_entry() {
    // It reads an even number of `a`.
    let even = json!({"automaton": {"initial": "0", "accepting": ["0"],
        "open": [["0", "a", "in", "1"], ["1", "a", "in", "0"]], "close": [["in", "0", "a", "0"], ["in", "1", "a", "1"]]}});
    let list = json!([even, "a{1,5} b?"]);
    assert_eq!(all_replies_fit(&list, &json!("a{2} | a{4}")), Some(true));
    assert_eq!(all_replies_fit(&list, &json!("a{2}")), Some(false));
    assert_eq!(all_replies_fit(&json!("a a"), &list), Some(true));
    assert_eq!(all_replies_fit(&json!("a a a?"), &list), Some(false));
}

#[test]
fn every_engine_decides_a_game_with_lists() {
    for (promise, verdict) in [
        (json!(["a? b?", "#any+"]), Verdict::Unsafe),
        (json!(["a? b?", {"child": "b", "min": 1}]), Verdict::Safe),
    ] {
        let services = json!({"f": {"returns": promise, "accepts": ["f[#any*]", "f[c #any*]"]}, "g": {"returns": "c"}});
        let mut game = game(
            json!({"word": "r[f[g]]", "replay": 1, "target": ["r[a? b? c?]", "r[#any* b]"], "services": services}),
        );
        let mut all = vec![Options::builder().engine(Engine::Native).build()];
        for encoding in ENCODINGS.into_iter().chain([Encoding::Factored]) {
            let calls = if encoding == Encoding::Factored {
                Calls::Auto
            } else {
                Calls::Unroll
            };
            all.push(Options::builder().encoding(encoding).calls(calls).build());
        }
        for options in all {
            assert_eq!(
                game.solve(Document::own(), &options).unwrap().verdict,
                verdict
            );
        }
        let explanation = game
            .explain_with_certificate(Document::own(), &Options::default())
            .unwrap();
        let proved = game.verify(
            Document::own(),
            explanation.certificate().unwrap(),
            &Options::default(),
        );
        assert_eq!(proved.unwrap().0, verdict);
    }
}

#[test]
fn wide_records_meet_without_a_product() {
    let members = |suffix: &dyn Fn(usize) -> &'static str, separator| {
        Vec::from_iter((0..200).map(|index| format!("m{index}{}", suffix(index)))).join(separator)
    };
    let even_needed = members(&|index| ["", "?"][index % 2], " & ");
    let odd_needed = members(&|index| ["?", ""][index % 2], " ");
    let list = json!([even_needed, odd_needed, "#any* m7 #any*"]);
    assert_eq!(
        all_replies_fit(&list, &json!(members(&|_| "", " "))),
        Some(true)
    );
}

#[test]
fn a_wrong_list_or_proviso_is_refused_at_its_place() {
    for (language, message) in [
        ("[]", "g.toml:2:10: a list needs at least one language"),
        ("['a', 'b[']", "g.toml:2:19: expected `]`"),
        (
            "['a', { child = 'a' }]",
            "`child` goes with `min`, `max` or both",
        ),
        (
            "['a', { child = 'a', min = 2, max = 1 }]",
            "`min` is above `max`",
        ),
        (
            "['a', { child = 'p:a', min = 1 }]",
            "g.toml:2:16: the prefix `p`",
        ),
        (
            "['a', { child = '#text', max = 1 }]",
            "text can only be demanded",
        ),
        (
            "['a', { attribute = 'x', present = true }]",
            "name one with `in`",
        ),
        ("['a', { in = 'a' }]", "a proviso has one of"),
        ("['a', { in = 'a', value = 'b' }]", "an element"),
        (
            "['a', { children = 'a[b]' }]",
            "`children` takes only names",
        ),
        (
            "{ schema = 's.dtd', child = 'a', min = 1 }",
            "each need a table of their own",
        ),
        ("{ contract = true }", "a service that has `wsdl`"),
    ] {
        let folder = Folder::with(&[("g.toml", &format!("word = 'a'\ntarget = {language}\n"))]);
        folder.jwin("solve g.toml").exits(2).says(message);
    }
}
