//! Reads a service's real reply into the outline of the document that called it.

use std::io::Read;
use std::path::PathBuf;

use super::clutter::{Clutter, ClutterFinder, Destination, Selected};
use super::collapsed::{ForestId, Item};
use super::feed::{Text, feed};
use super::outline::{Outline, Outliner};
use super::problem::shortened;
use super::sink::Sink;
use super::validate::Validator;
use crate::base::error::{Error, Position, Result};
use crate::base::limits::Budget;
use crate::base::text::{Source, Syntax};
use crate::game::automata::{Nfa, State};
use crate::game::rules::Rules;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{Landing, ServiceId, Term};
use crate::xml::parser::{Doctype, Reader, Resolver};

/// A reply, inside one element that stands in for the call node's parent.
pub(crate) struct WrappedReply<'a> {
    pub text: &'a str,
    /// The namespaces that are in scope in that element, as attributes.
    pub declarations: &'a str,
    pub service: ServiceId,
    /// The landing around each element of the reply. It is empty if none matters.
    pub landings: &'a [Landing],
    pub resolver: &'a Resolver,
}

/// What a reply is found to be.
pub(crate) enum Judgement {
    /// It keeps its promise.
    Kept {
        /// What must be left out of it.
        clutter: Clutter,
        selected: Selected,
    },
    /// It breaks its promise in the way that this sentence says, at this place unless it is the reply as a whole.
    Broken(Option<Position>, String),
}

impl WrappedReply<'_> {
    fn opening(&self) -> String {
        format!("<jwin-reply{}\n>", self.declarations)
    }

    /// The position that the reply's first character has while it is read.
    pub fn start(&self) -> Position {
        Position::START.after(&self.opening())
    }

    /// Holds the reply to its service's promise.
    pub fn judge(
        &self,
        destination: &Destination,
        doctype: &Option<Doctype>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Judgement> {
        let service = rules.service(self.service).clone();
        let validator = Validator::new(&[service.promise], true, rules, budget);
        let mut finder = ClutterFinder::new(validator, &service, destination);
        self.feed(&mut finder, false, doctype, budget)?;
        let found = finder.finish();
        let (position, sentence) = match (found.faults.first(), found.ruled_out) {
            (Some(fault), _) => {
                let expected = shortened(&fault.expected);
                (
                    fault.position,
                    fault.problem.sentence_about_reply(&expected),
                )
            }
            (None, Some((position, symbol))) => {
                let alphabet = &rules.nfa.grammar.alphabet;
                let tag = alphabet.in_full(alphabet.label(symbol));
                (
                    position,
                    format!("<{tag}> is ruled out by `xsi_type` or `run`"),
                )
            }
            (None, None) => {
                return Ok(Judgement::Kept {
                    clutter: found.clutter,
                    selected: found.selected,
                });
            }
        };
        let start = self.start();
        let in_reply = (position >= start).then(|| position.counted_from(start));
        Ok(Judgement::Broken(in_reply, sentence))
    }

    /// Lets the reply join the outline, and gives its forest. With the state in which it begins, long rows are shortened.
    pub fn join(
        &self,
        start: Option<State>,
        outline: &mut Outline,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<ForestId> {
        let doctype = outline.doctype.clone();
        let is_respelled = rules.nfa.listing.prefixes.are_judged();
        let mut outliner = Outliner::of_reply(start, rules, outline, budget);
        self.feed(&mut outliner, is_respelled, &doctype, budget)?;
        let wrapped = outliner.finish();
        match outline.document.forests[wrapped].first() {
            Some(Item::Node(wrapper)) => Ok(wrapper.content),
            _ => Err(Error::internal("a reply has lost the element around it")),
        }
    }

    fn feed(
        &self,
        sink: &mut impl Sink,
        is_respelled: bool,
        doctype: &Option<Doctype>,
        budget: &Budget,
    ) -> Result<()> {
        let promise = sink.rules().service(self.service).promise;
        let values = datatypes_of_outer_text(promise, &mut sink.rules().nfa);
        let opening = self.opening();
        let wrapped = opening
            .as_bytes()
            .chain(self.text.as_bytes())
            .chain(&b"</jwin-reply>"[..]);
        let source = Source::new("", Box::new(wrapped), Syntax::Xml);
        let mut reader = Reader::new(source, PathBuf::new(), self.resolver, budget);
        reader.assume_doctype(doctype.clone());
        reader.next()?;
        let text = Text::Reply {
            landings: &mut [Landing::ROOT]
                .into_iter()
                .chain(self.landings.iter().copied()),
            values,
            is_included: sink.rules().service(self.service).ruled_out.includes,
            is_respelled,
        };
        feed(&mut reader, text, sink, budget)?;
        Ok(())
    }
}

/// The datatypes that judge a reply which is a value or a text: its own, and all that the target has for any element.
fn datatypes_of_outer_text(promise: Term, nfa: &mut Nfa) -> Vec<Datatype> {
    let Nfa {
        grammar, listing, ..
    } = nfa;
    let own = grammar.values(promise).into_iter();
    let mut datatypes: Vec<Datatype> = own
        .map(|(datatype, _)| grammar.datatypes[datatype].clone())
        .collect();
    if !datatypes.is_empty() || grammar.traits(promise).has_text {
        datatypes.extend(listing.constraints.all_values(grammar));
    }
    datatypes
}
