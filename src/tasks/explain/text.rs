//! An explanation as text.

use std::fmt;

use super::model::{Action, Advice, Ending, Explanation, Fault, Place, Rule, Step};
use crate::game::replies::abridge::in_short;
use crate::game::report::Verdict;
use crate::game::spec::{Failures, Replay};

/// A play shows at most its last so many steps.
const MOST_STEPS: usize = 12;

impl Explanation {
    pub(super) fn summary(&self) -> String {
        let has_only_first_moves =
            self.by_solver && self.verdict == Verdict::Safe && self.circuit.is_none();
        let remark = if has_only_first_moves {
            " The game is too large to show a whole strategy, so these are the first moves. Any later ones depend on the replies."
        } else {
            ""
        };
        self.about_replay() + &self.about_failures() + remark
    }

    /// A sentence with a space before it, or nothing.
    fn about_failures(&self) -> String {
        let in_words = |failures: Failures| match failures {
            Failures::NONE => "no failed call".to_owned(),
            Failures::Bounded(1) => "1 failed call".to_owned(),
            Failures::Bounded(count) => format!("{count} failed calls"),
            Failures::Unbounded => "any number of failed calls".to_owned(),
        };
        match self.most_failures {
            None => String::new(),
            Some(most) if self.verdict == Verdict::Unsafe => {
                format!(
                    " That is with {}; it is safe with {}.",
                    in_words(self.failures),
                    in_words(most)
                )
            }
            Some(Failures::NONE) if self.may_bear_more => String::new(),
            Some(most) if self.may_bear_more => format!(" It bears at least {}.", in_words(most)),
            Some(most @ Failures::Bounded(1..)) => format!(" It bears at most {}.", in_words(most)),
            Some(most) => format!(" It bears {}.", in_words(most)),
        }
    }

    fn about_replay(&self) -> String {
        match (self.verdict, self.least_replay) {
            (Verdict::Safe, Some(least)) => {
                format!(
                    "Safe at replay {}. The least replay that suffices is {least}.",
                    self.replay
                )
            }
            (_, Some(least)) => {
                format!(
                    "Unsafe at replay {}, but it would be safe at replay {least}.",
                    self.replay
                )
            }
            _ if self.is_replay_in_doubt => format!("Unsafe at replay {}.", self.replay),
            _ if self.hopeless && self.replay == Replay::Unbounded => {
                "The document is invalid whatever is called.".to_owned()
            }
            _ if self.hopeless => format!(
                "At replay {} the document is invalid whatever is called, and no higher replay makes it safe.",
                self.replay
            ),
            _ => "Unsafe at every replay: the services have an answer to whatever is called."
                .to_owned(),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.call {
            Advice::Depends => write!(f, "call {} {}", self.service, self.advice),
            call => write!(f, "{} call {}", call.name(), self.service),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let service = format!(
            "{}{}",
            self.service,
            if self.nesting > 0 {
                " in the reply"
            } else {
                ""
            }
        );
        if let (Some(whole), Some(part)) = (&self.whole_reply, &self.reply) {
            let [whole, part] = [whole, part].map(|xml| match xml.as_str() {
                "" => "nothing".to_owned(),
                xml => in_short(xml).to_string(),
            });
            return write!(
                f,
                "call {service}, which replies {whole}, of which `select` takes {part}"
            );
        }
        match (self.action, self.reply.as_deref()) {
            (Action::Call, Some("")) => write!(f, "call {service}, which replies nothing"),
            (Action::Call, reply) => {
                write!(
                    f,
                    "call {service}, which replies {}",
                    in_short(reply.unwrap_or_default())
                )
            }
            (Action::FailedCall, _) => write!(f, "call {service}, which fails"),
            (Action::Keep, _) => write!(f, "do not call {service}"),
            (Action::InvalidParameters, _) => {
                write!(
                    f,
                    "{service} cannot be called: it does not accept these parameters"
                )
            }
            (Action::ReplayUsedUp, _) => {
                write!(f, "{service} cannot be called: the replay is used up")
            }
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Loop { back_to } => {
                write!(f, "this is step {back_to} again: the play loops for ever")
            }
            Ending::Invalid(fault) => fault.fmt(f),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.in_reply, &self.within) {
            (true, Some(path)) => write!(f, "in the reply at {path}, ")?,
            (true, None) => write!(f, "in the reply, ")?,
            (false, _) => {}
        }
        f.write_str(&self.problem.sentence(&self.expected, "the target"))
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let placed =
            |at: &Place| format!("{}:{}:{} {}: ", self.document, at.line, at.column, at.path);
        write!(f, "{} {}\n{}", self.verdict, self.document, self.summary())?;
        for rule in &self.strategy {
            write!(f, "\n{}{rule}", placed(&rule.at))?;
        }
        for (play, number) in
            self.plays
                .iter()
                .zip(1..)
                .take(if self.hopeless { 1 } else { usize::MAX })
        {
            if !play.steps.is_empty() {
                write!(f, "\n\nPlay {number}")?;
            }
            for (step, number) in play
                .steps
                .iter()
                .zip(1..)
                .skip(play.steps.len().saturating_sub(MOST_STEPS))
            {
                write!(f, "\n{number:3}. {}{step}", placed(&step.at))?;
            }
            write!(
                f,
                "\n{}{}",
                play.ending.place().map(placed).unwrap_or_default(),
                play.ending
            )?;
        }
        Ok(())
    }
}
