//! Collapses a document while it is read.
//!
//! Between two kept nodes one deterministic run starts from every state that can occur there at
//! once, so the state that it reaches is the stretch's whole relation. Until a call node opens, nothing
//! is stored but the stack. Where too many states can occur, the rest of that content is kept as it is.
//!
//! A row of siblings whose states are a large product is *itemised* instead: after its first kept node, each child is
//! an item of its own, whose content is collapsed. So no state of that row is listed.
//!
//! **An example.** In `<r><a/><b/><f/><a/></r>` only `f` is a call node. So `r` and `f` are kept, and there are two
//! *runs*: `a b`, for the one state in which `r`'s content starts, and the last `a`, for each state that `f` or its
//! replies can lead to. A run is stored as the state after it for each state before it, however long it was.
//!
//! **Claim: every play ends in the same state on the collapsed document as on the whole one.** A run has no call
//! node, so neither player has a choice in it, and its relation covers every state that can occur before it.

use rustc_hash::FxHashMap;

use super::collapsed::{Collapsed, Forests, Item, Node, Site, SiteId};
use super::occurring;
use super::sink::{Sink, Why};
use super::verbatim::Verbatim;
use crate::base::error::{Position, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Subsets};
use crate::game::rules::{Rules, Run};
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, Symbol, Term};

crate::base::ids::id_type! {
    /// A state of the automaton that reads stretches. It is never a state of the game's own automaton.
    StretchState
}

/// The reading automaton is a cache. Past this size it starts afresh, so memory stays bounded.
const CACHED_STATES: usize = 100_000;

/// Which rows of siblings are itemised.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// Those whose states the game's form shows to be too many.
    ByForm,
    /// Also every row with an interleave, as the factored encoding wants.
    Factored,
}

pub(super) struct Collapser<'a> {
    layout: Layout,
    /// The number of open elements around the innermost level's children, if that level is itemised.
    itemised_depth: Option<usize>,
    rules: &'a mut Rules,
    budget: &'a Budget,
    depth: Depth,
    states: Subsets<StretchState>,
    cache_limit: usize,
    current: StretchState,
    open: Vec<OpenElement>,
    /// The top level, and the content of each open element that is kept. Those come first in `open`.
    levels: Vec<Level>,
    forests: Forests,
    sites: Vec<Site>,
    /// `None` where too many states can follow the node.
    after_nodes: FxHashMap<(StretchState, Symbol), Option<StretchState>>,
    /// The rest of the innermost level, after such a node.
    verbatim: Option<Verbatim>,
    /// The items that have been kept one by one.
    verbatim_size: usize,
}

#[derive(Clone, Copy)]
struct OpenElement {
    before: StretchState,
    site: Site,
}

struct Level {
    site: Option<SiteId>,
    items: Vec<Item>,
    /// The state in which the current stretch began.
    run_start: StretchState,
    /// The level is itemised. Its `run_start` is then a state in which every child of it can open.
    is_itemised: bool,
    /// The kinds of blank among its items. One of each kind says all that blanks can.
    blanks: Vec<Leaf>,
}

