//! A game as a formula, for a solver of the caller's choice.

use std::io::{self, Write};
use std::sync::Arc;

use super::map::{Legend, Map};
use super::{Document, Game, plan};
use crate::encode::{Encoded, Encoder};
use crate::error::Result;
use crate::formula::{Cnf, dimacs, qcir};
use crate::game::{Collapsed, Replay, Rules};
use crate::limits::Budget;
use crate::options::{Calls, Encoding, Engine, Format, Options};
use crate::report::FormulaSummary;

/// A formula that is true, or satisfiable, exactly when the document is safe.
pub struct Formula {
    built: Built,
    format: Format,
    legend: Legend,
}

pub(super) struct Built {
    pub encoded: Encoded,
    pub cnf: Arc<Cnf>,
    pub summary: FormulaSummary,
    /// `Sat` or `Qbf`.
    pub engine: Engine,
}

impl Game {
    /// Builds the formula for a bounded replay. Without a format it is DIMACS where the engine comes
    /// out as SAT, and QDIMACS otherwise. Reaching a limit is an error here.
    pub fn encode(
        &mut self,
        document: Document<'_>,
        format: Option<Format>,
        options: &Options,
    ) -> Result<Formula> {
        let replay = options.replay.unwrap_or(self.library.replay());
        let engine = plan::engine_for_formula(replay, format, options)?;
        let game = self.library.name().to_owned();
        options.budget().on_deep_stack(|budget| {
            let (rules, document) =
                self.library.load(document.0, replay.into(), options.external_entities, budget)?;
            let built = Built::new(rules, &document, engine, replay, options, budget)?;
            let format =
                format.unwrap_or(if built.engine == Engine::Sat { Format::Dimacs } else { Format::Qdimacs });
            let legend = Legend::new(game, rules, document, &built.encoded, replay, options.max_reply);
            Ok(Formula { built, format, legend })
        })
    }
}

impl Built {
    pub fn new(
        rules: &mut Rules,
        document: &Collapsed,
        engine: Engine,
        replay: Replay,
        options: &Options,
        budget: &Budget,
    ) -> Result<Built> {
        let mut encoder = Encoder::new(rules, document, budget);
        let calls = encoder.choose_calls(options.calls, options.max_reply, replay.into())?;
        let (encoding, selectors) = plan::encoding(&mut encoder, engine, replay, options)?;
        let encoded = encoder.encode(encoding, selectors, replay.into(), !options.skip_simplifying)?;
        let cnf = encoded.formula.to_cnf();
        let engine = match engine {
            Engine::Auto if cnf.is_propositional() && encoding == Encoding::Region => Engine::Sat,
            Engine::Auto => Engine::Qbf,
            chosen => chosen,
        };
        let summary = FormulaSummary {
            encoding,
            calls,
            variables: cnf.variables,
            clauses: cnf.clause_count(),
            blocks: cnf.prefix.len(),
        };
        Ok(Built { encoded, cnf: cnf.into(), summary, engine })
    }
}

impl Formula {
    /// How it was built, and its size.
    pub fn summary(&self) -> &FormulaSummary {
        &self.built.summary
    }

    /// Writes it in the format that it was built for. The output needs no buffer of its own.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        match self.format {
            Format::Qcir => qcir::write(&self.built.encoded.formula, &self.comments(), &mut output),
            format => {
                dimacs::write(&self.built.cnf, format == Format::Qdimacs, &self.comments(), &mut output)
            }
        }
    }

    /// What its variables mean.
    pub fn map(&self) -> Map {
        self.legend.map(&self.built)
    }

    fn comments(&self) -> Vec<String> {
        let FormulaSummary { encoding, calls, .. } = *self.summary();
        let Legend { game, document, replay, max_reply, .. } = &self.legend;
        let (holds, fails) =
            if self.format == Format::Dimacs { ("satisfiable", "unsatisfiable") } else { ("true", "false") };
        let meaning = match max_reply {
            None => format!("The formula is {holds} exactly when the document is safe."),
            Some(nodes) => format!(
                "Replies are cut to {nodes} nodes: if it is {fails} the document is unsafe, and otherwise nothing follows."
            ),
        };
        let variables = match encoding {
            Encoding::Region => "Its variables say that Juliet wins from some position in some state.",
            _ => {
                "Juliet's moves are existential and Romeo's universal; the other variables follow from them."
            }
        };
        let mut comments = vec![
            format!("jwin {}: safe rewriting as a formula", env!("CARGO_PKG_VERSION")),
            meaning,
            variables.to_owned(),
            format!("game: {game}"),
            format!("document: {}", document.name),
            format!(
                "options: --replay {replay} --engine {} --encoding {encoding} --calls {calls}",
                self.built.engine
            ),
        ];
        if calls == Calls::Effects {
            comments.push(
                "The call effects come from the native engine, so this is no independent check of them."
                    .to_owned(),
            );
        }
        comments
    }
}
