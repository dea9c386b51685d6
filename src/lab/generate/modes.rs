//! The paper's translations between replacement and insertion. Both keep the verdict at every replay.

use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedMap, OrderedSet, fresh_name};
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::spec::Automaton;
use crate::game::spec::file::Uncalled;
use crate::game::spec::file::{GameFile, Language, Mode};
use crate::schema::languages::pattern::{self, Form, Pattern, ungrouped};
use crate::tasks::game::Game;

/// The same game with insertion only. A reply starts with a marker, and the target and the
/// validators overlook a call node that the marker follows.
pub fn to_insertion(game: &Game) -> Result<Game> {
    to_insertion_within(game, Options::default().budget())
}

pub(crate) fn to_insertion_within(game: &Game, budget: Budget) -> Result<Game> {
    translate(game, Mode::Replace, budget, |translation| {
        let budget = translation.budget;
        let marker = translation.fresh("undo");
        let erased: Vec<String> = translation
            .changed
            .iter()
            .map(|service| format!("{service}[(#any | #text)*]"))
            .collect();
        let changed = translation.changed.clone();
        let labels = translation.labels.clone();
        translation.overlook(&format!("({}) {marker}", erased.join(" | ")), |automaton| {
            with_fallback(automaton, &changed, &labels, &marker, budget)
        })?;
        for name in &changed {
            let service = &mut translation.file.services[name];
            service.mode = Mode::Insert;
            service.returns =
                Language::Pattern(format!("{marker} ({})", pattern_of(&service.returns)?));
        }
        Ok(())
    })
}

/// The same game with replacement only. Each node that inserts is followed by an anchor, which is
/// called in its place, and the target and the validators overlook anchors.
pub fn to_replacement(game: &Game) -> Result<Game> {
    to_replacement_within(game, Options::default().budget())
}

pub(crate) fn to_replacement_within(game: &Game, budget: Budget) -> Result<Game> {
    translate(game, Mode::Insert, budget, |translation| {
        let budget = translation.budget;
        let anchors: OrderedMap<String, String> = translation
            .changed
            .iter()
            .map(|name| (name.clone(), translation.fresh(&format!("after.{name}"))))
            .collect();
        let types = translation.file.types.clone();
        translation.overlook(
            &anchors.values().cloned().collect::<Vec<_>>().join(" | "),
            |automaton| skipping(automaton, anchors.values(), budget),
        )?;
        let anchored = |text: &str| {
            edited(text, budget, &mut |part, text| match part.form {
                Form::Element(name, _) if anchors.contains_key(name) => {
                    format!("({text} {})", anchors[name])
                }
                _ => text,
            })
        };
        let file = &mut translation.file;
        file.word = file.word.as_deref().map(anchored).transpose()?;
        for (name, text) in types {
            file.types[&name] = anchored(&text)?;
        }
        for (name, mut service) in std::mem::take(&mut file.services) {
            if service.mode == Mode::Insert && service.accepts.is_some() {
                return Err(unsupported("a service that inserts and has `accepts`"));
            }
            service.mode = Mode::Replace;
            service.returns = Language::Pattern(anchored(pattern_of(&service.returns)?)?);
            file.services
                .insert(anchors.get(&name).cloned().unwrap_or(name), service);
        }
        Ok(())
    })
}

struct Translation<'a> {
    file: GameFile,
    /// The services whose mode changes.
    changed: Vec<String>,
    /// Every element name in the game.
    labels: OrderedSet<String>,
    budget: &'a Budget,
}

fn unsupported(what: &str) -> Error {
    Error::options(format!("the translation cannot handle {what}"))
}

fn pattern_of(language: &Language) -> Result<&str> {
    match language {
        Language::Pattern(text) => Ok(text),
        _ => Err(unsupported("replies that are not a pattern")),
    }
}

