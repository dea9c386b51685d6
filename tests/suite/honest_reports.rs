//! What `compare`, `crosscheck` and `scripts/campaign` must not hide.

use std::process::Command;

use crate::support::{Folder, JWIN, ROOT, run};

const GAME: &str = "word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a | b'";
const ENDLESS: &str = "word = 'f'\nreplay = 1\ntarget = 'a*'\nservices.f.returns = '(a | g)*'\nservices.g.returns = 'a'";
const FEW: &str = "--engine native,sat --calls unroll,effects";

#[test]
fn a_campaigns_files_hold_all_shards_and_follow_a_changed_game() {
    let folder = Folder::with(&[("g.toml", GAME), ("h.toml", GAME)]);
    let campaign = || {
        let arguments = format!("3 out compare g.toml h.toml {FEW} --csv runs.csv --plot=plot.svg");
        run(
            Command::new(format!("{ROOT}/scripts/campaign"))
                .args(arguments.split(' '))
                .env("JWIN", JWIN)
                .current_dir(folder.root()),
            b"",
        )
        .exits(0);
        let table = folder.read("runs.csv");
        (table.lines().count() - 1, table.matches(",unsafe,").count())
    };
    assert_eq!(campaign(), (6, 6));
    assert!(folder.read("plot.svg").contains("games solved, of 2"));
    folder.write("h.toml", GAME.replace(" | b", ""));
    assert_eq!(campaign(), (6, 3));
}

#[test]
fn a_merge_says_which_shards_it_lacks() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    for (command, arguments) in [
        ("compare", format!("g.toml {FEW}")),
        ("crosscheck", format!("--count 3 {FEW}")),
    ] {
        for shard in 1..=3 {
            folder
                .jwin(&format!(
                    "{command} {arguments} --shard {shard}/3 --results {command}{shard}"
                ))
                .exits(0);
        }
        folder
            .jwin(&format!("{command} --merge {command}1 {command}3"))
            .exits(3)
            .prints("incomplete: 1 of 3 jobs are missing: shard 2/3 lacks 1 of 1");
        assert!(
            !folder
                .jwin(&format!(
                    "{command} --merge {command}1 {command}2 {command}3"
                ))
                .exits(0)
                .stdout
                .contains("incomplete")
        );
    }
}

#[test]
fn a_resumed_run_notices_a_change_in_any_file_that_the_game_reads() {
    let files = [
        ("g.toml", "document = 'd.xml'\ntarget.schema = 's.dtd'"),
        ("d.xml", "<a/>"),
        ("s.dtd", "<!ENTITY % m SYSTEM 'm.ent'> %m;"),
        ("m.ent", "<!ELEMENT a EMPTY>"),
    ];
    for (file, changed) in [("d.xml", "<b/>"), ("m.ent", "<!ELEMENT a (a)>")] {
        let folder = Folder::with(&files);
        let verdicts = || {
            let crosschecked = folder
                .jwin("crosscheck g.toml --engine native --results c.jsonl --json")
                .exits(0)
                .json();
            (
                folder
                    .jwin("compare g.toml --engine native --results r.jsonl --json")
                    .exits(0)
                    .json()["verdict"]
                    .clone(),
                crosschecked["cells"]["own files"]["safe"].clone(),
            )
        };
        assert_eq!(verdicts(), ("safe".into(), 1.into()));
        folder.write(file, changed);
        assert_eq!(verdicts(), ("unsafe".into(), 0.into()));
        assert_eq!(
            folder
                .jwin("compare --json --merge r.jsonl")
                .exits(0)
                .json()["verdict"],
            "unsafe"
        );
    }
}

#[test]
fn a_crosscheck_names_the_configurations_that_gave_no_verdict() {
    let fails_later = "cat >/dev/null; test -e asked && exit 7; touch asked; echo UNDEF";
    let folder = Folder::with(&[
        ("g.toml", GAME),
        ("gives-up.sh", "cat >/dev/null; echo UNDEF"),
        ("fails.sh", fails_later),
    ]);
    let crosscheck = |flags: &str| {
        folder.jwin(&format!(
            "crosscheck g.toml --engine qbf --encoding play --calls unroll {flags}"
        ))
    };
    crosscheck("--external 'sh gives-up.sh'")
        .exits(3)
        .prints("no verdict from qbf play unroll [sh gives-up.sh]: 3 unknown, 0 refused, 0 failed");
    crosscheck("--external 'sh fails.sh'")
        .exits(2)
        .prints("0 unknown, 0 refused, 3 failed")
        .says("exited with code 7");
    crosscheck("--timeout 0")
        .exits(3)
        .prints("no verdict from qbf play unroll");
    crosscheck("--external minisat")
        .exits(2)
        .says("would get no run");
    crosscheck("--external depqbf --replay unbounded")
        .exits(2)
        .says("got no run");
}

#[test]
fn encodings_are_ranked_on_shared_games_and_before_the_native_engines_work() {
    let folder = Folder::with(&[("g.toml", GAME), ("endless.toml", ENDLESS)]);
    let ran = folder.jwin("compare g.toml endless.toml --engine native,qbf --encoding play --calls effects,unroll --threads 1 --plot p.svg").exits(0);
    let ranking: Vec<&str> = ran
        .stdout
        .lines()
        .skip_while(|line| !line.starts_with("configuration"))
        .skip(1)
        .collect();
    let first: Vec<&str> = ranking[0].split_whitespace().collect();
    assert_eq!(
        (&first[..3], &first[5..7], first[8]),
        (&["qbf", "play", "unroll"][..], &["1/1", "1"][..], "1"),
        "{ran:?}"
    );
    assert!(
        ranking[1..3]
            .iter()
            .all(|line| line.ends_with("work by the native engine"))
            && ranking[3].ends_with("1 of 2."),
        "{ran:?}"
    );
    assert_eq!(
        folder
            .read("p.svg")
            .matches("work by the native engine")
            .count(),
        2
    );
}
