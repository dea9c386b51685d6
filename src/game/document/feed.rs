//! An XML document as letters of the game.

use super::identities::{Identities, StartTag};
use super::labelling::{KindId, Labeller, value_complaints};
use super::seen::Seen;
use super::sink::Sink;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::rules::Hints;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::Landing;
use crate::schema::grammar::Symbol;
use crate::schema::identity::Spot;
use crate::xml::parser::XML_NAMESPACE;
use crate::xml::parser::{Event, Reader};

/// What is being read.
pub(super) enum Text<'a> {
    /// With a place for its location hints, if they count.
    Document(Option<&'a mut Hints>),
    /// Inside an element that stands in for the call node's parent.
    Reply {
        /// Those around each element.
        landings: &'a mut dyn Iterator<Item = Landing>,
        /// The datatypes that judge the text in that element.
        values: Vec<Datatype>,
        /// XInclude has brought it, and may have added attributes to its outermost elements.
        is_included: bool,
        /// Its namespace declarations are those that the result will have.
        is_respelled: bool,
    },
}

struct OpenElement {
    kind: KindId,
    symbol: Symbol,
    at: Spot,
    is_typed: bool,
    has_children: bool,
    /// An `xml:lang` is in force in it. This is followed only where a service is XInclude.
    has_language: bool,
    /// It is a call node, or lies in one.
    is_in_call: bool,
}

struct Feeder<'a, 'b, S> {
    text: Text<'b>,
    sink: &'a mut S,
    budget: &'a Budget,
    labeller: Labeller,
    /// A reply has none of its own.
    identities: Option<Identities>,
    open: Vec<OpenElement>,
    elements: usize,
    seen: Seen,
    follows_language: bool,
    /// The target has gaps, and nothing that one hides has been met so far.
    looks_for_gaps: bool,
}

/// Reads from the root's start tag, where the reader stands, to the end.
pub(super) fn feed(
    reader: &mut Reader<'_>,
    text: Text<'_>,
    sink: &mut impl Sink,
    budget: &Budget,
) -> Result<Seen> {
    let mut labeller = Labeller::default();
    labeller.is_reply = matches!(text, Text::Reply { .. });
    labeller.judges_declarations = !matches!(
        text,
        Text::Reply {
            is_respelled: false,
            ..
        }
    );
    let identities = (!labeller.is_reply && sink.rules().nfa.grammar.checks_values)
        .then(|| Identities::new(sink.rules()));
    let follows_language = sink
        .rules()
        .services
        .iter()
        .any(|service| service.ruled_out.includes);
    let mut feeder = Feeder {
        looks_for_gaps: !sink.rules().target.gaps.is_empty() && !labeller.is_reply,
        follows_language,
        text,
        sink,
        budget,
        labeller,
        identities,
        open: Vec::new(),
        elements: 0,
        seen: Seen::default(),
    };
    let mut event = Event::Open;
    while event != Event::End {
        feeder
            .take(event, reader)
            .map_err(|error| error.at(reader.location()))?;
        event = reader.next()?;
    }
    Ok(feeder.seen)
}

impl<S: Sink> Feeder<'_, '_, S> {
    #[inline]
    fn take(&mut self, event: Event, reader: &mut Reader<'_>) -> Result<()> {
        match event {
            Event::Open => return self.open(reader),
            Event::Close => return self.close(reader),
            Event::Text if self.open.last().is_some_and(|element| element.is_typed) => {}
            Event::Text => self.sink.leaf(Leaf::Text),
            Event::Space => self.sink.leaf(Leaf::Space),
            Event::SignificantSpace => self.sink.leaf(Leaf::SignificantSpace),
            Event::Comment | Event::End => self.sink.leaf(Leaf::Comment),
        }
        self.budget.check_value(reader.kept_text().len())
    }

