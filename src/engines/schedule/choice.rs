//! Turns the options into an engine, or refuses them with ones that would work.

use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::game::options::{Calls, Encoding, Engine, Format, Options};
use crate::game::spec::Replay;
use crate::game::tags::Stance;

/// What the options settle about the engine.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub replay: Replay,
    /// `Auto` stands for a formula of either kind.
    pub engine: Engine,
    /// The formula may have no universal variable.
    pub needs_sat: bool,
    /// The caller asked for a QBF.
    pub wants_quantifiers: bool,
}

/// The option by which the caller asked for a formula of some kind.
pub(super) fn formula_option(options: &Options) -> Option<Control> {
    let asked = [
        (options.encoding.is_some(), Control::Option("encoding")),
        (options.calls != Calls::Auto, Control::Option("calls")),
        (options.max_reply.is_some(), Control::Option("max_reply")),
        (options.sight.is_some(), Control::Option("sight")),
        (options.external.is_some(), Control::Option("external")),
        (options.proof, Control::Option("proof")),
    ];
    asked
        .into_iter()
        .find_map(|(given, option)| given.then_some(option))
}

/// The option by which the caller asked for another formula than that of a plan.
pub(crate) fn choice_of_formula(options: &Options) -> Option<Control> {
    let engine = (options.engine != Engine::Auto).then_some(Control::Option("engine"));
    engine.or(formula_option(&Options {
        external: None,
        proof: false,
        ..options.clone()
    }))
}

pub(super) fn for_solving(replay: Replay, options: &Options) -> Result<Choice> {
    let native = Choice {
        replay,
        engine: Engine::Native,
        needs_sat: false,
        wants_quantifiers: false,
    };
    match (options.engine, formula_option(options)) {
        (Engine::Native, Some(option)) => Err(Error::options(format!(
            "{option} is about formulas; leave it out, or leave out {engine_native}",
            engine_native = Control::Option("engine").set_to("native")
        ))),
        (Engine::Native, None) => Ok(native),
        (Engine::Auto, None) if replay == Replay::Unbounded => Ok(native),
        _ => for_formula(replay, None, options),
    }
}

pub(crate) fn for_formula(
    replay: Replay,
    format: Option<Format>,
    options: &Options,
) -> Result<Choice> {
    let played = options
        .encoding
        .filter(|&encoding| encoding != Encoding::Region);
    if let Some(refusal) = refusal(replay, played, options) {
        return Err(Error::options(refusal));
    }
    let is_dimacs = format == Some(Format::Dimacs);
    let engine = match options.engine {
        Engine::Auto
            if is_dimacs
                || options.proof
                || matches!(options.calls, Calls::Policy | Calls::Slots) =>
        {
            Engine::Sat
        }
        Engine::Auto if played == Some(Encoding::Factored) => Engine::Auto,
        Engine::Auto if played.is_some() || options.calls == Calls::Squaring => Engine::Qbf,
        engine => engine,
    };
    let needs_sat = engine == Engine::Sat || is_dimacs;
    Ok(Choice {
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
            format!(
                "the native engine builds no formula; leave out {engine_option}",
                engine_option = Control::Option("engine")
            )
        }
        _ if replay == Replay::Unbounded => {
            format!(
                "a formula needs a bounded replay; pass {replay_n}, or solve with {engine_native}",
                replay_n = Control::Option("replay").set_to("N"),
                engine_native = Control::Option("engine").set_to("native")
            )
        }
        _ if options.max_reply.is_some()
            && !matches!(calls, Calls::Auto | Calls::Unroll | Calls::Slots) =>
        {
            format!(
                "{max_reply_option} needs {calls_slots} or {calls_unroll}; {chosen_calls} takes replies of any size",
                max_reply_option = Control::Option("max_reply"),
                calls_slots = Control::Option("calls").set_to("slots"),
                calls_unroll = Control::Option("calls").set_to("unroll"),
                chosen_calls = Control::Option("calls").set_to(calls)
            )
        }
        _ if options.sight.is_some() && calls != Calls::Policy => format!(
            "{sight_option} needs {calls_policy}",
            sight_option = Control::Option("sight"),
            calls_policy = Control::Option("calls").set_to("policy")
        ),
        _ if options.proof
            && (options.engine == Engine::Qbf
                || options.external.is_some()
                || options.own_solver.is_some()) =>
        {
            format!(
                "{proof_option} needs {engine_sat} and the embedded solver",
                proof_option = Control::Option("proof"),
                engine_sat = Control::Option("engine").set_to("sat")
            )
        }
        _ if options.proof && calls == Calls::Slots => {
            format!(
                "{calls_slots} shows an unsafe verdict by a model, not by a proof; encode the game, and decode a model with its map",
                calls_slots = Control::Option("calls").set_to("slots")
            )
        }
        Some(Encoding::Factored)
            if !matches!(calls, Calls::Auto | Calls::Unroll) || options.max_reply.is_some() =>
        {
            format!(
                "{factored} spells the replies itself; leave out {calls_option} and {max_reply_option}",
                factored = Control::Option("encoding").set_to(Encoding::Factored),
                calls_option = Control::Option("calls"),
                max_reply_option = Control::Option("max_reply")
            )
        }
        Some(encoding) if matches!(calls, Calls::Squaring | Calls::Policy | Calls::Slots) => {
            format!(
                "{chosen_encoding} has no {calls}; use {encoding_region}, or {calls_effects}",
                chosen_encoding = Control::Option("encoding").set_to(encoding),
                encoding_region = Control::Option("encoding").set_to("region"),
                calls_effects = Control::Option("calls").set_to("effects")
            )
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
