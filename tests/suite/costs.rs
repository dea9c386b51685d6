//! The cost of the dearest play, for plans, strategies and real runs. `crosscheck` holds both optima against brute force.

use fastrand::Rng;
use jwin::generate::{self, Cell, Planted, RecordFamily};
use jwin::{Document, Failures, Game, Options, Replay, Verdict};

use crate::failures::{played_at_random, rooted_game};
use crate::support::{Folder, at_replay, json_of};

/// The first lines of `plan` and of `plan --adaptive`.
fn first_lines(rules: &str) -> [String; 2] {
    let folder = Folder::with(&[("g.toml", rules)]);
    ["", "--adaptive"].map(|flag| {
        let ran = folder.jwin(&format!("plan g.toml {flag}")).exits(0);
        ran.stdout.lines().next().unwrap().to_owned()
    })
}

fn with_list(list: &str, target: &str) -> String {
    format!(
        "word = 'r[list]'\nreplay = 1\ntarget = 'r[{target}]'\ntypes.Part = 'part[entry $Part*]'\ntypes.Done = 'part[item $Done*]'
        services = {{ list.returns = '{list}', entry = {{ returns = 'item', cost = 10 }} }}"
    )
}

#[test]
fn the_calls_inside_replies_count_as_far_as_romeo_can_force_them() {
    for (list, target, ending) in [
        ("entry{1,3}", "item*", "cost 31)"),
        ("entry{1,3000}", "item*", "cost 30001)"),
        ("item* entry", "item*", "cost 11)"),
        ("entry+", "item entry*", "cost 11)"),
        ("entry*", "(item | entry)*", "cost 1)"),
        ("entry{5} entry*", "item{5} entry*", "cost 51)"),
        ("entry*", "item*", "cost unbounded)"),
        ("$Part", "$Done", "cost unbounded)"),
        ("(entry entry)*", "(item entry)*", "cost unbounded)"),
        (
            "box[row[entry?]*]",
            "entry? box[row[item?]*]",
            "cost unbounded)",
        ),
        ("entry{3,}", "item{0,2} entry+", "cost 1)"),
    ] {
        for line in first_lines(&with_list(list, target)) {
            assert!(line.ends_with(ending), "{list}: {line}");
        }
    }
}

#[test]
fn a_cost_whose_bound_is_not_settled_is_called_neither_least_nor_unbounded() {
    // Every entry must be called, but only the end of the reply shows that.
    for line in first_lines(&with_list(
        "entry* last",
        "item* last | (item | entry)* other",
    )) {
        assert!(
            line.contains("cost at most unbounded and at least"),
            "{line}"
        );
    }
}

#[test]
fn a_plan_with_a_bound_comes_before_one_without() {
    let rules = "word = 'r[short long dear]'\nreplay = 1\ntarget = 'r[item+]'\n[services]
        short = { returns = 'entry{9} entry*', cost = 1, uncalled = 'drop' }
        long = { returns = 'entry+', cost = 2, uncalled = 'drop' }
        dear = { returns = 'entry', cost = 500, uncalled = 'drop' }
        entry = { returns = 'item' }";
    assert!(
        first_lines(rules)
            .iter()
            .all(|line| line.ends_with("cost 501)"))
    );
    let folder = Folder::with(&[("g.toml", &rules.replace(" dear]", "]"))]);
    let ran = folder
        .jwin("plan g.toml")
        .exits(0)
        .prints("cost unbounded)")
        .prints("call short");
    assert!(!ran.stdout.contains("call long"));
}

#[test]
fn a_formula_that_lacks_inner_costs_gives_no_proof_and_no_optimum() {
    let folder = Folder::with(&[
        ("g.toml", &with_list("entry+", "item entry*")),
        ("forced.toml", &with_list("entry", "item")),
    ]);
    folder
        .jwin("plan g.toml --proof p.pbp")
        .exits(3)
        .prints("cost 11)");
    folder
        .jwin("plan forced.toml --proof p.pbp")
        .exits(0)
        .prints("cost 11)");
    let formula = folder
        .jwin("encode g.toml --format wcnf --map g.map")
        .exits(0);
    formula.prints("calls inside replies may add");
    assert!(folder.read("g.map").contains("\"lacks_costs\":true"));
}

