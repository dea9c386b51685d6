//! Turns the options into an engine and an encoding, or refuses them with ones that would work.

use crate::encode::{Encoder, Selectors};
use crate::error::{Error, Result};
use crate::game::Replay;
use crate::options::{Calls, Encoding, Engine, Format, Options};

/// The flag by which the caller asked for a formula of some kind.
pub(super) fn formula_flag(options: &Options) -> Option<&'static str> {
    let flags = [
        (options.encoding.is_some(), "--encoding"),
        (options.calls != Calls::Auto, "--calls"),
        (options.max_reply.is_some(), "--max-reply"),
        (options.external.is_some(), "--external"),
        (options.proof, "--proof"),
    ];
    flags.into_iter().find_map(|(given, flag)| given.then_some(flag))
}

/// The engine for `solve`. `Auto` stands for a formula of either kind.
pub(super) fn engine_for_solving(replay: Replay, options: &Options) -> Result<Engine> {
    match (options.engine, formula_flag(options)) {
        (Engine::Native, Some(flag)) => Err(Error::options(format!(
            "{flag} is about formulas; leave it out, or leave out --engine native"
        ))),
        (Engine::Native, None) => Ok(Engine::Native),
        (Engine::Auto, None) if replay == Replay::Unbounded => Ok(Engine::Native),
        _ => engine_for_formula(replay, None, options),
    }
}

pub(super) fn engine_for_formula(
    replay: Replay,
    format: Option<Format>,
    options: &Options,
) -> Result<Engine> {
    let quantified = options.encoding.filter(|&encoding| encoding != Encoding::Region);
    let refusal = match (options.engine, format, quantified) {
        (Engine::Native, ..) => "the native engine builds no formula; leave out --engine".into(),
        _ if replay == Replay::Unbounded => {
            "a formula needs a bounded replay; pass --replay N, or solve with --engine native".into()
        }
        _ if options.max_reply.is_some() && !matches!(options.calls, Calls::Auto | Calls::Unroll) => {
            format!("--max-reply needs --calls unroll; --calls {} is exact without it", options.calls)
        }
        _ if options.proof
            && (options.engine == Engine::Qbf || quantified.is_some() || options.external.is_some()) =>
        {
            "--proof needs --engine sat and the embedded solver".into()
        }
        _ if options.calls == Calls::Squaring => match (options.engine, format, quantified) {
            (.., Some(encoding)) => {
                format!("--encoding {encoding} has no squaring; use --encoding region, or --calls effects")
            }
            (Engine::Sat, ..) => "--calls squaring is quantified; use --engine qbf".into(),
            (_, Some(Format::Dimacs), _) => "--calls squaring is quantified; use --format qdimacs".into(),
            _ if options.proof => {
                "--calls squaring is quantified, so it has no DRAT proof; use --calls effects".into()
            }
            _ => return Ok(Engine::Qbf),
        },
        _ if options.proof => return Ok(Engine::Sat),
        (Engine::Sat, _, Some(encoding)) => {
            format!("--encoding {encoding} is quantified; use --engine qbf, or --encoding region")
        }
        (_, Some(Format::Dimacs), Some(encoding)) => {
            format!("--encoding {encoding} is quantified; use --format qdimacs, or --encoding region")
        }
        (Engine::Qbf, Some(Format::Dimacs), _) => {
            "DIMACS has no quantifiers; use --format qdimacs, or --engine sat".into()
        }
        (Engine::Sat, ..) | (_, Some(Format::Dimacs), _) => return Ok(Engine::Sat),
        (Engine::Qbf, ..) | (.., Some(_)) => return Ok(Engine::Qbf),
        (Engine::Auto, ..) => return Ok(Engine::Auto),
    };
    Err(Error::options(refusal))
}

pub(super) fn encoding(
    encoder: &mut Encoder<'_>,
    engine: Engine,
    replay: Replay,
    options: &Options,
) -> Result<(Encoding, Selectors)> {
    Ok(match (engine, options.encoding) {
        (Engine::Sat, _) => (Encoding::Region, Selectors::Expand),
        (_, Some(encoding)) => (encoding, Selectors::Quantify),
        (_, None) if options.calls == Calls::Squaring => (Encoding::Region, Selectors::Quantify),
        (_, None) => {
            (encoder.quantified_encoding(replay.into())?.unwrap_or(Encoding::Region), Selectors::Quantify)
        }
    })
}
