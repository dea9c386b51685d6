//! An XML document as letters of the game: finds each tag's label and the service that it calls.

use super::Sink;
use super::own_schema::Hints;
use super::rules::Rules;
use crate::automata::Leaf;
use crate::error::{Error, Result};
use crate::ids::{Id, is_subset};
use crate::schema::alphabet::{Label, ServiceId, Symbol};
use crate::xml::syntax::split_name;
use crate::xml::{Event, Reader, Tag, XSI_NAMESPACE, unbound_namespace};

/// Reads from the root's start tag, where the reader stands, to the end.
pub(super) fn feed(
    reader: &mut Reader<'_>,
    mut hints: Option<&mut Hints>,
    sink: &mut impl Sink,
) -> Result<()> {
    let mut labeller = Labeller::default();
    let mut event = Event::Open;
    loop {
        match event {
            Event::Open => {
                let symbol = labeller
                    .symbol(reader.tag(), sink.rules())
                    .map_err(|error| error.at(reader.location()))?;
                sink.open(symbol, reader.position());
                sink.inspect(reader, event);
                if let Some(hints) = hints.as_mut().filter(|_| reader.tag().has_xsi_attributes()) {
                    hints.collect(reader);
                }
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
            Event::Remark => sink.leaf(Leaf::Remark),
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
    /// The services whose call nodes have this name.
    candidates: Vec<ServiceId>,
}

impl Labeller {
    #[inline]
    fn symbol(&mut self, tag: &Tag, rules: &mut Rules) -> Result<Symbol> {
        let index = tag.id().index();
        if self.known.len() <= index {
            self.known.resize_with(index + 1, || None);
        }
        let known = self.known[index].get_or_insert_with(|| Known::new(tag, rules));
        if known.candidates.is_empty() && !tag.has_xsi_attributes() {
            return Ok(known.plain);
        }
        let service = called_service(tag, &known.candidates, rules)?;
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let instance = |name| tag.attribute(XSI_NAMESPACE, name).map(str::trim);
        let xsi_type =
            instance("type").map(split_name).map(|(prefix, local)| match tag.namespace_of_prefix(prefix) {
                Some(namespace) => alphabet.name(namespace, local),
                None => alphabet.name(&unbound_namespace(prefix), local),
            });
        let nil = instance("nil").map(|value| matches!(value, "true" | "1"));
        Ok(alphabet.symbol(Label { service, xsi_type, nil, ..*alphabet.label(known.plain) }))
    }
}

impl Known {
    fn new(tag: &Tag, rules: &mut Rules) -> Known {
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let (name, spelled) =
            (alphabet.name(tag.namespace(), tag.local_name()), alphabet.atom(tag.spelled_name()));
        let candidates = alphabet.triggers.iter().enumerate().filter(|(_, trigger)| trigger.element == name);
        let candidates = candidates.map(|(index, _)| ServiceId::new(index)).collect();
        Known {
            plain: alphabet.symbol(Label { name, spelled, service: None, xsi_type: None, nil: None }),
            candidates,
        }
    }
}

/// Of several services that match, the one whose attributes include all the others' is called.
fn called_service(tag: &Tag, candidates: &[ServiceId], rules: &Rules) -> Result<Option<ServiceId>> {
    let required = |service: ServiceId| &rules.nfa.grammar.alphabet.triggers[service.index()].attributes;
    let matches = |service: &ServiceId| {
        required(*service)
            .iter()
            .all(|(namespace, name, value)| tag.attribute(namespace, name) == Some(value))
    };
    let matching: Vec<ServiceId> = candidates.iter().copied().filter(matches).collect();
    let Some(&best) = matching.iter().max_by_key(|&&service| required(service).len()) else {
        return Ok(None);
    };
    match matching.iter().find(|&&other| !is_subset(required(other), required(best))) {
        Some(&rival) => {
            let (rival, best) = (&rules.service(rival).name, &rules.service(best).name);
            Err(Error::input(format!("this element is a call node of both `{rival}` and `{best}`")))
        }
        None => Ok(Some(best)),
    }
}
