//! Exit codes, output and refusals of `solve` and `encode`.

use std::process::Stdio;

use crate::support::Folder;

const GAME: &str = "replay = 0\ntarget.schema = 's.dtd'\nservices.f.returns = 'a'";

fn folder() -> Folder {
    let dtd = "<!ELEMENT r (a)><!ELEMENT a EMPTY><!ATTLIST a id CDATA #IMPLIED>";
    Folder::with(&[
        ("g.toml", GAME),
        ("s.dtd", dtd),
        ("safe.xml", "<r><f/></r>"),
        ("unsafe.xml", "<r><f/><a/></r>"),
        ("broken.xml", "<r>"),
    ])
}

#[test]
fn several_documents_give_one_line_each_and_the_highest_code() {
    let ran = folder()
        .jwin_on("solve g.toml safe.xml unsafe.xml -", "<r><a id='a'/></r>")
        .exits(1);
    let starts: Vec<&str> = ran
        .stdout
        .lines()
        .map(|line| line.split(" (").next().unwrap())
        .collect();
    assert_eq!(
        starts,
        ["safe safe.xml", "unsafe unsafe.xml", "safe <stdin>"]
    );
    assert_eq!(ran.stderr, "");
    let ran = folder()
        .jwin("solve g.toml broken.xml gone.xml safe.xml")
        .exits(2)
        .says("broken.xml:1:4: ")
        .says("cannot read gone.xml");
    assert!(ran.stdout.starts_with("safe safe.xml"));
}

#[test]
fn json_names_the_engine_and_the_formula() {
    let report = folder()
        .jwin("solve g.toml safe.xml --json --solver varisat")
        .exits(0)
        .json();
    for (key, value) in [
        ("verdict", "safe"),
        ("engine", "sat"),
        ("encoding", "region"),
        ("calls", "unroll"),
        ("solver", "varisat"),
    ] {
        assert_eq!(report[key], value);
    }
    assert!(
        report["replay"] == 0
            && report["seconds"].is_f64()
            && report["variables"].is_u64()
            && report["clauses"].is_u64()
    );
    let report = folder()
        .jwin("solve g.toml safe.xml --json --replay unbounded")
        .exits(0)
        .json();
    assert!(
        report["engine"] == "native"
            && report["replay"] == "unbounded"
            && report.get("encoding").is_none()
    );
}

#[test]
fn a_combination_that_cannot_work_names_one_that_does() {
    let folder = Folder::with(&[(
        "g.toml",
        "word = 'f'\nreplay = 1\ntarget = 'a a?'\nservices.f.returns = 'g+'\nservices.g.returns = 'a'",
    )]);
    let cases = [
        ("solve", "--calls unroll", "--calls effects"),
        (
            "solve",
            "--engine sat --encoding play --max-reply 3",
            "--engine qbf",
        ),
        (
            "solve",
            "--calls policy --encoding play",
            "--encoding region",
        ),
        ("solve", "--sight 2", "--calls policy"),
        ("solve", "--calls slots --proof p", "decode"),
        (
            "solve",
            "--engine qbf --replay unbounded",
            "--engine native",
        ),
        ("solve", "--engine native --encoding play", "leave it out"),
        ("solve", "--calls effects --max-reply 3", "--calls unroll"),
        (
            "encode",
            "--format dimacs --calls squaring",
            "--format qdimacs",
        ),
        ("encode", "--replay unbounded", "--replay N"),
    ];
    for (command, flags, advice) in cases {
        folder
            .jwin(&format!("{command} g.toml {flags}"))
            .exits(2)
            .says(advice);
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = folder();
    folder.write("s.dtd", "<!ELEMENT r (a)><!ELEMENT a EMPTY>");
    for command in [
        "solve g.toml safe.xml --checks structure",
        "encode g.toml safe.xml",
        "generate chain",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder
            .command(command)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), output.stderr.as_slice()),
            (Some(141), &b""[..]),
            "{command}"
        );
    }
}

#[test]
fn a_time_out_ends_the_wait_for_standard_input() {
    let folder = folder();
    let mut child = folder
        .command("solve g.toml - --timeout 0.1")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let _held_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_failed_encoding_leaves_the_old_file() {
    let folder = folder();
    folder.write("out.cnf", "old");
    folder.jwin("encode g.toml broken.xml -o out.cnf").exits(2);
    assert_eq!(folder.read("out.cnf"), "old");
    folder.jwin("encode g.toml safe.xml -o out.cnf").exits(0);
    assert!(
        folder
            .read("out.cnf")
            .contains("satisfiable exactly when the document is safe")
    );
}

#[test]
fn several_jobs_print_what_one_does_in_the_same_order() {
    let folder = Folder::with(&[("game.toml", "target = 'r[a*]'\nservices.f.returns = 'a'")]);
    let mut names = String::new();
    for number in 0..40 {
        let body = [
            "<f/>".repeat(2000 / (number + 1)),
            "<b/>".into(),
            "<".into(),
        ][number % 3]
            .clone();
        folder.write(&format!("{number}.xml"), format!("<r>{body}</r>"));
        names += &format!(" {number}.xml");
    }
    let [one, four] = [1, 4].map(|jobs| {
        folder
            .jwin(&format!("solve game.toml --jobs {jobs}{names}"))
            .exits(2)
    });
    assert_eq!(one.stdout.lines().count(), 27);
    assert_eq!((one.stdout, one.stderr), (four.stdout, four.stderr));
}
