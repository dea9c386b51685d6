//! `rewrite` with services that fail, and under `--best-effort`.

use std::net::TcpListener;

use fastrand::Rng;
use jwin::generate::{self, Cell, Planted, RecordFamily};
use jwin::{Document, ErrorKind, Failures, Game, Options, Replay, Verdict};

use crate::circuit_strategies::by_circuit;
use crate::failures::{allowing, played_at_random, rooted_game};
use crate::servers::{Server, jwin_with};
use crate::support::{Folder, at_replay};

/// The attributes of a node for each way in which a call can fail. The last of each kind takes the whole time-out.
const WEB_FAULTS: [(&str, &str); 9] = [
    ("status", "500"),
    ("status", "404"),
    ("cut", "x"),
    ("reset", "x"),
    ("accepted", "x"),
    ("bomb", "x"),
    ("leak", "200"),
    ("loop", "x"),
    ("slow", "60"),
];
const PROGRAM_FAULTS: [&str; 6] = ["exit", "half", "torn", "other", "killed", "hang"];
const PROGRAM: &str = "case $1 in
    exit) exit 3;; half) echo '<a>spoilt</a>'; exit 1;; torn) echo '<a>spoilt';; other) echo '<a>spoilt</a><b/>';;
    killed) echo '<a>spoilt</a>'; kill -9 $$;; hang) echo '<a>spoilt</a>'; sleep 60;; *) echo >> calls; echo '<a>fine</a>';;
esac";

fn failing_node(way: usize) -> String {
    if let Some((kind, key)) = WEB_FAULTS.get(way) {
        return format!("<web kind='{kind}' key='{key}'/>");
    }
    match PROGRAM_FAULTS.get(way - WEB_FAULTS.len()) {
        Some(fault) => format!("<program how='{fault}'/>"),
        None if way.is_multiple_of(2) => "<down/>".to_owned(),
        None => "<missing/>".to_owned(),
    }
}

#[test]
fn within_the_count_xmllint_accepts_every_result() {
    const WAYS: usize = WEB_FAULTS.len() + PROGRAM_FAULTS.len() + 2;
    let server = Server::web();
    // Nothing listens on this port once the listener is dropped.
    let deaf = TcpListener::bind("127.0.0.1:0").unwrap();
    let down = deaf.local_addr().unwrap();
    drop(deaf);
    let mut random = Rng::with_seed(33);
    let mut reported = 0;
    for round in 0..2 * WAYS {
        let failures = random.usize(1..4);
        let mut slots = vec![Vec::new(); random.usize(1..4)];
        // Each way comes first in some round, and the slow ones come in no other.
        let quick = || {
            Vec::from_iter((0..WAYS).filter(|&way| {
                !failing_node(way).contains("slow") && !failing_node(way).contains("hang")
            }))
        };
        for failure in 0..failures {
            let way = if failure == 0 && round < WAYS {
                round
            } else {
                random.choice(quick()).unwrap()
            };
            let slot = random.usize(..slots.len());
            slots[slot].push(failing_node(way));
        }
        for slot in &mut slots {
            while slot.len() <= failures {
                slot.push(if random.bool() {
                    format!("<web kind='ok' key='r{round}'/>")
                } else {
                    "<program how='well'/>".to_owned()
                });
            }
        }
        let rules = format!(
            "document = 'd.xml'\nreplay = 0\nfailures = {failures}\n[services]
            web = {{ returns = 'a[#text]', uncalled = 'drop', url = '{}' }}
            down = {{ returns = 'a[#text]', uncalled = 'drop', url = 'http://{down}/' }}
            program = {{ returns = 'a[#text]', uncalled = 'drop', run = ['sh', 'program.sh', '{{@how}}'] }}
            missing = {{ returns = 'a[#text]', uncalled = 'drop', run = ['./missing'] }}",
            server.url("/{@kind}/{@key}")
        );
        let body = String::from_iter(slots.iter().map(|slot| format!("<p>{}</p>", slot.concat())));
        let document = format!(
            "<!DOCTYPE r [<!ELEMENT r (p*)> <!ELEMENT p (a)> <!ELEMENT a (#PCDATA)>]><r>{body}</r>"
        );
        let folder = Folder::with(&[
            ("g.toml", &rules),
            ("d.xml", &document),
            ("program.sh", PROGRAM),
            ("calls", ""),
        ]);
        let command = format!(
            "rewrite g.toml -o out.xml --call-timeout 3 --max-reply-bytes 10000 --jobs {}",
            1 + round % 3
        );
        let ran = jwin_with(&folder, &command, &[]).exits(0);
        folder
            .outside("xmllint --noout --nonet --valid out.xml")
            .exits(0);
        assert!(!folder.read("out.xml").contains("spoilt"), "{document}");
        // A spare that was called early would be one good reply too many.
        assert_eq!(
            folder.read("calls").len() + server.count(&format!("r{round}")),
            slots.len(),
            "{document}"
        );
        assert_eq!(
            ran.stderr.matches("jwin: failed call: d.xml:").count(),
            failures,
            "{}",
            ran.stderr
        );
        reported += failures;
    }
    assert!(reported > 50, "{reported}");
}

