//! Reads a reply in the place where it will stand, and holds it to the service's promise.

use quick_xml::escape::escape;
use quick_xml::events::Event;

use super::splice::offset_of;
use super::{Frame, Rewriter, lost};
use crate::automata::{State, Subsets};
use crate::error::{Error, ErrorKind, Position, Result};
use crate::game::{Collapsed, ForestId, Item, Rules};
use crate::limits::Budget;
use crate::native::Engine;
use crate::strategy::{Task, is_in};
use crate::text::Saved;
use crate::xml::syntax::leading_token;

/// A reply read inside a stand-in for the call node's parent.
struct Read {
    forest: ForestId,
    /// The position of its first character in that reading.
    start: Position,
    /// Its top-level elements that would take on the default namespace around them.
    inheriting: Vec<Position>,
}

fn declarations(bindings: &[(String, String)]) -> String {
    let colon = |prefix: &str| if prefix.is_empty() { "" } else { ":" };
    bindings
        .iter()
        .map(|(prefix, namespace)| format!(" xmlns{}{prefix}=\"{}\"", colon(prefix), escape(namespace)))
        .collect()
}

/// XML that starts with a tag, with more declarations in that tag.
pub(super) fn with_declarations(xml: &str, bindings: &[(String, String)]) -> String {
    let (name, rest) = xml.split_at(1 + leading_token(&xml[1..]).len());
    format!("{name}{}{rest}", declarations(bindings))
}

/// The reply without its XML declaration, its DOCTYPE, and the line ends around it.
fn content_of(text: &str) -> &str {
    let mut tokens = quick_xml::Reader::from_str(text);
    let mut prolog = 0;
    loop {
        match tokens.read_event() {
            Ok(Event::Decl(_) | Event::DocType(_)) => prolog = tokens.buffer_position() as usize,
            Ok(Event::Comment(_) | Event::PI(_)) => {}
            Ok(Event::Text(text)) if text.trim_ascii().is_empty() => {}
            _ => return text[prolog..].trim_matches(['\r', '\n']),
        }
    }
}

fn read_on(
    reader: &mut Subsets,
    mut state: State,
    forest: ForestId,
    document: &Collapsed,
    rules: &mut Rules,
) -> State {
    for item in &*document.forests[forest] {
        state = match *item {
            Item::Node(node) => {
                let inner = reader.open(&mut rules.nfa, state, node.symbol);
                let end = read_on(reader, inner, node.content, document, rules);
                reader.close(&mut rules.nfa, state, node.symbol, end)
            }
            Item::Leaf(leaf) => reader.leaf(&mut rules.nfa, state, leaf),
            Item::Run(_) => State::DEAD,
        };
    }
    state
}

impl Rewriter<'_> {
    /// Answers the call that is due with XML: any number of elements and text. A reply that breaks
    /// the service's promise is an error of kind [`ErrorKind::Service`], and the call stays due.
    pub fn reply(&mut self, xml: &[u8]) -> Result<()> {
        let request = self.due.as_ref().ok_or_else(|| Error::options("no call is due"))?.request.clone();
        self.options.budget().on_deep_stack(|budget| self.accept(xml, budget)).map_err(|error| {
            match error.kind() {
                ErrorKind::Input => Error::new(
                    ErrorKind::Service,
                    format!("the reply of `{}` {}", request.service, error.message()),
                )
                .at(request.location),
                _ => error,
            }
        })
    }

    fn accept(&mut self, xml: &[u8], budget: &Budget) -> Result<()> {
        let (_, text) =
            Saved::decode(xml).map_err(|error| Error::input(format!("is unreadable: {error}")))?;
        let mut text = self.saved.adapted(content_of(&text))?;
        let mut read = self.read(&text, budget)?;
        if !self.is_promised(read.forest)? {
            // The service may mean its unprefixed names to have no namespace, as they do on their own.
            for &start in read.inheriting.iter().rev() {
                let tail = text.split_off(offset_of(start, &text, (0, read.start)));
                text += &with_declarations(&tail, &[Default::default()]);
            }
            read = self.read(&text, budget)?;
            if !self.is_promised(read.forest)? {
                let shown: String = text.replace(" xmlns=\"\"", "").chars().take(200).collect();
                return Err(Error::input(format!("breaks its promise: `returns` does not allow `{shown}`")));
            }
        }
        let (outline, due, outer) =
            (&self.outline, self.due.as_ref().ok_or_else(lost)?, self.frames.last().ok_or_else(lost)?);
        let task = Task {
            forest: read.forest,
            start: due.start,
            goal: outer.regions[outer.next + 1].to_vec(),
            depth: outer.depth.inside_reply(),
        };
        let engine = &mut Engine::new(self.game.library.rules(), &mut self.tables, budget);
        let frame = Frame::new(&task, None, engine, outline)?;
        if !is_in(&frame.regions[0], task.start) {
            return Err(Error::input(
                "fits `returns`, but not the target: it has a prefix, white space or an xsi attribute that `returns` does not speak of",
            ));
        }
        let origin = Position { line: due.request.location.line, column: due.request.location.column };
        self.splicer.begin_reply(
            text,
            read.start,
            (!engine.rules.service(due.service).inserts).then_some(due.mark),
            origin,
        );
        self.frames.push(frame);
        self.due = None;
        Ok(())
    }

    fn read(&mut self, text: &str, budget: &Budget) -> Result<Read> {
        let (outline, due) = (&mut self.outline, self.due.as_ref().ok_or_else(lost)?);
        let mut scope = outline.scope_around(due.element);
        scope.retain(|(prefix, namespace)| prefix.is_empty() || !namespace.is_empty());
        // The document's DOCTYPE goes first, so that the reply can use its entities.
        let opening = format!("{}<jwin-reply{}\n>", outline.doctype, declarations(&scope));
        let (wrapper, start) = (outline.elements.len(), Position::START.after(&opening));
        let forest = self
            .game
            .library
            .load_reply(&format!("{opening}{text}</jwin-reply>"), outline, &self.base, budget)
            .map_err(|error| {
                let line = error
                    .location()
                    .map_or(1, |location| (location.line + 1).saturating_sub(start.line).max(1));
                Error::new(
                    error.kind(),
                    format!("is not well-formed in its line {line}: {}", error.message()),
                )
            })?;
        let Some(Item::Node(node)) = outline.document.forests[forest].first() else { return Err(lost()) };
        let elements = || outline.elements.iter().enumerate().skip(wrapper);
        if elements().any(|(_, element)| {
            element.end.is_none() && self.game.library.rules().called_by(element.symbol).is_some()
        }) {
            return Err(Error::input("has a call node inside an entity"));
        }
        let is_top = |index: usize| {
            outline.lineage(index).nth(1) == Some(wrapper) && outline.elements[index].end.is_some()
        };
        let inheriting = elements()
            .filter(|(index, _)| is_top(*index) && !outline.declares(*index, ""))
            .map(|(_, element)| element.start)
            .collect();
        Ok(Read { forest: node.content, start, inheriting })
    }

    fn is_promised(&mut self, forest: ForestId) -> Result<bool> {
        let (outline, due) = (&self.outline, self.due.as_ref().ok_or_else(lost)?);
        let (rules, mut reader) = (self.game.library.rules(), Subsets::new());
        let start = reader.start([rules.service(due.service).promise]);
        let end = read_on(&mut reader, start, forest, &outline.document, rules);
        Ok(reader.accepts(&rules.nfa, end))
    }
}
