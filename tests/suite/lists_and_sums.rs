//! Lists with optional calls, counts that add up, weighted covers, and the formats and signals of other solvers for plans.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use jwin::solve::{Encoding, Engine};
use jwin::{Document, Format, Game, Options, Verdict};
use serde_json::{Value, json};

use crate::support::{Folder, ROOT, run, written};

fn game(file: &Value) -> Game {
    Game::from_json(&file.to_string(), ".").unwrap()
}

fn names(prefix: &str, count: usize, suffix: &str) -> Vec<String> {
    (0..count)
        .map(|index| format!("{prefix}{index}{suffix}"))
        .collect()
}

/// A record on a ring of members, in which each source gives two neighbours, and a list may name any of them.
fn hints(members: usize) -> Value {
    let sources = names("s", members, "");
    let mut file = json!({
        "word": format!("record[list {}]", sources.join(" ")),
        "replay": 1,
        "target": format!("record[{} & item*]", names("m", members, "").join(" & ")),
    });
    for (index, source) in sources.iter().enumerate() {
        file["services"][source] =
            json!({"returns": format!("m{index} m{}", (index + 1) % members), "uncalled": "drop"});
    }
    file["services"]["list"] = json!({"returns": format!("(item | {})*", sources.join(" | "))});
    file
}

