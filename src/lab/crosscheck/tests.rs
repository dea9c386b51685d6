use super::{Crosscheck, Decide, Judge};
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::spec::Replay;
use crate::game::spec::file::{GameFile, Language};
use crate::lab::generate::random::{Cell, random};
use crate::schema::languages::pattern::{self, Form};
use crate::tasks::document::Document;
use crate::tasks::game::Game;

/// The game in which Romeo commits to the first part of a reply only, and gives the rest when
/// Juliet has played that far. She must call for the rest, since no target knows its node.
fn with_late_romeo(file: &GameFile, budget: &Budget) -> GameFile {
    let mut late = file.clone();
    for (name, service) in &file.services {
        let Language::Pattern(text) = &service.returns else {
            continue;
        };
        let mut tails = Vec::new();
        let returns =
            pattern::parse(text, budget)
                .unwrap()
                .rewritten(&mut |part, text| match &part.form {
                    Form::Sequence(parts) if parts.len() > 1 => {
                        let texts: Vec<String> = parts
                            .iter()
                            .map(|part| part.rewritten(&mut |_, text| text))
                            .collect();
                        tails.push(texts[1..].join(" "));
                        format!("({} rest.{name}.{})", texts[0], tails.len())
                    }
                    _ => text,
                });
        late.services[name].returns = Language::Pattern(returns);
        for (tail, number) in tails.into_iter().zip(1..) {
            late.add_service(&format!("rest.{name}.{number}"), tail);
        }
    }
    late
}

#[test]
fn an_engine_that_lets_romeo_decide_late_is_caught_and_the_game_is_shrunk() {
    let mut crosscheck = Crosscheck::new(&Options::default());
    let decide: Decide = Box::new(|game, replay| {
        let mut late = Game::from_file(&with_late_romeo(
            game.cache.file(),
            &Options::default().budget(),
        ))?;
        Ok(Some(
            late.solve(
                Document::own(),
                &Options {
                    replay: Some(replay),
                    ..Options::default()
                },
            )?
            .verdict,
        ))
    });
    crosscheck.judges = vec![Judge {
        name: "late Romeo".into(),
        is_independent: true,
        needs_bound: false,
        decide,
    }];
    let cell: Cell = "flat-finite-plain".parse().unwrap();
    let caught = |seed| {
        let mut game = random(cell, seed).unwrap();
        crosscheck
            .check(&mut game, &[Replay::Unbounded])
            .unwrap()
            .disagreement
            .map(|disagreement| (game, disagreement))
    };
    let (game, disagreement) = (0..5000)
        .find_map(caught)
        .expect("the wrong engine is never caught");
    assert_eq!(
        disagreement.description,
        "the native engine says safe, and late Romeo says unsafe"
    );

    let mut small = crosscheck.shrink(&game, &disagreement).unwrap();
    assert!(small.to_json().len() < game.to_json().len());
    assert_eq!(
        crosscheck
            .check(&mut small, &[Replay::Unbounded])
            .unwrap()
            .disagreement,
        Some(disagreement.clone())
    );
    assert_eq!(
        crosscheck.shrink(&small, &disagreement).unwrap().to_json(),
        small.to_json()
    );
    // The fault needs a call inside a reply, and nothing more.
    assert_eq!(small.cache.file().services.len(), 2, "{}", small.to_json());
}

#[test]
fn the_engines_and_brute_force_agree_on_required_services() {
    let crosscheck = Crosscheck::new(&Options::default());
    let mut changed = 0;
    let mut played = 0;
    for (cell, seed) in [
        "flat-finite-plain",
        "dtd-finite-plain",
        "xsd-finite-validation",
        "nwa-regular-plain",
    ]
    .into_iter()
    .flat_map(|cell| (0..40).map(move |seed| (cell, seed)))
    {
        let mut plain = random(cell.parse().unwrap(), seed).unwrap();
        let mut file = plain.cache.file().clone();
        file.services[0].required = true;
        let mut game = Game::from_file(&file).unwrap();
        let findings = crosscheck
            .check(
                &mut game,
                &[Replay::Bounded(0), Replay::Bounded(1), Replay::Unbounded],
            )
            .unwrap();
        assert_eq!(findings.disagreement, None, "{}", game.to_json());
        played += findings
            .comparisons
            .iter()
            .filter(|comparison| comparison.name == "brute force")
            .count();
        let [before, after] = [&mut plain, &mut game].map(|game| {
            game.solve(Document::own(), &Options::default())
                .unwrap()
                .verdict
        });
        changed += usize::from(before != after);
    }
    assert!(played >= 100, "brute force played only {played} games");
    assert!(changed >= 5, "`required` changed only {changed} verdicts");
}
