//! `compare`, `crosscheck`, and campaigns of either.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use crate::support::{Folder, JWIN, ROOT, eventually, run};

const MATRIX: &str = "--encoding play --calls unroll";

fn folder() -> Folder {
    let folder = Folder::with(&[(
        "endless.toml",
        "word = 'f'\ntarget = 'a'\nservices.f.returns = 'f'",
    )]);
    folder
        .jwin("generate chain --calls 8 --states 4 -o =safe.json")
        .exits(0);
    folder
        .jwin("generate chain --calls 8 --states 4 --unsafe -o unsafe.json")
        .exits(0);
    folder
}

#[test]
fn compare_writes_tables_csv_and_a_plot() {
    let folder = folder();
    let ran = folder.jwin(&format!("compare =safe.json unsafe.json endless.toml {MATRIX} --external depqbf --external 'env A=<b> minisat' --jobs 2 --timeout 50 --csv r.csv --plot r.svg")).exits(0);
    let row = |start: &str| {
        ran.stdout
            .lines()
            .find(|line| line.starts_with(start))
            .unwrap()
            .split("  ")
            .map(str::trim)
            .filter(|cell| !cell.is_empty())
            .collect::<Vec<_>>()
    };
    assert_eq!(row("native")[1..3], ["2/2", "0"]);
    assert_eq!(row("sat region unroll [env")[1..3], ["2/2", "1"]);
    let par2: f64 = row("qbf play unroll [depqbf]")[3].parse().unwrap();
    assert!(par2 < 100.0 / 3.0, "a refused run is no time-out");

    let csv = folder.read("r.csv");
    assert_eq!(csv.lines().count(), 1 + 3 * 5);
    assert!(csv.contains(",'=safe.json,") && csv.starts_with("format,game,replay,configuration,"));
    run(
        Command::new("xmllint").args(["--noout", "-"]),
        folder.read("r.svg").as_bytes(),
    )
    .exits(0);
    assert!(
        folder
            .read("r.svg")
            .contains("[env A=&lt;b&gt; minisat] (2)")
    );
}

#[test]
fn compare_resumes_and_shards_merge() {
    let folder = folder();
    let compare = |flags: &str| {
        folder
            .jwin(&format!(
                "compare =safe.json unsafe.json {MATRIX} --json {flags}"
            ))
            .exits(0)
            .stdout
    };
    let whole = compare("--results all.jsonl");
    assert!(whole.lines().all(|line| {
        serde_json::from_str::<serde_json::Value>(line).unwrap()["peak_bytes"].as_u64() > Some(0)
    }));
    let kept: String = whole.split_inclusive('\n').take(4).collect();
    folder.write("all.jsonl", &whole[..kept.len() + 30]);
    let resumed = compare("--results all.jsonl");
    assert!(resumed.starts_with(&kept) && resumed.lines().count() == 6);
    assert_eq!(folder.read("all.jsonl"), resumed);

    assert_eq!(compare("--shard 1/4 --results 1.jsonl").lines().count(), 2);
    for shard in 2..=4 {
        drop(compare(&format!(
            "--shard {shard}/4 --results {shard}.jsonl"
        )));
    }
    assert_eq!(
        folder
            .jwin("compare --json --merge 1.jsonl 2.jsonl 3.jsonl 4.jsonl 4.jsonl")
            .exits(0)
            .stdout
            .lines()
            .count(),
        6
    );

    let game = folder.read("unsafe.json");
    folder
        .jwin("compare =safe.json --results unsafe.json")
        .exits(2)
        .says("unsafe.json:1:");
    assert_eq!(folder.read("unsafe.json"), game);
}

#[test]
fn a_wrong_solver_is_reported_loudly() {
    let folder = folder();
    folder.write("no.sh", "echo s UNSATISFIABLE; exit 20");
    folder
        .jwin(&format!(
            "compare =safe.json {MATRIX} --external 'sh no.sh'"
        ))
        .exits(1)
        .says("DISAGREEMENT")
        .says("unsafe by qbf play unroll [sh no.sh]");

    let ran = folder
        .jwin(&format!(
            "crosscheck --count 4 --cell dtd-finite-plain --replay 1 {MATRIX} --external 'sh no.sh'"
        ))
        .exits(1)
        .says("DISAGREEMENT");
    let repeat = ran
        .stderr
        .lines()
        .find_map(|line| line.strip_prefix("jwin: to repeat it: jwin "))
        .unwrap();
    folder.jwin(repeat).exits(1);
    let saved: serde_json::Value =
        serde_json::from_str(&folder.read(repeat.rsplit(' ').next().unwrap())).unwrap();
    assert!(
        saved["word"].as_str().unwrap().len() < 8 && saved["replay"] == 1,
        "{saved}"
    );
}

#[test]
fn crosscheck_reports_cells_and_independence() {
    let report = folder()
        .jwin("crosscheck --count 36 --seed 9 --jobs 2 --encoding play --external depqbf --json")
        .exits(0)
        .json();
    assert_eq!(
        (
            report["games"].as_u64(),
            report["cells"].as_object().unwrap().len()
        ),
        (Some(36), 36)
    );
    for (name, independent) in [
        ("brute force", true),
        ("qbf play unroll [depqbf]", true),
        ("qbf play effects [depqbf]", false),
    ] {
        assert_eq!(
            report["comparisons"][name]["independent"], independent,
            "{name}"
        );
    }
    assert!(
        folder()
            .jwin(&format!(
                "crosscheck {ROOT}/examples/news/game.toml endless.toml"
            ))
            .exits(0)
            .stdout
            .contains("2 games, 0 disagreements")
    );
}

#[test]
fn a_campaign_that_is_killed_midway_resumes() {
    let folder = folder();
    // From its seventh start on, the solver stalls until the file `go` is there.
    folder.write("slow.sh", "echo >> calls; while [ $(wc -l < calls) -gt 6 ] && [ ! -e go ]; do touch stalled; sleep 0.05; done; exec depqbf");
    let campaign = || {
        let mut command = Command::new(format!("{ROOT}/scripts/campaign"));
        command.args([
            "--jobs",
            "1",
            "4",
            "out",
            "compare",
            "=safe.json",
            "unsafe.json",
            "--engine",
            "qbf",
            "--calls",
            "unroll",
            "--external",
            "sh slow.sh",
        ]);
        command.current_dir(folder.root()).env("JWIN", JWIN);
        command
    };
    let mut first = campaign()
        .process_group(0)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    assert!(eventually(|| folder.path("stalled").exists()));
    run(
        Command::new("sh").args(["-c", &format!("kill -TERM -{}", first.id())]),
        b"",
    )
    .exits(0);
    assert!(!first.wait().unwrap().success());
    let before = folder.read("out/shard-1.jsonl");
    assert!(!before.is_empty() && !folder.path("out/shard-4.jsonl").exists());

    folder.write("go", "");
    let report = run(&mut campaign(), b"").exits(0).stdout;
    assert_eq!(report.matches("2/2").count(), 10, "{report}");
    assert!(folder.read("out/shard-1.jsonl").starts_with(&before));
}
