//! Holds the arithmetic against the engine that steps through every count.

use fastrand::Rng;

use super::wins_by_counting;
use crate::engines::native::is_safe;
use crate::game::document::{GameCache, Input, PlayPosition};
use crate::game::options::Options;
use crate::game::spec::{Definition, Notation, Replay};

fn pick<'a>(options: &[&'a str], random: &mut Rng) -> &'a str {
    options[random.usize(..options.len())]
}

fn random_game(random: &mut Rng) -> String {
    let low = random.u32(..9);
    let count = if random.u8(..5) == 0 {
        format!("{{{low},}}")
    } else {
        format!("{{{low},{}}}", low + random.u32(..8))
    };
    let shapes = [
        "h? COUNT (f | g)*",
        "COUNT & f* & g* & h?",
        "(COUNT | h+) g*",
        "(h? COUNT)? f* g?",
        "COUNT & (f | g | h){0,3}",
        "COUNT h i*",
    ];
    let counted = pick(&["i", "i", "(i | j)", "(i | f)"], random);
    let model = pick(&shapes, random).replace("COUNT", &format!("{counted}{count}"));
    let siblings: Vec<&str> = (0..random.usize(1..7))
        .map(|_| pick(&["f", "f", "g", "g", "g", "i", "f[g]"], random))
        .collect();
    let mut game = format!(
        "word = 'r[{}]'\ntarget = 'r[{model}]'\n",
        siblings.join(" ")
    );
    for service in ["f", "g"] {
        let replies = [
            "i{1,2}",
            "i{2,3}",
            "i",
            "i | i i i",
            "(i i){1,2}",
            "i+",
            "(i i)*",
            "h? i",
            "(i | j){0,2}",
            "i{3,4}",
            "i[i]?",
            "h",
        ];
        game += &format!(
            "[services.{service}]\nreturns = '{}'\n",
            pick(&replies, random)
        );
        game += pick(
            &[
                "",
                "",
                "",
                "",
                "mode = 'insert'\n",
                "accepts = '#any'\n",
                "uncalled = 'drop'\n",
                "uncalled = 'drop'\naccepts = '#any'\n",
            ],
            random,
        );
    }
    game
}

#[test]
fn arithmetic_gives_the_verdict_of_stepping_through_the_counts() {
    let options = Options::default();
    let budget = &options.budget();
    let depth = Replay::Bounded(0).into();
    let mut random = Rng::with_seed(1);
    let mut by_verdict = [0; 2];
    for _ in 0..3_000 {
        let game = random_game(&mut random);
        let mut cache = GameCache::new(
            Definition::parse(game.clone(), Notation::Toml, "game".into(), "".into()).unwrap(),
        );
        let mut opened = cache.open(Input::Own).unwrap();
        let (rules, outline) = cache.load_outline(&mut opened, &options, budget).unwrap();
        let position = PlayPosition::start(rules, &outline.document, depth);
        if let Some(wins) =
            wins_by_counting(rules, &outline.document.forests, &position, budget).unwrap()
        {
            assert_eq!(
                wins,
                is_safe(rules, &outline.document, depth, budget).unwrap(),
                "{game}"
            );
            by_verdict[usize::from(wins)] += 1;
        }
    }
    assert!(
        by_verdict.iter().all(|&count| count > 500),
        "{by_verdict:?}"
    );
}
