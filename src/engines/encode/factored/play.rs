//! Plays a position from left to right, with a variable for each of Juliet's decisions.
//!
//! **An example.** The document is `f g`, where `f` returns `a | b`. Its prefix is ∃ call(f) ∀ x ∃ call(g). The target
//! reads `f` under the guard ¬call(f), then `a` under call(f) ∧ ¬x, then `b` under call(f) ∧ x, and so on. So every
//! letter that can be in the result is read once, under the condition that it is.
//!
//! **Claim: the circuit is true exactly when Juliet wins, unless a reply was cut.** The prefix is the order of the
//! moves, and all bits of a reply come before any move inside it. For each assignment, the letters whose guards hold
//! are the result of that play. If a reply was cut, Romeo lacks some moves, so only a false circuit decides.

use rustc_hash::FxHashMap;

use super::reader::{ContentEnds, Letter, Member, Reader, Tools};
use super::shown::{CallId, CallWires, ShownReply};
use super::workbench::{
    Closing, Contents, Factored, FailureCount, Readers, Reply, SpelledWish, Subgame,
};
use crate::base::error::{Error, Result};
use crate::base::ids::{IdVec, OrderedMap, sorted_set};
use crate::base::limits::Budget;
use crate::engines::encode::encoded::{Decision, Encoded, Meanings, Role, Unnumbered};
use crate::game::automata::{Pair, State, successors};
use crate::game::document::{
    Collapsed, ForestId, Item, Node, OpenLevel, Order, PlayPosition, SiteId,
};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Level, Quantifier, Wire};
use crate::schema::grammar::{ServiceId, Symbol, Term};

/// The finished circuit, with what its inputs mean.
pub(crate) struct FactoredCircuit {
    pub circuit: Circuit,
    pub output: Wire,
    pub inputs: Vec<(Wire, Role, Option<SiteId>)>,
    pub decisions: Vec<Decision>,
    /// Romeo lacks some replies, so only a false circuit decides.
    pub is_cut: bool,
    /// The reply to the position's own call, if it has one.
    pub shown: Option<ShownReply>,
    pub calls: IdVec<CallId, CallWires>,
    /// Those of the calls that stand in the position itself.
    pub call_at: FxHashMap<SiteId, CallId>,
    /// The wishes that were offered, in their order.
    pub wishes: OrderedMap<ServiceId, SpelledWish>,
}

impl FactoredCircuit {
    pub fn finish(self, simplifies: bool, budget: &Budget) -> Result<Encoded> {
        let draft = Unnumbered {
            circuit: self.circuit,
            output: self.output,
            moves: self
                .decisions
                .iter()
                .map(|decision| decision.call_if[0])
                .collect(),
            has_clauses: false,
            meanings: Meanings {
                decisions: self.decisions,
                inputs: self.inputs,
                ..Meanings::default()
            },
        };
        draft.finish(!self.is_cut, simplifies, budget)
    }
}

