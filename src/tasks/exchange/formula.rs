//! A game as a formula, for a solver of the caller's choice.

use std::io::{self, Write};

use rustsat::instances::{BasicVarManager, SatInstance};
use rustsat::types::{Lit, Var};

use super::map::{Legend, Map};
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::engines::plan::{Problem, Way};
use crate::engines::schedule::{Builder, Built, Need, choice, plan_problem};
use crate::engines::tuning::CUT_ROUNDS;
use crate::game::document::{GameCache, Input};
use crate::game::options::{Calls, Encoding, Engine, Format, Options};
use crate::game::report::FormulaSummary;
use crate::game::spec::Replay;
use crate::logic::formula::{Quantifier, Wcnf, WeightedFormat, dimacs, qcir};
use crate::tasks::plan::checked_nodes;

/// A formula that is true, or satisfiable, exactly when the document is safe. Only [`Calls::Policy`],
/// [`Calls::Slots`], [cut repetitions](FormulaSummary::rounds), [`Options::max_reply`] and a [doubt](FormulaSummary::doubt) can make it one-sided; see [`FormulaSummary::exact`].
pub struct Formula {
    built: Built,
    format: Format,
    legend: Legend,
    /// The priced literals, if it is the formula for a plan.
    weighted: Option<Wcnf>,
    /// Calls inside replies may make a plan cost more than its weight.
    lacks_costs: bool,
}

pub(crate) fn encode(
    cache: &mut GameCache,
    input: Input<'_>,
    format: Option<Format>,
    options: &Options,
) -> Result<Formula> {
    let replay = options.replay.unwrap_or(cache.replay());
    if let Some(format @ (Format::Wcnf | Format::WcnfOld | Format::Opb)) = format {
        return encode_plan(cache, input, format, replay, options);
    }
    let choice = choice::for_formula(replay, format, options)?;
    let game = cache.name().to_owned();
    options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        opened.stance = choice::first_stance(options);
        let (rules, document) = cache.load(&mut opened, replay.into(), options, budget)?;
        let mut built = Builder {
            rules,
            document: &document,
            choice,
            options,
            has_map: true,
        }
        .chosen(budget)?;
        let doubt = rules.doubt(&document.called);
        built.summary.doubt = doubt.as_ref().map(ToString::to_string);
        built.summary.exact &= doubt.is_none();
        if let (Some(doubt), Some(_)) = (&doubt, built.summary.rounds) {
            let message = format!(
                "the formula cuts replies short, and jwin {doubt}; so neither of its answers \
                 would decide"
            );
            return Err(doubt.error(message));
        }
        let format = format.unwrap_or(if built.engine == Engine::Sat {
            Format::Dimacs
        } else {
            Format::Qdimacs
        });
        let legend = Legend::new(game, rules, document, &built.encoded, replay, budget)?;
        Ok(Formula {
            built,
            format,
            legend,
            weighted: None,
            lacks_costs: false,
        })
    })
}

fn encode_plan(
    cache: &mut GameCache,
    input: Input<'_>,
    format: Format,
    replay: Replay,
    options: &Options,
) -> Result<Formula> {
    if let Some(option) = choice::choice_of_formula(options) {
        return Err(Error::options(format!(
            "{} has an encoding of its own, so leave out {option}",
            Control::Format.set_to(format)
        )));
    }
    let game = cache.name().to_owned();
    options.budget().on_deep_stack(|budget| {
        let (_, document) = cache.load(&mut cache.open(input)?, replay.into(), options, budget)?;
        let nodes = checked_nodes(cache, &document)?;
        let rules = cache.rules();
        let need = if format == Format::Opb {
            Need::Opb
        } else {
            Need::Wcnf
        };
        let problem = plan_problem(rules, &document, &nodes, replay, need, budget)?;
        let lacks_costs = !problem.has_all_costs();
        let Problem {
            encoded, wcnf, way, ..
        } = problem;
        if let Some(doubt) = rules.doubt(&document.called) {
            return Err(doubt.error(format!(
                "no formula has the cheapest plan as its optimum, since jwin {doubt}"
            )));
        }
        let summary = FormulaSummary {
            encoding: if way == Way::ReachByMember {
                Encoding::Factored
            } else {
                Encoding::Play
            },
            calls: if way == Way::Effects {
                Calls::Effects
            } else {
                Calls::Unroll
            },
            variables: wcnf.hard.variables,
            clauses: wcnf.hard.clause_count(),
            blocks: 1,
            exact: true,
            doubt: None,
            max_reply: None,
            rounds: None,
            sight: None,
        };
        let legend = Legend::new(game, rules, document, &encoded, replay, budget)?;
        let built = Built {
            encoded,
            cnf: wcnf.hard.clone(),
            summary,
            engine: Engine::Sat,
        };
        Ok(Formula {
            built,
            format,
            legend,
            weighted: Some(wcnf),
            lacks_costs,
        })
    })
}

impl Formula {
    /// How it was built, and its size.
    pub fn summary(&self) -> &FormulaSummary {
        &self.built.summary
    }

