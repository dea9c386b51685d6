//! Finds what a reply's own schema ignores, and the target would not.
//!
//! That is white space, comments and location hints. The game leaves them out of Romeo's replies, so `rewrite` must
//! leave them out of the real ones. The same holds for an `xsi:type` that makes a string an ID.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::sink::{Sink, Why};
use super::validate::{Finding, Validator};
use crate::base::error::{Position, Result};
use crate::game::automata::{Leaf, Nfa};
use crate::game::rules::{Rules, Service};
use crate::schema::grammar::{AttributeName, AttributeRule, Notation, Symbol, Term};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{Event, Given, Reader, XSI_NAMESPACE};

/// What is to be left out of a reply. Elements are numbered from 1 in the order of their start tags, and 0 stands for
/// the top of the reply.
#[derive(Default, PartialEq)]
pub(crate) struct Clutter {
    /// The elements whose character data goes. It is all white space.
    pub spaces: BTreeSet<usize>,
    /// The elements whose comments and processing instructions go.
    pub comments: BTreeSet<usize>,
    /// The attributes that go, by their names as spelled.
    pub attributes: BTreeSet<(usize, String)>,
    /// The attributes `xsi:type` that get another value, with that value.
    pub retyped: BTreeMap<(usize, String), String>,
}

/// Where a reply goes, as far as that decides what is clutter.
pub(crate) struct Destination {
    /// The target's states before the reply.
    pub states: Vec<Term>,
    /// The document is declared standalone, so white space between elements may be invalid.
    pub is_standalone: bool,
    /// A location hint would change which schemas the result is held to.
    pub minds_hints: bool,
    /// The service promises that its IDs and references agree with the rest.
    pub ids_fit: bool,
}

/// Holds a reply to its promise, and notes its clutter on the way.
pub(super) struct ClutterFinder<'a> {
    validator: Validator<'a>,
    destination: &'a Destination,
    open: Vec<OpenElement>,
    elements: usize,
    /// Whether some declaration of an element in the target minds a blank of some kind.
    minded: FxHashMap<(Symbol, Leaf), bool>,
    clutter: Clutter,
    service: &'a Service,
    selected: Selected,
    ruled_out: Option<(Position, Symbol)>,
}

/// What a reading of a reply has found.
pub(super) struct Found {
    pub faults: Vec<Finding>,
    /// The first element that `xsi_type` or `run` rules out.
    pub ruled_out: Option<(Position, Symbol)>,
    pub clutter: Clutter,
    pub selected: Selected,
}

/// What a service's selection takes of a reply. It is empty if the service has none.
#[derive(Default)]
pub(crate) struct Selected {
    /// Whether it takes each element, in the order of the start tags.
    pub elements: Vec<bool>,
    /// The indices of the kept elements with a prefix in which a value may be a qualified name, and so count on the default namespace.
    pub with_named_values: BTreeSet<usize>,
}

/// How an element stands to what enters the document.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// It has passed all steps of the selection so far, and more are to come.
    OnPath,
    Kept,
    Left,
}

struct OpenElement {
    standing: Standing,
    number: usize,
    symbol: Symbol,
    /// White space means nothing in it by the promise, and it has had no other text so far.
    ignores_space: bool,
}

