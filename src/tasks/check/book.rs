//! Validates a document while another thread assembles it.
//!
//! The assembled text is not kept, and neither are the origins of its elements. Where there are faults, a second pass finds the origins of just those.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver};

use super::model::{Checked, placed};
use crate::base::error::{Error, ErrorKind, Position, Result};
use crate::base::ids::{OrderedMap, sorted_set};
use crate::base::limits::Budget;
use crate::game::document::problem::Problem;
use crate::game::document::{Finding, GameCache, Input, Whole};
use crate::game::options::Options;
use crate::xml::parser::Resolver;
use crate::xml::xinclude::unparsed::Named;
use crate::xml::xinclude::{Extent, Noting, Origin, Streamed};

/// The assembling may be this many stretches ahead of the validation.
const AHEAD: usize = 8;

pub(super) struct Book<'a> {
    pub whole: &'a Whole,
    pub resolver: &'a Resolver,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

/// What one pass of assembling came to.
struct Pass {
    streamed: Streamed,
    notes: Vec<String>,
    text: Option<String>,
}

/// The text as the validator reads it.
struct Pipe {
    stretches: Receiver<String>,
    at_hand: io::Cursor<String>,
}

impl Read for Pipe {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.at_hand.read(into)?;
            if length > 0 || into.is_empty() {
                return Ok(length);
            }
            let Ok(stretch) = self.stretches.recv() else {
                return Ok(0);
            };
            self.at_hand = io::Cursor::new(stretch);
        }
    }
}

impl Book<'_> {
    pub fn check(&self, cache: &mut GameCache, keeps_text: bool) -> Result<Checked> {
        let (mut pass, mut validated) = self.assemble_and_validate(&[], cache, keeps_text)?;
        // The DOCTYPE comes first, but what it must declare for the parts is known only at the end.
        let named = std::mem::take(&mut pass.streamed.named);
        if !named.is_empty() {
            (pass, validated) = self.assemble_and_validate(&named, cache, keeps_text)?;
        }
        let Pass {
            streamed:
                Streamed {
                    failures: mut errors,
                    ..
                },
            mut notes,
            text,
        } = pass;
        let has_gaps = !errors.is_empty();
        let name = &self.whole.name;
        let (mut findings, refusal) = match validated {
            Ok(findings) => (findings, None),
            Err(error) if error.kind() == ErrorKind::Input => (Vec::new(), Some(error)),
            Err(error) => return Err(error),
        };
        let refused_at = refusal
            .as_ref()
            .and_then(Error::location)
            .filter(|at| at.file == *name)
            .map(|at| Position {
                line: at.line,
                column: at.column,
            });
        let wanted = sorted_set(
            findings
                .iter()
                .flat_map(|finding| [Some(finding.position), finding.earlier])
                .chain([refused_at])
                .flatten()
                .collect(),
        );
        let located = (!wanted.is_empty())
            .then(|| {
                assemble(
                    self.whole,
                    self.resolver,
                    self.options,
                    &named,
                    Noting::At(&wanted),
                    self.budget,
                    &mut drop,
                )
            })
            .transpose()?;
        let origin_of = |position: Position| {
            let origin = located
                .as_ref()
                .and_then(|(streamed, _)| streamed.assembled.origin(position))
                .cloned();
            origin.unwrap_or_else(|| Origin {
                location: position.in_file(name),
                added: Vec::new(),
                is_at_gap: false,
            })
        };
        let found = findings.len();
        findings.retain(|finding| {
            !has_gaps || !may_follow_from_gap(finding, &origin_of(finding.position))
        });
        if findings.len() < found {
            notes.push("faults that the missing parts may explain are not listed, such as references that lead nowhere".to_owned());
        }
        match (refusal, refused_at) {
            (Some(refusal), Some(position)) => {
                errors.insert(0, refusal.moved_to(Some(origin_of(position).location)))
            }
            (Some(refusal), None) => errors.insert(0, refusal),
            (None, _) => notes.extend(cache.notes()),
        }
        let distinct: OrderedMap<String, Error> = errors
            .into_iter()
            .map(|error| (error.to_string(), error))
            .collect();
        Ok(Checked {
            violations: placed(findings, &origin_of),
            notes,
            assembled: if has_gaps { None } else { text },
            errors: distinct.into_values().collect(),
        })
    }

    /// A failure of the assembling comes first, since the validator then sees a text that is cut short.
    fn assemble_and_validate(
        &self,
        named: &[Named],
        cache: &mut GameCache,
        keeps_text: bool,
    ) -> Result<(Pass, Result<Vec<Finding>>)> {
        let Book {
            whole,
            resolver,
            options,
            budget,
        } = *self;
        let (sender, stretches) = mpsc::sync_channel(AHEAD);
        let own_budget = budget.clone();
        let assembling = move |budget: &Budget| {
            let mut text = keeps_text.then(String::new);
            let (streamed, notes) = assemble(
                whole,
                resolver,
                options,
                named,
                Noting::None,
                budget,
                &mut |stretch| {
                    if let Some(text) = &mut text {
                        text.push_str(&stretch);
                    }
                    // A validator that has no schema stops listening, and the assembling goes on.
                    drop(sender.send(stretch));
                },
            )?;
            Ok(Pass {
                streamed,
                notes,
                text,
            })
        };
        std::thread::scope(|scope| {
            let started = std::thread::Builder::new()
                .spawn_scoped(scope, move || own_budget.on_deep_stack(assembling));
            let assembler = started.map_err(|cause| {
                Error::new(ErrorKind::Limit, format!("cannot start a thread: {cause}"))
            })?;
            let pipe = Pipe {
                stretches,
                at_hand: io::Cursor::default(),
            };
            let input = Input::Stream {
                name: whole.name.clone(),
                bytes: Box::new(pipe),
                base: whole.base.clone(),
            };
            let validated = cache
                .open(input)
                .and_then(|mut opened| cache.validate(&mut opened, options, budget));
            let pass = assembler
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            Ok((pass, validated))
        })
    }
}

/// One pass, with its notes.
fn assemble(
    whole: &Whole,
    resolver: &Resolver,
    options: &Options,
    named: &[Named],
    noting: Noting<'_>,
    budget: &Budget,
    sink: &mut dyn FnMut(String),
) -> Result<(Streamed, Vec<String>)> {
    let (mut assembler, main) = whole.assembler(Extent::Prolog, resolver, options, budget)?;
    let streamed = assembler.stream(&main, named, noting, sink)?;
    Ok((streamed, Vec::from_iter(assembler.notes)))
}

fn may_follow_from_gap(finding: &Finding, origin: &Origin) -> bool {
    finding.is_lack
        || (origin.is_at_gap
            && matches!(
                finding.problem,
                Problem::Element(_) | Problem::EndOfElement(_) | Problem::Value(_)
            ))
}
