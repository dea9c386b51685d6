//! The values that Romeo may write in an element, or on their own.
//!
//! Where no language types the element, a value is mere text. Otherwise it is a piece, whose label says which
//! datatypes it fails, and only the worst pieces are listed.

use rustc_hash::FxHashMap;

use super::doubt::Subject;
use super::listing::Listing;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{Description, Expression, Grammar, Piece, Term, Test};

/// Where a value stands.
#[derive(Clone, Copy)]
pub(super) struct Around<'a> {
    /// One of these sets holds all the datatypes that judge it.
    pub places: &'a [Vec<Datatype>],
    pub all: &'a [Datatype],
    /// The element's name, if it is known.
    pub element: Option<&'a str>,
    /// Its plain text is a pattern's, and so assumed to fit.
    pub is_pattern: bool,
}

impl Around<'_> {
    fn subject(&self) -> Subject {
        self.element.map_or(Subject::Reply, |element| {
            Subject::Element(element.to_owned())
        })
    }
}

impl Listing {
    /// A reply language whose own values, outside all its elements, are as he may write them.
    pub fn written_language(
        &mut self,
        language: Term,
        grammar: &mut Grammar,
        budget: &Budget,
    ) -> Result<Term> {
        if !grammar.traits(language).has_value {
            return Ok(language);
        }
        let places = self.constraints.values_by_place(grammar);
        let all = self.constraints.all_values(grammar);
        let around = Around {
            places: &places,
            all: &all,
            element: None,
            is_pattern: true,
        };
        let written = self.written_content(language, around, grammar, budget)?;
        self.file_doubts_under(written);
        Ok(written)
    }
    pub(super) fn written_content(
        &mut self,
        content: Term,
        around: Around<'_>,
        grammar: &mut Grammar,
        budget: &Budget,
    ) -> Result<Term> {
        let has_open_text =
            grammar.traits(content).has_text && !around.is_pattern && !around.all.is_empty();
        if has_open_text && grammar.is_nullable(content) && grammar.trees(content) == [Term::TEXT] {
            return Ok(self.written_value(&Datatype::any(), around, grammar));
        }
        let written =
            self.with_pieces(content, around, &mut FxHashMap::default(), grammar, budget)?;
        if around.is_pattern || around.all.is_empty() || !may_be_blank(content, grammar) {
            return Ok(written);
        }
        let blank = Piece {
            is_blank: true,
            is_whole: true,
        };
        let mut options = self.pieces(&Datatype::any(), blank, around, grammar);
        grammar.outdates_format_2 |= !options.is_empty();
        options.push(written);
        Ok(grammar.choice(options))
    }

    fn with_pieces(
        &mut self,
        term: Term,
        around: Around<'_>,
        known: &mut FxHashMap<Term, Term>,
        grammar: &mut Grammar,
        budget: &Budget,
    ) -> Result<Term> {
        let traits = grammar.traits(term);
        if !traits.has_value && (!traits.has_text || around.is_pattern || around.all.is_empty()) {
            return Ok(term);
        }
        if let Some(&written) = known.get(&term) {
            return Ok(written);
        }
        budget.descend()?;
        let written = match *grammar.expression(term) {
            Expression::Value { datatype, .. } => {
                self.written_value(&grammar.datatypes[datatype].clone(), around, grammar)
            }
            // Among elements, some of which a call may replace.
            Expression::Text => {
                let pieces = self.pieces(
                    &Datatype::any(),
                    Piece {
                        is_blank: false,
                        is_whole: false,
                    },
                    around,
                    grammar,
                );
                grammar.choice(pieces)
            }
            _ => {
                let parts = grammar
                    .parts(term)
                    .into_iter()
                    .map(|part| self.with_pieces(part, around, known, grammar, budget));
                let parts = parts.collect::<Result<_>>()?;
                grammar.with_parts(term, parts)
            }
        };
        Ok(*known.entry(term).or_insert(written))
    }

