//! Other programs as solvers: Debian's, and scripts that misbehave.

use crate::support::{Folder, JWIN, eventually, run};

fn folder() -> Folder {
    let folder = Folder::with(&[("tmp/.keep", "")]);
    folder
        .jwin("generate chain --calls 12 --states 4 -o safe.json")
        .exits(0);
    folder
        .jwin("generate chain --calls 12 --states 4 --unsafe -o unsafe.json")
        .exits(0);
    folder
}

#[test]
fn debians_solvers_work_on_standard_input_and_on_a_file() {
    let folder = folder();
    for (solver, flags) in [
        ("depqbf", "--encoding play"),
        ("depqbf --qdo", "--encoding play"),
        ("cadical", ""),
        ("minisat", ""),
        ("picosat", ""),
    ] {
        for command in [solver.to_owned(), format!("{solver} {{}}")] {
            assert_eq!(
                folder
                    .jwin(&format!(
                        "solve safe.json {flags} --external '{command}' --json"
                    ))
                    .exits(0)
                    .json()["solver"],
                command
            );
            folder
                .jwin(&format!("solve unsafe.json {flags} --external '{command}'"))
                .exits(1);
        }
    }
    for command in ["z3 -dimacs -in", "z3 {}"] {
        folder
            .jwin(&format!("solve safe.json --external '{command}'"))
            .exits(0);
        folder
            .jwin(&format!("solve unsafe.json --external '{command}'"))
            .exits(1);
    }
    folder
        .jwin("solve safe.json --encoding play --external cadical")
        .exits(2)
        .says("--engine sat");
}

#[test]
fn a_solver_that_misbehaves_gives_an_error_and_no_verdict() {
    let folder = folder();
    let scripts = [
        ("kill -SEGV $$", "crashed"),
        (
            "echo lorem ipsum; exit 10",
            "printed no result line; it last said `lorem ipsum`",
        ),
        ("echo s UNSATISFIABLE; exit 10", "contradicts itself"),
        ("echo s SATISFIABLE", "contradicts itself"),
        (
            "echo s SATISFIABLE; echo s UNSATISFIABLE; exit 20",
            "two result lines contradict",
        ),
        (
            "echo s SATISFIABLE; echo v $(seq -f -%g $(awk '/^p/ { print $3 }')) 0; exit 10",
            "a model that falsifies",
        ),
    ];
    for (script, message) in scripts {
        folder.write("solver.sh", script);
        assert_eq!(
            folder
                .jwin("solve safe.json --external 'sh solver.sh'")
                .exits(2)
                .says(message)
                .stdout,
            ""
        );
    }
    folder
        .jwin("solve safe.json --external no-such-solver")
        .exits(2)
        .says("`no-such-solver` cannot be started");
    folder
        .jwin("solve safe.json --external 'echo s UNKNOWN'")
        .exits(3);
    folder
        .jwin("solve safe.json --external 'echo $(touch made); touch made'")
        .exits(2);
    assert!(!folder.path("made").exists());
}

#[test]
fn a_solver_that_talks_before_it_listens_does_not_deadlock() {
    let folder = Folder::with(&[(
        "solver.sh",
        "yes 'c chatter' | head -n 100000; yes chatter | head -n 100000 >&2; exec cadical",
    )]);
    folder
        .jwin("generate chain --calls 2000 -o g.json")
        .exits(0);
    folder
        .jwin("solve g.json --external 'sh solver.sh' --timeout 60")
        .exits(0);
}

#[test]
fn a_time_out_or_ctrl_c_ends_the_whole_group_and_leaves_no_file() {
    for (flags, code) in [("--timeout 1", 3), ("", 130)] {
        let folder = folder();
        folder.write("solver.sh", "sleep 600 & echo $! > new; mv new pid; wait");
        let mut command = folder.command(&format!(
            "solve safe.json --external 'sh solver.sh {{}}' {flags}"
        ));
        let child = command
            .env("TMPDIR", folder.path("tmp"))
            .stdout(std::process::Stdio::null())
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap();
        assert!(eventually(|| folder.path("pid").exists()));
        if code == 130 {
            run(
                std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]),
                b"",
            )
            .exits(0);
        }
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(code));
        let status = format!("/proc/{}/status", folder.read("pid").trim());
        assert!(eventually(
            || std::fs::read_to_string(&status).map_or(true, |status| status.contains("zombie"))
        ));
        assert_eq!(std::fs::read_dir(folder.path("tmp")).unwrap().count(), 1);
    }
}

#[test]
fn a_model_must_be_whole_and_giving_up_is_no_failure() {
    let folder = Folder::with(&[(
        "g.toml",
        "word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a'",
    )]);
    let cases = [
        ("echo UNDEF", 3),
        ("echo 'c Unknown'; exit 30", 3),
        ("echo 's SATISFIABLE'; echo 'v -1'; exit 10", 2),
        ("echo 's SATISFIABLE'; echo 'v 0'; exit 10", 2),
    ];
    folder.jwin("encode g.toml --map m.json").exits(0);
    for (script, code) in cases {
        folder.write("s.sh", script);
        folder
            .jwin("solve g.toml --engine sat --external 'sh s.sh'")
            .exits(code);
        folder
            .jwin_on("decode m.json", &folder.outside("sh s.sh").stdout)
            .exits(code);
    }
}

#[test]
fn a_sat_solver_gets_a_formula_without_quantifiers_where_a_qbf_is_smaller() {
    let folder = Folder::with(&[(
        "f.qdimacs",
        &crate::support::random_qbf(&mut fastrand::Rng::with_seed(5), 14, 30, 4),
    )]);
    folder
        .jwin("generate qbf-stack f.qdimacs -o g.json")
        .exits(0);
    let embedded = folder.jwin("solve g.json").prints("engine qbf");
    for solver in ["cadical", "minisat", "picosat"] {
        folder
            .jwin(&format!("solve g.json --external {solver}"))
            .exits(embedded.code)
            .prints("engine sat");
    }
}

/// The scripts answer as Qute 1.1 and QFun 1.0 do, and leave the solving to jwin.
#[test]
fn solvers_with_the_habits_of_qute_and_qfun_work() {
    let qute = format!(
        "grep -q '^output(-' $1 && echo 'Unexpected character' >&2 && exit 1\n\
         grep -q '^p cnf' $1 && ! grep -q '^[ea] ' $1 && echo 'free variables' >&2 && exit 1\n\
         {JWIN} qbf $1 > /dev/null; code=$?\n\
         if [ $code = 10 ]; then echo SAT; echo '1 -4.e 0'; else echo UNSAT; fi; exit $code"
    );
    let qfun = format!(
        "{JWIN} qbf $1 > /dev/null; code=$?\n\
         if [ $code = 10 ]; then echo 's cnf 1'; echo 'v +1'; else echo 's cnf 0'; echo v; fi; exit $code"
    );
    let folder = folder();
    folder.write("qute.sh", qute);
    folder.write("qfun.sh", qfun);
    for solver in ["sh qute.sh {}", "sh qute.sh {qcir}", "sh qfun.sh {qcir}"] {
        for flags in ["", "--encoding play", "--encoding play --no-simplify"] {
            folder
                .jwin(&format!("solve safe.json {flags} --external '{solver}'"))
                .exits(0);
            folder
                .jwin(&format!("solve unsafe.json {flags} --external '{solver}'"))
                .exits(1);
        }
        folder
            .jwin(&format!(
                "compare safe.json --engine qbf --encoding hybrid --calls unroll --external '{solver}'"
            ))
            .exits(0);
    }
}