fn edited(
    text: &str,
    budget: &Budget,
    edit: &mut dyn FnMut(&Pattern<'_>, String) -> String,
) -> Result<String> {
    Ok(ungrouped(
        &pattern::parse(text, budget)
            .map_err(|fault| fault.0)?
            .rewritten(edit),
    )
    .to_owned())
}

fn translate(
    game: &Game,
    from: Mode,
    budget: Budget,
    change: impl FnOnce(&mut Translation<'_>) -> Result<()> + Send,
) -> Result<Game> {
    let file = game.cache.file().clone();
    if !file.is_self_contained() {
        return Err(unsupported(
            "documents, schemas, namespaces or `match`; it needs a `word`, patterns and automata",
        ));
    }
    if file.services.values().any(|service| service.required) {
        return Err(unsupported("`required`"));
    }
    if file
        .services
        .values()
        .any(|service| service.uncalled == Uncalled::Drop)
    {
        return Err(unsupported("`uncalled = \"drop\"`"));
    }
    budget.on_deep_stack(|budget| {
        let changed: Vec<String> = file
            .services
            .iter()
            .filter(|(_, service)| service.mode == from)
            .map(|(name, _)| name.clone())
            .collect();
        let mut translation = Translation {
            labels: labels_of(&file, budget)?,
            file,
            changed,
            budget,
        };
        if !translation.changed.is_empty() {
            change(&mut translation)?;
        }
        Game::from_file(&translation.file)
    })
}

fn labels_of(file: &GameFile, budget: &Budget) -> Result<OrderedSet<String>> {
    let mut labels: OrderedSet<String> = file.services.keys().cloned().collect();
    let mut patterns: Vec<&String> = file.word.iter().chain(file.types.values()).collect();
    for language in file.languages() {
        match language {
            Language::Pattern(text) => patterns.push(text),
            Language::Automaton(automaton) => labels.extend(automaton.labels().map(str::to_owned)),
            _ => {}
        }
    }
    for text in patterns {
        edited(text, budget, &mut |part, text| {
            match part.form {
                Form::Element(name, _) => drop(labels.insert(name.to_owned())),
                Form::Text | Form::Any => drop(labels.insert(text)),
                Form::Interleave(_) => drop(labels.insert("&".to_owned())),
                Form::Attribute(..)
                | Form::NoAttribute
                | Form::Data(..)
                | Form::Literal(_)
                | Form::List(_) => drop(labels.insert("@".to_owned())),
                _ => {}
            }
            String::new()
        })?;
    }
    if labels.contains("@") {
        Err(unsupported("attributes or datatypes"))
    } else if labels.contains("&") {
        Err(unsupported(
            "`&`, which would part its markers from their nodes",
        ))
    } else if labels.contains("#any") {
        Err(unsupported("`#any`, which would match its markers"))
    } else {
        Ok(labels)
    }
}

impl Translation<'_> {
    fn fresh(&self, wanted: &str) -> String {
        fresh_name(wanted, |name| self.labels.contains(name))
    }

    /// Makes the target and the validators overlook `ignored` wherever it stands.
    fn overlook(
        &mut self,
        ignored: &str,
        for_automaton: impl Fn(&Automaton) -> Result<Automaton>,
    ) -> Result<()> {
        let Translation { file, budget, .. } = self;
        let prefix = fresh_name("seen.", |prefix| {
            file.types.keys().any(|name| name.starts_with(prefix))
        });
        let skip = format!("${prefix}");
        let lenient = |text: &str| {
            edited(text, budget, &mut |part, text| match part.form {
                Form::Text => format!("(#text {skip})+"),
                Form::Reference(name) => format!("${prefix}{name}"),
                Form::Element(name, None) => format!("({name}[{skip}] {skip})"),
                Form::Element(name, Some(_)) => {
                    format!(
                        "({name}[{skip} ({})] {skip})",
                        &text[name.len() + 1..text.len() - 1]
                    )
                }
                _ => text,
            })
        };
        for (name, text) in file.types.clone() {
            file.types
                .insert(format!("{prefix}{name}"), lenient(&text)?);
        }
        for language in file.target.iter_mut().chain(
            file.services
                .values_mut()
                .filter_map(|service| service.accepts.as_mut()),
        ) {
            match language {
                Language::Pattern(text) => *text = format!("{skip} ({})", lenient(text)?),
                Language::Automaton(automaton) => *automaton = for_automaton(automaton)?,
                _ => {}
            }
        }
        file.types.insert(prefix, format!("({ignored})*"));
        Ok(())
    }
}

/// Refuses to let an automaton grow further once it is too large, or the time is up.
fn check_growth(automaton: &Automaton, budget: &Budget) -> Result<()> {
    // A transition is four strings, and takes as much memory as this many entries of a search's table.
    const ENTRIES_PER_TRANSITION: usize = 16;
    budget.check_table((automaton.open.len() + automaton.close.len()) * ENTRIES_PER_TRANSITION)?;
    budget.tick()
}

fn skipping<'a>(
    automaton: &Automaton,
    leaves: impl Iterator<Item = &'a String>,
    budget: &Budget,
) -> Result<Automaton> {
    let mut result = automaton.clone();
    for leaf in leaves {
        for state in automaton.states() {
            check_growth(&result, budget)?;
            result.opening(state, leaf, state, state);
            result.closing(state, state, leaf, state);
        }
    }
    Ok(result)
}