impl<'a> Collapser<'a> {
    pub fn new(
        rules: &'a mut Rules,
        depth: Depth,
        layout: Layout,
        budget: &'a Budget,
    ) -> Collapser<'a> {
        let mut states = Subsets::new();
        let current = states.start(rules.target.languages.iter().copied());
        Collapser {
            rules,
            budget,
            depth: depth.relaxed(),
            layout,
            itemised_depth: None,
            states,
            cache_limit: CACHED_STATES,
            current,
            open: Vec::new(),
            levels: vec![Level {
                site: None,
                items: Vec::new(),
                run_start: current,
                is_itemised: false,
                blanks: Vec::new(),
            }],
            forests: Forests::default(),
            sites: Vec::new(),
            after_nodes: FxHashMap::default(),
            verbatim: None,
            verbatim_size: 0,
        }
    }

    pub fn finish(mut self, name: &str) -> Collapsed {
        self.close_verbatim();
        self.end_run(self.current);
        let root = self.forests.intern(self.levels.swap_remove(0).items.into());
        Collapsed {
            name: name.to_owned(),
            forests: self.forests,
            root,
            sites: self.sites,
            called: Vec::new(),
            plan: None,
        }
    }

    #[cold]
    fn keep_open_elements(&mut self) {
        for index in self.levels.len() - 1..self.open.len() {
            let OpenElement { before, site } = self.open[index];
            self.end_run(before);
            let validator = self
                .rules
                .called_by(site.symbol)
                .and_then(|service| self.rules.service(service).validator);
            let validator = self.states.start(validator);
            let outer = self.states.union(before, validator);
            self.current = self.states.open(&mut self.rules.nfa, outer, site.symbol);
            self.levels.push(Level {
                site: Some(SiteId::new(self.sites.len())),
                items: Vec::new(),
                run_start: self.current,
                is_itemised: false,
                blanks: Vec::new(),
            });
            self.sites.push(site);
        }
        self.itemised_depth = None;
    }

    /// Ends the innermost kept level's stretch in `state`.
    fn end_run(&mut self, state: StretchState) {
        if let Some(level) = self
            .levels
            .last_mut()
            .filter(|level| level.run_start != state)
        {
            let run = Run {
                starts: self.states.currents(level.run_start),
                relation: self.states.pairs(state).clone(),
            };
            level.items.push(Item::Run(self.rules.runs.intern(run)));
        }
    }

    #[cold]
    fn close_kept(&mut self, element: OpenElement) -> Result<()> {
        let symbol = element.site.symbol;
        self.end_run(self.current);
        let any_child = self.state_for_any_child(element.before);
        let after = match self.after_nodes.get(&(element.before, symbol)) {
            _ if any_child.is_some() => any_child,
            Some(&after) => after,
            None => {
                let after = occurring::after_node(
                    self.rules,
                    &self.states.currents(element.before),
                    symbol,
                    self.depth,
                    self.budget,
                )?;
                *self
                    .after_nodes
                    .entry((element.before, symbol))
                    .or_insert(after.map(|after| self.states.start(after)))
            }
        };
        self.current = after.unwrap_or_else(|| self.states.start([]));
        self.verbatim = after.is_none().then(Verbatim::default);
        if let (Some(inner), Some(outer)) = (self.levels.pop(), self.levels.last_mut()) {
            let content = self.forests.intern_ref(inner.items.as_slice());
            outer.items.push(Item::Node(Node {
                symbol,
                content,
                site: inner.site,
            }));
            outer.run_start = self.current;
            outer.is_itemised = any_child.is_some();
        }
        self.itemised_depth = any_child.map(|_| self.open.len());
        self.budget.check_table(self.sites.len())
    }

    /// If the level around a kept node is to be itemised: a state in which each of its later children can open.
    fn state_for_any_child(&mut self, before: StretchState) -> Option<StretchState> {
        if self.levels[self.levels.len() - 2].is_itemised {
            return Some(before);
        }
        let currents = self.states.currents(before);
        let rules = &mut *self.rules;
        let is_product = currents.iter().any(|&current| {
            let is_factored =
                self.layout == Layout::Factored && rules.nfa.grammar.traits(current).has_interleave;
            is_factored || rules.is_product(current)
        });
        let grammar = &mut rules.nfa.grammar;
        if !is_product || currents.iter().any(|&current| grammar.is_listed(current)) {
            return None;
        }
        let mut elements: Vec<Term> = currents
            .iter()
            .flat_map(|&current| grammar.trees(current))
            .collect();
        elements.retain(|&tree| matches!(grammar.expression(tree), Expression::Element(..)));
        let any_element = grammar.choice(elements);
        Some(self.states.start([any_element]))
    }

    /// Ends a child of an itemised level that holds no call node.
    fn close_item(&mut self, element: OpenElement) -> Result<()> {
        let symbol = element.site.symbol;
        let start = self
            .states
            .open(&mut self.rules.nfa, element.before, symbol);
        let mut content = Vec::new();
        if start != self.current {
            let run = Run {
                starts: self.states.currents(start),
                relation: self.states.pairs(self.current).clone(),
            };
            content.push(Item::Run(self.rules.runs.intern(run)));
        }
        let content = self.forests.intern_ref(content.as_slice());
        self.current = element.before;
        self.add_item(Item::Node(Node {
            symbol,
            content,
            site: None,
        }));
        self.budget.check_table(self.verbatim_size)
    }

    fn add_item(&mut self, item: Item) {
        let Some(level) = self.levels.last_mut() else {
            return;
        };
        if let Item::Leaf(blank @ (Leaf::Space | Leaf::Comment)) = item {
            if level.blanks.contains(&blank) {
                return;
            }
            level.blanks.push(blank);
        }
        level.items.push(item);
        self.verbatim_size += 1;
    }

    #[inline]
    fn is_among_items(&self) -> bool {
        self.itemised_depth == Some(self.open.len())
    }

    /// Closes an element that is kept item by item. Says whether instead the level itself has ended.
    #[cold]
    fn close_verbatim(&mut self) -> bool {
        let (Some(verbatim), Some(level)) = (&mut self.verbatim, self.levels.last_mut()) else {
            return true;
        };
        let Some(items) = verbatim.close(&mut self.forests) else {
            return false;
        };
        level.items.extend(items);
        self.verbatim_size += verbatim.size;
        self.verbatim = None;
        true
    }

    #[cold]
    fn clear_cache(&mut self) -> Result<()> {
        let old = std::mem::replace(&mut self.states, Subsets::new());
        self.after_nodes.clear();
        let stacked = self.open.iter_mut().map(|element| &mut element.before);
        for state in stacked
            .chain(self.levels.iter_mut().map(|level| &mut level.run_start))
            .chain([&mut self.current])
        {
            *state = self.states.state(old.pairs(*state).to_vec());
        }
        self.cache_limit = CACHED_STATES + 2 * self.states.size();
        self.budget.check_states(self.states.size())
    }
}

