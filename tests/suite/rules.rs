//! The rules of the game, on small games whose verdicts can be seen by eye, through every engine.

use jwin::solve::Calls;
use jwin::{Document, Engine, ErrorKind, Game, Replay};

use crate::support::{ENCODINGS, native, options, safe_if};

/// `least` is the least replay at which the game is safe.
#[track_caller]
fn check(game: &str, least: Option<u32>) {
    let mut game = Game::from_toml(&game.replace("; ", "\n"), "").unwrap();
    assert_eq!(
        native(&mut game, Replay::Unbounded),
        safe_if(least.is_some())
    );
    for replay in 0..4 {
        let expected = safe_if(least.is_some_and(|least| least <= replay));
        let replay = Replay::Bounded(replay);
        assert_eq!(native(&mut game, replay), expected, "native at {replay}");
        for (engine, encoding) in ENCODINGS
            .map(|encoding| (Engine::Qbf, Some(encoding)))
            .into_iter()
            .chain([(Engine::Sat, None)])
        {
            for calls in [Calls::Unroll, Calls::Effects] {
                match game.solve(Document::own(), &options(replay, engine, encoding, calls)) {
                    Err(error)
                        if error.kind() == ErrorKind::Options
                            && calls == Calls::Unroll
                            && replay != Replay::Bounded(0) => {}
                    report => {
                        assert_eq!(
                            report.unwrap().verdict,
                            expected,
                            "{encoding:?} {calls} at {replay}"
                        )
                    }
                }
            }
        }
    }
}

#[test]
fn juliet_sees_a_whole_reply_but_no_later_one() {
    check(
        "word = 'ask'; target = 'gate x | open y'; services.ask.returns = 'gate (x | y)'; services.gate.returns = 'open'",
        Some(1),
    );
    check(
        "word = 'gate ask'; target = 'gate x | open y'; services.ask.returns = 'x | y'; services.gate.returns = 'open'",
        None,
    );
    check(
        "word = 'ask gate'; target = 'x gate | y open'; services.ask.returns = 'x | y'; services.gate.returns = 'open'",
        Some(0),
    );
}

#[test]
fn romeo_picks_one_content_for_all_states_that_can_be_pushed() {
    check(
        "word = 'ask'; target = 'gate p[x] | open p[y]'; services.ask.returns = 'gate p[x | y]'; services.gate.returns = 'open'",
        Some(1),
    );
    check(
        "word = 'ask'; target = 'gate p[x*] | open p[y*]'; services.ask.returns = 'gate p[x* | y*]'; services.gate.returns = 'open'",
        Some(1),
    );
    check(
        "word = 'ask'; target = 'gate p[x*] | open p[y*]'; services.ask.returns = 'gate p[(x | y)*]'; services.gate.returns = 'open'",
        None,
    );
}

#[test]
fn a_call_erases_what_is_wrong_below_it() {
    check(
        "word = 'top[fetch[odd[odder]]]'; target = 'top[x]'; services.fetch.returns = 'x'",
        Some(0),
    );
}

#[test]
fn an_endless_play_is_lost_and_a_long_one_is_not() {
    check(
        "word = 'next'; target = 'item*'; services.next.returns = 'item next?'",
        None,
    );
    check(
        "word = 'next'; target = 'item{3} next'; services.next.returns = 'item next'",
        Some(2),
    );
    check(
        "word = 'many'; target = 'item*'; services.many.returns = 'one*'; services.one.returns = 'item'",
        Some(1),
    );
}

#[test]
fn a_large_bound_is_exact() {
    let mut game = Game::from_toml(
        "word = 'next'\ntarget = 'item{40} next'\nservices.next.returns = 'item next'",
        "",
    )
    .unwrap();
    for (replay, is_safe) in [(38, false), (39, true), (u32::MAX, true)] {
        assert_eq!(native(&mut game, Replay::Bounded(replay)), safe_if(is_safe));
        let report = game
            .solve(
                Document::own(),
                &options(Replay::Bounded(replay), Engine::Auto, None, Calls::Auto),
            )
            .unwrap();
        assert_eq!(report.verdict, safe_if(is_safe));
    }
}

#[test]
fn only_a_long_or_deep_reply_may_refute() {
    check(
        "word = 'list'; target = 'item{0,25}'; services.list.returns = 'item*'",
        None,
    );
    check(
        "word = 'nest'; target = 'n[n[n[n?]?]?]'; types.N = 'n[$N?]'; services.nest.returns = '$N'",
        None,
    );
}

#[test]
fn parameters_are_validated_as_they_stand_at_the_closing_tag() {
    let game = "word = 'find[key]'; target = 'hit'; services.find = { returns = 'hit', accepts = 'find[id]' }";
    check(&format!("{game}; services.key.returns = 'id'"), Some(0));
    check(&format!("{game}; services.key.returns = 'id | name'"), None);
}

#[test]
fn an_inserting_node_stays_and_is_called_once() {
    let service = "services.note = { returns = 'x', mode = 'insert' }";
    check(
        &format!("word = 'note'; target = 'note x'; {service}"),
        Some(0),
    );
    check(&format!("word = 'note'; target = 'x'; {service}"), None);
    check(
        &format!("word = 'note'; target = 'note x x'; {service}"),
        None,
    );
}

#[test]
fn adjacent_text_counts_as_one() {
    check(
        "word = 'p[#text gap #text]'; target = 'p[#text]'; services.gap.returns = '#text | ()'",
        Some(0),
    );
    check("word = 'p[#text]'; target = 'p[#text #text]'", Some(0));
    check("word = 'p'; target = 'p[#text]'", None);
    let one_text = "target.automaton = { initial = 'p', accepting = ['q'], open = [['p', '#text', 'p', 'p']], close = [['p', 'p', '#text', 'q']] }";
    check(
        &format!("word = '#text gap'; {one_text}; services.gap.returns = '#text'"),
        Some(0),
    );
}

#[test]
fn any_element_includes_one_that_nothing_names() {
    check(
        "word = 'get'; target = '#any'; services.get.returns = '#any'",
        Some(0),
    );
    check(
        "word = 'get'; target = 'other[(#any | #text)*]'; services.get.returns = '#any'",
        None,
    );
}

#[test]
fn replies_may_be_an_automaton() {
    let pairs = "services.get.returns.automaton = { initial = 'even', accepting = ['even'], \
                 open = [['even', 'x', 'in', 'even'], ['odd', 'x', 'in', 'odd']], close = [['in', 'even', 'x', 'odd'], ['in', 'odd', 'x', 'even']] }";
    check(
        &format!("word = 'get'; target = '(x x)*'; {pairs}"),
        Some(0),
    );
    check(&format!("word = 'get'; target = '(x x)?'; {pairs}"), None);
}

#[test]
fn a_matched_node_is_its_element_to_the_target() {
    let more = "services.more = { match = { element = 'link', attributes = { rel = 'more' } }, returns = 'item more' }";
    check(
        &format!("word = 'more'; target = 'item item link'; {more}"),
        Some(1),
    );
    check(
        &format!("word = 'link'; target = 'item link'; {more}"),
        None,
    );
}

#[test]
fn slots_that_no_reply_combines_do_no_harm() {
    check(
        "word = 'get end'; target = 'x end | end | x x end'; services.get.returns = 'x | skip x | skip'; services.skip.returns = '()'",
        Some(1),
    );
    check(
        "word = 'get x'; target = 'x'; services.get.returns = 'y | skip x'; services.skip.returns = '()'",
        None,
    );
}
