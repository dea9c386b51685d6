//! Seeded random games for each cell of the paper's table, steered away from trivial ones.

use std::fmt;
use std::str::FromStr;

use fastrand::Rng;

use crate::base::error::{Error, Result};
use crate::game::options::{Engine, Options};
use crate::game::report::Verdict;
use crate::game::spec::file::{GameFile, Language, Mode, Uncalled};
use crate::game::spec::{Automaton, Failures, Replay};
use crate::tasks::document::Document;
use crate::tasks::game::Game;

const TARGETS: [&str; 7] = ["flat", "dtd", "xsd", "rng", "dnwa", "nwa", "interleave"];
const REPLIES: [&str; 2] = ["finite", "regular"];
const FEATURES: [&str; 4] = ["plain", "validation", "insertion", "drop"];
const SERVICES: [&str; 3] = ["f", "g", "h"];
const LABELS: [&str; 5] = ["a", "b", "f", "g", "h"];
const ATTEMPTS: usize = 40;
/// Few games have a spare for a call that they need, so more of those with failures are drawn.
const ATTEMPTS_WITH_FAILURES: usize = 200;
/// A drawn game that needs more automaton states is dropped.
const MOST_STATES: usize = 1_000;

/// A kind of game, written like `dtd-finite-plain`: the target (`flat`, `dtd`, `xsd`, `rng`, `dnwa`,
/// `nwa` or `interleave`), the replies (`finite` or `regular`), and `plain`, `validation`, `insertion` or `drop`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell {
    target: &'static str,
    replies: &'static str,
    feature: &'static str,
}

impl Cell {
    /// Every cell.
    pub fn all() -> Vec<Cell> {
        let with_target = |target| {
            REPLIES.into_iter().flat_map(move |replies| {
                FEATURES.map(|feature| Cell {
                    target,
                    replies,
                    feature,
                })
            })
        };
        TARGETS.into_iter().flat_map(with_target).collect()
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&[self.target, self.replies, self.feature].join("-"))
    }
}

impl FromStr for Cell {
    type Err = Error;

    fn from_str(text: &str) -> Result<Cell> {
        Cell::all()
            .into_iter()
            .find(|cell| cell.to_string() == text)
            .ok_or_else(|| {
                Error::options(format!(
                    "expected ({})-({})-({})",
                    TARGETS.join("|"),
                    REPLIES.join("|"),
                    FEATURES.join("|")
                ))
            })
    }
}

/// A small game of this kind. The same seed gives the same game within one release.
///
/// Nearly all naive games are decided without a call. So it draws until it finds, by the seed, one
/// that is safe only with calls, one that is unsafe only through Romeo's choices, or one whose
/// verdict depends on the replay.
pub fn random(cell: Cell, seed: u64) -> Result<Game> {
    Options::default()
        .budget()
        .on_deep_stack(|_| steered(cell, seed))
}

/// A small game of this kind in which calls may fail.
///
/// It draws until it finds, by the seed, one that bears its failures but not every number of them, or one that is
/// unsafe only through them.
pub fn random_with_failures(cell: Cell, seed: u64) -> Result<Game> {
    Options::default()
        .budget()
        .on_deep_stack(|_| steered_by_failures(cell, seed))
}

fn steered_by_failures(cell: Cell, seed: u64) -> Result<Game> {
    let mut draw = Draw::new(cell, seed);
    let wants_safe = draw.chance(65);
    let mut chosen = draw.game_with_failures();
    for _ in 0..ATTEMPTS_WITH_FAILURES {
        let mut file = draw.game_with_failures();
        let is_safe_with = |file: &GameFile, failures: Option<Failures>| {
            let file = GameFile {
                failures,
                ..file.clone()
            };
            verdict(&file, Replay::Unbounded).map(|verdict| verdict == Verdict::Safe)
        };
        if !is_safe_with(&file, None)? || is_safe_with(&file, Some(Failures::Unbounded))? {
            continue;
        }
        if wants_safe && !is_safe_with(&file, file.failures)? {
            file.failures = Some(Failures::Bounded(1));
        }
        let is_wanted = is_safe_with(&file, file.failures)? == wants_safe;
        chosen = file;
        if is_wanted {
            break;
        }
    }
    Game::from_file(&chosen)
}