    #[inline]
    fn open(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let mut has_language = false;
        if let Some(parent) = self.open.last_mut() {
            parent.has_children = true;
            has_language = parent.has_language;
            self.end_text(reader)?;
        }
        let in_reply = match &mut self.text {
            Text::Reply {
                landings,
                is_included,
                ..
            } => {
                self.labeller.may_have_fixups = *is_included && self.open.len() == 1;
                Some(landings.next().unwrap_or(Landing::ROOT))
            }
            Text::Document(Some(hints)) if reader.tag().has_xsi_attributes() => {
                hints.collect(reader);
                None
            }
            Text::Document(_) => None,
        };
        self.labeller.is_in_language = has_language;
        if self.follows_language
            && let Some(language) = reader.tag().attribute(XML_NAMESPACE, "lang")
        {
            has_language = !language.is_empty();
            self.seen.has_language = true;
        }
        let (symbol, kind) =
            self.labeller
                .symbol(reader, in_reply, self.sink.rules(), self.budget)?;
        if self.elements == 0
            && let Text::Reply { values, .. } = &mut self.text
        {
            self.labeller.kinds[kind].values = std::mem::take(values);
        }
        let at = Spot {
            element: self.elements,
            position: reader.position(),
        };
        self.elements += 1;
        self.sink.open(symbol, at.position, &|| {
            self.labeller.tag_complaints(kind, reader)
        });
        self.sink.inspect(reader, Event::Open);
        if reader.breaks_standalone() {
            self.sink.leaf(Leaf::OutsideDeclaration);
        }
        let called = if self.labeller.kinds[kind].may_call && self.sink.allows_calls() {
            self.sink.rules().called_by(symbol)
        } else {
            None
        };
        self.seen.note_call(called);
        let is_in_call =
            called.is_some() || self.open.last().is_some_and(|parent| parent.is_in_call);
        if self.looks_for_gaps && !is_in_call {
            self.look_for_gap(reader);
        }
        let is_typed = !self.labeller.kinds[kind].values.is_empty();
        let mut wants_text = is_typed;
        if let Some(identities) = &mut self.identities {
            let parent = self.open.last();
            let tag = StartTag {
                symbol,
                parent: parent.map(|parent| parent.symbol),
                called,
                at,
                constraints: &self.labeller.kinds[kind].constraints,
                gives_names: self.labeller.may_identify,
            };
            wants_text |= identities.open(tag, reader, self.sink.rules());
            self.hand_over_clashes();
        }
        // What stands in for a reply's parent has other children in truth.
        self.open.push(OpenElement {
            kind,
            symbol,
            at,
            is_typed,
            has_children: in_reply.is_some() && self.open.is_empty(),
            has_language,
            is_in_call,
        });
        reader.keep_text(wants_text);
        Ok(())
    }

    #[inline]
    fn close(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        self.end_text(reader)?;
        if let (Some(element), Some(identities)) = (self.open.pop(), &mut self.identities) {
            let text = (!element.has_children).then(|| reader.kept_text());
            identities.close(
                text,
                element.at,
                &self.labeller.kinds[element.kind].constraints,
                reader,
                self.sink.rules(),
            );
            self.hand_over_clashes();
        }
        reader.keep_text(self.open.last().is_some_and(|parent| parent.is_typed));
        self.sink.inspect(reader, Event::Close);
        self.sink.close()
    }

    /// Feeds the text since the last tag as one piece, if its element may be typed.
    #[inline]
    fn end_text(&mut self, reader: &Reader<'_>) -> Result<()> {
        let Some(element) = self
            .open
            .last()
            .filter(|element| element.is_typed && !reader.kept_text().is_empty())
        else {
            return Ok(());
        };
        let symbol = self.labeller.piece(
            element.kind,
            !element.has_children,
            reader,
            self.sink.rules(),
        )?;
        self.sink.piece(symbol, &|| {
            value_complaints(
                &self.labeller.kinds[element.kind].values,
                reader.kept_text(),
                reader,
            )
        })
    }

    /// Notes the first element or attribute that a gap of the target hides.
    #[cold]
    fn look_for_gap(&mut self, reader: &Reader<'_>) {
        let tag = reader.tag();
        let rules = self.sink.rules();
        let refusal = rules.target.gaps.iter().find_map(|gap| {
            if gap.hides_element(tag.namespace(), tag.local_name()) {
                return Some(gap.error(&format!("<{}>", tag.spelled_name())));
            }
            let attribute = tag.given().find(|given| {
                !given.namespace.is_empty() && gap.hides_attribute(given.namespace)
            })?;
            Some(gap.error(&format!("the attribute {}", attribute.spelled)))
        });
        rules.met_gap = refusal.map(|refusal| refusal.at(reader.location()));
        self.looks_for_gaps = rules.met_gap.is_none();
    }

    #[inline]
    fn hand_over_clashes(&mut self) {
        if let Some(identities) = self
            .identities
            .as_mut()
            .filter(|identities| !identities.clashes.is_empty())
        {
            for clash in identities.clashes.drain(..) {
                self.sink.clash(clash);
            }
        }
    }
}
