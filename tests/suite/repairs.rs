//! `repair`, held against every set of services and every reply, and against xmllint and Jing.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use jwin::repair::{Progress, Repair};
use jwin::solve::Engine;
use jwin::{Document, Game, Options, Verdict};
use serde_json::{Value, json};

use crate::peers::is_valid;
use crate::support::{Folder, ROOT, xsd};

const SERVICES: [&str; 3] = ["f", "g", "h"];

/// Promises with their replies. Those of a repetition are the short ones.
const PROMISES: [(&str, &[&str]); 12] = [
    ("a | b", &["a", "b"]),
    ("a? b?", &["()", "a", "b", "a b"]),
    ("a & b", &["a b", "b a"]),
    ("b a | a | ()", &["b a", "a", "()"]),
    ("p[a | b]", &["p[a]", "p[b]"]),
    ("p[a?] | b", &["p", "p[a]", "b"]),
    ("p[h | b]", &["p[h]", "p[b]"]),
    ("h | a", &["h", "a"]),
    ("a h? | b", &["a", "a h", "b"]),
    ("a*", &["()", "a", "a a", "a a a", "a a a a"]),
    (
        "(a | b)+",
        &["a", "b", "a a", "a b", "b a", "b b", "a b a", "b a b"],
    ),
    ("b", &["b"]),
];

fn game(file: &Value) -> Game {
    Game::from_json(&file.to_string(), ".").unwrap()
}

fn is_safe(file: &Value) -> bool {
    let native = Options::builder().engine(Engine::Native).build();
    game(file).solve(Document::own(), &native).unwrap().verdict == Verdict::Safe
}

fn repair_of(file: &Value) -> Repair {
    game(file)
        .repair(Document::own(), &Options::default())
        .unwrap()
}

/// A game whose target has the results of some plays, with the replies of each service.
fn random_game(rng: &mut Rng) -> (Value, Vec<&'static [&'static str]>) {
    let promises = SERVICES.map(|_| PROMISES[rng.usize(..PROMISES.len())]);
    let calls = Vec::from_iter((0..rng.usize(2..5)).map(|_| rng.usize(..3)));
    let inner = rng.usize(..calls.len());
    let row = |items: Vec<String>| {
        format!(
            "r[{} q[{}]]",
            items[..inner].join(" "),
            items[inner..].join(" ")
        )
    };
    let mut results = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let mut reply =
            |service: usize| promises[service].1[rng.usize(..promises[service].1.len())];
        let fixed = [0, 1, 2].map(&mut reply);
        let of_call = |&service: &usize| fixed[service].replace('h', reply(2));
        results.push(row(calls.iter().map(of_call).collect()));
    }
    let mut file = json!({
        "word": row(calls.iter().map(|&service| SERVICES[service].to_owned()).collect()),
        "target": results.join(" | "),
        "replay": rng.u32(0..3),
        "failures": u32::from(rng.u32(0..6) == 0),
    });
    for (name, (promise, _)) in SERVICES.iter().zip(promises) {
        let uncalled = if rng.u32(0..3) == 0 { "drop" } else { "keep" };
        file["services"][name] =
            json!({"returns": promise, "uncalled": uncalled, "reliable": rng.bool()});
    }
    (file, promises.iter().map(|(_, replies)| *replies).collect())
}

/// The fewest services that must each be cut down to one of these replies, if any number will do.
fn by_brute_force(file: &Value, replies: &[&[&str]]) -> Option<usize> {
    let mut games = vec![(0, file.clone())];
    for (name, replies) in SERVICES.iter().zip(replies) {
        for (size, wide) in games.clone() {
            for reply in *replies {
                let mut narrow = wide.clone();
                narrow["services"][name]["returns"] = json!(reply);
                games.push((size + 1, narrow));
            }
        }
    }
    games.sort_by_key(|(size, _)| *size);
    games
        .into_iter()
        .find(|(_, file)| is_safe(file))
        .map(|(size, _)| size)
}

/// Whether all replies of a promise fit a target. It panics if there is no reply.
fn is_part_of(promise: &Value, target: &Value) -> bool {
    is_safe(
        &json!({"word": "call", "replay": 0, "target": target, "services": {"call": {"returns": promise, "required": true}}}),
    )
}

