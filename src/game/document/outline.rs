//! A document with nothing collapsed, for the commands that point into it or rewrite it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::collapsed::{Collapsed, ForestId, Forests, Item, Node, SiteId};
use super::shortening::Shortener;
use super::sink::{Sink, Why};
use crate::base::error::{Position, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, State};
use crate::game::rules::Rules;
use crate::schema::grammar::{Atom, Bindings, Complaints, Symbol};
use crate::schema::identity::Clash;
use crate::xml::parser::{Doctype, Event, Reader, XML_NAMESPACE};

pub(crate) struct Outline {
    /// Equal subtrees without call nodes are shared. A site is an index into `elements`.
    pub document: Collapsed,
    /// Every element of the document, in the order of the start tags. Of a reply's elements it has those that hold a call
    /// node, and the first of each label.
    pub elements: Vec<Element>,
    /// The namespace declarations of the elements that have any.
    declarations: FxHashMap<usize, Bindings>,
    /// The attributes of the call nodes.
    pub attributes: FxHashMap<usize, Vec<(String, String)>>,
    /// The `xml:base` and `xml:lang` of the elements that have either.
    pub inherited: FxHashMap<usize, [Option<String>; 2]>,
    pub doctype: Option<Doctype>,
    /// By element, what is wrong with its attributes and its text by some declaration.
    pub complaints: FxHashMap<usize, Complaints>,
    pub first_clash: Option<Clash>,
}

pub(crate) struct Element {
    pub symbol: Symbol,
    pub start: Position,
    /// `None` in a word or an entity.
    pub end: Option<Position>,
    pub parent: Option<u32>,
    /// Its number among the siblings of its name, from 1.
    ordinal: u32,
}

impl Outline {
    pub(super) fn new(name: String) -> Outline {
        let mut forests = Forests::default();
        let root = forests.intern([].into());
        Outline {
            document: Collapsed {
                name,
                forests,
                root,
                sites: Vec::new(),
                called: Vec::new(),
                plan: None,
            },
            complaints: FxHashMap::default(),
            first_clash: None,
            inherited: FxHashMap::default(),
            elements: Default::default(),
            declarations: Default::default(),
            attributes: Default::default(),
            doctype: Default::default(),
        }
    }

    /// An element and its ancestors, from the inside out.
    pub fn lineage(&self, element: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(element), |&inner| {
            self.elements[inner].parent.map(|parent| parent as usize)
        })
    }

    /// As in XPath.
    pub fn path(&self, element: usize, rules: &Rules) -> String {
        let step = |element: &Element| {
            format!(
                "/{}[{}]",
                rules.nfa.grammar.alphabet.spelling(element.symbol),
                element.ordinal
            )
        };
        self.lineage(element)
            .collect::<Vec<_>>()
            .iter()
            .rev()
            .map(|&index| step(&self.elements[index]))
            .collect()
    }

    /// The namespaces in scope at an element's start tag, or outside the root.
    pub fn scope_at(&self, element: Option<usize>) -> Bindings {
        let mut prefixes = FxHashSet::default();
        let lineage = element
            .into_iter()
            .flat_map(|element| self.lineage(element));
        let inside_out = lineage
            .filter_map(|outer| self.declarations.get(&outer))
            .flatten();
        inside_out
            .filter(|(prefix, _)| prefixes.insert(prefix))
            .cloned()
            .collect()
    }
}

pub(super) struct Outliner<'a> {
    rules: &'a mut Rules,
    budget: &'a Budget,
    outline: &'a mut Outline,
    top: Level,
    open: Vec<(usize, Level)>,
    reply: Option<Reply>,
}

/// What is known while a reply is read.
struct Reply {
    /// The labels that some kept element has.
    symbols: FxHashSet<Symbol>,
    /// The state in which the reply begins, if its rows may be shortened and no call node has come yet.
    start: Option<State>,
}

#[derive(Default)]
struct Level {
    items: Vec<Item>,
    counts: FxHashMap<Atom, u32>,
    has_calls: bool,
    /// One blank of each kind says all that blanks can.
    blanks: Vec<Leaf>,
    /// The state behind the items, as long as rows are shortened.
    state: Option<State>,
    shortener: Shortener,
}

impl<'a> Outliner<'a> {
    pub fn new(rules: &'a mut Rules, outline: &'a mut Outline, budget: &'a Budget) -> Outliner<'a> {
        Outliner {
            rules,
            budget,
            outline,
            top: Level::default(),
            open: Vec::new(),
            reply: None,
        }
    }

    /// The same for a reply in its wrapper. With the state in which the reply begins, its long rows are shortened.
    pub fn of_reply(
        start: Option<State>,
        rules: &'a mut Rules,
        outline: &'a mut Outline,
        budget: &'a Budget,
    ) -> Outliner<'a> {
        let symbols = FxHashSet::default();
        Outliner {
            reply: Some(Reply { symbols, start }),
            ..Outliner::new(rules, outline, budget)
        }
    }

    /// The state in which the content of an element begins that opens now, as long as rows are shortened.
    fn state_inside(&mut self, symbol: Symbol) -> Option<State> {
        let reply = self.reply.as_mut()?;
        let Some((_, outer)) = self.open.last() else {
            return reply.start;
        };
        if self.rules.called_by(symbol).is_some() {
            reply.start = None;
        }
        let state = reply.start.and(outer.state)?;
        Some(self.rules.open(state, symbol))
    }

