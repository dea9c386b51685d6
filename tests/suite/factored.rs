//! The factored encoding, the arithmetic for counts, and playing from a solver's answers.

use fastrand::Rng;
use jwin::encode::Qbf;
use jwin::explain::{Action, Advice, Ending};
use jwin::generate::{self, Planted, RecordFamily};
use jwin::solve::{Calls, Encoding, Report, Undecided};
use jwin::{Document, Engine, ErrorKind, Format, Game, Options, Replay, Verdict};
use serde_json::{Value, json};

use crate::patterns::Pattern;
use crate::peers;
use crate::support::{
    Folder, JWIN, ROOT, decoded, depqbf, json_of, native, options, random_qbf, run, safe_if,
    written,
};

const FAMILIES: [RecordFamily; 3] = [
    RecordFamily::Cover,
    RecordFamily::Fallback,
    RecordFamily::Overlap,
];

fn factored(replay: Replay) -> Options {
    options(replay, Engine::Auto, Some(Encoding::Factored), Calls::Auto)
}

fn solved(game: &mut Game, options: &Options) -> Report {
    game.solve(Document::own(), options).unwrap()
}

fn pick<'a>(options: &[&'a str], random: &mut Rng) -> &'a str {
    options[random.usize(..options.len())]
}

/// A record of small members, with services whose replies repeat, shuffle and call on.
pub fn random_record(random: &mut Rng) -> Value {
    let members = [
        &[
            "a",
            "a?",
            "a*",
            "a+",
            "a{0,2}",
            "a{2,}",
            "a[x?]*",
            "(a[x* & y?] | a[y y])?",
        ][..],
        &[
            "b?",
            "b*",
            "(b c)*",
            "b* c?",
            "(b | c){0,3}",
            "(b b)* & c*",
            "(b & c)*",
            "(b* c b?)?",
        ],
        &["f?", "f*", "()", "f[g?]?"],
        &["g*", "g?", "()"],
        &["d*", "d?", "#text*", "d[a*]*"],
    ];
    let record: Vec<String> = members
        .iter()
        .map(|options| format!("({})", pick(options, random)))
        .collect();
    let shape = pick(
        &["R", "R", "R", "e? R", "R e*", "R | e", "R+", "a? R"],
        random,
    );
    let target = format!(
        "r[{}]",
        shape.replace('R', &format!("({})", record.join(" & ")))
    );
    let mut services = json!({});
    for service in ["f", "g"] {
        let parts = [
            "a",
            "a",
            "a?",
            "a*",
            "b",
            "b*",
            "(b c)*",
            "(b | c)*",
            "(a | d)+",
            "(b b)+",
            "(b & c)",
            "(a? & d & b?)",
            "(b* & c)",
            "g",
            "g?",
            "(d | g)*",
            "a[x?]",
            "a[x* & y]",
            "d[g]",
            "d[(a | g)*]",
            "#text?",
            "()",
            "d",
            "c{0,4}",
        ];
        let reply: Vec<&str> = (0..random.usize(1..3))
            .map(|_| pick(&parts, random))
            .collect();
        services[service] = json!({ "returns": reply.join(pick(&[" ", " ", " | "], random)) });
        match random.u8(..10) {
            0 => services[service]["mode"] = json!("insert"),
            1 => services[service]["accepts"] = json!(format!("{service}[a? & d*]")),
            2 => services[service]["required"] = json!(true),
            3 | 4 => services[service]["uncalled"] = json!("drop"),
            _ => {}
        }
    }
    let siblings = [
        "f", "f", "f", "g", "g", "a", "b", "c", "d", "e", "f[g]", "d[g]",
    ];
    let word: Vec<&str> = (0..random.usize(1..5))
        .map(|_| pick(&siblings, random))
        .collect();
    json!({ "word": format!("r[{}]", word.join(" ")), "target": target, "services": services })
}