    /// Writes it in the format that it was built for. The output needs no buffer of its own.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        if let Some(weighted) = &self.weighted {
            let format = match self.format {
                Format::Opb => WeightedFormat::Opb,
                Format::WcnfOld => WeightedFormat::OldWcnf,
                _ => WeightedFormat::Wcnf,
            };
            return weighted.write(format, &self.comments(), &mut output);
        }
        match self.format {
            Format::Qcir => qcir::write(&self.built.encoded.formula, &self.comments(), &mut output),
            format => dimacs::write(
                &self.built.cnf,
                format == Format::Qdimacs,
                &self.comments(),
                &mut output,
            ),
        }
    }

    /// The clauses that [`Formula::write`] gives as DIMACS or QDIMACS, or the hard ones of WCNF. OPB has linear constraints besides. Variable 0 is the file's variable 1.
    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.built.cnf.clauses()
    }

    /// The quantifier blocks, from the outside. They alternate, and hold every variable once.
    pub fn prefix(&self) -> impl Iterator<Item = (Quantifier, &[Var])> {
        self.built
            .cnf
            .prefix
            .iter()
            .map(|block| (block.quantifier, &block.variables[..]))
    }

    /// The formula for a solver of the rustsat family, unless it has universal variables or linear constraints.
    ///
    /// ```
    /// use jwin::rustsat::solvers::{Solve, SolverResult};
    /// use jwin::{Document, Format, Game, Options, Quantifier};
    ///
    /// let mut game = Game::from_toml("word = 'f f'\nreplay = 0\ntarget = 'a f'\nservices.f.returns = 'a'", ".")?;
    /// let formula = game.encode(Document::own(), Some(Format::Dimacs), &Options::default())?;
    /// assert_eq!(formula.clauses().count(), formula.summary().clauses);
    /// assert!(formula.prefix().all(|(quantifier, _)| quantifier == Quantifier::Exists));
    ///
    /// let mut solver = rustsat_batsat::BasicSolver::default();
    /// solver.add_cnf(formula.to_sat_instance().unwrap().into_cnf().0)?;
    /// assert_eq!(solver.solve()?, SolverResult::Sat);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_sat_instance(&self) -> Option<SatInstance> {
        let has_sums = self
            .weighted
            .as_ref()
            .is_some_and(|weighted| !weighted.linear.is_empty());
        if !self.built.cnf.is_propositional() || has_sums {
            return None;
        }
        let variables = BasicVarManager::from_next_free(Var::new(self.built.cnf.variables as u32));
        let mut instance = SatInstance::new_with_manager(variables);
        for clause in self.clauses() {
            instance.add_nary(clause);
        }
        Some(instance)
    }

    /// What its variables mean. The map holds the clauses too, to check a solver's answer against them.
    pub fn map(&self) -> Map {
        let mut map = self.legend.map(&self.built, self.format);
        if let Some(weighted) = &self.weighted {
            map.set_prices(weighted, self.lacks_costs);
        }
        map
    }

    fn comments(&self) -> Vec<String> {
        let FormulaSummary {
            encoding,
            calls,
            exact,
            max_reply,
            sight,
            rounds,
            ..
        } = *self.summary();
        let Legend {
            game,
            document,
            replay,
            failures,
            ..
        } = &self.legend;
        let (holds, fails) = if self.format == Format::Dimacs {
            ("satisfiable", "unsatisfiable")
        } else {
            ("true", "false")
        };
        let is_plan = self.weighted.is_some();
        let meaning = match (max_reply, calls) {
            _ if self.lacks_costs => "Each model of the hard clauses is a safe plan. None costs \
                                      less than the optimum, but calls inside replies may add to \
                                      that."
                .to_owned(),
            _ if is_plan => "Each model of the hard clauses is a safe plan, and the optimum is \
                             the cost of the cheapest."
                .to_owned(),
            _ if exact => format!("The formula is {holds} exactly when the document is safe."),
            _ if rounds.is_some() => format!(
                "Repetitions in replies are cut to {CUT_ROUNDS} rounds: if it is {fails} the \
                 document is unsafe, and otherwise nothing follows."
            ),
            (None, _) => {
                format!(
                    "The formula is one-sided: if it is {holds} the document is safe, and \
                     otherwise nothing follows."
                )
            }
            (Some(nodes), _) => format!(
                "Replies are cut to {nodes} nodes: if it is {} the document is unsafe, and \
                 otherwise nothing follows.",
                if calls == Calls::Slots { holds } else { fails }
            ),
        };
        let variables = match (encoding, calls) {
            _ if self.format == Format::Opb => {
                "Each term of the objective is a call node, with the cost of its call."
            }
            _ if is_plan => {
                "A soft clause says that a call node is not called, and its weight is that call's \
                 cost."
            }
            (_, Calls::Slots) => {
                "Its variables spell Romeo's replies, and say where Juliet can get against them."
            }
            (_, Calls::Policy) if exact => {
                "Its variables are Juliet's moves and what follows from them. No move needs a look \
                 ahead, so it is exact."
            }
            (_, Calls::Policy) => "Its variables are Juliet's moves and what follows from them.",
            (Encoding::Region, _) => {
                "Its variables say that Juliet wins from some position in some state."
            }
            _ => {
                "Juliet's moves are existential and Romeo's universal; the other variables follow \
                 from them."
            }
        };
        let bound = match (max_reply, sight) {
            (Some(nodes), _) => format!(", replies up to {nodes} nodes"),
            (_, Some(sight @ 1..)) => format!(", sight {sight}"),
            _ => String::new(),
        };
        let mut comments = vec![
            format!(
                "jwin {}: safe rewriting as a formula",
                env!("CARGO_PKG_VERSION")
            ),
            meaning,
            variables.to_owned(),
            format!("game: {game}"),
            format!("document: {}", document.name),
            format!(
                "made with: replay {replay}, engine {}, encoding {encoding}, calls {calls}{bound}",
                self.built.engine
            ),
        ];
        comments.extend(
            self.summary()
                .doubt
                .iter()
                .map(|doubt| format!("It is one-sided since jwin {doubt}.")),
        );
        if !failures.is_none() {
            comments.push(format!("failures: {failures}"));
        }
        if calls == Calls::Effects {
            comments.push(
                "The call effects come from the native engine, so this is no independent check of \
                 them."
                    .to_owned(),
            );
        }
        comments
    }
}
