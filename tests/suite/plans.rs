//! Nodes that vanish, the cheapest plan, and the same problem as WCNF.

use fastrand::Rng;
use jwin::build::{GameBuilder, Pattern, Service};
use jwin::generate::{self, Planted, RecordFamily};
use jwin::{Document, Engine, ErrorKind, Game, Options, Replay, SatSolver, Verdict};
use serde_json::{Value, json};

use crate::factored::random_record;
use crate::peers;
use crate::support::{Folder, ROOT, at_replay, json_of};

const BUNDLES: &str = "word = 'r[both first second]'
replay = 0
target = 'r[a & b]'
[services]
both = { returns = 'a b', cost = 5, uncalled = 'drop' }
first = { returns = 'a', cost = 2, uncalled = 'drop' }
second = { returns = 'b', cost = 2, uncalled = 'drop' }
";

/// The MaxSAT solver RC2, which `scripts/test` installs.
fn rc2() -> String {
    format!("{ROOT}/target/peers/bin/rc2.py -vv")
}

fn with_prices(game: &Game, random: &mut Rng) -> Value {
    let mut file = json_of(game);
    for service in file["services"].as_object_mut().unwrap().values_mut() {
        service["cost"] = json!(random.u64(1..20));
    }
    file
}

#[test]
fn a_dropped_node_vanishes_with_its_content_also_where_the_replay_is_used_up() {
    let mut game = GameBuilder::new()
        .replay(Replay::Bounded(0))
        .target(Pattern::element("r", Pattern::leaf("a")))
        .service(
            "f",
            Service::returning(Pattern::written("a g[b]"))
                .dropped_if_uncalled()
                .costing(3),
        )
        .service(
            "g",
            Service::returning(Pattern::leaf("b")).dropped_if_uncalled(),
        )
        .build()
        .unwrap();
    let document = || Document::stream("d.xml", "<r><g><junk/></g><f/></r>".as_bytes());
    assert_eq!(
        game.plan(document(), &Options::default()).unwrap().cost,
        Some(3)
    );
    let mut rewriter = game.rewriter(document(), &Options::default()).unwrap();
    assert_eq!(rewriter.next_request().unwrap().unwrap().service, "f");
    rewriter.reply(b"<a/><g><b/></g>").unwrap();
    assert_eq!(rewriter.finish().unwrap(), b"<r><a/></r>");
}

#[test]
fn bad_costs_and_drops_are_refused_at_their_position() {
    let most = i64::MAX;
    let cases = [
        (
            "cost = -1".to_owned(),
            "g.toml:5:8",
            "a whole number, 0 or more",
        ),
        (
            "cost = 1.5".to_owned(),
            "g.toml:5:8",
            "a whole number, 0 or more",
        ),
        (
            format!("cost = {most}"),
            "g.toml:5:8",
            "add up to more than",
        ),
        (
            "uncalled = 'drop'\nrequired = true".to_owned(),
            "g.toml:5:12",
            "cannot be dropped",
        ),
        (
            "uncalled = 'drop'\nmode = 'insert'".to_owned(),
            "g.toml:5:12",
            "cannot be dropped",
        ),
    ];
    for (keys, position, problem) in cases {
        let folder = Folder::with(&[(
            "g.toml",
            &format!("word = 'f f'\ntarget = 'a*'\n[services.f]\nreturns = 'a'\n{keys}"),
        )]);
        folder
            .jwin("plan g.toml")
            .exits(2)
            .says(position)
            .says(problem);
        folder
            .jwin("encode g.toml --format wcnf")
            .exits(2)
            .says(position);
    }
}

#[test]
fn the_output_names_the_calls_or_says_whether_waiting_would_help() {
    let folder = Folder::with(&[("g.toml", BUNDLES)]);
    folder
        .jwin("plan g.toml")
        .exits(0)
        .prints("safe g.toml (replay 0, cost 4)\n")
        .prints("call second for 2");
    let plan = folder.jwin("plan g.toml --json").exits(0).json();
    assert_eq!(
        (&plan["cost"], &plan["optimal"], &plan["calls"][1]["node"]),
        (&json!(4), &json!(true), &json!(2))
    );
    assert!(plan["confirmed_by"].is_string());

    let adaptive = "word = 'ask spare'\ntarget = 'a & b?'\nservices.spare = { returns = 'a', uncalled = 'drop' }\nservices.ask.returns";
    folder.write("g.toml", format!("{adaptive} = 'a | b'"));
    folder
        .jwin("plan g.toml")
        .exits(1)
        .prints("a strategy that waits for each reply is");
    folder.write("g.toml", format!("{adaptive} = 'a | c'"));
    folder.jwin("plan g.toml").exits(1).prints("would not help");

    let endless = "word = 'f'\ntarget = 'a*'\nservices.f.returns = 'a g?'\nservices.g = { returns = 'a f?', uncalled = 'drop' }";
    folder.write("g.toml", endless);
    folder
        .jwin("plan g.toml")
        .exits(0)
        .prints("(replay unbounded, calls effects, cost 1)");
}