#[test]
fn the_formula_agrees_with_the_native_engine_on_random_records() {
    let mut random = Rng::with_seed(1);
    let mut by_verdict = [0; 2];
    let mut one_sided = 0;
    for round in 0..1_200 {
        let file = random_record(&mut random);
        let mut game = Game::from_json(&file.to_string(), "").unwrap();
        let replay = Replay::Bounded(round % 2);
        let mut by_formula = factored(replay);
        by_formula.limits.formula = 8_000;
        let mut natively = options(replay, Engine::Native, None, Calls::Auto);
        natively.limits.states = 2_000;
        let expected = solved(&mut game, &natively).verdict;
        let report = solved(&mut game, &by_formula);
        one_sided += usize::from(report.cause == Some(Undecided::OneSided));
        if report.verdict == Verdict::Unknown || expected == Verdict::Unknown {
            continue;
        }
        assert_eq!(report.verdict, expected, "at replay {replay}: {file}");
        by_verdict[usize::from(report.verdict == Verdict::Safe)] += 1;
    }
    assert!(
        by_verdict.iter().all(|&count| count > 150) && one_sided < 60,
        "{by_verdict:?} {one_sided}"
    );
}

#[test]
fn a_repetition_gets_as_many_rounds_as_the_target_can_tell_apart() {
    let cases = [
        ("a*", "a{0,9} & b?", false),
        ("a a*", "(a a a a a)* a{1,4} & b?", false),
        ("(a a)*", "(a a)* & b?", true),
        ("(a b)*", "((a{0,6} | a{8,}) & b*)", false),
        ("(a | b)*", "(a* b* a* b* a*) & c?", false),
    ];
    for (reply, target, is_safe) in cases {
        let file =
            json!({ "word": "f", "target": target, "services": { "f": { "returns": reply } } });
        let report = solved(
            &mut Game::from_json(&file.to_string(), "").unwrap(),
            &factored(Replay::Bounded(0)),
        );
        assert_eq!(report.verdict, safe_if(is_safe), "{file}");
        assert!(report.formula.unwrap().exact, "{file}");
    }
}

#[test]
fn a_cut_formula_says_so_and_never_proves_safety() {
    let game = "word = 'f'\nreplay = 1\ntarget = 'a* & g*'\nservices.f.returns = '(a g)*'\nservices.g.returns = 'b'";
    let folder = Folder::with(&[("g.toml", game)]);
    folder
        .jwin("solve g.toml --encoding factored")
        .exits(3)
        .says("cut to 3 rounds");
    folder
        .jwin("encode g.toml --encoding factored --map g.map -o g.qdimacs")
        .exits(0);
    assert!(
        folder
            .read("g.qdimacs")
            .contains("Repetitions in replies are cut")
    );
    let answer = folder.outside("depqbf g.qdimacs").exits(10).stdout;
    folder.jwin_on("decode g.map", &answer).exits(3);
    folder.jwin("solve g.toml").exits(0);
}

#[test]
fn generated_records_have_their_planted_verdicts_by_two_solvers() {
    for family in FAMILIES {
        for (planted, expected) in [
            (Planted::Safe, Verdict::Safe),
            (Planted::Unsafe, Verdict::Unsafe),
        ] {
            let mut small = generate::record(family, 8, planted, 1).unwrap();
            assert_eq!(
                native(&mut small, Replay::Bounded(0)),
                expected,
                "{family} {planted}"
            );
            let mut game = generate::record(family, 24, planted, 1).unwrap();
            let report = solved(&mut game, &Options::default());
            assert_eq!(
                (report.verdict, report.formula.unwrap().encoding),
                (expected, Encoding::Factored),
                "{family}"
            );
            assert_eq!(
                safe_if(depqbf(&written(
                    &mut game,
                    Format::Qdimacs,
                    &Options::default()
                ))),
                expected,
                "{family}"
            );
        }
    }
}

#[test]
fn no_state_is_listed_and_the_formula_grows_in_proportion() {
    let clauses = |size: usize| {
        let mut game = generate::record(RecordFamily::Fallback, size, Planted::Safe, 1).unwrap();
        let mut options = Options::default();
        // This leaves room for the terms of the schema, and for little else.
        options.limits.states = 10 * size;
        game.encode(Document::own(), None, &options)
            .unwrap()
            .summary()
            .clauses
    };
    assert!(clauses(1_600) < 15 * clauses(160));
}

#[test]
fn without_a_choice_for_romeo_it_is_dimacs_and_decodes_to_a_cover() {
    let mut game = generate::record(RecordFamily::Cover, 40, Planted::Safe, 2).unwrap();
    let file = json_of(&game);
    let answer = decoded(&mut game, &Options::default());
    assert!(answer.verdict == Verdict::Safe && answer.checked);
    let called = answer.moves.iter().filter(|step| step.call);
    let mut members: Vec<&str> = called
        .flat_map(|step| {
            file["services"][&step.service]["returns"]
                .as_str()
                .unwrap()
                .split(' ')
        })
        .collect();
    assert_eq!(members.len(), 40);
    members.sort_unstable();
    members.dedup();
    assert_eq!(members.len(), 40);
}

