//! Turns the options into an engine, or refuses them with ones that would work.

use crate::error::{Error, Result};
use crate::options::{Calls, Encoding, Engine, Format, Options};
use crate::spec::Replay;
use crate::tags::Stance;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub replay: Replay,
    /// `Auto` stands for a formula of either kind.
    pub engine: Engine,
    /// The formula may have no universal variable.
    pub needs_sat: bool,
    /// The caller asked for a QBF.
    pub wants_quantifiers: bool,
}

/// The option by which the caller asked for a formula of some kind.
pub(super) fn formula_option(options: &Options) -> Option<&'static str> {
    let asked = [
        (options.encoding.is_some(), "`Options::encoding`"),
        (options.calls != Calls::Auto, "`Options::calls`"),
        (options.max_reply.is_some(), "`Options::max_reply`"),
        (options.sight.is_some(), "`Options::sight`"),
        (options.external.is_some(), "`Options::external`"),
        (options.proof, "`Options::proof`"),
    ];
    asked.into_iter().find_map(|(given, option)| given.then_some(option))
}

pub(super) fn for_solving(replay: Replay, options: &Options) -> Result<Plan> {
    let native = Plan { replay, engine: Engine::Native, needs_sat: false, wants_quantifiers: false };
    match (options.engine, formula_option(options)) {
        (Engine::Native, Some(option)) => Err(Error::options(format!(
            "{option} is about formulas; leave it out, or leave out `Options::engine = native`"
        ))),
        (Engine::Native, None) => Ok(native),
        (Engine::Auto, None) if replay == Replay::Unbounded => Ok(native),
        _ => for_formula(replay, None, options),
    }
}

pub(crate) fn for_formula(replay: Replay, format: Option<Format>, options: &Options) -> Result<Plan> {
    let played = options.encoding.filter(|&encoding| encoding != Encoding::Region);
    if let Some(refusal) = refusal(replay, played, options) {
        return Err(Error::options(refusal));
    }
    let is_dimacs = format == Some(Format::Dimacs);
    let engine = match options.engine {
        Engine::Auto
            if is_dimacs || options.proof || matches!(options.calls, Calls::Policy | Calls::Slots) =>
        {
            Engine::Sat
        }
        Engine::Auto if played.is_some() || options.calls == Calls::Squaring => Engine::Qbf,
        engine => engine,
    };
    let needs_sat = engine == Engine::Sat || is_dimacs;
    Ok(Plan {
        replay,
        engine,
        needs_sat,
        wants_quantifiers: !needs_sat && (engine == Engine::Qbf || format.is_some()),
    })
}

fn refusal(replay: Replay, played: Option<Encoding>, options: &Options) -> Option<String> {
    let calls = options.calls;
    Some(match played {
        _ if options.engine == Engine::Native => {
            "the native engine builds no formula; leave out `Options::engine`".into()
        }
        _ if replay == Replay::Unbounded => {
            "a formula needs a bounded replay; pass `Options::replay = N`, or solve with `Options::engine = native`".into()
        }
        _ if options.max_reply.is_some() && !matches!(calls, Calls::Auto | Calls::Unroll | Calls::Slots) => {
            format!(
                "`Options::max_reply` needs `Options::calls = slots` or `Options::calls = unroll`; `Options::calls = {calls}` takes replies of any size"
            )
        }
        _ if options.sight.is_some() && calls != Calls::Policy => "`Options::sight` needs `Options::calls = policy`".into(),
        _ if options.proof && (options.engine == Engine::Qbf || options.external.is_some()) => {
            "`Options::proof` needs `Options::engine = sat` and the embedded solver".into()
        }
        _ if options.proof && calls == Calls::Slots => {
            "`Options::calls = slots` shows an unsafe verdict by a model, not by a proof; encode the game, and decode a model with its map"
                .into()
        }
        Some(encoding) if matches!(calls, Calls::Squaring | Calls::Policy | Calls::Slots) => {
            format!("`Options::encoding = {encoding}` has no {calls}; use `Options::encoding = region`, or `Options::calls = effects`")
        }
        _ => return None,
    })
}

/// The game to play first. Short replies can only ever refute.
pub(crate) fn first_stance(options: &Options) -> Stance {
    if options.calls == Calls::Slots || options.max_reply.is_some() {
        Stance::Optimistic
    } else {
        Stance::Pessimistic
    }
}
