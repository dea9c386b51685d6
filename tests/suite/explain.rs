//! What `explain` says, as text, JSON and a page.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use jwin::generate::{self, Cell};
use jwin::{Document, Replay, Verdict};
use serde_json::json;

use crate::support::{Folder, REPLAYS, at_replay, native, run};

#[test]
fn a_strategy_calls_only_where_it_must() {
    let game = "document = 'd.xml'\ntarget = 'r[(stay | x) (x late | y done)]'\n\
                services = { stay.returns = 'x', ask.returns = 'x | y', late.returns = 'done' }";
    let folder = Folder::with(&[
        ("g.toml", game),
        ("d.xml", "<r>\n <stay/>\n <ask/>\n <late/>\n</r>"),
    ]);
    let explained = folder.jwin("explain g.toml --json").exits(0).json();
    let rules: Vec<_> = explained["strategy"]
        .as_array()
        .unwrap()
        .iter()
        .map(|rule| json!([rule["line"], rule["column"], rule["path"], rule["call"]]))
        .collect();
    assert_eq!(
        rules,
        [
            json!([2, 2, "/r[1]/stay[1]", "never"]),
            json!([3, 2, "/r[1]/ask[1]", "always"]),
            json!([4, 2, "/r[1]/late[1]", "depends"])
        ]
    );
    assert_eq!(explained["strategy"][2]["when"], json!(["ask replied <y>"]));
    assert_eq!(explained["least_replay"], 0);
}

#[test]
fn a_refutation_shows_replies_loops_and_faults() {
    for (keys, expected) in [
        (
            "word = 'f'\ntarget = 'a{0,2}'\nservices.f.returns = 'a*'",
            &[
                "replies <a/><a/><a/>\n",
                "expected the end",
                "do not call f",
            ][..],
        ),
        (
            "word = 'f'\ntarget = 'b'\nservices.f.returns = 'a[c{300} | c{301}]{300}'",
            &["<a><c/><!-- 299 more of these --></a><!-- 299 more of these -->"],
        ),
        (
            "word = 'f'\ntarget = 'a*'\nservices.f.returns = 'a f | a'",
            &["the play loops for ever"],
        ),
        (
            "word = 'f'\nreplay = 0\ntarget = 'a'\nservices = { f.returns = 'g', g.returns = 'a' }",
            &["it would be safe at replay 1"],
        ),
        (
            "word = 'f[b]'\ntarget = 'a'\nservices.f = { returns = 'a', accepts = 'f[a]' }",
            &["does not accept these parameters"],
        ),
        (
            "word = 'r[a c]'\ntarget = 'r[a b]'",
            &[
                "invalid whatever is called",
                "g.toml:1:13 /r[1]/c[1]: <c> is not allowed here; expected <b>",
            ],
        ),
        (
            "word = 'r[a]'\ntarget = 'r[a b]'",
            &["<r> cannot end here; expected <b>"],
        ),
    ] {
        let text = Folder::with(&[("g.toml", keys)])
            .jwin("explain g.toml")
            .exits(1)
            .stdout;
        assert!(expected.iter().all(|part| text.contains(part)), "{text}");
    }
}

#[test]
fn every_game_is_explained_with_its_least_replay() {
    for ((cell, seed), replay) in Cell::all()
        .into_iter()
        .cycle()
        .zip(0..180)
        .zip(REPLAYS.into_iter().chain([Replay::Bounded(3)]).cycle())
    {
        let mut game = generate::random(cell, seed).unwrap();
        let explained =
            serde_json::to_value(game.explain(Document::own(), &at_replay(replay)).unwrap())
                .unwrap();
        assert_eq!(explained["verdict"], native(&mut game, replay).to_string());
        assert_eq!(
            explained["verdict"] == "safe",
            explained["plays"] == json!([])
        );
        let can_be_safe = native(&mut game, Replay::Unbounded) == Verdict::Safe;
        let least = can_be_safe.then(|| {
            (0..).find(|&bound| native(&mut game, Replay::Bounded(bound)) == Verdict::Safe)
        });
        assert_eq!(
            explained["least_replay"],
            json!(least),
            "{}",
            game.to_json()
        );
    }
}

#[test]
fn the_page_steps_through_a_play_and_keeps_names_as_text() {
    let name = "<img src=x onerror=document.title='owned'>.xml";
    let game = "replay = 0\ntarget = 'r[a a]'\nservices.f.returns = 'a | g'\n\
                services.g = { match = { element = 'x', attributes = { y = '</script><b>' } }, returns = 'a' }";
    let folder = Folder::with(&[("g.toml", game), (name, "<r>\n<a/>\n<f/>\n</r>")]);
    folder
        .jwin(&format!("explain g.toml \"{name}\" --html page.html"))
        .exits(1);
    let page = folder.read("page.html");
    assert!(!page.contains("http") && !page.contains("<link"));
    let probe = "<script>const seen = () => [...document.querySelectorAll('.current')].map(e => e.textContent).join(' | ');\
        const steps = [seen()]; next.click(); steps.push(seen()); tabs[1].click(); steps.push(seen());\
        document.body.textContent = JSON.stringify([document.title, document.querySelectorAll('img, b').length, ...steps]);</script>";
    folder.write("page.html", page + probe);

    let mut chromium = Command::new("chromium");
    chromium.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom".split(' '));
    if std::fs::metadata(folder.root()).unwrap().uid() == 0 {
        chromium.arg("--no-sandbox");
    }
    let dom = run(
        chromium
            .arg(format!(
                "--user-data-dir={}",
                folder.path("profile").display()
            ))
            .arg(folder.path("page.html")),
        b"",
    )
    .exits(0)
    .stdout;
    let body = quick_xml::escape::unescape(
        dom.split_once("<body>")
            .unwrap()
            .1
            .split_once("</body>")
            .unwrap()
            .0,
    )
    .unwrap();
    let (title, injected, first, second, other): (String, u32, String, String, String) =
        serde_json::from_str(&body).unwrap();
    assert_eq!((title, injected), (format!("unsafe: {name}"), 0));
    assert!(
        first.starts_with("3<f> call node | call f, which replies <x y="),
        "{first}"
    );
    assert!(
        second.contains("the replay is used up") && other.contains("do not call f"),
        "{second} {other}"
    );
}

#[test]
fn a_refutation_goes_to_the_first_call_that_loses_and_into_its_reply() {
    let game = format!(
        "word = '{}'\ntarget = 'a[b[c]+]*'\nservices.f.returns = 'a[b[c] b[c | d]]'",
        "f ".repeat(15)
    );
    let ran = Folder::with(&[("g.toml", &game)])
        .jwin("explain g.toml")
        .exits(1)
        .prints("in the reply at /a[1]/b[2]/d[1], <d> is not allowed here; expected <c>");
    assert!(!ran.stdout.contains("  2. "), "{}", ran.stdout);
}

#[test]
fn a_long_reply_is_shown_in_short_however_long_it_is() {
    for (most, more) in [("9999", "9,999"), ("4000000000", "4,000,000,000")] {
        let game = format!(
            "word = 'bill[f sum]'\ntarget = 'bill[row{{0,{most}}} sum]'\nservices.f.returns = 'row*'"
        );
        let ran = Folder::with(&[("g.toml", &game)])
            .jwin("explain g.toml")
            .exits(1);
        ran.prints(&format!(
            "which replies <row/><!-- {more} more of these -->"
        ))
        .prints("<row> is not allowed here; expected <sum>");
    }
}