#[test]
fn plans_for_random_records_are_those_of_brute_force() {
    let mut random = Rng::with_seed(2);
    let mut options = Options::default();
    options.limits.states = 2_000;
    options.limits.formula = 20_000;
    let crosscheck = jwin::research::Crosscheck::new(&options);
    let mut compared = 0;
    for round in 0..240 {
        let mut game = Game::from_json(&random_record(&mut random).to_string(), "").unwrap();
        let file = with_prices(&game, &mut random);
        game = Game::from_json(&file.to_string(), "").unwrap();
        let findings = crosscheck
            .check(&mut game, &[Replay::Bounded(round % 2)])
            .unwrap();
        assert_eq!(findings.disagreement, None, "{file}");
        compared += findings
            .comparisons
            .iter()
            .filter(|comparison| comparison.name.starts_with("plan"))
            .count();
    }
    assert!(compared > 120, "{compared}");
}

#[test]
fn rc2_and_a_solver_of_the_callers_find_the_same_optimum() {
    let mut random = Rng::with_seed(1);
    let mut costs = Vec::new();
    for family in [
        RecordFamily::Cover,
        RecordFamily::Overlap,
        RecordFamily::Fallback,
    ] {
        for planted in [Planted::Safe, Planted::Nothing] {
            let file = with_prices(
                &generate::record(family, 24, planted, 1).unwrap(),
                &mut random,
            );
            let folder = Folder::with(&[("g.json", &file.to_string())]);
            let own = folder.jwin("plan g.json --json").json();

            let mut outside = folder.command("plan g.json --json --external");
            outside.arg(format!("{} {{}}", rc2()));
            assert_eq!(
                crate::support::run(&mut outside, b"").json()["cost"],
                own["cost"],
                "{family}"
            );
            folder
                .jwin("encode g.json --format wcnf --map g.map -o g.wcnf")
                .exits(0);
            for form in ["", "--vnew"] {
                let answer = folder.outside(&format!("{} {form} g.wcnf", rc2())).stdout;
                assert_eq!(
                    folder.jwin_on("decode g.map --json", &answer).json()["cost"],
                    own["cost"],
                    "{answer}"
                );
            }

            let batsat = Options::builder()
                .own_solver(SatSolver::new(rustsat_batsat::BasicSolver::default))
                .build();
            let plan = Game::open(folder.path("g.json"))
                .unwrap()
                .plan(Document::own(), &batsat)
                .unwrap();
            assert_eq!(json!(plan.cost), own["cost"], "{family}");
            costs.extend(plan.cost);
        }
    }
    assert!((3..6).contains(&costs.len()), "{costs:?}");
}

#[test]
fn decode_checks_the_model_and_its_cost() {
    let folder = Folder::with(&[("g.toml", BUNDLES)]);
    folder
        .jwin("encode g.toml --format wcnf --map g.map -o g.wcnf")
        .exits(0);
    let decoded = |answer: &str| folder.jwin_on("decode g.map", answer);
    decoded("o 4\ns OPTIMUM FOUND\nv 011\n")
        .exits(0)
        .prints("cost 4)")
        .prints("call first");
    decoded("o 5\nv 1 -2\nv -3 0\ns SATISFIABLE\n")
        .exits(0)
        .prints("cost at most 5)");
    decoded("o 3\ns OPTIMUM FOUND\nv 011\n")
        .exits(2)
        .says("its model costs 4");
    decoded("o 2\ns OPTIMUM FOUND\nv 010\n")
        .exits(2)
        .says("no model");
    decoded("s OPTIMUM FOUND\nv 01\n").exits(2).says("2 bits");
    decoded("s OPTIMUM FOUND\nv -1 2 9\n")
        .exits(2)
        .says("variable 9");
    decoded("o 4\ns OPTIMUM FOUND\n")
        .exits(2)
        .says("no `v` line");
    decoded("s UNSATISFIABLE\n").exits(1).says("no fixed plan");
    decoded("s UNKNOWN\n").exits(3);
}

