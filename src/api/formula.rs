//! A game as a formula, for a solver of the caller's choice.

use std::io::{self, Write};

use super::{Document, Game};
use crate::encode::{Encoder, Selectors};
use crate::error::{Error, Result};
use crate::formula::{Cnf, dimacs};
use crate::game::{Collapsed, Replay, Rules};
use crate::limits::Budget;
use crate::options::{Calls, Encoding, Engine, Format, Options};
use crate::report::FormulaSummary;

/// A formula that is true, or satisfiable, exactly when the document is safe.
pub struct Formula {
    pub(super) cnf: Cnf,
    summary: FormulaSummary,
    comments: Vec<String>,
}

impl Game {
    /// Builds the formula for a bounded replay. Reaching a limit is an error here.
    pub fn encode(&mut self, document: Document<'_>, _format: Format, options: &Options) -> Result<Formula> {
        let replay = options.replay.unwrap_or(self.library.replay());
        if options.engine == Engine::Native {
            return Err(Error::options("the native engine builds no formula; leave out --engine"));
        }
        require_bounded(replay)?;
        let game = self.library.name().to_owned();
        Budget::new(&options.limits, options.timeout).on_deep_stack(|budget| {
            let (rules, document) =
                self.library.load(document.0, replay.into(), options.external_entities, budget)?;
            let mut formula = Formula::build(rules, &document, replay, options, budget)?;
            formula.comments = comments(&formula.summary, &game, &document.name, replay);
            Ok(formula)
        })
    }
}

pub(super) fn require_bounded(replay: Replay) -> Result<()> {
    if replay == Replay::Unbounded {
        return Err(Error::options(
            "a formula needs a bounded replay; pass --replay N, or solve with --engine native",
        ));
    }
    Ok(())
}

impl Formula {
    pub(super) fn build(
        rules: &mut Rules,
        document: &Collapsed,
        replay: Replay,
        options: &Options,
        budget: &Budget,
    ) -> Result<Formula> {
        let mut encoder = Encoder::new(rules, document, budget);
        let calls = encoder.choose_calls(options.calls, replay.into())?;
        let encoding = options.encoding.unwrap_or(Encoding::Region);
        let cnf = encoder.encode(encoding, Selectors::Expand, replay.into())?.formula.to_cnf();
        let summary = FormulaSummary {
            encoding,
            calls,
            variables: cnf.variables,
            clauses: cnf.clause_count(),
            blocks: cnf.prefix.len(),
        };
        Ok(Formula { cnf, summary, comments: Vec::new() })
    }

    /// How it was built, and its size.
    pub fn summary(&self) -> &FormulaSummary {
        &self.summary
    }

    /// Writes it in the format that it was built for. The output needs no buffer of its own.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        dimacs::write(&self.cnf, false, &self.comments, &mut output)
    }
}

fn comments(summary: &FormulaSummary, game: &str, document: &str, replay: Replay) -> Vec<String> {
    let FormulaSummary { encoding, calls, .. } = summary;
    let mut comments = vec![
        format!("jwin {}: safe rewriting as a formula", env!("CARGO_PKG_VERSION")),
        "The formula is satisfiable exactly when the document is safe.".to_owned(),
        format!("game: {game}"),
        format!("document: {document}"),
        format!("options: --replay {replay} --encoding {encoding} --calls {calls}"),
        "A variable says that Juliet wins from some position in some state, or by some move there."
            .to_owned(),
    ];
    if *calls == Calls::Effects {
        comments.push(
            "The call effects come from the native engine, so this is no independent check of them."
                .to_owned(),
        );
    }
    comments
}
