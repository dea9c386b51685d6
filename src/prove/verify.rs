//! Hands a certificate to the checker, after migrating it if it is of an older format.

use super::certificate;
use crate::certificate::{Certificate, Checker};
use crate::document::{Collapsed, GameCache, Input};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Budget;
use crate::native::{Engine, Tables};
use crate::options::Options;
use crate::report::Verdict;
use crate::rules::Rules;
use crate::spec::Replay;
use crate::spec::file::{GameFile, Language};
use crate::strategy::depth_to_show;

pub(crate) fn verify(
    cache: &mut GameCache,
    input: Input<'_>,
    certificate: &Certificate,
    options: &Options,
) -> Result<(Verdict, Replay)> {
    let file = &certificate.0;
    let replay = options.replay.or(cache.file().replay).unwrap_or(file.replay);
    let may_migrate = file.format == 1
        && file.verdict != Verdict::Unknown
        && has_other_moves_than_in_format_1(cache.file());
    options.budget().on_deep_stack(|budget| {
        let (rules, outline) = cache.load_outline(input, options.external_entities, budget)?;
        let mut checker = Checker::new(file, rules, outline.document.clone(), budget)?;
        let evidence = checker.check_evidence();
        match evidence {
            Err(rejection) if rejection.kind() == ErrorKind::Certificate && may_migrate => {
                checker.check_verdict(replay.into())?;
                check_with_new_evidence(file.verdict, replay, rejection, rules, outline.document, budget)?;
            }
            _ => evidence.and_then(|()| checker.check_verdict(replay.into()))?,
        }
        Ok((file.verdict, replay))
    })
}

/// Evidence of format 1 lists Romeo's moves as they were before schemas' attributes and values counted.
fn has_other_moves_than_in_format_1(game: &GameFile) -> bool {
    game.target.is_none()
        || game.languages().any(|language| matches!(language, Language::Schema { .. }))
        || game.services.values().any(|service| service.matching.is_some())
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
    let (tables, is_safe) = (&mut Tables::default(), verdict == Verdict::Safe);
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