#[test]
fn leaving_out_optional_calls_changes_no_verdict() {
    let mut rng = Rng::with_seed(35);
    let by_formula = Options::builder().encoding(Encoding::Factored).build();
    let natively = Options::builder().engine(Engine::Native).build();
    let mut decided = [0, 0];
    for _ in 0..400 {
        let mut pick = |options: &[&'static str]| options[rng.usize(..options.len())];
        let round = format!(
            "{} | {} | {}",
            pick(&["f", "f g", "g[f]"]),
            pick(&["g", "a", "f a"]),
            pick(&["c", "g", "b"])
        );
        let list = format!(
            "{} ({round}){} {}",
            pick(&["", "f"]),
            pick(&["*", "+", "?", "{2,3}"]),
            pick(&["", "g"])
        );
        let target = format!(
            "r[a{} & b{} & c* {}]",
            pick(&["", "+", "*"]),
            pick(&["", "?", "*"]),
            pick(&["", "& g*", "& g? & f*"])
        );
        let services = json!({
            "list": {"returns": list},
            "f": {"returns": pick(&["a", "a b", "a | b"]), "uncalled": "drop"},
            "g": {"returns": pick(&["b", "f", "c"]), "uncalled": pick(&["drop", "keep"])},
        });
        let word = format!("r[{}]", pick(&["list", "list f", "g list f"]));
        let file = json!({"word": word, "target": target, "services": services, "replay": rng.u32(0..3), "failures": rng.u32(0..5) / 4});
        let [own, expected] = [&by_formula, &natively]
            .map(|options| game(&file).solve(Document::own(), options).unwrap().verdict);
        if own != Verdict::Unknown {
            assert_eq!(own, expected, "{file}");
            decided[usize::from(own == Verdict::Safe)] += 1;
        }
    }
    assert!(decided[0] > 150 && decided[1] > 30, "{decided:?}");
}

#[test]
fn a_list_of_optional_calls_gives_a_formula_that_grows_with_the_members() {
    let clauses = |members| {
        let formula = game(&hints(members))
            .encode(Document::own(), None, &Options::default())
            .unwrap();
        assert!(formula.summary().exact);
        formula.summary().clauses
    };
    assert!(clauses(48) <= 20 * clauses(12));
}

#[test]
fn a_real_list_with_optional_calls_is_rewritten() {
    let mut file = hints(24);
    let word = file.as_object_mut().unwrap().remove("word").unwrap();
    let sources = word
        .as_str()
        .unwrap()
        .trim_start_matches("record[")
        .trim_end_matches(']');
    let elements =
        |names: &str| -> String { names.split(' ').map(|name| format!("<{name}/>")).collect() };
    let xml = format!("<record>{}</record>", elements(sources));
    let mut game = game(&file);
    let mut rewriter = game
        .rewriter(
            Document::stream("d.xml", xml.as_bytes()),
            &Options::default(),
        )
        .unwrap();
    while let Some(request) = rewriter.next_request().unwrap() {
        let promise = file["services"][&request.service]["returns"]
            .as_str()
            .unwrap();
        let reply = if request.service == "list" {
            "s3 item s4 s3"
        } else {
            promise
        };
        rewriter.reply(elements(reply).as_bytes()).unwrap();
    }
    let result = String::from_utf8(rewriter.finish().unwrap()).unwrap();
    assert!(
        names("<m", 24, "/>")
            .iter()
            .all(|member| result.matches(member).count() == 1),
        "{result}"
    );
}

/// The values of the variables of a cheapest model of an OPB file, with its cost, by trying them all.
fn optimum_of_opb(text: &str) -> Option<(i64, String)> {
    let variables: usize = text.split(' ').nth(2).unwrap().parse().unwrap();
    let lines = Vec::from_iter(text.lines().filter(|line| !line.starts_with('*')));
    let terms = |sum: &str| -> Vec<(i64, usize)> {
        let words = Vec::from_iter(
            sum.split_whitespace()
                .filter(|word| !["min:", ";"].contains(word)),
        );
        words
            .chunks(2)
            .map(|term| {
                (
                    term[0].parse().unwrap(),
                    term[1][1..].parse::<usize>().unwrap() - 1,
                )
            })
            .collect()
    };
    let objective = lines
        .iter()
        .find(|line| line.starts_with("min:"))
        .map(|line| terms(line))
        .unwrap_or_default();
    let constraints = lines.iter().filter_map(|line| line.split_once(">="));
    let constraints = Vec::from_iter(constraints.map(|(sum, least)| {
        (
            terms(sum),
            least.trim_matches([' ', ';']).parse::<i64>().unwrap(),
        )
    }));
    let value = |sum: &[(i64, usize)], bits: u32| -> i64 {
        sum.iter()
            .map(|&(weight, variable)| weight * i64::from(bits >> variable & 1))
            .sum()
    };
    let models = (0..1u32 << variables).filter(|&bits| {
        constraints
            .iter()
            .all(|(sum, least)| value(sum, bits) >= *least)
    });
    let bits = models.min_by_key(|&bits| value(&objective, bits))?;
    let literal = |variable: usize| {
        format!(
            " {}x{}",
            ["-", ""][(bits >> variable & 1) as usize],
            variable + 1
        )
    };
    Some((
        value(&objective, bits),
        (0..variables).map(literal).collect(),
    ))
}

#[test]
fn quotas_have_the_optimum_of_trying_every_set_in_every_format() {
    const SOURCES: usize = 7;
    let mut rng = Rng::with_seed(36);
    let folder = Folder::with(&[]);
    let mut outcomes = [0, 0];
    for _ in 0..60 {
        let mut range = |least: std::ops::Range<u64>, spread: u64| {
            let min = rng.u64(least);
            [min, min + rng.u64(0..=spread)]
        };
        let gives = [0; SOURCES].map(|_| [range(0..5, 1), range(0..5, 0)]);
        let wanted = [range(4..12, 4), range(4..12, 3)];
        let costs = [0; SOURCES].map(|_| rng.u64(1..20));
        let counted = |ranges: [[u64; 2]; 2], separator: &str| {
            Vec::from_iter(
                ["a", "b"]
                    .iter()
                    .zip(ranges)
                    .map(|(name, [min, max])| format!("{name}{{{min},{max}}}")),
            )
            .join(separator)
        };
        let mut file = json!({"word": format!("r[{}]", names("s", SOURCES, "").join(" ")), "replay": 0, "target": format!("r[{}]", counted(wanted, " & "))});
        for index in 0..SOURCES {
            file["services"][format!("s{index}")] = json!({"returns": counted(gives[index], " "), "cost": costs[index], "uncalled": "drop"});
        }
        let sum = |set: u32, of: &dyn Fn(usize) -> u64| -> u64 {
            (0..SOURCES)
                .filter(|index| set >> index & 1 == 1)
                .map(of)
                .sum()
        };
        let is_safe = |&set: &u32| {
            (0..2).all(|kind| {
                sum(set, &|index| gives[index][kind][0]) >= wanted[kind][0]
                    && sum(set, &|index| gives[index][kind][1]) <= wanted[kind][1]
            })
        };
        let least = (0..1 << SOURCES)
            .filter(is_safe)
            .map(|set| sum(set, &|index| costs[index]))
            .min();
        outcomes[usize::from(least.is_some())] += 1;

        assert_eq!(
            game(&file)
                .plan(Document::own(), &Options::default())
                .unwrap()
                .cost,
            least,
            "{file}"
        );
        let factored = Options::builder().encoding(Encoding::Factored).build();
        let verdicts =
            [factored, Options::builder().engine(Engine::Native).build()].map(|options| {
                game(&file)
                    .solve(Document::own(), &options)
                    .unwrap()
                    .verdict
            });
        assert_eq!(verdicts[0], verdicts[1], "{file}");

        folder.write("g.json", file.to_string());
        folder
            .jwin("encode g.json --format opb --map g.map -o g.opb")
            .exits(0);
        let optimum = optimum_of_opb(&folder.read("g.opb"));
        assert_eq!(
            optimum.as_ref().map(|(cost, _)| *cost as u64),
            least,
            "{file}"
        );
        if let Some((cost, model)) = optimum {
            let decoded = folder.jwin_on(
                "decode g.map --json",
                &format!("o {cost}\ns OPTIMUM FOUND\nv{model}\n"),
            );
            assert_eq!(decoded.exits(0).json()["cost"], cost);
            let all_called = format!("s SATISFIABLE\nv{}\n", model.replace('-', ""));
            assert_eq!(
                folder.jwin_on("decode g.map", &all_called).code == 0,
                is_safe(&((1 << SOURCES) - 1)),
                "{file}"
            );
        }
    }
    assert!(outcomes.iter().all(|&count| count >= 10), "{outcomes:?}");
}

/// A record whose members may repeat, with priced sources that each give several.
fn weighted_cover(members: usize, rng: &mut Rng) -> Value {
    let sources = names("s", 3 * members, "");
    let mut file = json!({"word": format!("r[{}]", sources.join(" ")), "replay": 0, "target": format!("r[{}]", names("m", members, "+").join(" & "))});
    for (index, source) in sources.iter().enumerate() {
        let mut given = vec![format!("m{}", index % members)];
        given.extend((0..rng.usize(1..6)).map(|_| format!("m{}", rng.usize(..members))));
        let cost = 10 * given.len() + rng.usize(..15);
        file["services"][source] =
            json!({"returns": given.join(" "), "cost": cost, "uncalled": "drop"});
    }
    file
}

#[test]
fn rc2_and_veripb_confirm_the_optimum_of_a_weighted_cover() {
    let mut rng = Rng::with_seed(37);
    let folder = Folder::with(&[]);
    let mut by_branching = 0;
    for members in (4..14).chain([30, 32, 34]) {
        folder.write("g.json", weighted_cover(members, &mut rng).to_string());
        let plan = folder
            .jwin("plan g.json --json --proof p.pbp")
            .exits(0)
            .json();
        folder
            .jwin("encode g.json --format wcnf -o g.wcnf")
            .exits(0);
        let checked = folder.outside(&format!("'{ROOT}/target/peers/bin/veripb' g.wcnf p.pbp"));
        checked
            .exits(0)
            .prints(&format!("{0} <= obj <= {0}", plan["cost"]));
        by_branching += usize::from(folder.read("p.pbp").contains("soli"));
        if members < 14 {
            let mut by_rc2 = folder.command("plan g.json --json --external");
            by_rc2.arg(format!("{ROOT}/target/peers/bin/rc2.py -vv {{wcnf-old}}"));
            assert_eq!(run(&mut by_rc2, b"").exits(0).json()["cost"], plan["cost"]);
        }
    }
    assert!(by_branching >= 3, "{by_branching}");
}

#[test]
fn the_old_wcnf_has_a_header_with_a_weight_above_all_others() {
    let text = std::fs::read_to_string(format!("{ROOT}/encodings/plan.toml")).unwrap();
    let formula = written(
        &mut Game::from_toml(&text, ".").unwrap(),
        Format::WcnfOld,
        &Options::default(),
    );
    assert!(formula.contains("\np wcnf 3 7 10\n10 1 2 0\n"), "{formula}");
}

#[test]
fn long_easy_plans_have_the_cost_that_counting_gives() {
    let optional =
        |returns: &str, cost: u64| json!({"returns": returns, "cost": cost, "uncalled": "drop"});
    let services = json!({"f": optional("a", 2), "g": optional("a", 3), "h": optional("a a", 3)});
    for (word, target, cost) in [
        ("f g ".repeat(1_500), "a{3}", Some(6)),
        ("f g ".repeat(1_500) + "h", "a{5}", Some(9)),
        ("p[g f] ".repeat(1_500), "p[a]*", Some(3_000)),
        ("h ".repeat(1_500), "a{3}", None),
    ] {
        let file = json!({"word": format!("r[{word}]"), "replay": 0, "target": format!("r[{target}]"), "services": services});
        let plan = game(&file)
            .plan(Document::own(), &Options::default())
            .unwrap();
        assert_eq!(
            (plan.cost, plan.optimal || plan.verdict == Verdict::Unsafe),
            (cost, true),
            "{target}"
        );
    }
}

#[test]
fn an_anytime_solver_is_asked_for_its_best_model_before_the_time_is_up() {
    let solver =
        "trap 'printf \"o 5\\ns SATISFIABLE\\nv 100\\n\"; exit 10' TERM\nsleep 600 &\nwait\n";
    let game = std::fs::read_to_string(format!("{ROOT}/encodings/plan.toml")).unwrap();
    let folder = Folder::with(&[
        ("g.toml", &game),
        ("anytime.sh", solver),
        ("silent.sh", "sleep 600"),
    ]);
    let with = |script: &str| {
        run(
            folder
                .command("plan g.toml --timeout 3 --external")
                .arg(format!("sh {script} {{}}")),
            b"",
        )
    };
    with("anytime.sh").exits(0).prints("cost at most 5");
    with("silent.sh").exits(3).says("the time ran out");
}

#[test]
fn an_interrupt_gives_the_best_plan_so_far() {
    let flag = Arc::new(AtomicBool::new(false));
    let mut options = Options::default();
    options.interrupt = Some(flag.clone());
    let mut game = game(&weighted_cover(200, &mut Rng::with_seed(38)));
    let interrupt =
        |progress: jwin::plan::Progress| flag.store(progress.cost.is_some(), Ordering::Relaxed);
    let plan = game
        .plan_with_progress(Document::own(), &options, interrupt)
        .unwrap();
    assert!(
        plan.verdict == Verdict::Safe && !plan.optimal && plan.confirmed_by.is_some(),
        "{plan:?}"
    );
}

#[test]
fn generated_quotas_and_prices_have_their_planted_verdicts() {
    use jwin::generate::{Planted, RecordFamily, record};
    for family in [RecordFamily::Quotas, RecordFamily::Prices] {
        for (seed, planted) in (0..10).zip([Planted::Safe, Planted::Unsafe].into_iter().cycle()) {
            let mut game = record(family, 9, planted, seed).unwrap();
            let verdict = crate::support::native(&mut game, jwin::Replay::Bounded(0));
            assert_eq!(
                verdict,
                crate::support::safe_if(planted == Planted::Safe),
                "{family} {seed}"
            );
        }
    }
}
