//! The parts that many generated games share.

use crate::game::spec::{GameBuilder, Language, Pattern, Replay, Service};

/// Each of `outer` opens a bracket, and all of them close after `innermost`. Nesting one element after the
/// other would take quadratic time.
pub(super) fn nested(outer: impl IntoIterator<Item = String>, innermost: &str) -> String {
    let outer: Vec<String> = outer.into_iter().collect();
    format!("{}{innermost}{}", outer.concat(), "]".repeat(outer.len()))
}

pub(super) fn on_word(
    word: impl Into<String>,
    replay: u32,
    target: impl Into<Language>,
) -> GameBuilder {
    GameBuilder::new()
        .word(Pattern::written(word))
        .replay(Replay::Bounded(replay))
        .target(target)
}

/// A service that replies with one of these empty elements.
pub(super) fn one_of(leaves: &[impl AsRef<str>]) -> Service {
    Service::returning(Pattern::choice(leaves.iter().map(Pattern::leaf)))
}