fn steered(cell: Cell, seed: u64) -> Result<Game> {
    let mut draw = Draw::new(cell, seed);
    let wanted = INTERESTS[usize::from(draw.random.u8(..3))];
    let mut fallback = None;
    for _ in 0..ATTEMPTS {
        let (file, tame) = draw.game();
        let Some(interest) = interest_of(&file, &tame, wanted == Interest::RomeosChoice)? else {
            continue;
        };
        fallback = Some(file);
        if interest == wanted {
            break;
        }
    }
    Game::from_file(&fallback.unwrap_or_else(|| draw.game().0))
}

/// Why a game is worth playing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Interest {
    /// It is safe, but only with calls.
    Calls,
    /// It is safe, but only with replay.
    Replay,
    /// It is unsafe, but would be safe if each service had just its first reply.
    RomeosChoice,
}

const INTERESTS: [Interest; 3] = [Interest::Calls, Interest::Replay, Interest::RomeosChoice];

/// It is `None` for a trivial game, and for one with so many states that the engines would take long over it.
fn interest_of(file: &GameFile, tame: &GameFile, takes_unsafe: bool) -> Result<Option<Interest>> {
    let without_calls = GameFile {
        services: Default::default(),
        ..file.clone()
    };
    Ok(match verdict(file, Replay::Unbounded)? {
        Verdict::Safe if verdict(file, Replay::Bounded(0))? != Verdict::Safe => {
            Some(Interest::Replay)
        }
        Verdict::Safe if verdict(&without_calls, Replay::Bounded(0))? != Verdict::Safe => {
            Some(Interest::Calls)
        }
        Verdict::Unsafe if takes_unsafe && verdict(tame, Replay::Unbounded)? == Verdict::Safe => {
            Some(Interest::RomeosChoice)
        }
        _ => None,
    })
}

fn verdict(file: &GameFile, replay: Replay) -> Result<Verdict> {
    let mut options = Options::builder()
        .replay(replay)
        .engine(Engine::Native)
        .build();
    options.limits.states = MOST_STATES;
    let report = Game::from_file(file)?.solve(Document::own(), &options)?;
    Ok(report.verdict)
}

struct Draw {
    random: Rng,
    /// Costs have a source of their own, since they do not bear on the verdict.
    prices: Rng,
    cell: Cell,
    has_text: bool,
    has_attributes: bool,
}

impl Draw {
    fn new(cell: Cell, seed: u64) -> Draw {
        Draw {
            random: Rng::with_seed(seed),
            prices: Rng::with_seed(seed),
            cell,
            has_text: false,
            has_attributes: false,
        }
    }

    /// A game whose word comes twice, and whose nodes mostly vanish unless they are called. So many have a spare.
    fn game_with_failures(&mut self) -> GameFile {
        use Failures::{Bounded, Unbounded};
        let (mut file, _) = self.game();
        file.failures =
            Some(self.pick(&[Bounded(1), Bounded(1), Bounded(2), Bounded(2), Unbounded]));
        file.word = file.word.map(|word| format!("{word} {word}"));
        for service in file.services.values_mut() {
            service.reliable = self.chance(25);
            if service.mode == Mode::Replace && self.chance(60) {
                service.uncalled = Uncalled::Drop;
            }
        }
        file
    }

