//! What readers read, and what they work with.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Nfa};
use crate::logic::formula::{Circuit, Wire};
use crate::schema::grammar::{Symbol, Term};

/// States, each with the condition under which a content ends in it.
type Ends = Vec<(Term, Wire)>;

/// What a reader needs to do its work.
pub(crate) struct Tools<'a> {
    pub nfa: &'a mut Nfa,
    pub circuit: &'a mut Circuit,
    pub budget: &'a Budget,
}

/// For each model that checks an element's content, the states in which it can end, each with its condition.
/// It is sorted by the model. Only a listed automaton has other ends than [`Term::EMPTY`].
#[derive(Clone, Default)]
pub(crate) struct ContentEnds(Arc<[(Term, Ends)]>);

impl ContentEnds {
    pub fn new(mut by_model: Vec<(Term, Ends)>) -> ContentEnds {
        by_model.sort_by_key(|(model, _)| *model);
        ContentEnds(by_model.into())
    }

    /// A content that is valid under each of the models if that model's wire holds.
    pub fn valid_if(models: impl IntoIterator<Item = (Term, Wire)>) -> ContentEnds {
        let with_end = |(model, is_valid)| (model, vec![(Term::EMPTY, is_valid)]);
        ContentEnds::new(models.into_iter().map(with_end).collect())
    }

    pub fn models(&self) -> impl Iterator<Item = Term> {
        self.0.iter().map(|&(model, _)| model)
    }

    /// Each model with each of its ends, and the condition under which the content takes it there.
    pub fn runs(&self) -> impl Iterator<Item = ((Term, Term), Wire)> {
        self.0.iter().flat_map(|(model, ends)| {
            ends.iter()
                .map(|&(end, is_there)| ((*model, end), is_there))
        })
    }

    pub(super) fn under(&self, model: Term) -> &[(Term, Wire)] {
        match self.0.binary_search_by_key(&model, |(known, _)| *known) {
            Ok(index) => &self.0[index].1,
            Err(_) => &[],
        }
    }
}

/// One tree among the siblings that a model reads.
#[derive(Clone, Copy)]
pub(crate) enum Letter<'a> {
    Leaf(Leaf),
    Element(Symbol, &'a ContentEnds),
}

/// What a letter is to a model that has no value, and that ignores white space.
pub(super) enum Meaning<'a> {
    Ignored,
    /// No model allows it.
    Fatal,
    /// Text or an element. The symbol is `None` for text.
    Tree(Letter<'a>, Option<Symbol>),
}

impl<'a> Letter<'a> {
    pub(super) fn meaning(self, nfa: &Nfa) -> Meaning<'a> {
        let text = Meaning::Tree(Letter::Leaf(Leaf::Text), None);
        match self {
            Letter::Leaf(Leaf::Text) => text,
            Letter::Leaf(Leaf::Space | Leaf::Comment | Leaf::SignificantSpace) => Meaning::Ignored,
            Letter::Leaf(Leaf::OutsideDeclaration | Leaf::Clash) => Meaning::Fatal,
            Letter::Element(symbol, _) => match nfa.grammar.alphabet.label(symbol).piece {
                None => Meaning::Tree(self, Some(symbol)),
                Some(piece) if piece.is_blank => Meaning::Ignored,
                Some(_) => text,
            },
        }
    }
}

/// What an interleave needs of the reader of one member, which can be a reader of any form.
pub(crate) trait Member: Clone + PartialEq {
    /// A reader that has read nothing yet, in the form that suits the model.
    fn new(model: Term, nfa: &mut Nfa, budget: &Budget) -> Result<Self>;

    fn read(&mut self, letter: Letter<'_>, guard: Wire, tools: &mut Tools<'_>) -> Result<()>;

    /// Whether the forest may end here.
    fn accepts(&self, tools: &mut Tools<'_>) -> Wire;

    /// Whether it plainly accepts nothing any more, whatever the guards are.
    fn is_dead(&self) -> bool;
}
