//! Past a limit jwin says unknown and names the flag. Below it, nothing overflows.

use std::process::Command;

use crate::support::{Folder, run};

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn depth_is_limited_everywhere_and_safe_up_to_the_limit() {
    let folder = Folder::with(&[(
        "g.toml",
        "replay = 1\ntarget = '$A'\ntypes.A = 'a[$A?]'\nservices.f.returns = 'a'",
    )]);
    for flags in [
        "--engine native",
        "--engine sat",
        "--encoding play",
        "--encoding hybrid",
    ] {
        folder
            .jwin_on(
                &format!("solve g.toml - {flags}"),
                &nest("<a>", "<f/>", "</a>", 9_999),
            )
            .exits(0);
    }
    let deep = nest("<a>", "<f/>", "</a>", 100_000);
    folder
        .jwin_on("solve g.toml -", &deep)
        .exits(3)
        .says("<stdin>:1:30001: the nesting depth passed the limit of 10000 (--max-depth)");
    folder
        .jwin_on("solve g.toml - --max-depth 100001", &deep)
        .exits(0);

    folder.write(
        "s.dtd",
        format!("<!ELEMENT a {}>", nest("(", "a", ")", 200_000)),
    );
    folder.write("s.rnc", nest("(", "empty", ")", 200_000));
    let targets = [
        format!("'{}'", nest("(", "a", ")", 200_000)),
        format!("'a{}'", "?".repeat(200_000)),
        "{ schema = 's.dtd' }".into(),
        "{ schema = 's.rnc' }".into(),
    ];
    for target in targets {
        folder.write("g.toml", format!("word = 'a'\ntarget = {target}"));
        folder.jwin("solve g.toml").exits(3).says("--max-depth");
    }
    folder.write("g.json", nest("{\"target\":", "1", "}", 100_000));
    folder.jwin("solve g.json").exits(2);
}

#[test]
fn entities_cannot_blow_up() {
    let laughs = |sign: &str, reference: &str| -> String {
        (1..12)
            .map(|level| {
                format!(
                    "<!ENTITY {sign} e{level} '{}'>",
                    format!("{reference}e{};", level - 1).repeat(10)
                )
            })
            .collect()
    };
    let folder = Folder::with(&[
        ("g.toml", "target = '#any'"),
        ("own.toml", ""),
        ("s.dtd", &format!("<!ENTITY % e0 'ha'>{}", laughs("%", "%"))),
    ]);
    for root in ["<a>&e11;</a>", "<a b='&e11;'/>"] {
        let document = format!("<!DOCTYPE a [<!ENTITY e0 ''>{}]>{root}", laughs("", "&"));
        folder
            .jwin_on("solve g.toml - --max-expansion 1000000", &document)
            .exits(3)
            .says("--max-expansion");
    }
    folder
        .jwin_on("solve own.toml -", "<!DOCTYPE a SYSTEM 's.dtd'><a/>")
        .exits(3)
        .says("--max-expansion");
}

#[test]
fn counts_states_tables_and_formulas_are_limited() {
    let folder = Folder::with(&[
        (
            "count.toml",
            "word = 'a'\ntarget = 'a{99999999999999999999999}'",
        ),
        (
            "g.toml",
            "word = 'f'\nreplay = 0\ntarget = '(a | b)* (a (a | b){24} c? | b (a | b){24} d?)'\nservices.f.returns = '(a | b){25,}'",
        ),
    ]);
    folder
        .jwin("solve count.toml")
        .exits(3)
        .says("--max-repetition");
    folder
        .jwin("solve g.toml --max-states 5000")
        .exits(3)
        .says("--max-states");
    folder
        .jwin("solve g.toml --max-table 5000")
        .exits(3)
        .says("--max-table");
    assert_eq!(
        folder
            .jwin("solve g.toml --timeout 0 --json")
            .exits(3)
            .says("--timeout")
            .json()["verdict"],
        "unknown"
    );

    folder.jwin("generate chain -o chain.json").exits(0);
    folder
        .jwin("encode chain.json --max-formula 100")
        .exits(3)
        .says("--max-formula");
    folder
        .jwin("solve chain.json --max-formula 100 --engine sat")
        .exits(3)
        .says("--max-formula");
    assert_eq!(
        folder
            .jwin("solve chain.json --max-formula 100 --json")
            .exits(0)
            .says("native engine took over")
            .json()["engine"],
        "native"
    );
}