#[test]
fn no_smaller_set_will_do_and_each_new_promise_is_a_part_of_the_old() {
    let mut rng = Rng::with_seed(34);
    // The proofs of each size, and last those that no narrowing helps.
    let mut proved = [0; 5];
    let mut compare = || {
        let (file, replies) = random_game(&mut rng);
        let repair = repair_of(&file);
        let least = by_brute_force(&file, &replies);
        let has_all_replies = !file["services"].to_string().contains(['*', '+']);
        assert!(
            least.is_none_or(|least| repair.lower_bound <= least),
            "{file}"
        );
        assert!(
            !has_all_replies || repair.optimal || repair.verdict == Verdict::Unsafe,
            "{file}: {repair:?}"
        );
        if repair.verdict != Verdict::Safe {
            assert_eq!(least, None, "{file}");
            proved[4] += usize::from(repair.verdict == Verdict::Unsafe);
            return;
        }
        let size = repair.narrow.len();
        assert!(
            least == Some(size) || (!has_all_replies && least.is_none_or(|least| least > size)),
            "{file}"
        );
        proved[size] += usize::from(repair.optimal);

        let repaired: Value = serde_json::from_str(&repair.game_file("g.json").unwrap()).unwrap();
        assert!(is_safe(&repaired), "{repaired}");
        let mut undone = repaired.clone();
        for narrowed in &repair.narrow {
            let [old, new] =
                [&file, &repaired].map(|file| &file["services"][&narrowed.service]["returns"]);
            assert!(is_part_of(new, old) && !is_part_of(old, new), "{repaired}");
            assert!(narrowed.example.is_some(), "{repaired}");
            undone["services"][&narrowed.service]["returns"] = old.clone();
        }
        assert_eq!(undone, file);
    };
    Options::default()
        .batch(|| (0..400).for_each(|_| compare()))
        .unwrap();
    assert!(
        proved.iter().all(|&count| count >= 5) && proved.iter().sum::<usize>() > 370,
        "{proved:?}"
    );
}

#[test]
fn harmless_replies_are_kept() {
    for (returns, target, kept, message) in [
        (
            "item[name price? note*]",
            "item[name price note*]",
            "item[name price note*]",
            "Every <item> must have <price>.",
        ),
        (
            "note*",
            "note{2,40}",
            "note{2,40}",
            "Every reply must have at least 2 <note>. No reply may have more than 40 <note>.",
        ),
        (
            "r[note*]",
            "r[note{0,3}]",
            "r[note{0,3}]",
            "No <r> may have more than 3 <note>.",
        ),
        (
            "(sun | rain | hail)*",
            "(sun | rain)*",
            "(sun | rain)*",
            "No reply may have <hail>.",
        ),
        ("b a | a | b", "a | b", "a | b", "No reply may be `b a`."),
        (
            "a* | b",
            "a{0,3} | b",
            "a{0,3} | b",
            "No reply may have more than 3 <a>.",
        ),
        (
            "r[a & b]",
            "r[a b]",
            "r[a b]",
            "Every <r> must have its children as in `a b`.",
        ),
        (
            "r[@id? @x?]",
            "r[@id @x?]",
            "r[@id @x?]",
            "Every <r> must have the attribute id.",
        ),
        (
            "r[@k['a' | 'b' | 'c']]",
            "r[@k['a' | 'b']]",
            "r[@k['a' | 'b']]",
            "The attribute k of every <r> must fit `\"a\" | \"b\"`.",
        ),
        (
            "r[x[n?] y[n?]]",
            "r[x[n] y[n?]]",
            "r[x[n] y[n?]]",
            "Every <x> must have <n>.",
        ),
        (
            "r[x[n[a?]] y[n[a?]]]",
            "r[x[n[a]] y[n[a?]]]",
            "r[x[n[a]] y[n[a?]]]",
            "Every <n> in <x> must have <a>.",
        ),
        (
            "r[x[z?] y[z?] z?]",
            "r[x y]",
            "r[x y]",
            "No element may have <z>.",
        ),
        (
            "#text",
            "#int",
            "#int",
            "Every reply must have a value that fits `#int`.",
        ),
    ] {
        let file = json!({"word": "page[get]", "replay": 0, "target": format!("page[{target}]"), "services": {"get": {"returns": returns}}});
        let repair = repair_of(&file);
        assert!(repair.optimal, "{file}");
        assert_eq!(repair.narrow[0].message, message);
        let repaired: Value = serde_json::from_str(&repair.game_file("g.json").unwrap()).unwrap();
        let new = &repaired["services"]["get"]["returns"];
        assert!(
            kept.starts_with('#') || is_part_of(&json!(kept), new),
            "{repaired}"
        );
    }
}

