//! An XML document as letters of the game: finds each tag's label and the service that it calls.

use super::sink::Sink;
use crate::automata::Leaf;
use crate::error::{Error, Result};
use crate::grammar::{AttributeName, Label, Landing, Symbol};
use crate::ids::Id;
use crate::limits::Budget;
use crate::rules::{Hints, Rules};
use crate::xml::syntax::split_name;
use crate::xml::{Event, Reader, Tag, XSI_NAMESPACE, unbound_namespace};

/// What is being read.
pub(super) enum Text<'a> {
    /// With a place for its location hints, if they count.
    Document(Option<&'a mut Hints>),
    /// With the landing around each of its elements.
    Reply(&'a mut dyn Iterator<Item = Landing>),
}

/// Reads from the root's start tag, where the reader stands, to the end.
pub(super) fn feed(
    reader: &mut Reader<'_>,
    mut text: Text<'_>,
    sink: &mut impl Sink,
    budget: &Budget,
) -> Result<()> {
    let mut labeller = Labeller::default();
    let mut event = Event::Open;
    loop {
        match event {
            Event::Open => {
                let in_reply = match &mut text {
                    Text::Reply(landings) => Some(landings.next().unwrap_or(Landing::ROOT)),
                    Text::Document(Some(hints)) if reader.tag().has_xsi_attributes() => {
                        hints.collect(reader);
                        None
                    }
                    Text::Document(_) => None,
                };
                let symbol = labeller
                    .symbol(reader.tag(), in_reply, sink.rules(), budget)
                    .map_err(|error| error.at(reader.location()))?;
                sink.open(symbol, reader.position());
                sink.inspect(reader, event);
                if reader.breaks_standalone() {
                    sink.leaf(Leaf::OutsideDeclaration);
                }
            }
            Event::Close => {
                sink.inspect(reader, event);
                sink.close().map_err(|error| error.at(reader.location()))?;
            }
            Event::Text => sink.leaf(Leaf::Text),
            Event::Space => sink.leaf(Leaf::Space),
            Event::SignificantSpace => sink.leaf(Leaf::SignificantSpace),
            Event::Comment => sink.leaf(Leaf::Comment),
            Event::End => return Ok(()),
        }
        event = reader.next()?;
    }
}

#[derive(Default)]
struct Labeller {
    /// By the reader's number for a tag.
    known: Vec<Option<Known>>,
}

struct Known {
    /// The symbol if the element calls nothing.
    plain: Symbol,
    /// Some service's call nodes have this name.
    may_call: bool,
}

impl Labeller {
    /// `in_reply` is the landing around the element, if it stands in a reply.
    #[inline]
    fn symbol(
        &mut self,
        tag: &Tag,
        in_reply: Option<Landing>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Symbol> {
        let index = tag.id().index();
        if self.known.len() <= index {
            self.known.resize_with(index + 1, || None);
        }
        let known = self.known[index].get_or_insert_with(|| Known::new(tag, rules));
        if !known.may_call && !tag.has_xsi_attributes() {
            return Ok(known.plain);
        }
        let mut label =
            with_call(*rules.nfa.grammar.alphabet.label(known.plain), tag, in_reply, rules, budget)?;
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let instance = |name| tag.attribute(XSI_NAMESPACE, name).map(str::trim);
        label.xsi_type =
            instance("type").map(split_name).map(|(prefix, local)| match tag.namespace_of_prefix(prefix) {
                Some(namespace) => alphabet.name(namespace, local),
                None => alphabet.name(&unbound_namespace(prefix), local),
            });
        label.nil = instance("nil").map(|value| matches!(value, "true" | "1"));
        Ok(alphabet.symbol(label))
    }
}

impl Known {
    fn new(tag: &Tag, rules: &mut Rules) -> Known {
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let (name, spelled) =
            (alphabet.name(tag.namespace(), tag.local_name()), alphabet.atom(tag.spelled_name()));
        Known {
            plain: alphabet.symbol(Label::plain(name, spelled)),
            may_call: alphabet.triggers.rivals(name).is_some(),
        }
    }
}

/// The label with the service that the tag calls, and with the landing of its reply.
fn with_call(
    plain: Label,
    tag: &Tag,
    in_reply: Option<Landing>,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Label> {
    let Some(rivals) = rules.nfa.grammar.alphabet.triggers.rivals(plain.name) else { return Ok(plain) };
    let value_of = |name: &AttributeName| tag.attribute(&name.namespace, &name.local).map(str::to_owned);
    let called =
        if in_reply.is_some() { Ok(rivals.called_in_reply(value_of)) } else { rivals.called(value_of) };
    let called = called.map_err(|both| {
        let [one, other] = both.map(|service| &rules.service(service).name);
        Error::input(format!("this element is a call node of both `{one}` and `{other}`"))
    })?;
    let Some(service) = called else { return Ok(plain) };
    let alphabet = &mut rules.nfa.grammar.alphabet;
    let around =
        in_reply.unwrap_or_else(|| alphabet.rebound(Landing::ROOT, |prefix| tag.namespace_around(prefix)));
    let label = rules.nfa.with_landing(Label { service: Some(service), ..plain }, around);
    rules.land(service, label.landing, budget).map(|_| label)
}
