//! What a document's call nodes mean for its IDs and keys, and which restraints make those agree in every play.
//!
//! A call takes a node's content out of the document, and puts a reply in. So an ID in a call node may or may not
//! be in the result, and a reply may or may not bring one that is lacking. The optimistic game takes the best of
//! both. The pessimistic game restrains Juliet until nothing is left open.
//!
//! | what is found | restraint |
//! |---|---|
//! | A call node has an ID that is given twice, a reference that may lead nowhere, or a part of a key. | She must call it. |
//! | Something outside refers to what a call node has. | She must not call it. |
//! | Something is lacking that a service with `ids_fit` can bring. | She must call that service. |
//!
//! The document is then read again under the restraints, which settle the fate of those nodes.

use rustc_hash::FxHashMap;

use super::supplies;
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::game::automata::Nfa;
use crate::game::rules::Rules;
use crate::game::tags::{Constraints, Doubt};
use crate::schema::datatypes::Role;
use crate::schema::grammar::{ContentId, Expression, ServiceId, Symbol, Term};
use crate::schema::identity::{Ids, Lack, Spot};
use crate::xml::parser::Reader;

/// What becomes of a call node and its content in the plays that Juliet wins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// It cannot be called, so it is an element like any other.
    Uncalled,
    /// It stays, and a reply may follow it.
    Stays,
    /// It is called, since it cannot stay.
    Called,
    /// It is called or dropped.
    Vanishes,
    /// Juliet decides.
    Open,
}

/// The call nodes that have been read so far.
#[derive(Default)]
pub(super) struct CallNodes {
    /// The open elements from the outermost call node on whose content may go.
    depth: usize,
    /// The call nodes among those elements.
    open: Vec<OpenNode>,
    /// The IDs and references whose fate is open.
    names: Vec<LooseName>,
    by_service: OrderedMap<ServiceId, Met>,
    /// By the labels of a call node and of its parent.
    fates: FxHashMap<(Symbol, Option<Symbol>), Fate>,
    /// Whether a service's replies may bring what is lacking.
    supplies: FxHashMap<(ServiceId, Lack), bool>,
}

#[derive(Clone, Copy)]
struct OpenNode {
    service: ServiceId,
    fate: Fate,
    element: usize,
    /// The value of `CallNodes::depth` inside it.
    depth: usize,
}

/// An ID or a reference inside a call node whose fate is open.
struct LooseName {
    role: Role,
    name: Box<str>,
    at: Spot,
    /// The innermost such node.
    node: OpenNode,
}

/// What has been met of one service.
#[derive(Default)]
struct Met {
    /// The number of its last call node among the elements.
    last: usize,
    /// The same for those that lie in no other call node, with that node's fate.
    last_outermost: Option<(usize, Fate)>,
    /// The elements in its nodes, where their fate is open.
    content: OrderedSet<Symbol>,
}

impl CallNodes {
    /// Whether the innermost open element may go with a call.
    #[inline]
    pub fn is_inside(&self) -> bool {
        self.depth > 0
    }

    pub fn fate_of(
        &mut self,
        symbol: Symbol,
        parent: Option<Symbol>,
        service: ServiceId,
        rules: &mut Rules,
    ) -> Fate {
        *self.fates.entry((symbol, parent)).or_insert_with(|| {
            let label = *rules.nfa.grammar.alphabet.label(symbol);
            let may_stay = !target_contents(symbol, rules).is_empty()
                && parent.is_none_or(|parent| may_be_child(symbol, parent, rules));
            let own = rules.service(service);
            if own.is_dropped {
                Fate::Vanishes
            } else if rules.is_barred(own.original) {
                Fate::Uncalled
            } else if rules.offer_of(service).stays_if_called {
                Fate::Stays
            } else if !may_stay
                || rules
                    .nfa
                    .grammar
                    .alphabet
                    .triggers
                    .is_required(label.service)
            {
                Fate::Called
            } else {
                Fate::Open
            }
        })
    }

    /// Notes a start tag, with its service and fate if it is that of a call node.
    pub fn open(&mut self, call: Option<(ServiceId, Fate)>, at: Spot) {
        let is_outermost = !self.is_inside();
        let may_go = call.is_some_and(|(_, fate)| fate != Fate::Stays);
        self.depth += usize::from(may_go || !is_outermost);
        let Some((service, fate)) = call else {
            return;
        };
        let met = self.by_service.entry(service).or_default();
        met.last = at.element;
        if is_outermost {
            met.last_outermost = Some((at.element, fate));
        }
        if may_go {
            self.open.push(OpenNode {
                service,
                fate,
                element: at.element,
                depth: self.depth,
            });
        }
    }

    /// Notes the IDs, references and keys of the element that has just opened inside a call node.
    pub fn note_names(
        &mut self,
        symbol: Symbol,
        at: Spot,
        constraints: &Constraints,
        reader: &Reader<'_>,
        rules: &mut Rules,
    ) {
        let is_sure_to_go = self.open.iter().any(|node| node.fate != Fate::Open);
        if is_sure_to_go {
            return;
        }
        let Some(&node) = self.open.last() else {
            return;
        };
        let label = *rules.nfa.grammar.alphabet.label(symbol);
        if self.by_service[&node.service].content.insert(symbol) && rules.is_in_name_or_key(&label)
        {
            must_call(node.service, rules);
        }
        let uses = constraints.rules.iter().flat_map(|rule| rule.uses());
        let mut names = Vec::new();
        for used in uses.filter(|used| used.datatype.has_roles) {
            let given = reader
                .tag()
                .given()
                .find(|given| used.names.admits(given.namespace, given.local));
            let default = used.default.as_ref().map(|default| &*default.text);
            if let Some(value) = given.map(|given| given.value).or(default) {
                used.datatype.visit_names(value, reader, &mut |role, name| {
                    names.push((role, Box::<str>::from(name)))
                });
            }
        }
        // Several declarations of the element may give the same name.
        names.sort_by(|one, other| one.1.cmp(&other.1));
        names.dedup();
        self.names
            .extend(names.into_iter().map(|(role, name)| LooseName {
                role,
                name,
                at,
                node,
            }));
    }

