//! The values that Romeo may write in an element, or on their own.
//!
//! Where no language types the element, a value is mere text. Otherwise it is a piece, whose label says which
//! datatypes it fails, and only the worst pieces are listed.

use rustc_hash::FxHashMap;

use super::doubt::{Doubt, Subject};
use super::listing::{Listing, Stance};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, sorted_set};
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{Description, Expression, Grammar, Piece, Symbol, Term, Test};

/// Where a value stands.
#[derive(Clone, Copy)]
pub(super) struct Around<'a> {
    /// One of these sets holds all the datatypes that judge it.
    pub places: &'a [Vec<Datatype>],
    pub all: &'a [Datatype],
    /// The element's name, if it is known.
    pub element: Option<&'a str>,
    /// The content is a pattern's. That ignores white space, so `rewrite` takes it out where it would do harm.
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
        let traits = grammar.traits(language);
        let has_judged_text = traits.has_text && self.constraints.has_values;
        if !traits.has_value && !has_judged_text {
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

    /// The piece for a `#text` in an element of the game's word, where these datatypes judge it. It may be any text,
    /// but the word leaves Romeo no choice. So the pessimistic game takes one that fails all that any text can.
    pub fn piece_of_word(
        &mut self,
        element: &str,
        datatypes: &[Datatype],
        grammar: &mut Grammar,
    ) -> (Symbol, Option<Sample>) {
        let texts = Datatype::any().except(Datatype::blank());
        let classes = self.worst_texts(&texts, datatypes, &|| Subject::Element(element.to_owned()));
        self.doubts_of_play.extend(self.unfiled_doubts.drain(..));
        if classes.len() > 1 {
            let element = element.to_owned();
            self.doubts_of_play.insert(Doubt::WordText { element });
        }
        let counted = match self.stance {
            Stance::Pessimistic => classes.len(),
            Stance::Optimistic => 1,
        };
        let broken = classes.iter().take(counted).flat_map(|class| &class.breaks);
        let fingerprints = sorted_set(broken.map(|&index| datatypes[index].fingerprint).collect());
        let piece = Piece {
            is_blank: false,
            is_whole: false,
        };
        grammar.outdates_format_3 = true;
        let sample = classes.first().and_then(|class| class.sample.clone());
        (grammar.alphabet.piece(piece, fingerprints), sample)
    }
    pub(super) fn written_content(
        &mut self,
        content: Term,
        around: Around<'_>,
        grammar: &mut Grammar,
        budget: &Budget,
    ) -> Result<Term> {
        let has_open_text = grammar.traits(content).has_text && !around.all.is_empty();
        grammar.outdates_format_3 |= has_open_text && around.is_pattern;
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
        if !traits.has_value && (!traits.has_text || around.all.is_empty()) {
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
        // `rewrite` takes white space out of a reply where it can only break a rule for empty content.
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
fn may_be_blank(content: Term, grammar: &mut Grammar) -> bool {
    let others = grammar.without_values(content);
    match *grammar.expression(others) {
        Expression::Void { .. } => false,
        Expression::NotEmpty { after_space, .. } => grammar.is_nullable(after_space),
        _ => grammar.is_nullable(others),
    }
}
