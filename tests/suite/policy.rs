//! `--calls policy`: when it is exact, how it is refined, and how it decodes.

use jwin::generate::{self, Cell};
use jwin::solve::Calls;
use jwin::{Document, Engine, Format, Game, Options, Replay, Verdict};
use serde_json::json;

use crate::support::{Folder, ROOT, decoded, native, options, written};

fn policy(sight: Option<u32>) -> Options {
    let mut options = options(Replay::Bounded(1), Engine::Auto, None, Calls::Policy);
    options.sight = sight;
    options
}

fn game(target: &str, replies: &str) -> Game {
    let services = json!({ "f": { "returns": replies }, "g": { "returns": "c" } });
    Game::from_json(
        &json!({ "word": "f", "replay": 1, "target": target, "services": services }).to_string(),
        "",
    )
    .unwrap()
}

fn verdict(game: &mut Game, options: &Options) -> Verdict {
    game.solve(Document::own(), options).unwrap().verdict
}

#[test]
fn it_is_sound_always_and_complete_where_it_says_so() {
    let mut exact_and_unsafe = 0;
    let mut one_sided = 0;
    for (cell, seed) in Cell::all().into_iter().cycle().zip(1000..1360) {
        let mut game = generate::random(cell, seed).unwrap();
        let replay = Replay::Bounded(1 + seed as u32 / 36 % 2);
        let truth = native(&mut game, replay);
        for sight in [0, 2] {
            let mut options = policy(Some(sight));
            options.replay = Some(replay);
            let report = game.solve(Document::own(), &options).unwrap();
            let is_exact = report.formula.unwrap().exact;
            let is_allowed =
                report.verdict == truth || (!is_exact && report.verdict == Verdict::Unknown);
            assert!(
                is_allowed,
                "sight {sight} at replay {replay}: {}",
                game.to_json()
            );
            exact_and_unsafe += usize::from(is_exact && truth == Verdict::Unsafe);
            one_sided += usize::from(!is_exact);
        }
    }
    assert!(
        exact_and_unsafe > 100 && one_sided > 30,
        "{exact_and_unsafe} {one_sided}"
    );
}

#[test]
fn a_win_that_needs_a_look_ahead_is_found_with_more_sight() {
    let cases = [
        ("g x* a | c x* b", "g x* (a | b)", 1),
        ("g p[a] | c p[b]", "g p[a | b]", 2),
        // The same content, in the same state, must go two ways.
        ("(p[g] a | p[c] b)*", "(p[g] (a | b))*", 1),
    ];
    for (target, replies, sight) in cases {
        let mut game = game(target, replies);
        assert_eq!(
            verdict(&mut game, &policy(Some(sight - 1))),
            Verdict::Unknown,
            "{target}"
        );
        assert_eq!(
            verdict(&mut game, &policy(Some(sight))),
            Verdict::Safe,
            "{target}"
        );
        assert_eq!(verdict(&mut game, &policy(None)), Verdict::Safe, "{target}");
    }
}

#[test]
fn a_one_sided_formula_says_so_and_is_not_what_a_plain_encode_writes() {
    let mut game = game("g x* a | c x* b", "g x* (a | b)");
    assert!(
        written(&mut game, Format::Dimacs, &policy(None)).contains("c The formula is one-sided")
    );
    assert_eq!(decoded(&mut game, &policy(None)).verdict, Verdict::Unknown);
    assert_eq!(
        decoded(&mut game, &Options::default()).verdict,
        Verdict::Safe
    );
    let calls = |game: &mut Game, format| {
        game.encode(Document::own(), format, &Options::default())
            .unwrap()
            .summary()
            .calls
    };
    assert_eq!(calls(&mut game, None), Calls::Effects);
    assert_eq!(calls(&mut game, Some(Format::Qdimacs)), Calls::Squaring);
}

#[test]
fn forced_moves_and_choices_at_the_end_leave_it_exact() {
    for (target, replies, expected) in [
        ("c*", "g*", Verdict::Safe),
        ("c c", "g*", Verdict::Unsafe),
        ("p[c*]", "r[g*] | p[g*]", Verdict::Unsafe),
        ("x* (g a | c b)", "x* g", Verdict::Unsafe),
    ] {
        let mut game = game(target, replies);
        assert!(
            written(&mut game, Format::Dimacs, &Options::default()).contains("calls policy"),
            "{target}"
        );
        assert_eq!(
            decoded(&mut game, &policy(None)).verdict,
            expected,
            "{target}"
        );
    }
}

#[test]
fn decode_shows_the_policy_in_as_much_detail_as_it_needs() {
    let moves = |target, replies, sight| -> Vec<(bool, String)> {
        let moves = decoded(&mut game(target, replies), &policy(Some(sight))).reply_moves;
        assert!(
            moves
                .iter()
                .all(|step| (step.reply_of.as_str(), step.service.as_str()) == ("f", "g"))
        );
        moves
            .into_iter()
            .map(|step| (step.call, step.condition.unwrap_or_default()))
            .collect()
    };
    assert_eq!(moves("p[c*]*", "p[g*]*", 0), [(true, String::new())]);
    let by_state = moves("(g c)*", "(g g)*", 0);
    assert!(
        by_state.len() == 2
            && by_state
                .iter()
                .all(|(calls, when)| *calls == when.contains("<c>")),
        "{by_state:?}"
    );
    let by_place = moves("g a | c b", "g (a | b)", 1);
    assert!(
        by_place.len() == 2
            && by_place
                .iter()
                .all(|(calls, when)| *calls == when.contains("<b>")),
        "{by_place:?}"
    );
}

#[test]
fn it_decides_docbook_with_includes_anywhere() {
    let schema = "/usr/share/xml/docbook/schema/rng/5.0";
    let folder = Folder::with(&[("d.xml", "<f/>")]);
    for (returns, code) in [("$para", 0), ("$chapter", 1)] {
        let replies = "default namespace = 'http://docbook.org/ns/docbook'\n\
                       include 'SCHEMA/docbook.rnc' { start = db.article }\ndb.all.blocks |= element more { empty }";
        folder.write("r.rnc", replies.replace("SCHEMA", schema));
        let services = json!({
            "f": { "returns": { "schema": "r.rnc" } },
            "more": { "match": { "element": "db:more" }, "returns": returns },
        });
        let game = json!({
            "document": "d.xml", "replay": 1, "ids_fit": true, "target": { "schema": format!("{schema}/docbook.rng") },
            "namespaces": { "db": "http://docbook.org/ns/docbook" }, "services": services,
        });
        folder.write("g.json", game.to_string().replace('$', "$db:"));
        folder.jwin("solve g.json --engine native").exits(code);
        folder.jwin("solve g.json --calls policy").exits(code);
    }
}

#[test]
fn a_map_of_format_2_still_opens() {
    let decoded = |name: &str| {
        let map =
            jwin::encode::Map::open(format!("{ROOT}/tests/formats/map-2-{name}.json")).unwrap();
        map.decode(
            "answer",
            std::fs::File::open(format!("{ROOT}/tests/formats/map-2-{name}.answer")).unwrap(),
        )
        .unwrap()
    };
    let by_policy = decoded("policy");
    assert_eq!(
        (by_policy.verdict, by_policy.reply_moves[0].service.as_str()),
        (Verdict::Safe, "cinema")
    );
    let by_slots = decoded("slots");
    assert!(
        by_slots.verdict == Verdict::Unsafe
            && by_slots
                .replies
                .iter()
                .any(|reply| reply.xml.contains("<cinema/>"))
    );
}
