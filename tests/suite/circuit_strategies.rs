//! Strategies as circuits, and the words for a strategy, held against real plays.

use std::collections::HashMap;

use fastrand::Rng;
use jwin::explain::{Action, Advice, Ending, Explanation, Observation, Place, StrategyCircuit};
use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, Game, Options, Replay, Verdict};
use serde_json::{Value, json};

use crate::factored::{random_record, rewritten_at_random};
use crate::patterns::Pattern;
use crate::support::{Folder, native, options};

pub fn by_circuit(replay: Replay) -> Options {
    options(replay, Engine::Auto, Some(Encoding::Factored), Calls::Auto)
}

#[test]
fn a_circuit_wins_real_plays_of_random_records() {
    let mut random = Rng::with_seed(32);
    let [mut won, mut refuted] = [0; 2];
    for round in 0..600 {
        let file = random_record(&mut random);
        let document =
            Pattern::parse(file["word"].as_str().unwrap()).draw_xml(&Value::Null, &mut random);
        let mut game = Game::from_json(&file.to_string(), "").unwrap();
        let replay = Replay::Bounded(round % 3);
        let explanation = game.explain(Document::own(), &by_circuit(replay)).unwrap();
        assert_eq!(explanation.verdict(), native(&mut game, replay), "{file}");
        if explanation.verdict() == Verdict::Unsafe {
            assert!(
                explanation
                    .plays()
                    .iter()
                    .all(|play| matches!(play.ending, Ending::Invalid(_)))
            );
            refuted += usize::from(
                explanation.plays()[0]
                    .steps
                    .iter()
                    .any(|step| step.action == Action::Call),
            );
            continue;
        }
        for _ in 0..4 {
            // The rewriter validates its result in full before it gives it out.
            rewritten_at_random(&mut game, &document, &by_circuit(replay), &mut random)
                .unwrap_or_else(|error| panic!("{error}\n{file}"));
            won += usize::from(explanation.circuit().is_some());
        }
    }
    assert!(won > 300 && refuted > 100, "{won} {refuted}");
}

const MEMBERS: [&str; 4] = ["a", "b", "c", "d"];

/// A row of call nodes, each with a few replies of one or two members. The later ones mostly fill gaps.
fn random_sources(random: &mut Rng) -> (Value, Vec<Vec<Vec<&'static str>>>) {
    let mut replies = Vec::new();
    for _ in 0..random.usize(1..4) {
        let count = random.usize(2..4);
        let mut reply = || {
            Vec::from_iter(
                random
                    .choose_multiple(MEMBERS, 2)
                    .into_iter()
                    .filter(|_| random.bool()),
            )
        };
        replies.push(Vec::from_iter((0..count).map(|_| reply())));
    }
    let required = replies.len();
    replies.extend(MEMBERS.map(|member| vec![vec![member]]));
    let mut services = json!({});
    for (index, own) in replies.iter().enumerate() {
        let returns =
            Vec::from_iter(own.iter().map(|reply| format!("({})", reply.join(" ")))).join(" | ");
        services[format!("s{index}")] = json!({ "returns": returns, "uncalled": if index < required { "keep" } else { "drop" } });
    }
    let members =
        MEMBERS.map(|member| format!("{member}{}", ["+", "+", "*", "{1,2}"][random.usize(..4)]));
    (
        json!({ "replay": 0, "target": format!("r[{}]", members.join(" & ")), "services": services }),
        replies,
    )
}