#[test]
fn every_kind_of_strategy_wins_random_plays_with_failures() {
    let mut random = Rng::with_seed(33);
    let mut survived = [0; 2];
    for (cell, seed) in Cell::all().into_iter().cycle().zip(0..448) {
        let Some(mut game) = rooted_game(cell, seed) else {
            continue;
        };
        let replay = Replay::Bounded((seed % 2) as u32);
        let report = game.solve(Document::own(), &at_replay(replay)).unwrap();
        let most = match report.failures {
            _ if report.verdict != Verdict::Safe => continue,
            Failures::Bounded(most) => u64::from(most),
            Failures::Unbounded => u64::MAX,
        };
        for (count, options) in survived
            .iter_mut()
            .zip([at_replay(replay), by_circuit(replay)])
        {
            for _ in 0..3 {
                let calls = played_at_random(&mut game, &options, most, &mut random)
                    .unwrap_or_else(|error| panic!("{error}\n{}", game.to_json()));
                *count += usize::from(calls.iter().any(|(_, failed)| *failed));
            }
        }
    }
    assert!(survived.iter().all(|&count| count > 50), "{survived:?}");
}

#[test]
fn a_wide_record_survives_its_failures() {
    let mut random = Rng::with_seed(33);
    for family in [RecordFamily::Mirrors, RecordFamily::Halves] {
        let mut game = generate::record_with_failures(family, 40, Planted::Safe, 2, 1).unwrap();
        let calls = played_at_random(&mut game, &Options::default(), 2, &mut random).unwrap();
        assert_eq!(calls.iter().filter(|(_, failed)| *failed).count(), 2);
    }
}