#[test]
fn no_real_play_costs_more_than_the_cheapest_strategy_and_many_cost_as_much() {
    let mut random = Rng::with_seed(33);
    let [mut played, mut at_the_cost, mut confirmed] = [0; 3];
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..448) {
        let Some(mut game) = rooted_game(cell, seed) else {
            continue;
        };
        let mut options = at_replay(
            [Replay::Bounded(0), Replay::Bounded(1), Replay::Unbounded][seed as usize % 3],
        );
        let failures = random.u32(..2);
        options.failures = Some(Failures::Bounded(failures));
        let cheapest = game.cheapest_strategy(Document::own(), &options).unwrap();
        let Some(cost) = cheapest.cost else {
            continue;
        };
        confirmed += usize::from(cheapest.confirmed_by.is_some());
        let file = json_of(&game);
        for _ in 0..4 {
            let calls =
                played_at_random(&mut game, &options, failures.into(), &mut random).unwrap();
            let paid: u64 = calls
                .iter()
                .map(|(service, _)| file["services"][service]["cost"].as_u64().unwrap())
                .sum();
            assert!(paid <= cost, "{paid} {cost} {file}");
            played += 1;
            at_the_cost += usize::from(paid == cost && cost > 0);
        }
    }
    assert!(
        played > 300 && at_the_cost > 80 && 5 * confirmed > played,
        "{played} {at_the_cost} {confirmed}"
    );
}

#[test]
fn past_a_limit_the_best_strategy_in_hand_is_taken_and_not_called_the_cheapest() {
    let mut game = generate::record(RecordFamily::Halves, 12, Planted::Safe, 1).unwrap();
    let exact = game
        .cheapest_strategy(Document::own(), &Options::default())
        .unwrap();
    assert!(exact.optimal && exact.confirmed_by.is_some());
    let mut cramped = Options::default();
    cramped.limits.table = 500;
    let bounded = game.cheapest_strategy(Document::own(), &cramped).unwrap();
    assert_eq!((bounded.verdict, bounded.optimal), (Verdict::Safe, false));
    assert!(bounded.cost > exact.cost && bounded.cause.is_some());

    let rules = "target = 'r[a]'\n[services]
        cheap = { returns = 'a', uncalled = 'drop', cost = 1 }\ndear = { returns = 'a', uncalled = 'drop', cost = 1000 }";
    let mut game = Game::from_toml(rules, ".").unwrap();
    let by_formula = crate::circuit_strategies::by_circuit(Replay::Bounded(0));
    for (options, notes) in [(Options::default(), 0), (by_formula, 1)] {
        let mut rewriter = game
            .rewriter(
                Document::stream("d.xml", "<r><cheap/><dear/></r>".as_bytes()),
                &options,
            )
            .unwrap();
        assert_eq!(rewriter.notes().len(), notes);
        assert_eq!(rewriter.next_request().unwrap().unwrap().service, "cheap");
    }
}

#[test]
fn the_calls_that_the_cheapest_strategy_always_makes_are_offered_at_once() {
    let rules = "target = 'r[a b]'\nfailures = 1\n[services]
        a1 = { returns = 'a', uncalled = 'drop', cost = 1 }\na2 = { returns = 'a', uncalled = 'drop', cost = 2 }
        b1 = { returns = 'b', uncalled = 'drop', cost = 1 }\nb2 = { returns = 'b', uncalled = 'drop', cost = 2 }";
    let mut game = Game::from_toml(rules, ".").unwrap();
    let document = Document::stream("d.xml", "<r><a1/><a2/><b1/><b2/></r>".as_bytes());
    let offered = game
        .rewriter(document, &Options::default())
        .unwrap()
        .due_requests(9)
        .unwrap();
    assert_eq!(
        Vec::from_iter(offered.iter().map(|request| &request.service)),
        ["a1", "b1"]
    );
}