    fn written_value(&mut self, own: &Datatype, around: Around<'_>, grammar: &mut Grammar) -> Term {
        let key = (own.clone(), around.all.to_vec());
        let is_whole = around.element.is_some();
        if is_whole && let Some((known, doubts)) = self.values.get(&key) {
            self.unfiled_doubts
                .extend(doubts.iter().map(|doubt| doubt.about(&around.subject())));
            return *known;
        }
        let earlier_doubts = self.unfiled_doubts.len();
        let is_mere_text = is_whole
            && around.all.is_empty()
            && own.sample().is_some_and(|sample| !sample.is_blank());
        let mut options = if is_mere_text {
            vec![Term::TEXT]
        } else {
            self.pieces(
                own,
                Piece {
                    is_blank: false,
                    is_whole,
                },
                around,
                grammar,
            )
        };
        // Replies are taken to have no white space where it can only break a rule for empty content.
        let minds_blanks = |datatype: &Datatype| !datatype.ignores_outer_space();
        if (minds_blanks(own) || own.allows_empty())
            && (!own.allows_empty() || around.all.iter().any(minds_blanks))
            && !is_mere_text
        {
            options.extend(self.pieces(
                own,
                Piece {
                    is_blank: true,
                    is_whole,
                },
                around,
                grammar,
            ));
        }
        let filled = grammar.choice(options);
        let written = if own.allows_empty() {
            grammar.optional(filled)
        } else {
            filled
        };
        if is_whole {
            self.values.insert(
                key,
                (written, self.unfiled_doubts[earlier_doubts..].to_vec()),
            );
        }
        written
    }

    fn pieces(
        &mut self,
        own: &Datatype,
        piece: Piece,
        around: Around<'_>,
        grammar: &mut Grammar,
    ) -> Vec<Term> {
        let blank = Datatype::blank();
        let empty = Datatype::any().among([""]);
        let texts = if piece.is_blank {
            own.clone().within(blank).except(empty)
        } else {
            own.clone().except(blank)
        };
        let subject = || around.subject();
        let mut by_symbol = OrderedMap::default();
        let nowhere = [Vec::new()];
        let places = if around.places.is_empty() {
            &nowhere
        } else {
            around.places
        };
        for rivals in places {
            for class in &*self.worst_texts(&texts, rivals, &subject) {
                let broken: Vec<&Datatype> = match &class.sample {
                    Some(sample) => around
                        .all
                        .iter()
                        .filter(|datatype| !datatype.allows_sample(sample))
                        .collect(),
                    None => class.breaks.iter().map(|&index| &rivals[index]).collect(),
                };
                self.has_only_the_worst |= !broken.is_empty();
                if !piece.is_blank
                    || !own.allows_empty()
                    || broken.iter().any(|datatype| datatype.allows_empty())
                {
                    let symbol = grammar.alphabet.piece(
                        piece,
                        broken.iter().map(|datatype| datatype.fingerprint).collect(),
                    );
                    by_symbol
                        .entry(symbol)
                        .or_insert_with(|| class.sample.clone().unwrap_or_default());
                }
            }
        }
        let term = |(symbol, sample): (_, Sample)| {
            let content = grammar.declare_content();
            grammar.define_content(content, Term::EMPTY);
            grammar.describe(content, Description::Piece(sample).into());
            grammar.element(Test::Exactly(symbol), content)
        };
        by_symbol.into_iter().map(term).collect()
    }
}

/// Whether a schema's content allows white space alone, without taking it for a value. RELAX NG's `empty` does,
/// and so does any content model that needs no element.
pub(crate) fn may_be_blank(content: Term, grammar: &mut Grammar) -> bool {
    let others = grammar.without_values(content);
    match *grammar.expression(others) {
        Expression::Void { .. } => false,
        Expression::NotEmpty { after_space, .. } => grammar.is_nullable(after_space),
        _ => grammar.is_nullable(others),
    }
}
