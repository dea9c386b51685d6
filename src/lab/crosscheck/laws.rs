//! What must hold of the native engine's verdicts, whatever the right ones are.

use super::{Crosscheck, Findings};
use crate::base::error::{ErrorKind, Result};
use crate::game::report::Verdict;
use crate::game::spec::Replay;
use crate::game::spec::file::Language;
use crate::lab::generate::{to_insertion_within, to_replacement_within};
use crate::tasks::game::Game;

/// The first is the largest bound that the engine plays out without consulting the fixed point.
const LARGE_BOUNDS: [u32; 3] = [15, 1000, u32::MAX];

/// A translation that would take more table entries than this is not tried, since it can be cubic in the game.
const LARGEST_TRANSLATION: usize = 2_000_000;

impl Crosscheck {
    pub(super) fn check_laws(&self, game: &mut Game, findings: &mut Findings) -> Result<()> {
        let mut verdicts = findings.verdicts.clone();
        verdicts.retain(|(_, verdict)| *verdict != Verdict::Unknown);
        for pair in verdicts.windows(2) {
            let holds = (pair[0].1, pair[1].1) != (Verdict::Safe, Verdict::Unsafe);
            law(
                findings,
                "more replay never hurts",
                pair[1].0,
                holds,
                || format!("safe at replay {}, but not at {}", pair[0].0, pair[1].0),
            );
        }
        if let Some(&(Replay::Unbounded, unbounded)) = verdicts.last() {
            self.check_large_bound(game, unbounded, findings)?;
        }
        let budget = || {
            self.native
                .budget()
                .at_most(usize::MAX, LARGEST_TRANSLATION)
        };
        let variants = [
            ("more replies never help", with_more_replies(game), false),
            (
                "insertion simulates replacement",
                to_insertion_within(game, budget()),
                true,
            ),
            (
                "replacement simulates insertion",
                to_replacement_within(game, budget()),
                true,
            ),
        ];
        for (name, variant, is_equivalent) in variants {
            let mut variant = match variant {
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::Options | ErrorKind::Limit | ErrorKind::Timeout
                    ) =>
                {
                    continue;
                }
                Ok(variant) if variant.to_json() == game.to_json() => continue,
                variant => variant?,
            };
            for &(replay, verdict) in verdicts
                .iter()
                .filter(|(_, verdict)| is_equivalent || *verdict == Verdict::Unsafe)
            {
                let other = self.native(&mut variant, replay)?;
                if other != Verdict::Unknown {
                    law(findings, name, replay, other == verdict, || {
                        format!("the game is {verdict}, but its variant is {other}")
                    });
                }
            }
        }
        Ok(())
    }

    fn check_large_bound(
        &self,
        game: &mut Game,
        unbounded: Verdict,
        findings: &mut Findings,
    ) -> Result<()> {
        let mut bounded = Verdict::Unknown;
        for bound in LARGE_BOUNDS {
            bounded = self.native(game, Replay::Bounded(bound))?;
            if bounded != Verdict::Unsafe || unbounded == Verdict::Unsafe {
                break;
            }
        }
        if bounded != Verdict::Unknown {
            let describe =
                || format!("{unbounded} without a bound, but {bounded} with a large one");
            law(
                findings,
                "the fixed point equals a large bound",
                Replay::Unbounded,
                bounded == unbounded,
                describe,
            );
        }
        Ok(())
    }
}

fn law(
    findings: &mut Findings,
    name: &str,
    replay: Replay,
    holds: bool,
    describe: impl FnOnce() -> String,
) {
    let name = format!("law: {name}");
    findings.count(&name, false);
    if !holds {
        findings.disagree(&name, replay, describe());
    }
}

/// Each service whose replies are a pattern may also give two of them, or none.
fn with_more_replies(game: &Game) -> Result<Game> {
    let mut file = game.cache.file().clone();
    for service in file.services.values_mut() {
        if let Language::Pattern(replies) = &mut service.returns {
            *replies = format!("({replies}){{0,2}}");
        }
    }
    game.with_file(&file)
}