    /// Adds a node to the innermost row. `inner` is the state at the end of its content, as long as rows are shortened.
    fn push_node(&mut self, node: Node, inner: Option<State>) -> Result<()> {
        let level = self
            .open
            .last_mut()
            .map_or(&mut self.top, |(_, level)| level);
        level.items.push(Item::Node(node));
        let states = level.state.zip(inner);
        level.state = states.map(|(outer, inner)| self.rules.close(outer, node.symbol, inner));
        if let Some(state) = level.state {
            level.shortener.shorten(&mut level.items, state);
            self.rules.check(self.budget)?;
        }
        Ok(())
    }

    /// Forgets an element of a reply that has just closed without a call node, unless it is or holds the first of its label.
    fn forget_if_repeated(&mut self, element: usize, symbol: Symbol) {
        let Some(reply) = &mut self.reply else {
            return;
        };
        // The outermost element stands in for the reply's parent, and always stays.
        if self.open.is_empty() {
            return;
        }
        let outline = &mut *self.outline;
        let is_first_of_label = reply.symbols.insert(symbol);
        let holds_a_kept_one = outline.elements.len() > element + 1;
        if !is_first_of_label && !holds_a_kept_one {
            outline.elements.pop();
            outline.declarations.remove(&element);
            outline.inherited.remove(&element);
            outline.complaints.remove(&element);
        }
    }

    pub fn finish(self) -> ForestId {
        self.outline.document.forests.intern(self.top.items.into())
    }

    fn note(&mut self, element: usize, symbol: Symbol, why: Why<'_>) {
        if self
            .rules
            .nfa
            .grammar
            .alphabet
            .label(symbol)
            .fails
            .is_some()
        {
            self.outline
                .complaints
                .entry(element)
                .or_default()
                .extend(why());
        }
    }

    fn level(&mut self) -> &mut Level {
        self.open
            .last_mut()
            .map_or(&mut self.top, |(_, level)| level)
    }
}

impl Sink for Outliner<'_> {
    fn rules(&mut self) -> &mut Rules {
        self.rules
    }

    fn piece(&mut self, symbol: Symbol, why: Why<'_>) -> Result<()> {
        if let Some(&(element, _)) = self.open.last() {
            self.note(element, symbol, why);
        }
        let content = self.outline.document.forests.intern([].into());
        let inner = self.state_inside(symbol);
        self.push_node(
            Node {
                symbol,
                content,
                site: None,
            },
            inner,
        )
    }

    fn clash(&mut self, clash: Clash) {
        self.outline.first_clash.get_or_insert(clash);
        self.leaf(Leaf::Clash);
    }

    fn open(&mut self, symbol: Symbol, start: Position, why: Why<'_>) {
        self.note(self.outline.elements.len(), symbol, why);
        let spelled = self.rules.nfa.grammar.alphabet.label(symbol).spelled;
        let ordinal = *self
            .level()
            .counts
            .entry(spelled)
            .and_modify(|count| *count += 1)
            .or_insert(1);
        let parent = self.open.last().map(|(parent, _)| *parent as u32);
        let state = self.state_inside(symbol);
        self.open.push((
            self.outline.elements.len(),
            Level {
                has_calls: self.rules.called_by(symbol).is_some(),
                state,
                ..Level::default()
            },
        ));
        self.outline.elements.push(Element {
            symbol,
            start,
            end: None,
            parent,
            ordinal,
        });
    }

    fn leaf(&mut self, leaf: Leaf) {
        let level = self
            .open
            .last_mut()
            .map_or(&mut self.top, |(_, level)| level);
        if !level.blanks.contains(&leaf) && level.items.last() != Some(&Item::Leaf(leaf)) {
            if leaf != Leaf::Text {
                level.blanks.push(leaf);
            }
            level.items.push(Item::Leaf(leaf));
            level.state = level.state.map(|state| self.rules.after_leaf(state, leaf));
        }
    }

    fn close(&mut self) -> Result<()> {
        let Some((
            element,
            Level {
                items,
                has_calls,
                state,
                ..
            },
        )) = self.open.pop()
        else {
            return Ok(());
        };
        let symbol = self.outline.elements[element].symbol;
        let content = self.outline.document.forests.intern_ref(items.as_slice());
        self.level().has_calls |= has_calls;
        let site = has_calls.then(|| SiteId::new(element));
        self.push_node(
            Node {
                symbol,
                content,
                site,
            },
            state,
        )?;
        if !has_calls {
            self.forget_if_repeated(element, symbol);
        }
        self.budget.check_table(self.outline.elements.len())
    }

    fn inspect(&mut self, reader: &mut Reader<'_>, event: Event) {
        let Some(&(element, _)) = self.open.last() else {
            return;
        };
        if event == Event::Close {
            self.outline.elements[element].end = reader.end_position();
            if element == 0 {
                self.outline.doctype = reader.doctype().cloned();
            }
            return;
        }
        let owned = |(name, value): (&str, &str)| (name.to_owned(), value.to_owned());
        let inherited = ["base", "lang"].map(|local| {
            reader
                .tag()
                .attribute(XML_NAMESPACE, local)
                .map(str::to_owned)
        });
        if inherited != [None, None] {
            self.outline.inherited.insert(element, inherited);
        }
        if reader.tag().declarations().next().is_some() {
            self.outline
                .declarations
                .insert(element, reader.tag().declarations().map(owned).collect());
        }
        if self
            .rules
            .called_by(self.outline.elements[element].symbol)
            .is_some()
        {
            self.outline.attributes.insert(
                element,
                reader.tag().spelled_attributes().map(owned).collect(),
            );
        }
    }
}