#[test]
fn auto_factors_a_target_that_has_to_guess_and_a_record_at_unbounded_replay() {
    let guessing = json!({
        "word": "f ".repeat(20) + "g " + &"f ".repeat(40),
        "replay": 0,
        "target": "(a | b)* a (a | b){40}",
        "services": { "f": { "returns": "a | b" }, "g": { "returns": "a" } },
    });
    let mut record =
        json_of(&generate::record(RecordFamily::Fallback, 64, Planted::Safe, 1).unwrap());
    record["replay"] = json!("unbounded");
    for file in [guessing, record] {
        let report = solved(
            &mut Game::from_json(&file.to_string(), "").unwrap(),
            &Options::default(),
        );
        assert_eq!(
            (report.verdict, report.formula.unwrap().encoding),
            (Verdict::Safe, Encoding::Factored)
        );
        assert!(report.notes.is_empty());
    }
}

#[test]
fn several_schemas_are_read_side_by_side() {
    let record = |occurs: &str| {
        let members: Vec<String> = (0..30)
            .map(|index| format!("element m{index} {{ empty }}{occurs}"))
            .collect();
        format!("element r {{ {} }}", members.join(" & "))
    };
    let calls: String = (0..30).map(|index| format!("<s{index}/>")).collect();
    let document =
        format!("<?xml-model href='most.rnc'?><?xml-model href='least.rnc'?><r>{calls}</r>");
    let folder = Folder::with(&[
        ("most.rnc", &record("?")),
        ("least.rnc", &record("+")),
        ("d.xml", &document),
    ]);
    for (last_reply, code) in [("$m29", 0), ("$m29?", 1), ("$m29+", 1)] {
        let services: String = (0..29)
            .map(|index| format!("services.s{index}.returns = '$m{index}'\n"))
            .collect();
        folder.write(
            "g.toml",
            format!("replay = 0\n{services}services.s29.returns = '{last_reply}'"),
        );
        folder
            .jwin("solve g.toml d.xml")
            .exits(code)
            .prints("encoding factored");
    }
}

/// The same record as a RELAX NG schema and an XML document.
fn in_xml(game: &Game) -> (Folder, Value) {
    let mut file = json_of(game);
    let target = file["target"].as_str().unwrap();
    let members = target["record[".len()..target.len() - 1]
        .split(" & ")
        .map(|member| {
            let name = member.trim_end_matches(['?', '+']);
            format!("element {name} {{ empty }}{}", &member[name.len()..])
        });
    let schema = format!(
        "element record {{ {} }}",
        members.collect::<Vec<_>>().join(" & ")
    );
    let document = Pattern::parse(file["word"].as_str().unwrap())
        .draw_xml(&Value::Null, &mut Rng::with_seed(0));
    file["target"] = json!({ "schema": "record.rnc" });
    file["checks"] = json!("structure");
    (
        Folder::with(&[("record.rnc", &schema), ("record.xml", &document)]),
        file,
    )
}

/// The result of a rewriting in which each service replies at random.
pub fn rewritten_at_random(
    game: &mut Game,
    document: &str,
    options: &Options,
    random: &mut Rng,
) -> Result<String, jwin::Error> {
    let file = json_of(game);
    let mut rewriter = game.rewriter(Document::stream("d.xml", document.as_bytes()), options)?;
    while let Some(request) = rewriter.next_request()? {
        let replies = Pattern::parse(
            file["services"][&request.service]["returns"]
                .as_str()
                .unwrap(),
        );
        rewriter.reply(replies.draw_xml(&Value::Null, random).as_bytes())?;
    }
    Ok(String::from_utf8(rewriter.finish()?).unwrap())
}

/// Limits at which the native engine gives up at once.
fn without_tables(entries: usize) -> Options {
    let mut options = Options::default();
    options.limits.table = entries;
    options
}

