//! What `--verbose` says about the engines that are tried.

use crate::support::Folder;

fn game(replay: &str, returns: &str) -> Folder {
    let services = format!("services.f = {{ returns = '{returns}', run = ['echo', '<a/>'] }}");
    Folder::with(&[
        (
            "g.toml",
            &format!("document = 'd.xml'\nreplay = {replay}\ntarget = 'r[a*]'\n{services}"),
        ),
        ("d.xml", "<r><f/></r>"),
        ("s.dtd", "<!ELEMENT a EMPTY>"),
    ])
}

#[test]
fn each_command_names_its_engines_only_when_asked() {
    let folder = game("0", "a");
    for (command, line) in [
        (
            "solve g.toml",
            "tried a formula with calls by unroll, since the replies are few; after ",
        ),
        (
            "solve g.toml --replay unbounded",
            "tried the native engine, since the replay is unbounded",
        ),
        ("encode g.toml", "tried a formula with calls by unroll"),
        ("explain g.toml", "tried the native engine"),
        ("rewrite g.toml", "tried the native engine"),
        ("plan g.toml", "since a plan is to be confirmed"),
        ("compatible s.dtd s.dtd", "tried the native engine"),
    ] {
        assert!(!folder.jwin(command).exits(0).stderr.contains("tried"));
        folder
            .jwin(&format!("{command} --verbose"))
            .exits(0)
            .says(line);
    }
}

#[test]
fn an_engine_that_gives_up_says_why_and_the_next_takes_over() {
    let ran = game("0", "a*")
        .jwin("solve g.toml --max-formula 0 --verbose")
        .exits(0);
    let attempts = Vec::from_iter(ran.stderr.lines().filter(|line| line.contains("tried")));
    assert!(
        attempts[0].contains("it gave up: the formula's size passed the limit"),
        "{attempts:?}"
    );
    assert!(
        attempts[attempts.len() - 1]
            .contains("the native engine, since no formula was small enough"),
        "{attempts:?}"
    );
}

#[test]
fn a_command_has_only_the_limits_that_it_can_meet() {
    let folder = game("0", "a");
    folder
        .jwin("check d.xml --max-formula 5")
        .exits(2)
        .says("unexpected argument");
    folder
        .jwin("anwa encode a.json --max-states 5")
        .exits(2)
        .says("unexpected argument");
    folder
        .jwin("solve g.toml --max-depth 1")
        .exits(3)
        .says("--max-depth");
}
