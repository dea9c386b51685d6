//! Turns the options into an engine, or refuses them with ones that would work.

use crate::error::{Error, Result};
use crate::options::{Calls, Encoding, Engine, Format, Options};
use crate::spec::Replay;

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

/// The flag by which the caller asked for a formula of some kind.
pub(super) fn formula_flag(options: &Options) -> Option<&'static str> {
    let flags = [
        (options.encoding.is_some(), "--encoding"),
        (options.calls != Calls::Auto, "--calls"),
        (options.max_reply.is_some(), "--max-reply"),
        (options.sight.is_some(), "--sight"),
        (options.external.is_some(), "--external"),
        (options.proof, "--proof"),
    ];
    flags.into_iter().find_map(|(given, flag)| given.then_some(flag))
}

pub(super) fn for_solving(replay: Replay, options: &Options) -> Result<Plan> {
    let native = Plan { replay, engine: Engine::Native, needs_sat: false, wants_quantifiers: false };
    match (options.engine, formula_flag(options)) {
        (Engine::Native, Some(flag)) => Err(Error::options(format!(
            "{flag} is about formulas; leave it out, or leave out --engine native"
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
            "the native engine builds no formula; leave out --engine".into()
        }
        _ if replay == Replay::Unbounded => {
            "a formula needs a bounded replay; pass --replay N, or solve with --engine native".into()
        }
        _ if options.max_reply.is_some() && !matches!(calls, Calls::Auto | Calls::Unroll | Calls::Slots) => {
            format!(
                "--max-reply needs --calls slots or --calls unroll; --calls {calls} takes replies of any size"
            )
        }
        _ if options.sight.is_some() && calls != Calls::Policy => "--sight needs --calls policy".into(),
        _ if options.proof && (options.engine == Engine::Qbf || options.external.is_some()) => {
            "--proof needs --engine sat and the embedded solver".into()
        }
        _ if options.proof && calls == Calls::Slots => {
            "--calls slots shows an unsafe verdict by a model, not by a proof; use encode --map and decode"
                .into()
        }
        Some(encoding) if matches!(calls, Calls::Squaring | Calls::Policy | Calls::Slots) => {
            format!("--encoding {encoding} has no {calls}; use --encoding region, or --calls effects")
        }
        _ => return None,
    })
}