#[test]
fn jing_accepts_every_rewriting_of_a_record_that_only_the_solver_decides() {
    let mut random = Rng::with_seed(1);
    let mut results = std::collections::HashSet::new();
    for family in FAMILIES {
        let (folder, file) = in_xml(&generate::record(family, 40, Planted::Safe, 3).unwrap());
        let mut game = Game::from_json(&file.to_string(), folder.root()).unwrap();
        let document = folder.read("record.xml");
        let options = without_tables(2_000);
        let explanation = game
            .explain(Document::stream("d.xml", document.as_bytes()), &options)
            .unwrap();
        assert!(
            explanation.is_by_solver() && explanation.verdict() == Verdict::Safe,
            "{family}"
        );
        assert!(
            explanation
                .strategy()
                .iter()
                .any(|rule| rule.call == Advice::Always),
            "{family}"
        );
        for _ in 0..4 {
            let result = rewritten_at_random(&mut game, &document, &options, &mut random).unwrap();

            assert!(
                peers::jing_accepts(&folder, "record.rnc", &result),
                "{result}"
            );
            results.insert(result);
        }
    }
    assert!(results.len() >= 8, "{}", results.len());
}

#[test]
fn a_losing_play_by_the_solver_has_the_reply_that_no_fallback_can_mend() {
    // Every member but m7 has a fallback, and the subset is too large to list.
    let members: Vec<String> = (0..30).map(|index| format!("m{index}")).collect();
    let fallbacks: Vec<String> = (0..30)
        .filter(|&index| index != 7)
        .map(|index| format!("s{index}"))
        .collect();
    let mut services = json!({ "any": { "returns": members.join("? ") + "?" } });
    for fallback in &fallbacks {
        services[fallback] = json!({ "returns": fallback.replace('s', "m") });
    }
    let target = format!("r[{} & {}?]", members.join(" & "), fallbacks.join("? & "));
    let file = json!({ "word": format!("r[any {}]", fallbacks.join(" ")), "target": target, "services": services });
    let mut game = Game::from_json(&file.to_string(), "").unwrap();
    let explanation = game
        .explain(Document::own(), &without_tables(2_000))
        .unwrap();
    assert!(explanation.is_by_solver());
    let play = &explanation.plays()[0];
    assert_eq!(play.steps[0].action, Action::Call);
    assert!(!play.steps[0].reply.as_ref().unwrap().contains("<m7/>"));
    assert!(matches!(play.ending, Ending::Invalid(_)));

    let proved = game
        .explain_with_certificate(Document::own(), &Options::default())
        .unwrap();
    let verified = game.verify(
        Document::own(),
        proved.certificate().unwrap(),
        &Options::default(),
    );
    assert_eq!(verified.unwrap().0, Verdict::Unsafe);
}

/// The same game on an XML document, whose root holds the trees of the word.
fn under_one_root(game: &Game) -> (Game, String) {
    let mut file = json_of(game);
    let trees = Pattern::parse(file["word"].as_str().unwrap())
        .draw_xml(&Value::Null, &mut Rng::with_seed(0));
    let automaton = &mut file["target"]["automaton"];
    let opening = json!(["outside", "root", automaton["initial"], "outside"]);
    automaton["open"].as_array_mut().unwrap().push(opening);
    for state in automaton["accepting"].as_array().unwrap().clone() {
        automaton["close"]
            .as_array_mut()
            .unwrap()
            .push(json!([state, "outside", "root", "finished"]));
    }
    automaton["initial"] = json!("outside");
    automaton["accepting"] = json!(["finished"]);
    (
        Game::from_json(&file.to_string(), "").unwrap(),
        format!("<root>{trees}</root>"),
    )
}

#[test]
fn games_from_formulas_are_explained_and_rewritten_by_the_solver() {
    let mut random = Rng::with_seed(2);
    let mut by_truth = [0; 2];
    for _ in 0..12 {
        if by_truth.iter().all(|&count| count >= 2) {
            break;
        }
        // Few clauses tend to make a formula true, and many false.
        let clauses = if by_truth[1] < 2 { 30 } else { 150 };
        let formula = random_qbf(&mut random, 22, clauses, 4);
        let is_true = depqbf(&formula);
        let mut game = generate::qbf_stack(&Qbf::read("f", formula.as_bytes()).unwrap()).unwrap();
        let options = without_tables(60_000);
        let explanation = game
            .explain_with_certificate(Document::own(), &options)
            .unwrap();
        let verified = game.verify(
            Document::own(),
            explanation.certificate().unwrap(),
            &options,
        );
        assert_eq!(
            [explanation.verdict(), verified.unwrap().0],
            [safe_if(is_true); 2]
        );
        assert_eq!(explanation.plays().is_empty(), is_true);
        let (mut game, document) = under_one_root(&game);
        // The rewriter validates its result in full before it gives it out.
        let result = rewritten_at_random(&mut game, &document, &options, &mut random);
        assert_eq!(
            result.as_ref().err().map(jwin::Error::kind),
            (!is_true).then_some(ErrorKind::Unsafe),
            "{result:?}"
        );
        by_truth[usize::from(is_true)] += usize::from(explanation.is_by_solver());
    }
    assert!(by_truth.iter().all(|&count| count >= 2), "{by_truth:?}");
}