impl<'a> ClutterFinder<'a> {
    pub fn new(
        validator: Validator<'a>,
        service: &'a Service,
        destination: &'a Destination,
    ) -> ClutterFinder<'a> {
        ClutterFinder {
            validator,
            destination,
            open: Vec::new(),
            elements: 0,
            minded: FxHashMap::default(),
            clutter: Clutter::default(),
            service,
            selected: Selected::default(),
            ruled_out: None,
        }
    }

    pub fn finish(self) -> Found {
        Found {
            faults: self.validator.finish(),
            ruled_out: self.ruled_out,
            clutter: self.clutter,
            selected: self.selected,
        }
    }

    /// The standing of an element that opens now. It is noted whether the element is selected.
    fn standing_of(&mut self, symbol: Symbol) -> Standing {
        let Some(selection) = &self.service.selection else {
            return Standing::Kept;
        };
        let Some(parent) = self.open.last() else {
            return Standing::OnPath;
        };
        let depth = self.open.len();
        let alphabet = &self.validator.rules().nfa.grammar.alphabet;
        let standing = match parent.standing {
            Standing::OnPath if !alphabet.matches(selection.steps[depth - 1], symbol) => {
                Standing::Left
            }
            Standing::OnPath if depth == selection.steps.len() => Standing::Kept,
            same => same,
        };
        self.selected
            .elements
            .push(standing == Standing::Kept && parent.standing == Standing::OnPath);
        let label = *alphabet.label(symbol);
        let has_prefix = alphabet.text(label.spelled).contains(':');
        if standing == Standing::Kept
            && has_prefix
            && (label.xsi_type.is_some()
                || self
                    .validator
                    .rules()
                    .promised_constraints(&label)
                    .has_named_values)
        {
            self.selected
                .with_named_values
                .insert(self.selected.elements.len() - 1);
        }
        standing
    }

    fn note(&mut self, leaf: Leaf) {
        let Some(element) = self
            .open
            .last_mut()
            .filter(|element| element.standing == Standing::Kept)
        else {
            return;
        };
        if leaf == Leaf::Text {
            element.ignores_space = false;
            self.clutter.spaces.remove(&element.number);
            return;
        }
        // No schema speaks for the top of a reply, and a DTD would take a CDATA section there for text.
        if element.number == 0 && leaf == Leaf::SignificantSpace {
            return;
        }
        let nfa = &mut self.validator.rules().nfa;
        let is_minded = if element.number == 0 {
            let counts_as_text = self.destination.is_standalone && leaf == Leaf::Space;
            let leaf = if counts_as_text {
                Leaf::SignificantSpace
            } else {
                leaf
            };
            minds(&self.destination.states, leaf, nfa)
        } else {
            let known = self.minded.entry((element.symbol, leaf));
            *known.or_insert_with(|| minds(&declared_contents(element.symbol, nfa), leaf, nfa))
        };
        match leaf {
            Leaf::Comment if is_minded => _ = self.clutter.comments.insert(element.number),
            Leaf::Space | Leaf::SignificantSpace if is_minded && element.ignores_space => {
                self.clutter.spaces.insert(element.number);
            }
            _ => {}
        }
    }

    fn note_type(&mut self, given: &Given<'_>) {
        let is_type = (given.namespace, given.local) == (XSI_NAMESPACE, "type");
        let Some(element) = self
            .open
            .last()
            .filter(|_| is_type && !self.destination.ids_fit)
        else {
            return;
        };
        let rules = self.validator.rules();
        let label = *rules.nfa.grammar.alphabet.label(element.symbol);
        if let Some(plain) = rules.plain_type_for(&label) {
            let value = match split_name(given.value.trim_ascii()) {
                ("", _) => plain.to_owned(),
                (prefix, _) => format!("{prefix}:{plain}"),
            };
            self.clutter
                .retyped
                .insert((element.number, given.spelled.to_owned()), value);
        }
    }

    fn note_hint(&mut self, given: &Given<'_>, reader: &Reader<'_>) {
        let is_hint = given.namespace == XSI_NAMESPACE && given.local.ends_with("chemaLocation");
        let Some(element) = self.open.last() else {
            return;
        };
        if !is_hint || element.number == 0 {
            return;
        }
        let rules = self.validator.rules();
        let as_written = *rules.nfa.grammar.alphabet.label(element.symbol);
        // The element may yet get the prefix that the game has for it.
        let by_game = rules.nfa.grammar.alphabet.described(as_written.name, None);
        let is_refused = [as_written, by_game].iter().any(|label| {
            let constraints = rules.constraints(label);
            constraints
                .rules
                .iter()
                .any(|rule| refuses(rule, given, reader))
        });
        if is_refused || self.destination.minds_hints {
            self.clutter
                .attributes
                .insert((element.number, given.spelled.to_owned()));
        }
    }
}

