//! The result of a comparison as text and as JSON, with the accepted breaks set apart.

use jwin::Verdict;
use jwin::check::{Break, Compatibility, Violation};
use serde_json::{Value, json};

use crate::cli::output;

pub struct Report {
    pub old: String,
    pub new: String,
    pub found: Compatibility,
    pub accepted: Vec<String>,
    pub lists_all: bool,
}

impl Report {
    pub fn is_accepted(&self, one: &Break) -> bool {
        self.accepted.iter().any(|id| one.is_named_by(id))
    }

    /// Whether the list is known to hold every break.
    pub fn is_complete(&self) -> bool {
        let found = &self.found;
        let is_known = found.verdict != Verdict::Unknown
            && found
                .breaks
                .iter()
                .all(|one| one.kind != jwin::check::BreakKind::Other);
        self.lists_all && is_known && !found.is_cut_short && found.uncompared.is_empty()
    }

    /// With every break accepted, it is a yes only if the list is complete.
    pub fn verdict(&self) -> Verdict {
        match self.found.verdict {
            Verdict::Unsafe if self.counterexample().is_none() && self.is_complete() => {
                Verdict::Safe
            }
            Verdict::Unsafe if self.counterexample().is_none() => Verdict::Unknown,
            verdict => verdict,
        }
    }

    fn verdict_in_words(&self) -> &'static str {
        match self.verdict() {
            Verdict::Safe => "compatible",
            Verdict::Unsafe => "incompatible",
            Verdict::Unknown => "unknown",
        }
    }

    pub fn counterexample(&self) -> Option<&str> {
        self.found
            .breaks
            .iter()
            .find(|one| !self.is_accepted(one))
            .map(|one| &*one.counterexample)
    }

    pub fn say_caveats(&self) {
        output::say_notes(&self.found.notes);
        for id in self
            .accepted
            .iter()
            .filter(|id| self.found.breaks.iter().all(|one| !one.is_named_by(id)))
        {
            output::say(
                "note",
                format_args!("the accepted id `{id}` names no break"),
            );
        }
        for one in self
            .found
            .breaks
            .iter()
            .filter(|one| self.is_accepted(one) && !self.accepted.contains(&one.id))
        {
            output::say(
                "note",
                format_args!(
                    "a break is accepted by an id of an earlier release; `{}` names it more exactly",
                    one.id
                ),
            );
        }
        if let Some(reason) = &self.found.reason {
            output::say(
                if self.found.is_cut_short {
                    "the list is cut short"
                } else {
                    "unknown"
                },
                reason,
            );
        }
    }

    /// Says what the one counterexample shows, and what else the new schema has against it.
    pub fn say_problems(&self) {
        for one in &self.found.breaks {
            output::say(
                "incompatible",
                format_args!("{}: {} (was {})", one.new, one.message, one.old),
            );
        }
        for violation in &self.found.violations {
            output::say(
                "incompatible",
                format_args!("under {}, {}", self.new, violation.message()),
            );
        }
    }

    pub fn as_json(&self) -> Value {
        let found = &self.found;
        let entry = |one: &Break| {
            let mut entry = json!(one);
            entry["accepted"] = self.is_accepted(one).into();
            entry
        };
        let is_first_shown = self.counterexample() == found.counterexample.as_deref();
        let violations = if is_first_shown {
            &found.violations[..]
        } else {
            &[]
        };
        let problems: Vec<String> = violations.iter().map(Violation::message).collect();
        json!({
            "verdict": self.verdict_in_words(), "old": self.old, "new": self.new, "counterexample": self.counterexample(),
            "problems": problems, "reason": found.reason, "cause": found.cause, "assumptions": found.assumptions, "notes": found.notes,
            "breaks": found.breaks.iter().map(entry).collect::<Vec<_>>(), "unknown": found.uncompared, "complete": self.is_complete(),
        })
    }

    pub fn as_text(&self) -> String {
        let found = &self.found;
        let mut lines = Vec::new();
        let (accepted, open): (Vec<&Break>, Vec<&Break>) =
            found.breaks.iter().partition(|one| self.is_accepted(one));
        let first_typed = open.iter().position(|one| one.needs_xsi_type);
        for (index, one) in open.iter().enumerate() {
            if first_typed == Some(index) {
                lines.extend([
                    "These breaks need a document with xsi:type:".to_owned(),
                    String::new(),
                ]);
            }
            let reach = if one.places > 1 {
                format!(" ({} places)", one.places)
            } else {
                String::new()
            };
            lines.extend([
                format!("{}: {}{reach}", one.new, one.message),
                format!("  id: {}", one.id),
                format!("  was: {}", one.old),
            ]);
            lines.extend(one.counterexample.lines().map(|line| format!("    {line}")));
            lines.push(String::new());
        }
        lines.extend(
            accepted
                .iter()
                .map(|one| format!("{}: accepted: {}", one.new, one.id)),
        );
        lines.extend(
            found
                .uncompared
                .iter()
                .map(|one| format!("{}: unknown: {}", one.new, one.message)),
        );
        let mut summary = format!("{} {} {}", self.verdict_in_words(), self.old, self.new);
        if self.lists_all && !found.breaks.is_empty() {
            let counts = [
                (accepted.len(), "accepted"),
                (found.uncompared.len(), "unknown"),
            ];
            let others: String = counts
                .iter()
                .filter(|(count, _)| *count > 0)
                .map(|(count, what)| format!(", {count} {what}"))
                .collect();
            let state = if self.is_complete() {
                "is complete"
            } else if found.is_cut_short {
                "is cut short"
            } else {
                "may be incomplete"
            };
            summary += &format!(
                " ({} break{}{others}; the list {state})",
                open.len(),
                if open.len() == 1 { "" } else { "s" }
            );
        }
        lines.push(summary);
        lines
            .iter()
            .map(|line| output::printable(line))
            .collect::<Vec<_>>()
            .join("\n")
    }
}
