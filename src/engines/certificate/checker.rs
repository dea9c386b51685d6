//! Checks that the claims about calls carry the winner through the document, and Romeo through his replies.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::file::rejection;
use super::format::{Claim, File, Recipe, Token};
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, State, Tally};
use crate::game::document::{Collapsed, ForestId, Item, Node};
use crate::game::replies::Derivations;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::rules::moves::{CallMove, Move, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{Bindings, Label, Landing, Piece, ServiceId, Symbol};
use crate::xml::parser::syntax::split_name;

pub(crate) type States = BTreeSet<State>;

pub(crate) struct Checker<'a> {
    pub file: &'a File,
    pub rules: &'a mut Rules,
    pub budget: &'a Budget,
    document: Collapsed,
    labels: Vec<Symbol>,
    states: Vec<State>,
    /// By service and start: each claim's rank and ends.
    claims: FxHashMap<(ServiceId, State), Vec<(Depth, States)>>,
    traces: FxHashMap<(ForestId, State, Depth), Rc<[States]>>,
    forced: FxHashMap<(ForestId, State, States, Depth), bool>,
}

pub(super) fn entry<T>(list: &[T], index: usize) -> Result<&T> {
    list.get(index)
        .ok_or_else(|| rejection("it refers to an entry that it does not have"))
}

