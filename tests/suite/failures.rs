//! Games in which calls may fail: their verdicts, formulas, explanations and certificates.

use std::collections::BTreeMap;

use fastrand::Rng;
use jwin::explain::{Action, Advice, Observation, Place};
use jwin::generate::{self, Cell, Planted, RecordFamily};
use jwin::research::Crosscheck;
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, ErrorKind, Failures, Format, Game, Options, Replay, Verdict};
use serde_json::Value;

use crate::circuit_strategies::by_circuit;
use crate::patterns::Pattern;
use crate::support::{
    ENCODINGS, Folder, ROOT, decoded, depqbf, json_of, options, safe_if, written,
};

/// Three sources of one price, so it bears two failures.
const SPARES: &str =
    "word = 'shop[first second third]'\ntarget = 'shop[price]'\nreplay = 0\n[services]
first = { returns = 'price', uncalled = 'drop' }
second = { returns = 'price', uncalled = 'drop' }
third = { returns = 'price', uncalled = 'drop' }";

pub fn allowing(failures: Failures, mut options: Options) -> Options {
    options.failures = Some(failures);
    options
}

/// The native engine, and every way to write a formula that can count failures.
fn every_engine() -> Vec<(String, Options)> {
    let mut ways = vec![
        (Engine::Native, None, Calls::Auto),
        (Engine::Auto, Some(Encoding::Factored), Calls::Auto),
    ];
    for calls in [Calls::Unroll, Calls::Effects] {
        ways.push((Engine::Sat, None, calls));
        ways.extend(ENCODINGS.map(|encoding| (Engine::Qbf, Some(encoding), calls)));
    }
    let named = |(engine, encoding, calls): (Engine, Option<Encoding>, Calls)| {
        let mut options = options(Replay::Bounded(1), engine, encoding, calls);
        options.limits.formula = 100_000;
        (format!("{engine} {encoding:?} {calls}"), options)
    };
    ways.into_iter().map(named).collect()
}

#[test]
fn all_engines_and_brute_force_agree_on_games_with_failures() {
    let mut crosscheck = Crosscheck::new(&Options::default());
    for (name, mut options) in every_engine().into_iter().skip(1) {
        options.limits.formula = 20_000;
        crosscheck.add(&name, options);
    }
    for calls in [Calls::Policy, Calls::Slots] {
        crosscheck.add(
            &calls.to_string(),
            options(Replay::Unbounded, Engine::Sat, None, calls),
        );
    }
    let mut safe = 0;
    let mut games_by_judge: BTreeMap<String, usize> = BTreeMap::new();
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..168) {
        let mut game = generate::random_with_failures(cell, seed).unwrap();
        let replays = [Replay::Bounded((seed / 56) as u32), Replay::Unbounded];
        let findings = crosscheck.check(&mut game, &replays).unwrap();
        assert_eq!(findings.disagreement, None, "{}", game.to_json());
        safe += usize::from(findings.verdicts[3].1 == Verdict::Safe);
        for comparison in findings.comparisons {
            *games_by_judge.entry(comparison.name).or_default() +=
                usize::from(comparison.count > 0);
        }
    }
    assert!((40..128).contains(&safe), "{safe}");
    games_by_judge.retain(|name, _| !name.starts_with("law"));
    assert_eq!(games_by_judge.len(), 18, "{games_by_judge:?}");
    assert!(
        games_by_judge.values().all(|&games| games > 40),
        "{games_by_judge:?}"
    );
}

#[test]
fn a_failure_in_a_subtree_stays_spent_when_a_call_erases_that_subtree() {
    // If `inner` fails, she calls `outer` in its place. That is safe only because Romeo then has no failure left.
    let rules = "word = 'outer[inner]'\ntarget = 'outer[a] | b'\nservices = { outer.returns = 'b', inner.returns = 'a' }";
    let mut game = Game::from_toml(rules, ".").unwrap();
    for (name, options) in every_engine() {
        for (failures, is_safe) in [
            (Failures::Bounded(1), true),
            (Failures::Bounded(2), false),
            (Failures::Unbounded, false),
        ] {
            let report = game
                .solve(Document::own(), &allowing(failures, options.clone()))
                .unwrap();
            assert_eq!(report.verdict, safe_if(is_safe), "{name} {failures}");
        }
    }
}