    /// Notes an end tag inside a call node, or that of the node.
    pub fn close(&mut self) {
        self.open.pop_if(|node| node.depth == self.depth);
        self.depth -= 1;
    }

    /// At the end of the document, holds the names in call nodes against the tables of those outside.
    pub fn settle_names(&mut self, outside: &mut [&mut Ids], rules: &mut Rules) {
        let names = std::mem::take(&mut self.names);
        let is_outside = |name: &str| outside.iter().any(|ids| ids.is_defined(name));
        let mut owners: FxHashMap<&str, OpenNode> = FxHashMap::default();
        for id in names.iter().filter(|loose| loose.role == Role::Id) {
            if owners.insert(&id.name, id.node).is_some() || is_outside(&id.name) {
                must_call(id.node.service, rules);
            }
        }
        for reference in names.iter().filter(|loose| loose.role == Role::IdRef) {
            let owner = owners.get(&*reference.name);
            let goes_with_its_id =
                owner.is_some_and(|owner| owner.element == reference.node.element);
            if !goes_with_its_id && !is_outside(&reference.name) {
                must_call(reference.node.service, rules);
            }
        }
        for id in names.iter().filter(|loose| loose.role == Role::Id) {
            for ids in outside.iter_mut().filter(|ids| ids.is_awaited(&id.name)) {
                ids.note(Role::Id, &id.name, id.at, &mut Vec::new());
                must_not_call(id.node.service, rules);
            }
        }
    }

    /// Whether, in this game, the calls inside the element `scope` make up for something that it lacks.
    pub fn mend(&mut self, lack: &Lack, scope: Spot, rules: &mut Rules) -> bool {
        let mut suppliers = Vec::new();
        for (&service, met) in self
            .by_service
            .iter()
            .filter(|(_, met)| met.last > scope.element)
        {
            if *lack != Lack::Id && supplies::may_bring(&met.content, lack, rules) {
                must_not_call(service, rules);
                return true;
            }
            let known = self.supplies.entry((service, lack.clone()));
            if *known.or_insert_with(|| supplies::replies_may_bring(service, lack, rules)) {
                let outermost = met
                    .last_outermost
                    .filter(|&(element, _)| element > scope.element);
                suppliers.push((service, outermost.map(|(_, fate)| fate)));
            }
        }
        let vouches = |wanted: Fate, rules: &Rules| {
            let mut vouching = suppliers
                .iter()
                .filter(|&&(service, fate)| fate == Some(wanted) && rules.service(service).ids_fit);
            vouching.next().map(|&(service, _)| service)
        };
        if vouches(Fate::Called, rules).is_some() {
            return true;
        }
        if let Some(service) = vouches(Fate::Open, rules) {
            must_call(service, rules);
            return true;
        }
        for &(service, _) in &suppliers {
            let own = rules.service(service);
            let service = own.name.clone();
            let doubt = if own.ids_fit {
                Doubt::NamesOfCalls { service }
            } else {
                Doubt::NamesInReplies { service }
            };
            rules.nfa.listing.doubts_of_play.insert(doubt);
        }
        !suppliers.is_empty() && !rules.is_wary
    }
}

/// The contents that the target has for an element.
fn target_contents(symbol: Symbol, rules: &mut Rules) -> Vec<ContentId> {
    let Nfa {
        grammar, listing, ..
    } = &mut rules.nfa;
    let label = *grammar.alphabet.label(symbol);
    let declarations = listing.constraints.contents(&label, grammar).into_iter();
    declarations
        .filter_map(|(content, is_of_target)| is_of_target.then_some(content))
        .collect()
}

/// Whether the target may allow an element in this parent. It is true if the target says nothing about the parent.
fn may_be_child(child: Symbol, parent: Symbol, rules: &mut Rules) -> bool {
    let contents = target_contents(parent, rules);
    let grammar = &mut rules.nfa.grammar;
    let label = grammar.alphabet.label(child).as_named();
    let child = grammar.alphabet.symbol(label);
    let xsi_type = grammar.alphabet.label(parent).xsi_type;
    let mut trees = Vec::new();
    for &content in &contents {
        trees.extend(grammar.trees(grammar.content(content)));
        for case in &grammar.cases(content, xsi_type).list {
            trees.extend(grammar.trees(case.content));
        }
    }
    let takes_child = |&tree: &Term| matches!(*grammar.expression(tree), Expression::Element(test, _) if grammar.alphabet.may_match(test, child));
    contents.is_empty() || trees.iter().any(takes_child)
}

fn must_call(service: ServiceId, rules: &mut Rules) {
    let original = rules.service(service).original;
    rules.wanted_restraints.must_call.insert(original);
}

fn must_not_call(service: ServiceId, rules: &mut Rules) {
    let original = rules.service(service).original;
    rules.wanted_restraints.must_not_call.insert(original);
}
