//! How a call enters a formula: by its replies, by where they end, or by its effect.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::arena::Arena;
use super::call_tables::{CallForm, Effect};
use super::method::Method;
use super::trace::States;
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::ids::{Id, sorted_set};
use crate::base::limits::limit_error;
use crate::engines::native;
use crate::engines::tuning::{AUTO_REPLY_STATES, AUTO_UNROLLED_NODES};
use crate::game::automata::{Leaf, State, Tree};
use crate::game::document::{ForestId, Item, Node};
use crate::game::replies::size::{self, Shape};
use crate::game::replies::truncate;
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Term};

impl Arena<'_> {
    pub fn use_method(&mut self, method: Method) -> Result<()> {
        match method {
            Method::Unroll | Method::Slots { .. } => {}
            Method::ShortReplies { nodes } => self.truncate_replies(nodes)?,
            Method::Effects => self.calls.with_moves = CallForm::Effect,
            Method::Policy { sight } => {
                (self.calls.with_moves, self.walks.sight.trees) = (CallForm::Policy, sight)
            }
            Method::Squaring => {
                (self.calls.with_moves, self.calls.typing) =
                    (CallForm::Squared, Some(self.typing_for_squaring()?))
            }
        }
        Ok(())
    }

    /// Leaves Romeo only the replies of at most `nodes` nodes, where he had infinitely many.
    fn truncate_replies(&mut self, nodes: u32) -> Result<()> {
        for service in (0..self.calls.replies.len()).map(ServiceId::new) {
            if !matches!(
                *self.shape(service, AUTO_REPLY_STATES)?,
                Shape::Finite { .. }
            ) {
                let replies = &mut self.calls.replies[service.index()];
                *replies = truncate::up_to(*replies, nodes, self.rules, self.budget)?;
                if *replies == Term::NOTHING {
                    let name = &self.rules.service(service).name;
                    return Err(limit_error(
                        &format!("the shortest reply of `{name}`"),
                        nodes,
                        Control::Option("max_reply"),
                    ));
                }
                self.calls.shapes.remove(&service);
            }
        }
        Ok(())
    }

    /// Whether the replies, and theirs in turn, are few enough to unroll.
    pub fn is_unrolling_small(&mut self, depth: Depth) -> Result<bool> {
        if !depth.inside_reply().allows_calls() {
            return Ok(true);
        }
        let mut sizes = FxHashMap::default();
        let mut total = 0.0;
        for site in &self.document.sites {
            if let Some(service) = self.rules.called_by(site.symbol) {
                total += self.unrolled_size_of(service, depth, &mut sizes)?;
            }
        }
        Ok(total <= AUTO_UNROLLED_NODES)
    }

    /// An upper bound. A call that needs no unrolling adds nothing.
    fn unrolled_size_of(
        &mut self,
        service: ServiceId,
        depth: Depth,
        sizes: &mut FxHashMap<(ServiceId, Depth), f64>,
    ) -> Result<f64> {
        if self.form(service, depth) == CallForm::Ends {
            return Ok(0.0);
        }
        if let Some(&size) = sizes.get(&(service, depth)) {
            return Ok(size);
        }
        let shape = self.shape(service, AUTO_REPLY_STATES)?;
        let Shape::Finite { nodes, callees, .. } = &*shape else {
            return Ok(f64::INFINITY);
        };
        if depth.relaxed() == Depth::UNBOUNDED {
            return Ok(f64::INFINITY);
        }
        let mut largest = 0.0f64;
        for &callee in callees {
            largest = largest.max(self.unrolled_size_of(callee, depth.inside_reply(), sizes)?);
        }
        Ok(*sizes
            .entry((service, depth))
            .or_insert(nodes * (1.0 + largest)))
    }

    /// The shape of a service's replies, unless their automaton has more than `most_states`.
    pub fn shape(&mut self, service: ServiceId, most_states: usize) -> Result<Rc<Shape>> {
        if let Some(shape) = self.calls.shapes.get(&service) {
            return Ok(shape.clone());
        }
        let shape = Rc::new(size::of(
            self.calls.replies[service.index()],
            most_states,
            self.rules,
            self.budget,
        )?);
        if !matches!(*shape, Shape::Unexplored) {
            self.calls.shapes.insert(service, shape.clone());
        }
        Ok(shape)
    }

    pub fn form(&mut self, service: ServiceId, depth: Depth) -> CallForm {
        if self.calls.with_moves == CallForm::Effect {
            CallForm::Effect
        } else if depth.inside_reply().allows_calls()
            && self
                .rules
                .nfa
                .may_hold_calls(self.calls.replies[service.index()])
        {
            self.calls.with_moves
        } else {
            CallForm::Ends
        }
    }

    /// The number of nodes in all of a service's replies. Refuses if there are infinitely many.
    pub fn unrollable(&mut self, service: ServiceId) -> Result<f64> {
        match *self.shape(service, usize::MAX)? {
            Shape::Finite { nodes, .. } => Ok(nodes),
            _ => Err(Error::options(format!(
                "`{}` has infinitely many replies with calls in them, so {calls_unroll} works \
                 only at {replay_0}; use {calls_effects}, policy or squaring, or {max_reply_n} to \
                 look for a refutation",
                self.rules.service(service).name,
                calls_unroll = Control::Option("calls").set_to("unroll"),
                replay_0 = Control::Option("replay").set_to("0"),
                calls_effects = Control::Option("calls").set_to("effects"),
                max_reply_n = Control::Option("max_reply").set_to("N")
            ))),
        }
    }

    pub fn listed_replies(&mut self, service: ServiceId) -> Result<Rc<[ForestId]>> {
        let replies = self.calls.replies[service.index()];
        if !self.calls.lists.contains_key(&replies) {
            let nodes = self.unrollable(service)?;
            self.budget.check_formula(nodes as usize).map_err(|error| {
                let name = &self.rules.service(service).name;
                error.restated(format!(
                    "{}: `{name}` has too many replies to list; use {encoding_play}, or leave out \
                     {calls_option}",
                    error.message(),
                    encoding_play = Control::Option("encoding").set_to("play"),
                    calls_option = Control::Option("calls")
                ))
            })?;
        }
        self.list(replies)
    }

    fn list(&mut self, language: Term) -> Result<Rc<[ForestId]>> {
        if let Some(list) = self.calls.lists.get(&language) {
            return Ok(list.clone());
        }
        let mut list = Vec::new();
        self.extend_list(language, &mut Vec::new(), &mut list)?;
        Ok(self
            .calls
            .lists
            .entry(language)
            .or_insert(sorted_set(list).into())
            .clone())
    }

    fn extend_list(
        &mut self,
        rest: Term,
        prefix: &mut Vec<Item>,
        list: &mut Vec<ForestId>,
    ) -> Result<()> {
        self.budget.descend()?;
        if self.rules.nfa.grammar.is_nullable(rest) {
            self.charge(1 + prefix.len() / 2)?;
            list.push(self.forests.intern_ref(prefix.as_slice()));
        }
        for next in &*self.rules.nfa.moves(rest) {
            let trees = match next.tree {
                Tree::Text => vec![Item::Leaf(Leaf::Text)],
                Tree::Element { symbol, content } => self
                    .list(content)?
                    .iter()
                    .map(|&content| {
                        Item::Node(Node {
                            symbol,
                            content,
                            site: None,
                        })
                    })
                    .collect(),
            };
            for tree in trees {
                prefix.push(tree);
                self.extend_list(next.rest, prefix, list)?;
                prefix.pop();
            }
        }
        Ok(())
    }

    /// The states in which a call can end if its reply starts in `start`.
    pub fn call_ends(&mut self, service: ServiceId, start: State, depth: Depth) -> Result<States> {
        if let Some(ends) = self.calls.ends.get(&(service, start, depth)) {
            return Ok(ends.clone());
        }
        let ends = match self.form(service, depth) {
            CallForm::Ends => self.uncalled_ends(self.calls.replies[service.index()], start)?,
            CallForm::Effect => {
                native::Engine::new(self.rules, &mut self.calls.native, self.budget)
                    .call_ends(service, start, depth)?
                    .to_vec()
            }
            CallForm::Policy => self.walked_ends(service, start, depth)?,
            CallForm::Squared => self.squared_ends(service, start, depth)?,
            CallForm::Unrolled => {
                let mut ends = Vec::new();
                for &reply in &*self.listed_replies(service)? {
                    ends.extend_from_slice(
                        &self
                            .trace(reply, [start].into(), depth.inside_reply())?
                            .ends,
                    );
                }
                sorted_set(ends)
            }
        };
        self.charge(1 + ends.len() / 8)?;
        Ok(self
            .calls
            .ends
            .entry((service, start, depth))
            .or_insert(ends.into())
            .clone())
    }

    /// The states in which a forest of a language can end when nothing in it is called.
    pub fn uncalled_ends(&mut self, language: Term, start: State) -> Result<Vec<State>> {
        self.calls
            .reply_ends
            .of(language, start, self.rules, self.budget)
    }

    /// The part of a call's effect that lies within `useful`.
    pub fn effect(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
        useful: Vec<State>,
    ) -> Result<Effect> {
        let key = (service, start, depth, useful);
        if let Some(effect) = self.calls.effects.get(&key) {
            return Ok(effect.clone());
        }
        let (.., useful) = &key;
        let effect = native::Engine::new(self.rules, &mut self.calls.native, self.budget)
            .call_effect(service, start, depth, useful)?;
        Ok(self
            .calls
            .effects
            .entry(key)
            .or_insert(effect.into())
            .clone())
    }
}