impl Sink for Collapser<'_> {
    fn rules(&mut self) -> &mut Rules {
        self.rules
    }

    fn allows_calls(&self) -> bool {
        self.depth.allows_calls()
    }

    #[inline]
    fn leaf(&mut self, leaf: Leaf) {
        match &mut self.verbatim {
            Some(verbatim) => verbatim.leaf(leaf),
            None if self.itemised_depth == Some(self.open.len()) => self.add_item(Item::Leaf(leaf)),
            None => self.current = self.states.leaf(&mut self.rules.nfa, self.current, leaf),
        }
    }

    #[inline]
    fn open(&mut self, symbol: Symbol, position: Position, _: Why<'_>) {
        if let Some(verbatim) = &mut self.verbatim {
            return verbatim.open(
                Site { symbol, position },
                self.rules.called_by(symbol).is_some(),
                &mut self.sites,
            );
        }
        self.open.push(OpenElement {
            before: self.current,
            site: Site { symbol, position },
        });
        if self.rules.called_by(symbol).is_some() {
            self.keep_open_elements();
        } else {
            self.current = self.states.open(&mut self.rules.nfa, self.current, symbol);
        }
    }

    #[inline]
    fn piece(&mut self, symbol: Symbol, why: Why<'_>) -> Result<()> {
        if self.verbatim.is_some() || self.is_among_items() {
            self.open(symbol, Position::START, why);
            return self.close();
        }
        self.current = self
            .states
            .empty_element(&mut self.rules.nfa, self.current, symbol);
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Result<()> {
        if let Some(size) = self.verbatim.as_ref().map(|verbatim| verbatim.size)
            && !self.close_verbatim()
        {
            return self.budget.check_table(self.verbatim_size + size);
        }
        let Some(element) = self.open.pop() else {
            return Ok(());
        };
        if self.open.len() + 1 < self.levels.len() {
            self.close_kept(element)?;
        } else if self.is_among_items() {
            self.close_item(element)?;
        } else {
            self.current = self.states.close(
                &mut self.rules.nfa,
                element.before,
                element.site.symbol,
                self.current,
            );
        }
        if self.states.size() > self.cache_limit {
            self.clear_cache()?;
        }
        self.budget.check_states(self.rules.size())
    }
}

#[cfg(test)]
mod tests {
    use regex_automata::meta::Regex;

    use crate::{Document, Engine, Game, Options, Verdict};

    /// Whether Juliet wins on a word of letters. She may turn each `f` into `a` or `bb`, as Romeo likes.
    fn wins(done: &str, rest: &str, target: &Regex) -> bool {
        let Some((before, after)) = rest.split_once('f') else {
            return target.is_match(&format!("{done}{rest}"));
        };
        let wins_with = |put: &str| wins(&format!("{done}{before}{put}"), after, target);
        wins_with("f") || (wins_with("a") && wins_with("bb"))
    }

    #[test]
    fn every_short_document_has_the_verdict_of_its_letters() {
        let rules =
            "replay = 0\ntarget = 'r[(a | b{2,3} a? | f a b)*]'\nservices.f.returns = 'a | b b'";
        let mut game = Game::from_toml(rules, "").unwrap();
        let target = Regex::new("^(a|b{2,3}a?|fab)*$").unwrap();
        let options = Options::builder().engine(Engine::Native).build();
        let mut words = vec![String::new()];
        let mut counts = [0; 2];
        while let Some(word) = words.pop() {
            let children: String = word.chars().map(|letter| format!("<{letter}/> ")).collect();
            let xml = format!("<r>{children}</r>");
            let verdict = game
                .solve(Document::stream("d.xml", xml.as_bytes()), &options)
                .unwrap()
                .verdict;
            assert_eq!(verdict, Verdict::of(wins("", &word, &target)), "{word}");
            counts[usize::from(verdict == Verdict::Safe)] += 1;
            if word.len() < 6 {
                words.extend(["a", "b", "f"].map(|letter| word.clone() + letter));
            }
        }
        assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
    }
}