/// Asserts that the rules tell each move of a play, which is given as the reply to each node that was called. Gives the
/// number of conditions that it has tested.
fn assert_foretold(explanation: &Explanation, play: &HashMap<usize, Vec<&str>>) -> usize {
    let index_of = |at: &Place| at.line as usize - 2;
    let mut conditions = 0;
    for rule in explanation.strategy() {
        let own = index_of(&rule.at);
        let is_so = |observation: &Observation| match observation {
            Observation::Called { at } => play.contains_key(&index_of(at)),
            Observation::Replied { at, node } => play
                .get(&index_of(at))
                .is_some_and(|reply| reply.contains(&node.as_str())),
            Observation::Present { element } => play
                .iter()
                .any(|(&index, reply)| index < own && reply.contains(&element.as_str())),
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
        assert_eq!(calls, play.contains_key(&own), "{explanation}\n{play:?}");
        conditions += usize::from(rule.call == Advice::Depends);
    }
    conditions
}

/// The members that each play of a circuit leaves in the record.
fn plays_of(circuit: &StrategyCircuit) -> impl Iterator<Item = Vec<&str>> {
    (0..1u32 << circuit.inputs).map(|choice| {
        let mut signals =
            Vec::from_iter((0..=circuit.inputs).map(|signal| (choice << 1) >> signal & 1 == 1));
        let holds =
            |signals: &[bool], literal: u32| signals[literal as usize / 2] != (literal % 2 == 1);
        for gate in &circuit.gates {
            signals.push(gate.iter().all(|&literal| holds(&signals, literal)));
        }
        let made = circuit
            .calls
            .iter()
            .filter(|call| holds(&signals, call.is_called));
        let replies = made
            .flat_map(|call| &call.replies)
            .filter(|(_, literal)| holds(&signals, *literal));
        replies.map(|(name, _)| name.as_str()).collect()
    })
}

#[test]
fn the_words_for_a_strategy_tell_each_of_its_moves() {
    let mut random = Rng::with_seed(32);
    let mut tested = [0; 2];
    for _ in 0..200 {
        let (file, replies) = random_sources(&mut random);
        let nodes: String = (0..replies.len())
            .map(|index| format!("\n<s{index}/>"))
            .collect();
        let xml = format!("<r>{nodes}</r>");
        let document = || Document::stream("d.xml", xml.as_bytes());
        let mut game = Game::from_json(&file.to_string(), "").unwrap();
        let engines = [Options::default(), by_circuit(Replay::Bounded(0))];
        let explanations = engines
            .each_ref()
            .map(|options| game.explain(document(), options).unwrap());
        if explanations[0].verdict() == Verdict::Unsafe {
            continue;
        }
        for members in plays_of(explanations[1].circuit().unwrap()) {
            let is_optional = |member: &str| {
                file["target"]
                    .as_str()
                    .unwrap()
                    .contains(&format!("{member}*"))
            };
            assert!(
                MEMBERS
                    .iter()
                    .all(|member| members.contains(member) || is_optional(member)),
                "{file}"
            );
        }
        for _ in 0..6 {
            let drawn = Vec::from_iter(replies.iter().map(|own| random.choice(own).unwrap()));
            let mut rewriter = game.rewriter(document(), &engines[1]).unwrap();
            let mut play = HashMap::new();
            while let Some(request) = rewriter.next_request().unwrap() {
                let index: usize = request.service[1..].parse().unwrap();
                let reply: String = drawn[index]
                    .iter()
                    .map(|member| format!("<{member}/>"))
                    .collect();
                rewriter.reply(reply.as_bytes()).unwrap();
                play.insert(index, drawn[index].clone());
            }
            rewriter.finish().unwrap();
            // Both strategies call only where reading on would lose, so they are the same one.
            for (count, explanation) in tested.iter_mut().zip(&explanations) {
                *count += assert_foretold(explanation, &play);
            }
        }
    }
    assert!(tested.iter().all(|&count| count > 800), "{tested:?}");
}

/// A record in which one source gives any of `size` members, and each member has a spare.
fn spares(size: usize) -> Folder {
    let each = |item: &dyn Fn(usize) -> String, separator: &str| {
        Vec::from_iter((0..size).map(item)).join(separator)
    };
    let game = format!(
        "document = 'd.xml'\nreplay = 0\ntarget = 'r[{}]'\n[services]\nfeed.returns = '{}'\n{}",
        each(&|index| format!("m{index}+"), " & "),
        each(&|index| format!("m{index}?"), " "),
        each(
            &|index| format!("spare{index} = {{ returns = 'm{index}', uncalled = 'drop' }}"),
            "\n"
        ),
    );
    Folder::with(&[
        ("g.toml", &game),
        (
            "d.xml",
            &format!(
                "<r><feed/>{}</r>",
                each(&|index| format!("<spare{index}/>"), "")
            ),
        ),
    ])
}

#[test]
fn each_spare_of_a_wide_record_has_its_line_and_is_offered_once_it_is_sure() {
    let folder = spares(60);
    let said = folder
        .jwin("explain g.toml")
        .exits(0)
        .prints("call spare3 unless <m3> is already there")
        .stdout;
    assert_eq!(said.matches("is already there").count(), 60);

    let mut game = Game::open(folder.path("g.toml")).unwrap();
    let mut rewriter = game.rewriter(Document::own(), &Options::default()).unwrap();
    assert_eq!(rewriter.due_requests(99).unwrap().len(), 1);
    let reply: String = (0..60)
        .filter(|index| index % 20 != 7)
        .map(|index| format!("<m{index}/>"))
        .collect();
    rewriter.reply(reply.as_bytes()).unwrap();
    let offered = rewriter.due_requests(99).unwrap();
    assert_eq!(
        Vec::from_iter(offered.iter().map(|request| &request.service)),
        ["spare7", "spare27", "spare47"]
    );
}

#[test]
fn a_condition_names_a_reply_or_else_the_calls_that_it_depends_on() {
    let weather = "word = 'weather advice'\ntarget = 'day[sunny] advice | day[rainy] umbrella'
        services = { weather.returns = 'day[sunny | rainy]', advice.returns = 'umbrella' }";
    let parity = "word = 'f f f f f even'\ntarget = 'b* (a b* a b*)*'
        services = { f.returns = 'a | b', even = { returns = 'a', uncalled = 'drop' } }";
    let folder = Folder::with(&[("weather.toml", weather), ("parity.toml", parity)]);
    folder
        .jwin("explain weather.toml")
        .exits(0)
        .prints("call advice only if weather replied <rainy> inside <day>");
    let explained = folder.jwin("explain parity.toml --json").exits(0).json();
    assert_eq!(
        explained["strategy"][5]["depends_on"]
            .as_array()
            .unwrap()
            .len(),
        5
    );
    folder
        .jwin("explain parity.toml")
        .prints("call even or not, depending on the replies of f at 1:");
}

#[test]
fn the_page_for_a_long_document_stays_small() {
    let folder = Folder::with(&[]);
    folder
        .jwin("generate chain --calls 5000 -o g.json")
        .exits(0);
    assert!(
        !folder
            .jwin("explain g.json --html p.html")
            .exits(0)
            .stdout
            .contains('#')
    );
    let page = folder.read("p.html");
    assert!(
        page.len() < 1 << 20 && page.contains("4000 more call nodes"),
        "{}",
        page.len()
    );
}
