//! Reads a reply in the place where it will stand, and holds it to the service's promise.

use super::messages::declarations;
use super::names::{self, Reading, Surroundings};
use super::rewriter::{Frame, Rewriter, lost, stand_in};
use crate::automata::{State, Subsets};
use crate::document::{Collapsed, ForestId, Item};
use crate::error::{Error, ErrorKind, Position, Result};
use crate::grammar::Landing;
use crate::limits::Budget;
use crate::native::Engine;
use crate::rules::Rules;
use crate::strategy::{Task, is_in};

/// A reply read inside a stand-in for the call node's parent.
struct Read {
    /// As it goes into the result.
    text: String,
    forest: ForestId,
    /// The position of its first character in that reading.
    start: Position,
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
        let content = self.reply_text(xml, budget)?;
        let read = self.promised_reading(&content, budget)?;
        let (outline, due, outer) =
            (&self.outline, self.due.as_ref().ok_or_else(lost)?, self.frames.last().ok_or_else(lost)?);
        let engine = &mut Engine::new(self.cache.rules(), &mut self.tables, budget);
        let (region, depth) = (&outer.regions[outer.next + 1], outer.depth.inside_reply());
        let mut goal = engine.forest_ends(&outline.document, read.forest, due.start, depth)?.to_vec();
        goal.retain(|&end| stand_in(end, region, engine.rules).is_some());
        let goal = if is_in(region, State::DEAD) { region.to_vec() } else { goal };
        let task = Task { forest: read.forest, start: due.start, goal, depth };
        let frame = Frame::new(&task, None, engine, outline)?;
        if !is_in(&frame.regions[0], task.start) {
            return Err(Error::input(
                "fits `returns`, but not the target: it has a prefix, white space or an attribute that `returns` does not speak of",
            ));
        }
        let origin = Position { line: due.request.location.line, column: due.request.location.column };
        self.splicer.begin_reply(
            read.text,
            read.start,
            (!engine.rules.service(due.service).inserts).then_some(due.mark),
            origin,
        );
        self.frames.push(frame);
        self.due = None;
        Ok(())
    }

    /// The reply as it reads on its own if that keeps the promise, and else as it reads in place.
    fn promised_reading(&mut self, content: &str, budget: &Budget) -> Result<Read> {
        let (due, rules) = (self.due.as_ref().ok_or_else(lost)?, self.cache.rules());
        let mut scope = self.outline.scope_at(self.outline.lineage(due.element).nth(1));
        scope.retain(|(_, namespace)| !namespace.is_empty());
        let (returns, landing) = (rules.service(due.service).returns, rules.service(due.service).landing);
        let spelled = self
            .spelled
            .entry(returns)
            .or_insert_with(|| rules.nfa.spelled_elements(&rules.nfa.written_closure([returns])));
        let place = Surroundings { scope: &scope, landing, doctype: self.outline.doctype.as_ref(), spelled };
        let mut placings = Vec::new();
        for reading in [Reading::Alone, Reading::InPlace] {
            placings.push(names::placed(content, &place, reading, &mut rules.nfa.grammar.alphabet, budget)?);
        }
        placings.dedup();
        let minds_landing = rules.nfa.minds_landing(returns);
        for (text, mut landings) in placings {
            landings.retain(|_| minds_landing);
            let read = self.read(self.saved.adapted(&text)?, &declarations(&scope), landings, budget)?;
            if self.is_promised(read.forest)? {
                return Ok(read);
            }
        }
        let shown: String = content.chars().take(200).collect();
        Err(Error::input(format!("breaks its promise: `returns` does not allow `{shown}`")))
    }

    fn read(
        &mut self,
        text: String,
        declarations: &str,
        landings: Vec<Landing>,
        budget: &Budget,
    ) -> Result<Read> {
        let opening = format!("<jwin-reply{declarations}\n>");
        let start = Position::START.after(&opening);
        let landings = &mut [Landing::ROOT].into_iter().chain(landings);
        let wrapped = self.cache.load_reply(
            &format!("{opening}{text}</jwin-reply>"),
            landings,
            &mut self.outline,
            budget,
        );
        let wrapped = wrapped
            .map_err(|error| Error::new(error.kind(), format!("is not well-formed: {}", error.message())))?;
        let Some(Item::Node(wrapper)) = self.outline.document.forests[wrapped].first() else {
            return Err(lost());
        };
        Ok(Read { text, forest: wrapper.content, start })
    }

    fn is_promised(&mut self, forest: ForestId) -> Result<bool> {
        let (outline, due) = (&self.outline, self.due.as_ref().ok_or_else(lost)?);
        let (rules, mut reader) = (self.cache.rules(), Subsets::<State>::new());
        let start = reader.start([rules.service(due.service).promise]);
        let end = read_on(&mut reader, start, forest, &outline.document, rules);
        Ok(reader.accepts(&rules.nfa, end))
    }
}