impl<'a> Checker<'a> {
    pub fn new(
        file: &'a File,
        rules: &'a mut Rules,
        document: Collapsed,
        budget: &'a Budget,
    ) -> Result<Checker<'a>> {
        let mut checker = Checker {
            file,
            rules,
            budget,
            document,
            labels: Default::default(),
            states: Default::default(),
            claims: Default::default(),
            traces: Default::default(),
            forced: Default::default(),
        };
        for label in &file.labels {
            let service = label
                .service
                .as_deref()
                .map(|name| checker.service(name))
                .transpose()?;
            let bindings = if service.is_some() {
                label.landing.as_ref()
            } else {
                None
            };
            let landing = checker.landing(bindings);
            if let Some(service) = service {
                checker.rules.land(service, landing, budget)?;
            }
            let alphabet = &mut checker.rules.nfa.grammar.alphabet;
            let name = alphabet.name(&label.namespace, split_name(&label.name).1);
            let spelled = alphabet.atom(&label.name);
            let xsi_type = label
                .xsi_type
                .as_ref()
                .map(|(namespace, local)| alphabet.name(namespace, local));
            let fails = label.fails.iter().map(|rule| {
                rule.parse()
                    .map_err(|_| rejection("a fingerprint is malformed"))
            });
            let fails = alphabet.failures(fails.collect::<Result<_>>()?);
            checker.labels.push(
                alphabet.symbol(Label {
                    fails,
                    piece: label
                        .piece
                        .map(|(is_blank, is_whole)| Piece { is_blank, is_whole }),
                    name,
                    spelled,
                    service,
                    landing,
                    xsi_type,
                    nil: label.nil,
                }),
            );
        }
        for recipe in &file.states {
            let state = checker.follow(recipe)?;
            checker.states.push(state);
        }
        for claim in &file.claims {
            let key = (checker.claimed_service(claim)?, checker.state(claim.start)?);
            let ends = checker.set(&claim.ends)?;
            checker
                .claims
                .entry(key)
                .or_default()
                .push((claim.rank.map_or(Depth::UNBOUNDED, Depth), ends));
        }
        Ok(checker)
    }

    pub fn service(&self, name: &str) -> Result<ServiceId> {
        let index = self
            .rules
            .services
            .iter()
            .position(|service| service.name == name);
        index
            .map(ServiceId::new)
            .ok_or_else(|| rejection(format_args!("the game has no service `{name}`")))
    }

    fn landing(&mut self, bindings: Option<&Bindings>) -> Landing {
        let bound = |prefix: &str| {
            bindings?
                .iter()
                .find(|binding| binding.0 == prefix)
                .map(|binding| binding.1.as_str())
        };
        let entries = bindings.into_iter().flatten();
        let added =
            entries.filter_map(|(name, value)| Some((name.strip_prefix("xml:")?, value.as_str())));
        let alphabet = &mut self.rules.nfa.grammar.alphabet;
        let namespaces = alphabet.rebound(Landing::ROOT, bound);
        alphabet.with_added_attributes(namespaces, &Vec::from_iter(added))
    }

    pub fn claimed_service(&mut self, claim: &Claim) -> Result<ServiceId> {
        let service = self.service(&claim.service)?;
        let landing = self.landing(claim.landing.as_ref());
        self.rules.land(service, landing, self.budget)
    }

    pub fn state(&self, number: usize) -> Result<State> {
        entry(&self.states, number).copied()
    }

    pub fn set(&self, numbers: &[usize]) -> Result<States> {
        numbers.iter().map(|&number| self.state(number)).collect()
    }

    fn follow(&mut self, recipe: &Recipe) -> Result<State> {
        self.rules.check(self.budget)?;
        let state = |number| entry(&self.states, number).copied();
        let label = |number| entry(&self.labels, number).copied();
        Ok(match *recipe {
            Recipe::Dead => State::DEAD,
            Recipe::Start => self.rules.start(),
            Recipe::Validator(ref name) => self
                .rules
                .validator_of(self.service(name)?)
                .unwrap_or(State::DEAD),
            Recipe::Open(outer, symbol) => self.rules.open(state(outer)?, label(symbol)?),
            Recipe::OpenCallable(outer, symbol) => {
                self.rules.open_callable(state(outer)?, label(symbol)?)
            }
            Recipe::Close(outer, symbol, inner) => {
                self.rules
                    .close(state(outer)?, label(symbol)?, state(inner)?)
            }
            Recipe::Text(before) => self.rules.after_leaf(state(before)?, Leaf::Text),
            Recipe::Space(before) => self.rules.after_leaf(state(before)?, Leaf::Space),
            Recipe::Comment(before) => self.rules.after_leaf(state(before)?, Leaf::Comment),
            Recipe::CompletedExcept(inner, ref failed) => self
                .rules
                .satisfying(state(inner)?, |index, _| !failed.contains(&index))
                .unwrap_or(State::DEAD),
            Recipe::AfterFailures(plain, failures) => self
                .rules
                .states
                .with_tally(state(plain)?, Tally { failures, paid: 0 }),
            Recipe::Completed(inner) => self.rules.completed(state(inner)?).unwrap_or(State::DEAD),
        })
    }

    /// Checks that each claim follows from its reply or invariant.
    pub fn check_evidence(&mut self) -> Result<()> {
        match self.file.verdict {
            Verdict::Safe => self.check_invariants(),
            Verdict::Unsafe => self.check_replies(),
            Verdict::Unknown => Err(rejection("it claims no verdict")),
        }
    }

    /// Checks that the claims, if true, give the verdict.
    pub fn check_verdict(&mut self, depth: Depth) -> Result<()> {
        let is_safe = self.file.verdict == Verdict::Safe;
        let root = self.document.root;
        let start = self.rules.start();
        let mut goal = self.ends(root, start, depth)?;
        goal.retain(|&end| self.rules.accepts(end) == is_safe);
        if !self.forces(root, start, goal, depth)? {
            return Err(rejection(format_args!(
                "its claims do not make this document {} at this replay",
                self.file.verdict
            )));
        }
        Ok(())
    }

    /// A claim may rely on itself: Romeo wins an endless play.
    fn check_replies(&mut self) -> Result<()> {
        for (number, claim) in self.file.claims.iter().enumerate() {
            let service = self.claimed_service(claim)?;
            let reply = self.promised(claim.reply.as_deref().unwrap_or_default(), service)?;
            let reply = reply.ok_or_else(|| {
                rejection(format_args!(
                    "the reply of claim {number} is none that `{}` may give",
                    claim.service
                ))
            })?;
            if !self.forces(
                reply,
                self.state(claim.start)?,
                self.set(&claim.ends)?,
                claim.rank.map_or(Depth::UNBOUNDED, Depth).inside_reply(),
            )? {
                return Err(rejection(format_args!(
                    "the reply of claim {number} does not force its ends"
                )));
            }
        }
        Ok(())
    }

    /// The reply as a forest, if the service's language can write it.
    fn promised(&mut self, tokens: &[Token], service: ServiceId) -> Result<Option<ForestId>> {
        let mut items = Vec::new();
        let mut open = Vec::new();
        for token in tokens {
            match *token {
                Token::Text => items.push(Item::Leaf(Leaf::Text)),
                Token::Open(label) => {
                    open.push((*entry(&self.labels, label)?, std::mem::take(&mut items)))
                }
                Token::Close => {
                    let Some((symbol, siblings)) = open.pop() else {
                        return Ok(None);
                    };
                    let content = self
                        .document
                        .forests
                        .intern(std::mem::replace(&mut items, siblings).into());
                    items.push(Item::Node(Node {
                        symbol,
                        content,
                        site: None,
                    }));
                }
            }
        }
        let reply = self.document.forests.intern(items.into());
        let language = self.rules.service(service).replies;
        let derivation = Derivations::default().of(
            reply,
            language,
            &self.document.forests,
            self.rules,
            self.budget,
        )?;
        Ok((open.is_empty() && derivation.is_some()).then_some(reply))
    }

    /// The ends of the claims that apply to a call made at `depth`.
    pub fn claimed(&self, call: CallMove) -> impl Iterator<Item = &States> {
        let CallMove {
            service,
            start,
            depth,
            ..
        } = call;
        let applies = move |rank: Depth| {
            if self.file.verdict == Verdict::Safe {
                rank <= depth
            } else {
                rank >= depth
            }
        };
        self.claims
            .get(&(service, start))
            .into_iter()
            .flatten()
            .filter(move |claim| applies(claim.0))
            .map(|claim| &claim.1)
    }

    fn ends(&mut self, forest: ForestId, start: State, depth: Depth) -> Result<States> {
        Ok(self
            .trace(forest, start, depth)?
            .last()
            .cloned()
            .unwrap_or_default())
    }

    /// The states at each position that reading and the claimed calls lead to.
    fn trace(&mut self, forest: ForestId, start: State, depth: Depth) -> Result<Rc<[States]>> {
        if let Some(trace) = self.traces.get(&(forest, start, depth)) {
            return Ok(trace.clone());
        }
        self.budget.descend()?;
        let mut trace = vec![States::from([start])];
        for &item in &*self.document.forests[forest].clone() {
            let mut after = States::new();
            for &state in &trace[trace.len() - 1] {
                self.rules.check(self.budget)?;
                let Item::Node(node) = item else {
                    after.insert(self.after_leaf(state, item));
                    continue;
                };
                let inner = self.rules.enter(state, node.symbol, depth);
                for end in self.ends(node.content, inner, depth)? {
                    for choice in self
                        .rules
                        .moves_at(Position::new(state, node.symbol, end, depth))
                    {
                        match choice {
                            Move::Read(next) | Move::Fail(next) => _ = after.insert(next),
                            Move::Call(call) => after.extend(self.claimed(call).flatten()),
                        }
                    }
                }
            }
            trace.push(after);
        }
        Ok(self
            .traces
            .entry((forest, start, depth))
            .or_insert(trace.into())
            .clone())
    }

    fn after_leaf(&mut self, state: State, item: Item) -> State {
        self.rules.after_leaf(
            state,
            if let Item::Leaf(leaf) = item {
                leaf
            } else {
                Leaf::Comment
            },
        )
    }

    /// Whether the claims let the winner make this forest end in `goal`.
    fn forces(
        &mut self,
        forest: ForestId,
        start: State,
        goal: States,
        depth: Depth,
    ) -> Result<bool> {
        let key = (forest, start, goal, depth);
        if let Some(&forces) = self.forced.get(&key) {
            return Ok(forces);
        }
        self.budget.descend()?;
        self.budget.check_table(8 * self.forced.len())?;
        let items = self.document.forests[forest].clone();
        let trace = self.trace(forest, start, depth)?;
        let (_, _, goal, _) = &key;
        let mut good = goal.clone();
        for (&item, states) in items.iter().zip(&*trace).rev() {
            let mut before = States::new();
            for &state in states {
                let is_good = match item {
                    // Whatever is called inside, the run stays dead.
                    _ if state == State::DEAD => good.contains(&state),
                    Item::Node(node) => {
                        let inner = self.rules.enter(state, node.symbol, depth);
                        let mut ends = self.ends(node.content, inner, depth)?;
                        ends.retain(|&end| self.closes_well(state, node.symbol, end, &good, depth));
                        self.forces(node.content, inner, ends, depth)?
                    }
                    leaf => good.contains(&self.after_leaf(state, leaf)),
                };
                if is_good {
                    before.insert(state);
                }
            }
            good = before;
        }
        Ok(*self.forced.entry(key).or_insert(good.contains(&start)))
    }

    /// Juliet needs one good move at a closing tag, and a call is good only if its failure is too. Romeo needs both of her
    /// moves to be good for him, and a call is so if a reply or its failure is.
    pub fn closes_well(
        &mut self,
        before: State,
        symbol: Symbol,
        end: State,
        good: &States,
        depth: Depth,
    ) -> bool {
        let moves = self
            .rules
            .moves_at(Position::new(before, symbol, end, depth));
        let by_reading = good.contains(&moves.read);
        let Some(call) = moves.live_call() else {
            return by_reading;
        };
        let by_reply = || self.claimed(call).any(|ends| ends.is_subset(good));
        let by_failure = call.failed.map(|failed| good.contains(&failed));
        if self.file.verdict == Verdict::Safe {
            by_reading || (by_failure != Some(false) && by_reply())
        } else {
            by_reading && (by_failure == Some(true) || by_reply())
        }
    }
}