/// After a call node the automaton also remembers the state before it, and the marker takes it back
/// there. It must get that far, so a missing transition leads to a stuck state. It stays deterministic.
fn with_fallback(
    automaton: &Automaton,
    services: &[String],
    labels: &OrderedSet<String>,
    marker: &str,
    budget: &Budget,
) -> Result<Automaton> {
    if automaton.labels().any(|label| label == "#text") {
        return Err(unsupported("an automaton that reads #text"));
    }
    let stuck = fresh_name("stuck", |name| {
        automaton
            .open
            .iter()
            .chain(&automaton.close)
            .flatten()
            .chain([&automaton.initial])
            .any(|used| used == name)
    });
    let stuck = stuck.as_str();
    let name = |state: &str, fallback: Option<&str>| {
        format!(
            "{state:?}{}",
            fallback
                .map(|state| format!(" or back to {state:?}"))
                .unwrap_or_default()
        )
    };
    let states: Vec<&str> = automaton.states().into_iter().chain([stuck]).collect();
    let fallbacks = || states.iter().copied().map(Some).chain([None]);

    let mut result = Automaton::new(&name(&automaton.initial, None));
    result.accepting = automaton
        .accepting
        .iter()
        .flat_map(|state| fallbacks().map(move |fallback| name(state, fallback)))
        .collect();
    let mut pushes = OrderedSet::default();
    for (&state, label) in states
        .iter()
        .flat_map(|state| labels.iter().map(move |label| (state, label)))
    {
        let listed = automaton
            .open
            .iter()
            .filter(|[from, read, ..]| from == state && read == label);
        let openings: Vec<(&str, &str)> = listed
            .map(|[_, _, to, pushed]| (&**to, &**pushed))
            .collect();
        let before = services.contains(label).then_some(state);
        let openings = if openings.is_empty() {
            vec![(stuck, stuck)]
        } else {
            openings
        };
        for (to, pushed) in openings {
            check_growth(&result, budget)?;
            for fallback in fallbacks() {
                result.opening(
                    &name(state, fallback),
                    label,
                    &name(to, None),
                    &name(pushed, before),
                );
            }
            pushes.insert((label, pushed, before));
        }
    }
    for &state in &states {
        for &(label, popped, before) in &pushes {
            let listed = automaton
                .close
                .iter()
                .filter(|[from, top, read, _]| from == state && top == popped && read == label);
            let closings: Vec<&str> = listed.map(|[.., to]| &**to).collect();
            let closings = if closings.is_empty() {
                vec![stuck]
            } else {
                closings
            };
            for to in closings {
                check_growth(&result, budget)?;
                for fallback in fallbacks() {
                    result.closing(
                        &name(state, fallback),
                        &name(popped, before),
                        label,
                        &name(to, before),
                    );
                }
            }
        }
        let back = name(state, None);
        for current in states.iter() {
            result.opening(&name(current, Some(state)), marker, &back, &back);
        }
        result.closing(&back, &back, marker, &back);
    }
    Ok(result)
}