/// Whether a rule has no place for a location hint.
fn refuses(rule: &AttributeRule, given: &Given<'_>, reader: &Reader<'_>) -> bool {
    if rule.notation == Notation::Dtd {
        return rule
            .slot_for(given)
            .is_none_or(|slot| !slot.used.datatype.allows(given.value, reader));
    }
    if rule.overlooks(given.namespace, given.local) {
        return false;
    }
    let uses = rule.uses_admitting(&AttributeName::new(given.namespace, given.local));
    !uses
        .iter()
        .any(|used| used.datatype.allows(given.value, reader))
}

/// The contents that the target and the validators have for an element.
fn declared_contents(symbol: Symbol, nfa: &mut Nfa) -> Vec<Term> {
    let label = *nfa.grammar.alphabet.label(symbol);
    let declarations = nfa
        .listing
        .constraints
        .contents_with_nil(&label, &mut nfa.grammar);
    declarations
        .into_iter()
        .flat_map(|content| nfa.grammar.contents(content, &label))
        .collect()
}

/// Whether a blank makes a difference in one of these states.
fn minds(states: &[Term], leaf: Leaf, nfa: &mut Nfa) -> bool {
    states.iter().any(|&state| {
        nfa.after_leaf(state, leaf).is_empty()
            || (leaf != Leaf::Comment && counts_space(state, nfa))
    })
}

/// Whether a state reads a value in which white space counts.
fn counts_space(state: Term, nfa: &Nfa) -> bool {
    let mut datatypes = nfa
        .grammar
        .values(state)
        .into_iter()
        .map(|(datatype, _)| &nfa.grammar.datatypes[datatype]);
    datatypes.any(|datatype| !datatype.ignores_outer_space())
}

impl Sink for ClutterFinder<'_> {
    fn rules(&mut self) -> &mut Rules {
        self.validator.rules()
    }

    fn allows_calls(&self) -> bool {
        false
    }

    fn open(&mut self, symbol: Symbol, position: Position, why: Why<'_>) {
        self.validator.open(symbol, position, why);
        let standing = self.standing_of(symbol);
        let promised = self.validator.innermost_states();
        let nfa = &self.validator.rules().nfa;
        if self.service.ruled_out.covers(symbol, &nfa.grammar.alphabet) {
            self.ruled_out.get_or_insert((position, symbol));
        }
        let has_use_for_space =
            |&state: &Term| nfa.grammar.traits(state).has_text || counts_space(state, nfa);
        self.open.push(OpenElement {
            standing,
            number: self.elements,
            symbol,
            ignores_space: !promised.iter().any(has_use_for_space),
        });
        self.elements += 1;
    }

    fn leaf(&mut self, leaf: Leaf) {
        self.validator.leaf(leaf);
        self.note(leaf);
    }

    fn piece(&mut self, symbol: Symbol, why: Why<'_>) -> Result<()> {
        let piece = self.rules().nfa.grammar.alphabet.label(symbol).piece;
        let is_blank = piece.is_some_and(|piece| piece.is_blank);
        self.note(if is_blank { Leaf::Space } else { Leaf::Text });
        self.validator.piece(symbol, why)
    }

    fn close(&mut self) -> Result<()> {
        self.open.pop();
        self.validator.close()
    }

    fn inspect(&mut self, reader: &mut Reader<'_>, event: Event) {
        let is_kept = |element: &OpenElement| element.standing == Standing::Kept;
        if event == Event::Open && self.open.last().is_some_and(is_kept) {
            for given in reader.tag().given().filter(|given| !given.is_default) {
                self.note_type(&given);
                self.note_hint(&given, reader);
            }
        }
    }
}