#[test]
fn a_recursive_schema_is_narrowed_at_every_depth_and_each_change_has_its_place_and_example() {
    let folder = Folder::with(&[]);
    for name in ["game.toml", "page.xml", "page.rnc", "wholesaler.xsd"] {
        folder.write(
            name,
            std::fs::read(format!("{ROOT}/examples/shop/{name}")).unwrap(),
        );
    }
    let repair = folder
        .jwin("repair game.toml --json -o repaired.toml")
        .exits(0)
        .json();
    assert_eq!(
        (&repair["optimal"], &repair["narrow"][0]["service"]),
        (&json!(true), &json!("portal"))
    );
    let changes = repair["narrow"][1]["changes"].as_array().unwrap();
    let line_of = |words: &str| {
        changes
            .iter()
            .find(|change| change["message"].as_str().unwrap().contains(words))
            .map(|change| &change["line"])
    };
    assert_eq!(
        [line_of("must have <price>"), line_of("attribute id")],
        [Some(&json!(6)), Some(&json!(15))]
    );

    let text = folder.read("repaired.toml");
    let run = text.lines().find(|line| line.starts_with("run")).unwrap();
    folder.write(
        "repaired.toml",
        text.replace(run, "run = ['cat', 'reply.xml']"),
    );
    for change in changes {
        let example = change["example"].as_str().unwrap();
        assert!(is_valid(&folder, "wholesaler.xsd", example), "{example}");
        folder.write("reply.xml", example);
        folder
            .jwin("rewrite repaired.toml")
            .exits(2)
            .says("wholesaler");
    }
    let nested = |inside: &str| {
        format!(
            "<item id='1'><name/><price>1</price><parts><item id='2'><name/>{inside}</item></parts></item>"
        )
    };
    folder.write("reply.xml", nested(""));
    folder
        .jwin("rewrite repaired.toml")
        .exits(2)
        .says("expected <price>");
    folder.write("reply.xml", nested("<price>2</price>"));
    assert!(is_valid(
        &folder,
        "page.rnc",
        &folder.jwin("rewrite repaired.toml").exits(0).stdout
    ));
}

