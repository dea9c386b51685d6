//! Calls that are made ahead of their turn.

use std::collections::HashMap;

use fastrand::Rng;
use jwin::rewrite::Request;
use jwin::{Document, ErrorKind, Game, Options, Replay};

use crate::circuit_strategies::by_circuit;
use crate::support::Folder;

fn pick<'a>(options: &[&'a str], random: &mut Rng) -> &'a str {
    options[random.usize(..options.len())]
}

fn forest(depth: usize, random: &mut Rng) -> String {
    let tree = |random: &mut Rng| match pick(&["f", "f", "g", "g", "h", "a", "s"], random) {
        name if depth > 0 && (name == "s" || random.u8(..8) == 0) => format!(
            "<{name} n='{}'>{}</{name}>",
            random.u32(..),
            forest(depth - 1, random)
        ),
        name => format!("<{name} n='{}'/>", random.u32(..)),
    };
    (0..random.usize(1..5)).map(|_| tree(random)).collect()
}

/// A game, and for each service its replies as XML.
fn random_game(random: &mut Rng) -> (String, HashMap<String, Vec<&'static str>>) {
    let promises: [(&str, &[&str]); 6] = [
        ("a", &["<a/>"]),
        ("b", &["<b/>"]),
        ("a | b", &["<a/>", "<b/>"]),
        ("a? b?", &["", "<a/>", "<b/>", "<a/><b/>"]),
        ("a h? h?", &["<a/>", "<a/><h/>", "<a/><h n='1'/><h n='2'/>"]),
        ("s[a | b]", &["<s><a/></s>", "<s><b/></s>"]),
    ];
    let contents = [
        "(a | b | $S)*",
        "(a | b g? | $S)*",
        "(a f? | b | $S | h)*",
        "(a | $S | g | h)* (b (a | b | $S)*)?",
        "a{0,12} & b* & $S* & g?",
        "((a | b | $S) (a | b | $S | f))* (a | b | $S)?",
    ];
    let mut game = format!(
        "replay = 1\ntarget = 'r[{}]'\ntypes.S = 's[{}]'\n",
        pick(&contents, random),
        pick(&contents, random)
    );
    let mut replies = HashMap::new();
    for (name, among) in [("f", 6), ("g", 6), ("h", 4)] {
        let (returns, xml) = promises[random.usize(..among)];
        let keys = pick(
            &[
                "",
                "",
                "",
                "uncalled = 'drop'",
                "required = true",
                "mode = 'insert'",
                "accepts = '#any'",
            ],
            random,
        );
        game += &format!("[services.{name}]\nreturns = '{returns}'\n{keys}\n");
        replies.insert(name.to_owned(), xml.to_vec());
    }
    (game, replies)
}

#[test]
fn calls_ahead_of_their_turn_are_those_of_one_job_and_give_the_same_bytes() {
    let mut random = Rng::with_seed(1);
    let mut compared = 0;
    let mut ahead = 0;
    let mut held_back = 0;
    for round in 0..2500 {
        let (rules, replies) = random_game(&mut random);
        let xml = format!(
            "<r>{}{}</r>",
            forest(2, &mut random),
            forest(1, &mut random)
        );
        let document = || Document::stream("d.xml", xml.as_bytes());
        let mut game = Game::from_toml(&rules, "").unwrap();
        let plan = (round % 5 == 0).then(|| game.plan(document(), &Options::default()).unwrap());
        let options = if round % 2 == 0 {
            Options::default()
        } else {
            by_circuit(Replay::Bounded(1))
        };
        let reply = |request: &Request| {
            let seed = request.node.bytes().map(u64::from).sum::<u64>() + request.location.column;
            pick(&replies[&request.service], &mut Rng::with_seed(seed)).as_bytes()
        };
        let mut runs = Vec::new();
        for most in [1, 3, usize::MAX] {
            let started = match &plan {
                Some(plan) => game.rewriter_for_plan(document(), plan, &options),
                None => game.rewriter(document(), &options),
            };
            let Ok(mut rewriter) =
                started.inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Unsafe, "{error}"))
            else {
                break;
            };
            let mut calls = Vec::new();
            let mut first_offer = None;
            while let due @ [_, ..] = &rewriter.due_requests(most).unwrap()[..] {
                first_offer.get_or_insert(due.len());
                let request = &due[random.usize(..due.len())];
                ahead += usize::from(request.id != due[0].id);
                calls.push((request.location.column, request.node.clone()));
                rewriter.reply_to(request.id, reply(request)).unwrap();
            }
            held_back += usize::from(
                most == usize::MAX && first_offer.is_some_and(|offered| offered < calls.len()),
            );
            calls.sort();
            runs.push((
                calls,
                rewriter
                    .finish()
                    .unwrap_or_else(|error| panic!("{error}\n{rules}\n{xml}")),
            ));
        }
        assert!(runs.iter().all(|run| *run == runs[0]), "{rules}\n{xml}");
        compared += usize::from(!runs.is_empty());
    }
    assert!(
        compared > 500 && ahead > 1000 && held_back > 100,
        "{compared} {ahead} {held_back}"
    );
}

#[test]
fn a_call_is_offered_exactly_if_the_strategy_makes_it_whatever_comes_before() {
    let rules = "target = 'r[(a b | c g) s[d] e]'\n[services]\nf.returns = 'a | c'\ng.returns = 'b'\nh.returns = 'd'
        i = { returns = 'e', uncalled = 'drop' }";
    let mut game = Game::from_toml(rules, "").unwrap();
    let document = Document::stream("d.xml", "<r><f/><g/><s><h/></s><i/><i/></r>".as_bytes());
    let mut rewriter = game.rewriter(document, &Options::default()).unwrap();
    let due = rewriter.due_requests(usize::MAX).unwrap();
    assert_eq!(
        due.iter()
            .map(|request| request.location.column)
            .collect::<Vec<_>>(),
        [4, 15, 27]
    );

    // A bad reply that was held shows when its turn comes, and its request is then due again.
    rewriter.reply_to(due[1].id, b"<wrong/>").unwrap();
    rewriter.reply_to(due[0].id, b"<c/>").unwrap();
    assert_eq!(
        rewriter.due_requests(9).unwrap_err().kind(),
        ErrorKind::Service
    );
    assert_eq!(rewriter.due_requests(9).unwrap()[0].id, due[1].id);
}

#[test]
fn programs_run_side_by_side_and_end_when_one_fails() {
    // Each program waits until all three have started.
    let script = "touch started-$1; until [ -e started-1 -a -e started-2 -a -e started-3 ]; do sleep 0.01; done
        if [ -e fail ]; then [ $1 = 2 ] && exit 1; exec sleep 600; fi; echo \"<a>$1</a>\"";
    let rules = "document = 'd.xml'\ntarget = 'r[a[#text]*]'\nservices.f = { returns = 'a[#text]', run = ['sh', 's.sh', '{@n}'] }";
    let folder = Folder::with(&[
        ("g.toml", rules),
        ("s.sh", script),
        ("d.xml", "<r><f n='1'/><f n='2'/><f n='3'/></r>"),
    ]);
    folder
        .jwin("rewrite g.toml --jobs 3")
        .exits(0)
        .prints("<r><a>1</a><a>2</a><a>3</a></r>");
    folder.write("fail", "");
    folder
        .jwin("rewrite g.toml --jobs 3")
        .exits(2)
        .says("d.xml:1:14")
        .says("failed");
}
