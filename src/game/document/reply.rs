//! Reads a service's real reply into the outline of the document that called it.

use std::path::PathBuf;

use super::clutter::{Clutter, ClutterFinder, Destination};
use super::collapsed::ForestId;
use super::feed::{Text, feed};
use super::outline::{Outline, Outliner};
use super::sink::Sink;
use super::validate::{Finding, Validator};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::text::{Source, Syntax};
use crate::game::automata::Nfa;
use crate::game::rules::Rules;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{Landing, ServiceId, Term};
use crate::xml::parser::{Doctype, Reader, Resolver};

/// A reply, inside one element that stands in for the call node's parent.
pub(crate) struct WrappedReply<'a> {
    pub text: &'a str,
    pub service: ServiceId,
    /// The landing around each element.
    pub landings: &'a [Landing],
    pub resolver: &'a Resolver,
    pub destination: &'a Destination,
    /// It is read as it is, even if it has clutter.
    pub is_final: bool,
}

/// What the reading of a reply came to.
pub(crate) enum ReadReply {
    /// It keeps its promise, and has joined the outline as this forest.
    Joined(ForestId),
    /// It keeps its promise, but must be tidied first.
    Cluttered(Clutter),
    /// It breaks its promise in these ways.
    Faulty(Vec<Finding>),
}

impl WrappedReply<'_> {
    /// Holds the reply to its service's promise, and lets it join the outline.
    pub fn read_into(
        &self,
        outline: &mut Outline,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<ReadReply> {
        let doctype = outline.doctype.clone();
        let promise = rules.service(self.service).promise;
        let values = datatypes_of_outer_text(promise, &mut rules.nfa);
        let validator = Validator::new(&[promise], true, rules, budget);
        let mut finder = ClutterFinder::new(validator, self.destination);
        self.feed(&mut finder, &doctype, &values, budget)?;
        let (findings, clutter) = finder.finish();
        if !findings.is_empty() {
            return Ok(ReadReply::Faulty(findings));
        }
        if !self.is_final && clutter != Clutter::default() {
            return Ok(ReadReply::Cluttered(clutter));
        }
        let mut outliner = Outliner::new(rules, outline, budget);
        self.feed(&mut outliner, &doctype, &values, budget)?;
        Ok(ReadReply::Joined(outliner.finish()))
    }

    fn feed(
        &self,
        sink: &mut impl Sink,
        doctype: &Option<Doctype>,
        values: &[Datatype],
        budget: &Budget,
    ) -> Result<()> {
        let source = Source::new("", Box::new(self.text.as_bytes()), Syntax::Xml);
        let mut reader = Reader::new(source, PathBuf::new(), self.resolver, budget);
        reader.assume_doctype(doctype.clone());
        reader.next()?;
        let text = Text::Reply {
            landings: &mut self.landings.iter().copied(),
            values: values.to_vec(),
            is_included: sink.rules().service(self.service).ruled_out.includes,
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