#[test]
fn failures_inside_a_reply_share_the_count_of_the_whole_play() {
    let rules = "word = 'broker spare'\ntarget = 'box[a] | box[] b'\n[services]
        broker = { returns = 'box[inner]', reliable = true }
        inner = { returns = 'a', uncalled = 'drop' }
        spare = { returns = 'b', uncalled = 'drop' }";
    let mut game = Game::from_toml(rules, ".").unwrap();
    for (name, options) in every_engine() {
        for count in [1, 2] {
            let report = game
                .solve(
                    Document::own(),
                    &allowing(Failures::Bounded(count), options.clone()),
                )
                .unwrap();
            assert_eq!(report.verdict, safe_if(count == 1), "{name} {count}");
        }
    }
}

#[test]
fn squaring_takes_unbounded_failures_and_refuses_a_count() {
    let rules = "word = 'list'\ntarget = 'item*'\nreplay = 1\n[services]
        list = { returns = 'entry*', reliable = true }\nentry = { returns = 'item' }";
    let squaring = options(Replay::Bounded(1), Engine::Qbf, None, Calls::Squaring);
    for is_reliable in [false, true] {
        let rules = rules.replace("'item' }", &format!("'item', reliable = {is_reliable} }}"));
        let mut game = Game::from_toml(&rules, ".").unwrap();
        let report = game.solve(
            Document::own(),
            &allowing(Failures::Unbounded, squaring.clone()),
        );
        assert_eq!(report.unwrap().verdict, safe_if(is_reliable));
        let counted = game.solve(
            Document::own(),
            &allowing(Failures::Bounded(1), squaring.clone()),
        );
        assert_eq!(counted.unwrap_err().kind(), ErrorKind::Options);
    }
}

#[test]
fn records_with_spares_have_their_planted_verdicts() {
    for family in [RecordFamily::Mirrors, RecordFamily::Halves] {
        for (planted, failures) in [Planted::Safe, Planted::Unsafe]
            .into_iter()
            .flat_map(|planted| [(planted, 1), (planted, 2)])
        {
            let mut small =
                generate::record_with_failures(family, 8, planted, failures, 1).unwrap();
            let formula = written(&mut small, Format::Qdimacs, &Options::default());
            assert_eq!(
                depqbf(&formula),
                planted == Planted::Safe,
                "{family} {failures}"
            );
            let mut wide =
                generate::record_with_failures(family, 48, planted, failures, 1).unwrap();
            let report = wide.solve(Document::own(), &Options::default()).unwrap();
            assert_eq!(
                report.verdict,
                safe_if(planted == Planted::Safe),
                "{family} {failures}"
            );
            assert_eq!(report.formula.unwrap().encoding, Encoding::Factored);
        }
    }
}

#[test]
fn the_formula_grows_no_faster_than_the_count() {
    let mut game =
        generate::record_with_failures(RecordFamily::Mirrors, 48, Planted::Safe, 8, 1).unwrap();
    let [one, eight] = [1, 8].map(|count| {
        let options = allowing(Failures::Bounded(count), Options::default());
        game.encode(Document::own(), None, &options)
            .unwrap()
            .summary()
            .clauses
    });
    assert!(one < eight && eight <= 8 * one, "{one} {eight}");
}

#[test]
fn explain_names_the_failed_calls_and_the_most_that_a_document_bears() {
    let reliable = SPARES.replace("third = {", "third = { reliable = true,");
    let folder = Folder::with(&[("g.toml", SPARES), ("reliable.toml", &reliable)]);
    folder
        .jwin("explain g.toml")
        .exits(0)
        .prints("It bears at most 2 failed calls.");
    folder
        .jwin("explain g.toml --failures 1")
        .exits(0)
        .prints("call third only if second failed");
    folder
        .jwin("explain reliable.toml")
        .exits(0)
        .prints("It bears any number of failed calls.");
    let lost = folder.jwin("explain g.toml --failures 5").exits(1);
    lost.prints("it is safe with 2 failed calls")
        .prints("call third, which fails");
    assert_eq!(
        folder.jwin("explain g.toml --json").json()["most_failures"],
        2
    );
    folder.jwin("solve g.toml --failures -1").exits(2);
    folder
        .jwin("effects g.toml --failures 1")
        .exits(2)
        .says("know no failures");
}