#[test]
fn a_plan_with_calls_inside_replies_of_a_wide_record_is_found_by_a_qbf() {
    // Each primary source gives one of two members, and a fallback that Juliet calls or drops as she sees which.
    let mut services = json!({});
    let mut members = Vec::new();
    let mut nodes = Vec::new();
    for index in 0..6 {
        let optional = |returns: String, cost: u64| json!({ "returns": returns, "cost": cost, "uncalled": "drop" });
        services[format!("primary{index}")] =
            optional(format!("(a{index} | b{index}) fallback{index}"), 1 + index);
        services[format!("fallback{index}")] = optional(format!("a{index}"), 1);
        services[format!("spare{index}")] = optional(format!("a{index}"), 4);
        members.push(format!("a{index} & b{index}?"));
        nodes.push(format!("primary{index} spare{index}"));
    }
    let file = json!({ "word": format!("r[{}]", nodes.join(" ")), "target": format!("r[{}]", members.join(" & ")), "services": services });
    let mut game = Game::from_json(&file.to_string(), "").unwrap();
    let with_replay = game
        .plan(Document::own(), &at_replay(Replay::Bounded(1)))
        .unwrap();
    assert_eq!(
        (with_replay.cost, with_replay.optimal),
        (Some(2 + 3 + 4 + 4 + 4 + 4), true)
    );
    assert_eq!(
        (with_replay.effects, with_replay.confirmed_by),
        (false, Some(Engine::Native))
    );
    assert_eq!(
        game.plan(Document::own(), &at_replay(Replay::Bounded(0)))
            .unwrap()
            .cost,
        Some(24)
    );
}

#[test]
fn a_search_reports_its_bounds_as_they_close() {
    let file = with_prices(
        &generate::record(RecordFamily::Overlap, 40, Planted::Safe, 1).unwrap(),
        &mut Rng::with_seed(1),
    );
    let mut game = Game::from_json(&file.to_string(), "").unwrap();
    let mut steps = Vec::new();
    let plan = game
        .plan_with_progress(Document::own(), &Options::default(), |step| {
            steps.push(step)
        })
        .unwrap();
    assert!(steps.len() > 3, "{steps:?}");
    assert!(
        steps
            .iter()
            .rev()
            .is_sorted_by_key(|step| step.cost.unwrap_or(u64::MAX))
    );
    assert!(steps.is_sorted_by_key(|step| step.lower_bound));
    assert_eq!(
        steps.last().map(|last| (last.cost, Some(last.lower_bound))),
        Some((plan.cost, plan.cost))
    );

    // A solver that stops with a model and no proof leaves an upper bound.
    let folder = Folder::with(&[
        ("g.toml", BUNDLES),
        (
            "lazy.sh",
            "cat > /dev/null; echo 's SATISFIABLE'; echo 'v 100'",
        ),
    ]);
    let mut lazy = folder.command("plan g.toml --external");
    lazy.arg("sh lazy.sh");
    crate::support::run(&mut lazy, b"")
        .exits(0)
        .prints("cost at most 5 and at least 0)")
        .says("not proved the cheapest");
}

#[test]
fn rewrite_makes_just_the_calls_of_the_plan() {
    let example = format!("{ROOT}/examples/product");
    let folder = Folder::with(&[(
        "product.xsd",
        &std::fs::read_to_string(format!("{example}/product.xsd")).unwrap(),
    )]);
    let result = folder
        .jwin(&format!("rewrite {example}/game.toml --plan"))
        .exits(0)
        .stdout;
    assert_eq!(
        peers::xmllint_objects(&folder, "product.xsd", &result),
        None
    );

    let mut game = Game::open(format!("{example}/game.toml")).unwrap();
    let options = Options::default();
    let mut plan = game.plan(Document::own(), &options).unwrap();
    let first = game
        .rewriter_for_plan(Document::own(), &plan, &options)
        .unwrap()
        .next_request()
        .unwrap();
    assert_eq!(first.unwrap().service, plan.calls[0].service);
    plan.calls.pop();
    assert_eq!(
        game.rewriter_for_plan(Document::own(), &plan, &options)
            .err()
            .unwrap()
            .kind(),
        ErrorKind::Unsafe
    );
    assert_eq!(plan.verdict, Verdict::Safe);
}