/// Nothing ever writes to the pipe, so a command that did not stop would hang.
#[test]
fn every_command_stops_even_while_it_waits_for_a_file() {
    let folder = Folder::with(&[
        ("g.toml", "target = 'a'"),
        ("d.xml", "<a/>"),
        ("c.json", ""),
    ]);
    run(
        Command::new("mkfifo")
            .args(["pipe.toml", "pipe.xml"])
            .current_dir(folder.root()),
        b"",
    )
    .exits(0);
    for command in [
        "solve pipe.toml",
        "encode pipe.toml",
        "explain g.toml pipe.xml",
        "verify g.toml pipe.toml d.xml",
        "rewrite g.toml pipe.xml",
        "effects pipe.toml",
        "anwa member pipe.toml",
        "anwa encode pipe.toml",
        "anwa empty pipe.toml",
        "anwa simple pipe.toml",
    ] {
        folder
            .jwin(&format!("{command} --timeout 0.05"))
            .exits(3)
            .says("--timeout");
    }
    assert_eq!(
        folder.jwin("qbf pipe.toml --timeout 0.05").exits(0).stdout,
        "s cnf -1 0 0\n"
    );
    let lines = folder
        .jwin("solve g.toml pipe.xml d.xml --timeout 1")
        .exits(3)
        .stdout;
    assert!(lines.starts_with("unknown pipe.xml\nsafe d.xml"), "{lines}");
}

#[test]
fn the_time_out_of_rewrite_holds_for_all_calls_together() {
    let game = "target = 'r[a*]'\nservices.f = { returns = 'a', run = ['sh', '-c', 'sleep 0.2; echo \"<a/>\"'] }";
    let folder = Folder::with(&[
        ("g.toml", game),
        ("d.xml", &format!("<r>{}</r>", "<f/>".repeat(1000))),
    ]);
    assert!(
        folder
            .jwin("rewrite g.toml d.xml --timeout 0.5")
            .says("(--timeout)")
            .stdout
            .is_empty()
    );
}

#[test]
fn each_of_very_many_attributes_on_one_tag_is_judged() {
    const COUNT: usize = 50_000;
    let each = |template: &str| -> String {
        (0..COUNT)
            .map(|number| template.replace('#', &number.to_string()))
            .collect()
    };
    let required = each(" a# CDATA REQUIRED").replace("REQUIRED", "#REQUIRED");
    let folder = Folder::with(&[
        ("none.dtd", "<!ELEMENT r EMPTY>"),
        (
            "all.dtd",
            &format!("<!ELEMENT r EMPTY><!ATTLIST r {required} last CDATA #REQUIRED>"),
        ),
        (
            "refs.dtd",
            &format!(
                "<!ELEMENT r EMPTY><!ATTLIST r {}>",
                required.replace("CDATA", "IDREF")
            ),
        ),
        ("d.xml", &format!("<r{}/>", each(" a#='v'"))),
    ]);
    assert_eq!(
        folder
            .jwin("check d.xml --schema none.dtd")
            .exits(1)
            .stdout
            .lines()
            .count(),
        COUNT
    );
    assert_eq!(
        folder
            .jwin("check d.xml --schema all.dtd")
            .exits(1)
            .stdout
            .lines()
            .count(),
        1
    );
    folder
        .jwin("check d.xml --schema refs.dtd")
        .exits(1)
        .prints("leads nowhere");
}