#[test]
fn a_losing_play_keeps_within_the_count() {
    let mut with_failures = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..112) {
        let mut game = generate::random_with_failures(cell, seed).unwrap();
        for mut options in [
            options(Replay::Bounded(0), Engine::Auto, None, Calls::Auto),
            by_circuit(Replay::Bounded(0)),
        ] {
            options.failures = Some(Failures::Bounded(2));
            for play in game.explain(Document::own(), &options).unwrap().plays() {
                let failed = play
                    .steps
                    .iter()
                    .filter(|step| step.action == Action::FailedCall)
                    .count();
                assert!(failed <= 2, "{}", game.to_json());
                with_failures += usize::from(failed > 0);
            }
        }
    }
    assert!(with_failures > 100, "{with_failures}");
}

#[test]
fn the_words_for_a_circuit_tell_its_moves_after_failures() {
    let sources = ["a b", "a", "b", "a", "b", "a", "b"];
    let services = sources
        .iter()
        .enumerate()
        .map(|(index, reply)| format!("\ns{index} = {{ returns = '{reply}', uncalled = 'drop' }}"));
    let rules = format!(
        "target = 'r[a & b]'\nfailures = 3\n[services]{}",
        String::from_iter(services)
    );
    let nodes = String::from_iter((0..sources.len()).map(|index| format!("\n<s{index}/>")));
    let xml = format!("<r>{nodes}</r>");
    let document = || Document::stream("d.xml", xml.as_bytes());
    let mut game = Game::from_toml(&rules, ".").unwrap();
    let engines = [Options::default(), by_circuit(Replay::Bounded(0))];
    let explanations = engines
        .each_ref()
        .map(|options| game.explain(document(), options).unwrap());
    let mut random = Rng::with_seed(33);
    let mut tested = 0;
    for _ in 0..60 {
        let mut rewriter = game.rewriter(document(), &engines[1]).unwrap();
        // For each node that was called, whether the call failed.
        let mut play: BTreeMap<usize, bool> = BTreeMap::new();
        while let Some(request) = rewriter.next_request().unwrap() {
            let index: usize = request.service[1..].parse().unwrap();
            let fails = play.values().filter(|&&failed| failed).count() < 3 && random.bool();
            play.insert(index, fails);
            let reply = String::from_iter(
                sources[index]
                    .split(' ')
                    .map(|member| format!("<{member}/>")),
            );
            if fails {
                rewriter.fail()
            } else {
                rewriter.reply(reply.as_bytes())
            }
            .unwrap();
        }
        rewriter.finish().unwrap();
        let index_of = |at: &Place| at.line as usize - 2;
        let gave = |index: usize, member: &str| {
            play.get(&index) == Some(&false) && sources[index].contains(member)
        };
        for rule in explanations
            .iter()
            .flat_map(|explanation| explanation.strategy())
        {
            let own = index_of(&rule.at);
            let is_so = |observation: &Observation| match observation {
                Observation::Called { at } => play.contains_key(&index_of(at)),
                Observation::Failed { at } => play.get(&index_of(at)) == Some(&true),
                Observation::Replied { at, node } => gave(index_of(at), node),
                Observation::Present { element } => (0..own).any(|index| gave(index, element)),
                _ => panic!("{observation:?}"),
            };
            let calls = match rule.call {
                Advice::Depends if rule.conditions.is_empty() => continue,
                Advice::Depends => rule.conditions.iter().any(|facts| {
                    facts
                        .iter()
                        .all(|fact| is_so(&fact.observation) == fact.holds)
                }),
                advice => advice == Advice::Always,
            };
            assert_eq!(calls, play.contains_key(&own), "{rule:?} {play:?}");
            tested += usize::from(rule.call == Advice::Depends);
        }
    }
    assert!(tested > 400, "{tested}");
}

#[test]
fn a_certificate_is_refused_for_a_count_with_the_other_verdict() {
    let mut game = Game::from_toml(SPARES, ".").unwrap();
    for engine in [Options::default(), by_circuit(Replay::Bounded(0))] {
        for made_for in 0..4 {
            let options = allowing(Failures::Bounded(made_for), engine.clone());
            let explanation = game
                .explain_with_certificate(Document::own(), &options)
                .unwrap();
            let certificate = explanation.certificate().unwrap();
            let proved = game
                .proved(Document::own(), certificate, &Options::default())
                .unwrap();
            assert_eq!(
                (proved.verdict, proved.failures),
                (safe_if(made_for < 3), Failures::Bounded(made_for))
            );
            for other in (0..4).filter(|&other| (other < 3) != (made_for < 3)) {
                let options = allowing(Failures::Bounded(other), Options::default());
                let refusal = game
                    .verify(Document::own(), certificate, &options)
                    .unwrap_err();
                assert_eq!(refusal.kind(), ErrorKind::Certificate);
            }
        }
    }
}

