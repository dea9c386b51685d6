//! Hands a certificate to the checker, after migrating it if it is of an older format.

use super::certificate;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::certificate::format::{FORMAT, File};
use crate::engines::certificate::{Certificate, Checker};
use crate::engines::native::{Engine, Tables};
use crate::engines::strategy::depth_to_show;
use crate::game::document::{Collapsed, GameCache, Input};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::file::{GameFile, Language};
use crate::game::spec::{Checks, Replay};
use crate::game::tags::Stance;

/// What a certificate proves.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Proved {
    /// Safe or unsafe.
    pub verdict: Verdict,
    /// The replay at which it does.
    pub replay: Replay,
    /// What counted. For a certificate of format 1 it is the structure, unless the options ask for all.
    pub checks: Checks,
    /// What a safe verdict takes on trust, each in a sentence.
    pub assumptions: Vec<String>,
}

pub(crate) fn verify(
    cache: &mut GameCache,
    input: Input<'_>,
    certificate: &Certificate,
    options: &Options,
) -> Result<Proved> {
    let file = &certificate.0;
    let replay = options
        .replay
        .or(cache.file().replay)
        .unwrap_or(file.replay);
    let may_migrate = file.format == 1
        && file.verdict != Verdict::Unknown
        && has_other_moves_than_in_format_1(cache.file());
    let checks = options.checks.or(if file.format == 1 {
        Some(Checks::Structure)
    } else {
        cache.file().checks.or(file.checks)
    });
    let options = &Options {
        checks,
        ..options.clone()
    };
    let checks = cache.checks(options);
    options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        opened.stance = if file.verdict == Verdict::Safe {
            Stance::Pessimistic
        } else {
            Stance::Optimistic
        };
        let (rules, outline) = cache.load_outline(&mut opened, options, budget)?;
        let assumptions = if file.verdict == Verdict::Safe {
            outline.document.assumptions.clone()
        } else {
            Vec::new()
        };
        let rejection =
            match check_as_written(file, replay, may_migrate, rules, &outline.document, budget) {
                Err(rejection)
                    if rejection.kind() == ErrorKind::Certificate && is_outdated(file, rules) =>
                {
                    Some(rejection)
                }
                checked => checked?,
            };
        if let Some(rejection) = rejection {
            check_with_new_evidence(
                file.verdict,
                replay,
                rejection,
                rules,
                outline.document,
                budget,
            )?;
        }
        Ok(Proved {
            verdict: file.verdict,
            replay,
            checks,
            assumptions,
        })
    })
}

/// Checks the certificate without changing it. With `may_migrate`, evidence that fails is no error as long as
/// the claims give the verdict. Its rejection is then returned, and the evidence must be replaced.
fn check_as_written(
    file: &File,
    replay: Replay,
    may_migrate: bool,
    rules: &mut Rules,
    document: &Collapsed,
    budget: &Budget,
) -> Result<Option<Error>> {
    let mut checker = Checker::new(file, rules, document.clone(), budget)?;
    let rejection = match checker.check_evidence() {
        Ok(()) => None,
        Err(rejection) if rejection.kind() == ErrorKind::Certificate && may_migrate => {
            Some(rejection)
        }
        Err(error) => return Err(error),
    };
    checker.check_verdict(replay.into())?;
    Ok(rejection)
}

/// Whether the certificate was written when these rules had other labels or moves, so that even its claims
/// cannot be read.
fn is_outdated(file: &File, rules: &Rules) -> bool {
    file.format < FORMAT && file.verdict != Verdict::Unknown && rules.nfa.grammar.outdates_format_2
}

/// Evidence of format 1 lists Romeo's moves as they were before schemas' attributes and values counted.
fn has_other_moves_than_in_format_1(game: &GameFile) -> bool {
    game.target.is_none()
        || game
            .languages()
            .any(|language| matches!(language, Language::Schema { .. }))
        || game
            .services
            .values()
            .any(|service| service.has_own_nodes())
}

/// The prover works the evidence out again, and the checker judges it as it would any other.
fn check_with_new_evidence(
    verdict: Verdict,
    replay: Replay,
    rejection: Error,
    rules: &mut Rules,
    mut document: Collapsed,
    budget: &Budget,
) -> Result<()> {
    rules.must_name_states = true;
    let tables = &mut Tables::default();
    let is_safe = verdict == Verdict::Safe;
    let engine = &mut Engine::new(rules, tables, budget);
    if engine.is_safe(&document, replay.into())? != is_safe {
        return Err(rejection);
    }
    let (_, depth) = depth_to_show(engine, &document, is_safe, replay)?;
    let migrated = certificate::certificate(engine, &mut document, depth, is_safe, replay)?;
    let mut checker = Checker::new(&migrated.0, rules, document, budget)?;
    checker.check_evidence()?;
    checker.check_verdict(replay.into())
}