#[test]
fn a_long_feed_is_decided_and_rewritten_by_arithmetic() {
    let feed = |min: u32, max: u32| {
        let schema = format!(
            "<xs:element name='feed'><xs:complexType><xs:sequence>\
             <xs:element name='item' minOccurs='{min}' maxOccurs='{max}'/>\
             <xs:element name='page' minOccurs='0' maxOccurs='unbounded'/>\
             </xs:sequence></xs:complexType></xs:element>"
        );
        let game = "replay = 0\ntarget.schema = 'feed.xsd'\nchecks = 'structure'\nservices.page.returns = 'item{20,50}'";
        let document = format!("<feed>\n{}</feed>", "<page/>\n".repeat(300));
        Folder::with(&[
            ("feed.xsd", &crate::support::xsd(&schema)),
            ("g.toml", game),
            ("d.xml", &document),
        ])
    };
    // One page can overshoot the least count by 49.
    feed(5_000, 5_048)
        .jwin("solve g.toml d.xml --max-states 2000")
        .exits(1);
    feed(6_001, 99_999)
        .jwin("solve g.toml d.xml --max-states 2000")
        .exits(1);
    let folder = feed(5_000, 5_049);
    folder
        .jwin("solve g.toml d.xml --max-states 2000")
        .exits(0)
        .prints("engine native");

    let mut random = Rng::with_seed(1);
    let mut game = Game::open(folder.path("g.toml")).unwrap();
    let mut rewriter = game
        .rewriter(
            Document::file(folder.path("d.xml")),
            &without_tables(20_000),
        )
        .unwrap();
    while rewriter.next_request().unwrap().is_some() {
        rewriter
            .reply("<item/>".repeat(random.usize(20..=50)).as_bytes())
            .unwrap();
    }
    let result = String::from_utf8(rewriter.finish().unwrap()).unwrap();
    assert_eq!(peers::xmllint_objects(&folder, "feed.xsd", &result), None);
}

#[test]
fn the_readmes_marketplace_needs_search_and_is_beyond_the_native_engine() {
    let folder = Folder::with(&[]);
    let game = format!("{ROOT}/examples/marketplace/game.toml");
    folder
        .jwin(&format!("solve {game} --engine native --max-states 20000"))
        .exits(3);
    folder.jwin(&format!("encode {game} -o g.cnf")).exits(0);
    // With five decisions and no shortcuts, CaDiCaL has no answer.
    folder
        .outside("cadical -q --plain --lucky=0 -d 5 g.cnf")
        .exits(0);
    folder.outside("cadical -q g.cnf").exits(10);
}

#[test]
fn the_competition_set_gives_each_formula_its_status_and_origin() {
    let folder = Folder::with(&[]);
    let mut script = std::process::Command::new(format!("{ROOT}/scripts/competition-set"));
    script
        .arg(folder.path("set"))
        .arg("--smallest")
        .env("JWIN", JWIN);
    run(&mut script, b"").exits(0);
    let index = folder.read("set/index.csv");
    let mut tracks = std::collections::BTreeSet::new();
    for line in index.lines().skip(1) {
        let [file, track, status, source, solver, _, origin] = Vec::from_iter(line.split(','))[..]
        else {
            panic!("{line}");
        };
        tracks.insert(track);
        assert!(
            !solver.is_empty() && origin.starts_with("jwin generate record"),
            "{line}"
        );
        match source {
            "construction" => {
                let code = if status == "satisfiable" { 10 } else { 20 };
                folder.jwin(&format!("qbf set/{file}")).exits(code);
            }
            "checked proof" => assert!(["MaxSAT", "PB"].contains(&track), "{line}"),
            _ => assert!(status == "unknown" && file.contains("nothing"), "{line}"),
        }
    }
    assert_eq!(Vec::from_iter(tracks), ["MaxSAT", "PB", "QBF", "SAT"]);
}