#[test]
fn stored_files_for_games_with_failures_still_open() {
    let formats = format!("{ROOT}/tests/formats");
    let folder = Folder::with(&[]);
    for verdict in ["safe", "unsafe"] {
        let verified = folder.jwin(&format!(
            "verify {formats}/game-1-spares.toml {formats}/certificate-6-{verdict}.json"
        ));
        assert!(
            verified
                .exits(0)
                .prints("failures")
                .stdout
                .starts_with(verdict)
        );
    }
    folder
        .jwin_on(&format!("decode {formats}/map-4.json"), "s UNSATISFIABLE\n")
        .exits(1)
        .prints("failures 3");
}

#[test]
fn a_model_of_slots_says_which_calls_fail() {
    let mut game = Game::from_toml(SPARES, ".").unwrap();
    let slots = options(Replay::Bounded(0), Engine::Sat, None, Calls::Slots);
    let answer = decoded(&mut game, &allowing(Failures::Bounded(3), slots));
    assert_eq!(
        (answer.verdict, answer.failures),
        (Verdict::Unsafe, Failures::Bounded(3))
    );
    for service in ["first", "second", "third"] {
        assert!(
            answer
                .replies
                .iter()
                .any(|reply| reply.fails && reply.service == service)
        );
    }
}

#[test]
fn compare_and_outside_solvers_take_the_count() {
    let folder = Folder::with(&[("g.toml", SPARES)]);
    folder
        .jwin("solve g.toml --failures 2 --encoding play --external depqbf")
        .exits(0);
    folder
        .jwin("solve g.toml --failures 3 --external cadical")
        .exits(1);
    let compared = folder
        .jwin("compare g.toml --failures 3")
        .exits(0)
        .prints("unsafe");
    assert!(!compared.stdout.contains(" safe "), "{}", compared.stdout);
}

/// Rewrites a game's word with random replies, and lets up to `most` calls fail. Gives the services that were called, each
/// with whether it failed.
pub fn played_at_random(
    game: &mut Game,
    options: &Options,
    most: u64,
    random: &mut Rng,
) -> Result<Vec<(String, bool)>, jwin::Error> {
    let file = json_of(game);
    let draw = |pattern: &Value, random: &mut Rng| {
        Pattern::parse(pattern.as_str().unwrap()).draw_xml(&file["types"], random)
    };
    let document = draw(&file["word"], random);
    let mut rewriter = game.rewriter(Document::stream("d.xml", document.as_bytes()), options)?;
    let mut calls: Vec<(String, bool)> = Vec::new();
    while let Some(request) = rewriter.next_request()? {
        let service = &file["services"][&request.service];
        let failed = calls.iter().filter(|(_, failed)| *failed).count() as u64;
        let fails = failed < most && service["reliable"] != true && random.bool();
        if fails {
            rewriter.fail()
        } else {
            rewriter.reply(draw(&service["returns"], random).as_bytes())
        }?;
        calls.push((request.service, fails));
    }
    // The rewriter validates its result in full before it gives it out.
    rewriter.finish().map(|_| calls)
}

/// A random game with failures and costs, whose word has one root. It is `None` if its target cannot be put under that.
pub fn rooted_game(cell: Cell, seed: u64) -> Option<Game> {
    if ["flat", "dnwa", "nwa"]
        .iter()
        .any(|listed| cell.to_string().starts_with(listed))
    {
        return None;
    }
    let mut file = json_of(&generate::random_with_failures(cell, seed).unwrap());
    let text = file.to_string();
    if text.contains('@') || text.contains("#text") {
        return None;
    }
    file["target"] = format!("root[{}]", file["target"].as_str()?).into();
    file["word"] = format!("root[{}]", file["word"].as_str()?).into();
    Some(Game::from_json(&file.to_string(), ".").unwrap())
}