    fn has_interleaves(&self) -> bool {
        self.cell.target == "interleave"
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())]
    }

    fn several(
        &mut self,
        counts: &[usize],
        mut one: impl FnMut(&mut Draw) -> String,
    ) -> Vec<String> {
        (0..self.pick(counts)).map(|_| one(self)).collect()
    }

    /// A game, and the same with one of each service's alternatives.
    fn game(&mut self) -> (GameFile, GameFile) {
        self.has_text = self.cell.target != "flat" && self.chance(15);
        self.has_attributes = false;
        let word = self
            .several(&[1, 2, 2, 3], |draw| {
                draw.tree(&["f", "f", "g", "g", "h", "a", "b"], 2)
            })
            .join(" ");
        self.has_attributes = ["dtd", "xsd", "rng"].contains(&self.cell.target) && self.chance(35);
        let mut file = GameFile::on_word(word, Replay::Unbounded, Language::Pattern(String::new()));
        file.target = Some(match self.cell.target {
            "dtd" | "xsd" | "rng" | "interleave" => self.grammar(&mut file),
            _ => self.automaton(),
        });
        let mut first_alternatives = Vec::new();
        let special = self.pick(&SERVICES[..2]);
        for (index, name) in SERVICES.into_iter().enumerate() {
            // Replies mostly call later services, so that replay matters and plays can end.
            let labels = [
                &["a", "b", "a", "b"],
                &SERVICES[index + 1..],
                &SERVICES[index + 1..],
                &[self.pick(&LABELS)],
            ]
            .concat();
            let mut alternatives = self.several(&[1, 1, 2, 2, 3], |draw| draw.reply(&labels));
            first_alternatives.push(alternatives[0].clone());
            if self.cell.replies == "regular" && (name == special || self.chance(30)) {
                let repeated = self.infinite_reply(name, &labels, &mut file);
                alternatives[0] = format!("{repeated} {}", alternatives[0]);
            }
            let service = file.add_service(name, alternatives.join(" | "));
            let has_feature = name == special || self.chance(40);
            service.cost = Some(self.prices.u64(..6));
            let drops = has_feature && self.cell.feature == "drop";
            if drops {
                service.uncalled = Uncalled::Drop;
            }
            if has_feature && self.cell.feature == "insertion" {
                service.mode = Mode::Insert;
            } else if (has_feature && self.cell.feature == "validation")
                || (drops && self.chance(30))
            {
                let parameters = self.expression(&["a", "b", "g", "h", "a[b?]", "h[a*]"], 2);
                service.accepts = Some(Language::Pattern(format!(
                    "{name}[{parameters}{}]",
                    self.pick(&["", "?", "?"])
                )));
            }
        }
        let mut tame = file.clone();
        for (service, only) in tame.services.values_mut().zip(first_alternatives) {
            service.returns = Language::Pattern(only);
        }
        (file, tame)
    }

    fn tree(&mut self, labels: &[&str], height: usize) -> String {
        let label = self.pick(labels);
        if self.has_text && self.chance(20) {
            "#text".to_owned()
        } else if height > 0 && self.cell.target != "flat" && self.chance(30) {
            format!(
                "{label}[{}]",
                self.several(&[1, 1, 2], |draw| draw.tree(labels, height - 1))
                    .join(" ")
            )
        } else if self.has_attributes && self.chance(70) {
            format!("{label}[{}]", self.attributes())
        } else {
            label.to_owned()
        }
    }

    fn attributes(&mut self) -> String {
        let one = |draw: &mut Draw, name: &str| {
            format!(
                "@{name}[{}]{}",
                draw.pick(&["'1'", "'2'", "'1' | '2'", "'1' | '2'"]),
                draw.pick(&["", "?", "?"])
            )
        };
        match self.random.u8(..6) {
            0 => "@()".to_owned(),
            1 => format!("({} | {})", one(self, "x"), one(self, "y")),
            2 | 3 => format!("{} {}", one(self, "x"), one(self, "y")),
            _ => one(self, "x"),
        }
    }

    fn reply(&mut self, labels: &[&str]) -> String {
        let part = |draw: &mut Draw| {
            if draw.chance(20) {
                format!("({} | {})", draw.tree(labels, 0), draw.tree(labels, 0))
            } else {
                draw.tree(labels, 1)
            }
        };
        let is_shuffled = self.has_interleaves() && !self.has_text && self.chance(30);
        let separator = if is_shuffled { " & " } else { " " };
        Some(
            self.several(&[0, 1, 1, 1, 1, 2, 2, 2, 3], part)
                .join(separator),
        )
        .filter(|reply| !reply.is_empty())
        .unwrap_or_else(|| "()".into())
    }

    fn infinite_reply(&mut self, service: &str, labels: &[&str], file: &mut GameFile) -> String {
        let label = self.pick(labels);
        let repeated = self.tree(labels, 0);
        match self
            .random
            .u8(..if self.cell.target == "flat" { 2 } else { 4 })
        {
            0 => format!("({label} | {repeated})*"),
            1 => format!("({label} {})*", self.pick(&["", &repeated])),
            2 => format!("{label}[{repeated}*]"),
            _ => {
                file.types.insert(
                    format!("Deep.{service}"),
                    format!("{label}[$Deep.{service}? {}]", self.pick(&["", &repeated])),
                );
                format!("$Deep.{service}?")
            }
        }
    }

    fn expression(&mut self, atoms: &[&str], height: usize) -> String {
        let body = if height == 0 || self.chance(20) {
            self.pick(atoms).to_owned()
        } else {
            let separator = if self.has_interleaves() {
                self.pick(&[" ", " | ", " & ", " & ", " & "])
            } else {
                self.pick(&[" ", " | ", " | "])
            };
            format!(
                "({})",
                self.several(&[2, 2, 3], |draw| draw.expression(atoms, height - 1))
                    .join(separator)
            )
        };
        body + self.pick(&["", "", "", "?", "*", "*", "+", "{0,2}"])
    }

    fn grammar(&mut self, file: &mut GameFile) -> Language {
        let mut types = vec!["A", "B", "F", "G", "H"];
        if self.cell.target != "dtd" {
            types.extend(["A2", "B2"]);
        }
        let model = |draw: &mut Draw, height| {
            // In an XML Schema, one content model knows one type for each label.
            let usable = match draw.cell.target {
                "rng" => vec!["$A", "$B", "$A2", "$B2"],
                "interleave" => vec![
                    "$A",
                    "$B",
                    draw.pick(&["$A", "$A2"]),
                    draw.pick(&["$F", "$G", "$H"]),
                ],
                "xsd" => vec![draw.pick(&["$A", "$A2"]), draw.pick(&["$B", "$B2"])],
                _ => vec!["$A", "$B"],
            };
            let others = [
                draw.pick(&["$F", "$G", "$H"]),
                if draw.has_text { "#text" } else { usable[0] },
            ];
            draw.expression(&[&usable[..], &usable, &others].concat(), height)
        };
        for name in types {
            let content = if self.chance(25) {
                String::new()
            } else {
                model(self, 1) + self.pick(&["?", "?", "*", ""])
            };
            let content = match self.has_attributes && self.chance(60) {
                // In RELAX NG the attributes can select the content.
                true if self.cell.target == "rng" && self.chance(50) => {
                    format!(
                        "{} {content} | {} {}",
                        self.attributes(),
                        self.attributes(),
                        model(self, 0)
                    )
                }
                true => format!("{} {content}", self.attributes()),
                false => content,
            };
            file.types.insert(
                name.to_owned(),
                format!("{}[{content}]", name[..1].to_lowercase()),
            );
        }
        Language::Pattern(model(self, 2))
    }

    fn automaton(&mut self) -> Language {
        let is_flat = self.cell.target == "flat";
        let states = &["p", "q", "r", "s"][..self.random.usize(2..=if is_flat { 4 } else { 3 })];
        let mut automaton = Automaton::new("p");
        automaton.accepting = states
            .iter()
            .filter(|_| self.chance(40))
            .map(|&state| state.to_owned())
            .collect();
        let choices: &[usize] = if self.cell.target == "nwa" {
            &[1, 1, 2]
        } else {
            &[1]
        };
        for label in LABELS.into_iter().chain(self.has_text.then_some("#text")) {
            let presence = if SERVICES.contains(&label) { 45 } else { 95 };
            for &state in states {
                if !self.chance(presence) {
                    continue;
                }
                for _ in 0..self.pick(choices) {
                    let inner = if is_flat { "leaf" } else { self.pick(states) };
                    automaton.opening(state, label, inner, state);
                }
                let ends = if is_flat { &["leaf"] } else { states };
                for &end in ends {
                    for _ in 0..self.pick(choices) {
                        automaton.closing(end, state, label, self.pick(states));
                    }
                }
            }
        }
        Language::Automaton(automaton)
    }
}
