//! Makes a game on which the engines disagree as small as it will go.

use super::{Crosscheck, Disagreement};
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::spec::file::{GameFile, Language, Mode, Uncalled};
use crate::schema::languages::pattern::{self, Form, ungrouped};
use crate::tasks::game::Game;

impl Crosscheck {
    /// A game, with its replay set, that shows the same disagreement and stops showing it if any one
    /// service, type, transition or part of a pattern is dropped.
    pub fn shrink(&self, game: &Game, disagreement: &Disagreement) -> Result<Game> {
        let mut smallest = GameFile {
            replay: Some(disagreement.replay),
            failures: self.native.failures.or(game.cache.file().failures),
            ..game.cache.file().clone()
        };
        'smaller: loop {
            for candidate in Options::default()
                .budget()
                .on_deep_stack(|budget| Ok(smaller_games(&smallest, budget)))?
            {
                match game
                    .with_file(&candidate)
                    .and_then(|mut game| self.check(&mut game, &[disagreement.replay]))
                {
                    Ok(findings)
                        if findings.disagreement.as_ref().is_some_and(|found| {
                            (&found.name, found.replay) == (&disagreement.name, disagreement.replay)
                        }) =>
                    {
                        smallest = candidate;
                        continue 'smaller;
                    }
                    Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                    // Dropping a part can leave a game that is none, such as one with an unknown type.
                    _ => {}
                }
            }
            return game.with_file(&smallest);
        }
    }
}

/// Larger steps first.
fn smaller_games(file: &GameFile, budget: &Budget) -> Vec<GameFile> {
    let mut games = Vec::new();
    let mut add = |change: &dyn Fn(&mut GameFile)| {
        let mut game = file.clone();
        change(&mut game);
        games.push(game);
    };
    for (name, service) in &file.services {
        add(&|game| drop(game.services.shift_remove(name)));
        if service.accepts.is_some() {
            add(&|game| game.services[name].accepts = None);
        }
        if service.uncalled == Uncalled::Drop {
            add(&|game| game.services[name].uncalled = Uncalled::Keep);
        }
        if service.reliable {
            add(&|game| game.services[name].reliable = false);
        }
        if service.mode == Mode::Insert {
            add(&|game| game.services[name].mode = Mode::Replace);
        }
    }
    for name in file.types.keys() {
        add(&|game| drop(game.types.shift_remove(name)));
    }
    for word in file
        .word
        .iter()
        .flat_map(|word| smaller_patterns(word, budget))
    {
        add(&|game| game.word = Some(word.clone()));
    }
    for (name, service) in &file.services {
        for smaller in smaller_languages(&service.returns, budget) {
            add(&|game| game.services[name].returns = smaller.clone());
        }
        for smaller in service
            .accepts
            .iter()
            .flat_map(|accepts| smaller_languages(accepts, budget))
        {
            add(&|game| game.services[name].accepts = Some(smaller.clone()));
        }
    }
    for smaller in file
        .target
        .iter()
        .flat_map(|target| smaller_languages(target, budget))
    {
        add(&|game| game.target = Some(smaller.clone()));
    }
    for (name, text) in &file.types {
        for smaller in smaller_patterns(text, budget).iter() {
            add(&|game| game.types[name] = smaller.clone());
        }
    }
    games
}

fn smaller_languages(language: &Language, budget: &Budget) -> Vec<Language> {
    match language {
        Language::Pattern(text) => smaller_patterns(text, budget)
            .into_iter()
            .map(Language::Pattern)
            .collect(),
        Language::Schema { .. }
        | Language::LeftOut
        | Language::Compared(_)
        | Language::Contract(_)
        | Language::All(_)
        | Language::Proviso(_) => Vec::new(),
        Language::Automaton(automaton) => {
            let opens = automaton.open.len();
            let closes = automaton.close.len();
            let without = |index: usize| {
                let mut smaller = automaton.clone();
                match index {
                    _ if index < opens => drop(smaller.open.remove(index)),
                    _ if index < opens + closes => drop(smaller.close.remove(index - opens)),
                    _ => drop(smaller.accepting.remove(index - opens - closes)),
                }
                Language::Automaton(smaller)
            };
            (0..opens + closes + automaton.accepting.len())
                .map(without)
                .collect()
        }
    }
}

/// The pattern with one part replaced by a piece of itself.
fn smaller_patterns(text: &str, budget: &Budget) -> Vec<String> {
    let Ok(pattern) = pattern::parse(text, budget) else {
        return Vec::new();
    };
    let mut pieces: Vec<Vec<String>> = Vec::new();
    pattern.rewritten(&mut |part, text| {
        let as_is = |inner: &pattern::Pattern<'_>| inner.rewritten(&mut |_, text| text);
        let but_one = |parts: &[pattern::Pattern<'_>], separator| {
            let others = |dropped| {
                parts
                    .iter()
                    .enumerate()
                    .filter(|(index, _)| *index != dropped)
                    .map(|(_, part)| as_is(part))
                    .collect::<Vec<_>>()
            };
            (0..parts.len())
                .map(|dropped| format!("({})", others(dropped).join(separator)))
                .collect()
        };
        pieces.push(match &part.form {
            Form::Sequence(parts) => but_one(parts, " "),
            Form::Choice(parts) => but_one(parts, " | "),
            Form::Interleave(parts) => but_one(parts, " & "),
            Form::Element(name, Some(content)) => vec![(*name).to_owned(), as_is(content)],
            Form::Repeat { part, .. } => vec!["()".to_owned(), as_is(part)],
            _ => vec!["()".to_owned()],
        });
        text
    });
    let replaced = |place: usize, piece: &String| {
        let mut places = 0..;
        let edited = pattern.rewritten(&mut |_, text| {
            if places.next() == Some(place) {
                piece.clone()
            } else {
                text
            }
        });
        // Reading it back drops the parentheses that are no longer needed.
        pattern::parse(&edited, budget)
            .ok()
            .map(|tidy| ungrouped(&tidy.rewritten(&mut |_, text| text)).to_owned())
    };
    pieces
        .iter()
        .enumerate()
        .rev()
        .flat_map(|(place, pieces)| {
            pieces
                .iter()
                .filter_map(move |piece| replaced(place, piece))
        })
        .collect()
}