/// The services that are called, and how the run ends. One that has no good reply in `replies` fails.
fn calls_of(
    rules: &str,
    xml: &str,
    options: &Options,
    replies: &[(&str, &str)],
) -> (String, Result<String, ErrorKind>) {
    let mut game = Game::from_toml(rules, ".").unwrap();
    let mut called = Vec::new();
    let mut play = || {
        let mut rewriter = game.rewriter(Document::stream("d.xml", xml.as_bytes()), options)?;
        while let Some(request) = rewriter.next_request()? {
            called.push(request.service.clone());
            let reply = replies
                .iter()
                .find(|(service, _)| *service == request.service);
            if reply.is_none_or(|(_, reply)| rewriter.reply(reply.as_bytes()).is_err()) {
                rewriter.fail()?;
            }
        }
        rewriter
            .finish()
            .map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let result = play().map_err(|error| error.kind());
    (called.join(" "), result)
}

fn optional_sources(target: &str, sources: &[(&str, &str)]) -> String {
    let services = sources.iter().map(|(name, returns)| {
        format!("\n{name} = {{ returns = '{returns}', uncalled = 'drop' }}")
    });
    format!(
        "target = '{target}'\n[services]{}",
        String::from_iter(services)
    )
}

#[test]
fn each_move_keeps_the_most_failures_in_hand() {
    // The whole document bears one failure. Once `a` is there, the rest bears two, but only if `b1` is tried.
    let rules = optional_sources(
        "r[a b]",
        &[
            ("a1", "a"),
            ("a2", "a"),
            ("b1", "b"),
            ("b2", "b"),
            ("b3", "b"),
        ],
    );
    let xml = "<r><a1/><a2/><b1/><b2/><b3/></r>";
    let one = allowing(Failures::Bounded(1), Options::default());
    let (called, result) = calls_of(&rules, xml, &one, &[("a1", "<a/>"), ("b3", "<b/>")]);
    assert_eq!(
        (&*called, result.as_deref()),
        ("a1 b1 b2 b3", Ok("<r><a/><b/></r>"))
    );
    let (called, result) = calls_of(&rules, xml, &one, &[]);
    assert_eq!((&*called, result), ("a1 a2", Err(ErrorKind::Service)));
}

#[test]
fn best_effort_tries_an_unsafe_document_and_prefers_safe_moves() {
    let hopeful = Options::builder().best_effort(true).build();
    let rules = optional_sources(
        "r[ad? price[#int]]",
        &[
            ("extra", "ad | spam"),
            ("main", "price[#text]"),
            ("spare", "price[#int]?"),
        ],
    );
    let xml = "<r><extra/><main/><spare/></r>";
    assert_eq!(
        calls_of(&rules, xml, &Options::default(), &[]),
        (String::new(), Err(ErrorKind::Unsafe))
    );
    for (main, spare, is_valid) in [
        ("<price>1</price>", "", true),
        ("<price>dear</price>", "<price>1</price>", true),
        ("<price>dear</price>", "", false),
    ] {
        let (called, result) = calls_of(
            &rules,
            "<r><extra/><main/></r>",
            &hopeful,
            &[("main", main)],
        );
        assert_eq!((&*called, result.is_ok()), ("main", main.contains('1')));
        let (called, result) = calls_of(&rules, xml, &hopeful, &[("main", main), ("spare", spare)]);
        assert!(!called.contains("extra"), "{called}");
        let expected = if is_valid {
            Ok("<r><price>1</price></r>".to_owned())
        } else {
            Err(ErrorKind::Unsafe)
        };
        assert_eq!(result, expected, "{called}");
    }
    let rules = optional_sources("r[price]", &[("risky", "price | spam"), ("sure", "price")]);
    assert_eq!(
        calls_of(
            &rules,
            "<r><risky/><sure/></r>",
            &hopeful,
            &[("sure", "<price/>")]
        )
        .0,
        "sure"
    );
    assert_eq!(
        calls_of(&rules, "<r><sure/><wrong/></r>", &hopeful, &[]),
        (String::new(), Err(ErrorKind::Unsafe))
    );
}

#[test]
fn a_failed_include_leaves_no_declaration_behind() {
    let rules = "document = 'd.xml'\nfailures = 1\ntarget = 'r[a]'\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'
        services.part = { match = { element = 'xi:include' }, returns = 'a', run = 'xinclude', uncalled = 'drop' }";
    let bad = "<!DOCTYPE b [<!NOTATION gif SYSTEM 'gif'> <!ENTITY logo SYSTEM 'logo.gif' NDATA gif>
        <!ATTLIST b src ENTITY #IMPLIED>]><b src='logo'/>";
    let document = "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='bad.xml'/><xi:include href='good.xml'/></r>";
    let folder = Folder::with(&[
        ("g.toml", rules),
        ("d.xml", document),
        ("bad.xml", bad),
        ("good.xml", "<a/>"),
    ]);
    let ran = folder
        .jwin("rewrite g.toml")
        .exits(0)
        .says("failed call")
        .prints("<a/>");
    assert!(!ran.stdout.contains("logo"), "{}", ran.stdout);
}