#[test]
fn nil_and_a_dtd_and_a_contract_can_be_narrowed() {
    let nillable = xsd(r#"<xs:element name="n" type="xs:int" nillable="true"/>"#);
    let dtd = "<!ELEMENT n (#PCDATA | b)*> <!ELEMENT b EMPTY> <!ATTLIST n id CDATA #IMPLIED>";
    let wsdl = std::fs::read_to_string(format!("{ROOT}/examples/soap/tides.wsdl")).unwrap();
    let folder = Folder::with(&[("n.xsd", &nillable), ("n.dtd", dtd), ("tides.wsdl", &wsdl)]);
    for (service, target, words) in [
        (
            json!({"returns": {"schema": "n.xsd"}}),
            "n[#int]",
            "No <n> may have the attribute xsi:nil.",
        ),
        (
            json!({"returns": {"schema": "n.dtd", "root": "n"}}),
            "n[@id #text?]",
            "Every <n> must have the attribute id. No <n> may have <b>.",
        ),
        (
            json!({"wsdl": {"file": "tides.wsdl", "operation": "getTide", "unwrap": true}, "accepts": "#any", "required": true}),
            "#any",
            "No reply may have more than 1 <height>.",
        ),
    ] {
        folder.write("g.json", json!({"word": "r[get]", "replay": 0, "target": format!("r[{target}]"), "services": {"get": service}}).to_string());
        for output in ["new.json", "new.toml"] {
            let repair = folder
                .jwin(&format!("repair g.json --json -o {output}"))
                .exits(0)
                .json();
            assert_eq!(repair["narrow"][0]["message"], words);
            folder.jwin(&format!("solve {output}")).exits(0);
        }
    }
}

#[test]
fn the_written_game_keeps_its_comments_and_finds_its_files() {
    let head = "# Top.\ndocument = 'd.xml' # The page.\ntarget = 'r[n[b]]'\n";
    for service in [
        "[services.get] # One.\n# Two.\nreturns = { schema = 'n.dtd', root = 'n' } # Three.\n",
        "[services.get] # One.\nreturns = [\n  # Two.\n  { schema = 'n.dtd', root = 'n' }, # Three.\n]\n",
        "[services.get.returns] # One.\nschema = 'n.dtd' # Two.\n# Three.\nroot = 'n'\n",
        "# One.\nservices.get.returns.schema = 'n.dtd' # Two.\nservices.get.returns.root = 'n' # Three.\n",
        "# One.\n# Two.\nservices = { get = { returns = { schema = 'n.dtd', root = 'n' } } } # Three.\n",
    ] {
        for ending in ["\n", "\r\n"] {
            let text = format!("{head}{service}").replace('\n', ending);
            let folder = Folder::with(&[
                ("g.toml", &text),
                ("d.xml", "<r><get/></r>"),
                ("n.dtd", "<!ELEMENT n (b?)> <!ELEMENT b EMPTY>"),
                ("other/x", ""),
            ]);
            for output in ["new.toml", "other/new.toml"] {
                folder.jwin(&format!("repair g.toml -o {output}")).exits(0);
                folder.jwin(&format!("solve {output}")).exits(0);
                let written = folder.read(output);
                assert!(
                    ["# Top.", "# The page.", "# One.", "# Two.", "# Three."]
                        .iter()
                        .all(|comment| written.contains(comment)),
                    "{written}"
                );
            }
            assert!(
                folder
                    .read("new.toml")
                    .starts_with(&head.replace('\n', ending))
            );
            folder
                .jwin("repair g.toml -o g.toml")
                .exits(2)
                .says("this run reads that file");
            assert_eq!(folder.read("g.toml"), text);
        }
    }
    let folder = Folder::with(&[
        (
            "g.toml",
            "word = 'f'\ntarget = 'a'\nservices.f = { returns = 'a?', run = ['./f'] }",
        ),
        ("other/x", ""),
    ]);
    folder
        .jwin("repair g.toml -o other/g.toml")
        .exits(2)
        .says("runs in the game file's folder");
}

#[test]
fn where_no_promise_helps_it_says_what_is_in_the_way() {
    for (word, target, returns, message) in [
        (
            "r[f]",
            "r[name gtin]",
            "name tag*",
            "<r> needs <gtin>, which no service can give",
        ),
        (
            "r[f]",
            "r[item[gtin]]",
            "item[name?]",
            "<r> needs <gtin> in <item>, which no service can give",
        ),
        (
            "r[f]",
            "r[item[@id]]",
            "item",
            "<r> needs the attribute id in <item>, which no service can give",
        ),
        (
            "r[f]",
            "r[item]",
            "item[x]",
            "<r> needs <item> without <x>, which no service can give",
        ),
        (
            "r[f]",
            "r[a*]",
            "b+",
            "neither this node nor anything that `f` can give is allowed here; it gives <b>",
        ),
        (
            "r[f q[x]]",
            "r[a q[y?]]",
            "a?",
            "<x> is not allowed here; expected <y>, the end",
        ),
    ] {
        let repair = repair_of(
            &json!({"word": word, "target": target, "services": {"f": {"returns": returns}}}),
        );
        let messages = Vec::from_iter(repair.obstacles.iter().map(|obstacle| &*obstacle.message));
        assert_eq!((repair.verdict, messages), (Verdict::Unsafe, vec![message]));
        assert!(repair.game_file("g.json").is_err());
    }
}

#[test]
fn where_no_promise_helps_it_says_what_would() {
    let services = json!({"f": {"returns": "g"}, "g": {"returns": "a | b"}});
    let remedies =
        |file: Value| Vec::from_iter(repair_of(&file).remedies.iter().map(ToString::to_string));
    let with = |replay: u32, failures: u32, target: &str| json!({"word": "f", "replay": replay, "failures": failures, "target": target, "services": services});
    assert_eq!(
        remedies(with(0, 0, "a | b")),
        ["With replay 1, the document is safe as it is."]
    );
    assert_eq!(
        remedies(with(1, 2, "a")),
        ["With failures 0, it is enough to narrow one promise."]
    );
    assert!(remedies(with(0, 1, "c")).is_empty());

    let dtd = "<!ELEMENT r (a, a)> <!ELEMENT a EMPTY> <!ATTLIST a id ID #IMPLIED>";
    let game = "document = 'd.xml'\ntarget.schema = 't.dtd'\nservices.f.returns = '$a?'";
    let folder = Folder::with(&[
        ("t.dtd", dtd),
        ("g.toml", game),
        ("d.xml", "<r><a id='x'/><f/></r>"),
    ]);
    folder
        .jwin("repair g.toml -o new.toml")
        .exits(3)
        .prints("With `ids_fit`, it is enough to narrow one promise.");
    assert!(!folder.path("new.toml").exists());
    folder
        .jwin("repair g.toml --ids-fit")
        .exits(0)
        .prints("narrow 1)");
    folder
        .jwin("explain g.toml")
        .exits(1)
        .prints("`jwin repair`");
}

/// A record in which each two neighbours on a ring may give the same member, so that every second service must be narrowed.
fn ring(services: usize) -> Value {
    let names = |prefix: &str, suffix: &str| {
        Vec::from_iter((0..services).map(|index| format!("{prefix}{index}{suffix}")))
    };
    let members = [names("own", "?"), names("m", "?")].concat().join(" & ");
    let mut file = json!({"word": format!("r[{}]", names("s", "").join(" ")), "replay": 0, "target": format!("r[{members}]")});
    for index in 0..services {
        file["services"][format!("s{index}")] =
            json!({"returns": format!("own{index} | m{index} | m{}", (index + 1) % services)});
    }
    file
}

#[test]
fn a_wide_record_is_repaired_by_the_fewest() {
    let repair = repair_of(&ring(31));
    assert_eq!((repair.narrow.len(), repair.optimal), (16, true));
}

#[test]
fn an_interrupt_gives_the_best_repair_so_far() {
    let flag = Arc::new(AtomicBool::new(false));
    let mut options = Options::default();
    options.interrupt = Some(flag.clone());
    let interrupt = |progress| {
        if matches!(progress, Progress::Choosing { size: Some(_), .. }) {
            flag.store(true, Ordering::Relaxed);
        }
    };
    let repair = game(&ring(31))
        .repair_with_progress(Document::own(), &options, interrupt)
        .unwrap();
    assert!(
        repair.verdict == Verdict::Safe && !repair.optimal && repair.narrow.len() >= 16,
        "{repair:?}"
    );
    let mut repaired = Game::from_json(&repair.game_file("g.json").unwrap(), ".").unwrap();
    assert_eq!(
        repaired
            .solve(Document::own(), &Options::default())
            .unwrap()
            .verdict,
        Verdict::Safe
    );
}

#[test]
fn calls_that_nest_without_end_are_repaired_but_prove_no_more_than_is_known() {
    let pages = |name: &str, item: &str| json!({"returns": format!("{item}? {name}?")});
    let services = json!({"f": pages("f", "a"), "g": pages("g", "b")});
    let one = repair_of(&json!({"word": "f", "target": "a*", "services": services}));
    assert_eq!(
        (one.optimal, &*one.narrow[0].message),
        (true, "No reply may have <f>.")
    );
    let two = repair_of(&json!({"word": "f g", "target": "a* b*", "services": services}));
    assert_eq!(
        (two.narrow.len(), two.lower_bound, two.optimal),
        (2, 1, false)
    );
}
