//! Past a limit jwin says unknown and names the flag. Below it, nothing overflows.

use crate::support::Folder;

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn depth_is_limited_everywhere_and_safe_up_to_the_limit() {
    let folder = Folder::with(&[(
        "g.toml",
        "replay = 1\ntarget = '$A'\ntypes.A = 'a[$A?]'\nservices.f.returns = 'a'",
    )]);
    for flags in ["--engine native", "--engine sat", "--encoding play", "--encoding hybrid"] {
        folder.jwin_on(&format!("solve g.toml - {flags}"), &nest("<a>", "<f/>", "</a>", 9_999)).exits(0);
    }
    let deep = nest("<a>", "<f/>", "</a>", 100_000);
    folder
        .jwin_on("solve g.toml -", &deep)
        .exits(3)
        .says("<stdin>:1:30001: the nesting depth passed the limit of 10000 (--max-depth)");
    folder.jwin_on("solve g.toml - --max-depth 100001", &deep).exits(0);

    folder.write("s.dtd", format!("<!ELEMENT a {}>", nest("(", "a", ")", 200_000)));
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
                format!("<!ENTITY {sign} e{level} '{}'>", format!("{reference}e{};", level - 1).repeat(10))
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
        folder.jwin_on("solve g.toml - --max-expansion 1000000", &document).exits(3).says("--max-expansion");
    }
    folder.jwin_on("solve own.toml -", "<!DOCTYPE a SYSTEM 's.dtd'><a/>").exits(3).says("--max-expansion");
}

#[test]
fn counts_states_tables_and_formulas_are_limited() {
    let folder = Folder::with(&[
        ("count.toml", "word = 'a'\ntarget = 'a{99999999999999999999999}'"),
        (
            "g.toml",
            "word = 'f'\nreplay = 0\ntarget = '(a | b)* a (a | b){24}'\nservices.f.returns = '(a | b)*'",
        ),
    ]);
    folder.jwin("solve count.toml").exits(3).says("--max-repetition");
    folder.jwin("solve g.toml --max-states 5000").exits(3).says("--max-states");
    folder.jwin("solve g.toml --max-table 5000").exits(3).says("--max-table");
    assert_eq!(
        folder.jwin("solve g.toml --timeout 0 --json").exits(3).says("--timeout").json()["verdict"],
        "unknown"
    );

    folder.jwin("generate chain -o chain.json").exits(0);
    folder.jwin("encode chain.json --max-formula 100").exits(3).says("--max-formula");
    folder.jwin("solve chain.json --max-formula 100 --engine sat").exits(3).says("--max-formula");
    assert_eq!(
        folder
            .jwin("solve chain.json --max-formula 100 --json")
            .exits(0)
            .says("native engine took over")
            .json()["engine"],
        "native"
    );
}