impl<'a> Factored<'a> {
    pub fn new(rules: &'a mut Rules, document: &'a Collapsed, budget: &'a Budget) -> Factored<'a> {
        Factored {
            rules,
            document,
            in_advance: FxHashMap::default(),
            wishes: Vec::new(),
            spelled_wishes: OrderedMap::default(),
            budget,
            circuit: Circuit::new(),
            game: Subgame::default(),
            contents: Contents::default(),
            failures: FailureCount::default(),
            is_cut: false,
            decisions_met: 0,
            calls: IdVec::default(),
            call_at: FxHashMap::default(),
            inputs: Vec::new(),
            decisions: Vec::new(),
            fixed_ends: FxHashMap::default(),
        }
    }

    /// Puts the decision at a call node of the document before all other moves, and gives its variable.
    pub fn decide_in_advance(&mut self, site: SiteId) -> Wire {
        let calls = self.input(Level::default(), Role::Call, Some(site));
        self.in_advance.insert(site, calls);
        calls
    }

    /// Makes Juliet call a node of the document.
    pub fn require_call(&mut self, site: SiteId) {
        self.in_advance.insert(site, Wire::TRUE);
    }

    pub fn encode(mut self, position: &PlayPosition) -> Result<FactoredCircuit> {
        self.failures.left = position.failures_left(self.rules);
        if let Some(most) = self.failures.left.counted() {
            let mut trial = Factored::new(self.rules, self.document, self.budget);
            trial.failures.left = self.failures.left;
            trial.offer_wishes(self.wishes.clone());
            for (&site, &calls) in &self.in_advance {
                if calls == Wire::TRUE {
                    trial.require_call(site);
                } else {
                    trial.decide_in_advance(site);
                }
            }
            let (output, _) = trial.play(position)?;
            let Factored {
                circuit, failures, ..
            } = trial;
            self.prepare_counters(most, &circuit, output, &failures.bits);
        }
        let (output, shown) = self.play(position)?;
        let FailureCount {
            bits, counter_of, ..
        } = &self.failures;
        if !counter_of.is_empty() && counter_of.len() != bits.len() {
            return Err(Error::internal(
                "counting the failures has changed which calls there are",
            ));
        }
        Ok(FactoredCircuit {
            output,
            circuit: self.circuit,
            inputs: self.inputs,
            decisions: self.decisions,
            is_cut: self.is_cut,
            shown,
            calls: self.calls,
            call_at: self.call_at,
            wishes: self.spelled_wishes,
        })
    }

    /// The wire that says that Juliet wins from a position, and the reply to the position's own call.
    fn play(&mut self, position: &PlayPosition) -> Result<(Wire, Option<ShownReply>)> {
        self.spell_wishes()?;
        let mut inner: Option<(&OpenLevel, Readers)> = None;
        let mut shown = None;
        for level in position.levels.iter().rev() {
            let mut readers = self.resumed(level)?;
            if let Some((content_level, content)) = inner {
                self.close_level(content_level, &content, &mut readers)?;
            } else if let Some((service, depth)) = position.call {
                shown = Some(self.show_reply(service, depth, &mut readers)?);
            }
            for rest in &level.rest {
                self.play_items(rest.items(), rest.depth, &mut readers)?;
            }
            inner = Some((level, readers));
        }
        let documents = inner.map_or(Vec::new(), |(_, readers)| readers.0);
        let mut is_valid = Vec::new();
        for target in self.rules.target.languages.clone() {
            let reader = documents.iter().find(|(model, _)| *model == target);
            is_valid
                .push(reader.map_or(Wire::FALSE, |(_, reader)| reader.accepts(&mut self.tools())));
        }
        let is_valid = self.circuit.and(is_valid);
        let mut conditions = vec![self.finish_subgame(is_valid)];
        conditions.extend(self.justify_claims()?);
        Ok((self.circuit.and(conditions), shown))
    }

    /// The readers of an open level, in the states to which the play so far has led them.
    fn resumed(&mut self, level: &OpenLevel) -> Result<Readers> {
        let pairs = self.rules.states.pairs(level.state).clone();
        let models = sorted_set(pairs.iter().map(|&(model, _)| model).collect());
        let has_runs = level.rest.iter().any(|rest| has_run(rest.items()));
        self.readers_after(&models, &pairs, has_runs)
    }

    /// The readers of the models after a stretch that is given by where it takes each of them.
    /// A later stretch of that kind relates single states, so the readers must then be unfactored.
    fn readers_after(
        &mut self,
        models: &[Term],
        relation: &[Pair],
        has_later_runs: bool,
    ) -> Result<Readers> {
        let mut readers = Vec::new();
        for &model in models {
            let states: Vec<Term> = successors(relation, model).collect();
            if states.is_empty() {
                continue;
            }
            let reader = if has_later_runs {
                Reader::unfactored(&states)
            } else {
                Reader::either(&states, &mut self.rules.nfa, self.budget)?
            };
            readers.push((model, reader));
        }
        Ok(Readers(readers))
    }

    /// Readers that have read nothing yet. The models must be sorted.
    pub(super) fn fresh_readers(&mut self, models: &[Term]) -> Result<Readers> {
        self.readers_after(models, &identity(models), false)
    }

    fn close_level(
        &mut self,
        level: &OpenLevel,
        content: &Readers,
        outer: &mut Readers,
    ) -> Result<()> {
        let Some((node, depth)) = level.element else {
            return Ok(());
        };
        let closing = Closing {
            symbol: node.symbol,
            content: self.ends(content),
            guard: Wire::TRUE,
            depth,
            site: node.site,
            is_in_reply: false,
        };
        self.close(closing, outer).map(drop)
    }

    fn play_items(&mut self, items: &[Item], depth: Depth, readers: &mut Readers) -> Result<()> {
        for &item in items {
            self.check()?;
            match item {
                Item::Leaf(leaf) => self.read(Letter::Leaf(leaf), Wire::TRUE, readers)?,
                Item::Node(node) => self.play_node(node, depth, readers)?,
                Item::Run(run) => {
                    for (_, reader) in &mut readers.0 {
                        reader.follow(self.rules.runs.relation(run), &mut self.circuit);
                    }
                }
            }
        }
        Ok(())
    }

    fn play_node(&mut self, node: Node, depth: Depth, readers: &mut Readers) -> Result<()> {
        let models = self.content_models(node.symbol, depth, readers);
        let closing = Closing {
            symbol: node.symbol,
            content: self.play_content(node.content, models, depth)?,
            guard: Wire::TRUE,
            depth,
            site: node.site,
            is_in_reply: false,
        };
        self.close(closing, readers).map(drop)
    }

    fn play_content(
        &mut self,
        forest: ForestId,
        models: Vec<Term>,
        depth: Depth,
    ) -> Result<ContentEnds> {
        self.budget.descend()?;
        if models.is_empty() {
            return Ok(ContentEnds::default());
        }
        let key = (forest, models, depth);
        if let Some(ends) = self.fixed_ends.get(&key) {
            return Ok(ends.clone());
        }
        let decisions_before = self.decisions_met;
        let (relation, items) = match &self.document.forests[forest][..] {
            [Item::Run(run), later @ ..] => (self.rules.runs.relation(*run).to_vec(), later),
            items => (identity(&key.1), items),
        };
        let mut readers = self.readers_after(&key.1, &relation, has_run(items))?;
        self.play_items(items, depth, &mut readers)?;
        let ends = self.ends(&readers);
        if self.decisions_met == decisions_before {
            self.fixed_ends.insert(key, ends.clone());
        }
        Ok(ends)
    }

    /// The models by which an element's content is checked, sorted: the readers' own, and those of its validator.
    pub(super) fn content_models(
        &mut self,
        symbol: Symbol,
        depth: Depth,
        readers: &Readers,
    ) -> Vec<Term> {
        let validator = self.validator(symbol, depth);
        let mut models = Vec::new();
        let own = if self.rules.nfa.is_dropped(symbol) {
            &[]
        } else {
            &readers.0[..]
        };
        for reader in own.iter().map(|(_, reader)| reader).chain(&validator) {
            models.extend(reader.content_models(symbol, &mut self.rules.nfa));
        }
        // A piece of text has an empty content, which a factored reader does not name.
        if self
            .rules
            .nfa
            .grammar
            .alphabet
            .label(symbol)
            .piece
            .is_some()
        {
            models.push(Term::EMPTY);
        }
        sorted_set(models)
    }

    /// The service that Juliet may call at an element with this label.
    pub(super) fn callable(&self, symbol: Symbol, depth: Depth) -> Option<ServiceId> {
        self.rules.offer(symbol, depth).map(|offer| offer.service)
    }

    fn validator(&self, symbol: Symbol, depth: Depth) -> Option<Reader> {
        let accepts = self
            .rules
            .service(self.callable(symbol, depth)?)
            .validator?;
        Some(Reader::unfactored(&[accepts]))
    }

    /// Reads an element, and lets Juliet call it if it is a call node.
    pub(super) fn close(
        &mut self,
        closing: Closing,
        readers: &mut Readers,
    ) -> Result<Option<CallId>> {
        let Closing {
            symbol,
            guard,
            depth,
            site,
            ..
        } = closing;
        let letter = Letter::Element(symbol, &closing.content);
        let can_stay = if self.rules.nfa.is_dropped(symbol) {
            Wire::FALSE
        } else {
            guard
        };
        let Some(service) = self.callable(symbol, depth) else {
            return self.read(letter, can_stay, readers).map(|()| None);
        };
        let mut has_valid_parameters = Wire::TRUE;
        if let Some(mut validator) = self.validator(symbol, depth) {
            validator.read(letter, Wire::TRUE, &mut self.tools())?;
            has_valid_parameters = validator.accepts(&mut self.tools());
        }
        let calls = self.decision(&closing);
        let is_called = self.circuit.and([guard, calls]);
        let duty = self.circuit.or([!is_called, has_valid_parameters]);
        self.game.duties.push(duty);

        let failure = self.failure(service, is_called, site);
        let is_answered = self.circuit.and([calls, !failure.fails]);
        let stays = if self.rules.offer_of(service).stays_if_called {
            guard
        } else {
            self.circuit.and([can_stay, !is_answered])
        };
        self.read(letter, stays, readers)?;
        let is_spelled = has_valid_parameters != Wire::FALSE && is_called != Wire::FALSE;
        let mut wires = CallWires {
            decision: calls,
            failure,
            bits: Vec::new(),
            script: Vec::new(),
            is_spelled,
        };
        if is_spelled {
            let reply = self.begin_reply(depth.inside_reply(), site);
            let first_input = self.inputs.len();
            let is_replied = self.circuit.and([guard, is_answered]);
            let is_replied = self.play_wish(service, is_replied, reply, readers)?;
            if let ShownReply::Script(script) = self.play_reply(
                self.rules.service(service).replies,
                is_replied,
                reply,
                readers,
            )? {
                wires.script = script;
            }
            let inputs = self.inputs[first_input..].iter().map(|&(input, ..)| input);
            wires.bits = inputs
                .filter(|&input| self.circuit.level(input) == reply.level)
                .collect();
        }
        let call = self.calls.push(wires);
        self.call_at.extend(
            site.filter(|_| !closing.is_in_reply)
                .map(|site| (site, call)),
        );
        Ok(Some(call))
    }

    /// A variable for whether Juliet calls the node, after all moves so far.
    fn decision(&mut self, closing: &Closing) -> Wire {
        self.decisions_met += 1;
        if !closing.is_in_reply
            && let Some(site) = closing.site
        {
            match (
                self.document.order_at(Some(site)),
                self.in_advance.get(&site),
            ) {
                (Order::Call, _) => return Wire::TRUE,
                (Order::Keep, _) => return Wire::FALSE,
                (Order::Free, Some(&calls)) => return calls,
                (Order::Free, None) => {}
            }
        }
        self.game.level = self.game.level.next(Quantifier::Exists);
        let calls = self.input(self.game.level, Role::Call, closing.site);
        if !closing.is_in_reply
            && let Some(site) = closing.site
        {
            self.decisions.push(Decision {
                site,
                state: None,
                active: Wire::TRUE,
                call_if: [calls, Wire::TRUE],
                reply: None,
            });
        }
        calls
    }

    fn show_reply(
        &mut self,
        service: ServiceId,
        depth: Depth,
        readers: &mut Readers,
    ) -> Result<ShownReply> {
        let reply = Reply {
            is_shown: true,
            ..self.begin_reply(depth.inside_reply(), None)
        };
        self.play_reply(
            self.rules.service(service).replies,
            Wire::TRUE,
            reply,
            readers,
        )
    }

    pub(super) fn read(
        &mut self,
        letter: Letter<'_>,
        guard: Wire,
        readers: &mut Readers,
    ) -> Result<()> {
        for (_, reader) in &mut readers.0 {
            reader.read(letter, guard, &mut self.tools())?;
        }
        self.check()
    }

    pub(super) fn ends(&mut self, readers: &Readers) -> ContentEnds {
        let tools = &mut self.tools();
        ContentEnds::new(
            readers
                .0
                .iter()
                .map(|(model, reader)| (*model, reader.ends(tools)))
                .collect(),
        )
    }

    /// Whether every reader accepts.
    pub(super) fn all_accept(&mut self, readers: &Readers) -> Wire {
        let tools = &mut self.tools();
        let accepting: Vec<Wire> = readers
            .0
            .iter()
            .map(|(_, reader)| reader.accepts(tools))
            .collect();
        self.circuit.and(accepting)
    }

    /// Ends the current game, and says whether Juliet has won it.
    pub(super) fn finish_subgame(&mut self, is_valid: Wire) -> Wire {
        let game = std::mem::take(&mut self.game);
        let wins_fairly = self.circuit.and(game.duties.into_iter().chain([is_valid]));
        self.circuit
            .or(game.forfeits.into_iter().chain([wins_fairly]))
    }

    /// The state of the game's automaton in which a content starts that these models check.
    pub(super) fn start_of(&mut self, models: &[Term]) -> State {
        self.rules.states.start(models.iter().copied())
    }

    pub(super) fn input(&mut self, level: Level, role: Role, site: Option<SiteId>) -> Wire {
        let wire = self.circuit.input(level);
        self.inputs.push((wire, role, site));
        wire
    }

    fn tools(&mut self) -> Tools<'_> {
        Tools {
            nfa: &mut self.rules.nfa,
            circuit: &mut self.circuit,
            budget: self.budget,
        }
    }

    /// It is called in every loop that adds gates.
    pub(super) fn check(&self) -> Result<()> {
        self.budget.check_formula(self.circuit.size())?;
        self.rules.check(self.budget)
    }
}

fn has_run(items: &[Item]) -> bool {
    items.iter().any(|item| matches!(item, Item::Run(_)))
}

/// The relation of a stretch in which nothing stands.
fn identity(models: &[Term]) -> Vec<Pair> {
    models.iter().map(|&model| (model, model)).collect()
}
