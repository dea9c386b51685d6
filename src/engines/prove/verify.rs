//! Hands a certificate to the checker, after migrating it if it is of an older format.

use super::certificate;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::certificate::format::{File, format_for};
use crate::engines::certificate::{Certificate, Checker, functions};
use crate::engines::native::{Engine, Tables};
use crate::engines::strategy::depth_to_show;
use crate::game::document::{Collapsed, GameCache, Input, Opened};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::file::{GameFile, Language};
use crate::game::spec::{Checks, Failures, Replay};
use crate::schema::grammar::ServiceId;

/// What a certificate proves.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Proved {
    /// Safe or unsafe.
    pub verdict: Verdict,
    /// The replay at which it does.
    pub replay: Replay,
    /// The calls that may fail.
    #[serde(skip_serializing_if = "Failures::is_none")]
    pub failures: Failures,
    /// What counted. For a certificate of format 1 it is the structure, unless the options ask for all.
    pub checks: Checks,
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
    let failures = options
        .failures
        .or(cache.file().failures)
        .unwrap_or(file.failures);
    let options = &Options {
        checks,
        failures: Some(failures),
        ..options.clone()
    };
    let checks = cache.checks(options);
    options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        opened.is_needed_again = true;
        opened.stance = file.verdict.proving_stance().unwrap_or_default();
        let mut called = Vec::new();
        let load_and_check = |cache: &mut GameCache,
                              opened: &mut Opened<'_>,
                              called: &mut Vec<ServiceId>| match &file
            .formula
        {
            Some(proof) => {
                let (rules, document) = proof.recipe.load(cache, opened, options, budget)?;
                called.clone_from(&document.called);
                functions::check(proof, file.verdict, replay.into(), rules, &document, budget)
            }
            None => {
                let (rules, outline) = cache.load_outline(opened, options, budget)?;
                called.clone_from(&outline.document.called);
                check(file, replay, may_migrate, rules, outline.document, budget)
            }
        };
        let rejection = match load_and_check(cache, &mut opened, &mut called) {
            Ok(()) => {
                return Ok(Proved {
                    verdict: file.verdict,
                    replay,
                    failures,
                    checks,
                });
            }
            Err(rejection)
                if rejection.kind() == ErrorKind::Certificate && file.verdict == Verdict::Safe =>
            {
                rejection
            }
            Err(error) => return Err(error),
        };

        if let Some(doubt) = cache
            .rules()
            .doubt(&called)
            .filter(|doubt| doubt.is_about_identity)
        {
            opened.trusts_identity = true;
            if load_and_check(cache, &mut opened, &mut called).is_ok() {
                return Err(doubt.error(format!(
                    "the certificate needs a promise that the game lacks: jwin {doubt}"
                )));
            }
        }
        if file.format < format_for(cache.rules()) && cache.rules().nfa.grammar.outdates_format_3 {
            return Err(rejection.restated(format!(
                "{}; a certificate of format {} took on trust that a pattern's attributes and \
                 text fit, and so do namespace declarations and the xml:base and xml:lang of \
                 includes, and now `returns` must promise that",
                rejection.message(),
                file.format
            )));
        }
        Err(rejection)
    })
}

/// Checks the certificate, with new evidence if its own is too old to be read.
fn check(
    file: &File,
    replay: Replay,
    may_migrate: bool,
    rules: &mut Rules,
    document: Collapsed,
    budget: &Budget,
) -> Result<()> {
    let rejection = match check_as_written(file, replay, may_migrate, rules, &document, budget) {
        Err(rejection)
            if rejection.kind() == ErrorKind::Certificate && is_outdated(file, rules) =>
        {
            Some(rejection)
        }
        checked => checked?,
    };
    match rejection {
        Some(rejection) => {
            check_with_new_evidence(file.verdict, replay, rejection, rules, document, budget)
        }
        None => Ok(()),
    }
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
    let needed = format_for(rules);
    needed > 2 && file.format < needed && file.verdict != Verdict::Unknown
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
