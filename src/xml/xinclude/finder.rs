//! Follows pointers into one file, and remembers the way.
//!
//! A book may point into one file thousands of times, with paths that differ only in a name, a number or an
//! attribute's value. So a *selection*, the nodes that a path has reached so far, is never merely filtered. It is
//! split once by every name, position or attribute that it has, and each later path looks its part up.

use rustc_hash::FxHashMap;

use super::tree::Node;
use super::xpath::{Filter, Path};
use crate::base::error::Result;
use crate::base::ids::{IdVec, id_type, sorted_set};
use crate::base::limits::Budget;
use crate::xml::parser::syntax::split_name;

/// The remembered selections may hold each node this many times. Past that they are forgotten.
const KEPT_PER_NODE: usize = 16;
/// A small file may still keep this many entries.
const KEPT_AT_LEAST: usize = 1 << 20;

id_type! {
SelectionId
}

/// A node by its number in document order.
pub(super) type Place = usize;

/// The place before all nodes, which stands for the document itself.
pub(super) const DOCUMENT: Place = 0;

pub(super) struct Finder {
    /// By place.
    entries: Vec<Listed>,
    /// The first element with each ID.
    ids: FxHashMap<String, Place>,
    selections: IdVec<SelectionId, Selection>,
    /// The selections at which paths start: by their IDs, or under `None` the document.
    starts: FxHashMap<Option<String>, SelectionId>,
    /// How many places all selections hold together.
    kept: usize,
}

struct Listed {
    /// `None` for the document.
    node: Option<Node>,
    parent: Place,
    /// The first place after its descendants.
    end: Place,
}

#[derive(Default)]
struct Selection {
    /// In document order.
    places: Vec<Place>,
    /// The ways in which it has been split.
    splits: Vec<Split>,
    /// What each filter of those ways leaves, unless that is nothing.
    parts: FxHashMap<Filter, SelectionId>,
}

/// A family of filters that one pass over a selection works out together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Split {
    Children,
    Descendants,
    ByKind,
    ByPosition,
    ByAttribute,
}

impl Split {
    fn of(filter: &Filter) -> Split {
        match filter {
            Filter::Children => Split::Children,
            Filter::Descendants => Split::Descendants,
            Filter::Text | Filter::Element { .. } => Split::ByKind,
            Filter::Position(_) | Filter::Last => Split::ByPosition,
            Filter::Attribute { .. } => Split::ByAttribute,
        }
    }
}

impl Finder {
    /// For the document that consists of these nodes.
    pub fn new(nodes: &[Node], budget: &Budget) -> Result<Finder> {
        let mut finder = Finder {
            entries: vec![Listed {
                node: None,
                parent: DOCUMENT,
                end: DOCUMENT,
            }],
            ids: FxHashMap::default(),
            selections: IdVec::default(),
            starts: FxHashMap::default(),
            kept: 0,
        };
        finder.list_children(DOCUMENT, nodes, budget)?;
        Ok(finder)
    }

    fn list_children(&mut self, parent: Place, children: &[Node], budget: &Budget) -> Result<()> {
        budget.descend()?;
        budget.check_table(self.entries.len())?;
        for child in children {
            let place = self.entries.len();
            self.entries.push(Listed {
                node: Some(child.clone()),
                parent,
                end: place + 1,
            });
            let Node::Element(element) = child else {
                continue;
            };
            for id in element
                .start
                .attributes
                .iter()
                .filter(|attribute| attribute.is_id)
            {
                self.ids
                    .entry(id.value.trim_matches(' ').to_owned())
                    .or_insert(place);
            }
            self.list_children(place, &element.children, budget)?;
        }
        self.entries[parent].end = self.entries.len();
        Ok(())
    }

    /// The nodes that any of the paths leads to, in document order.
    pub fn nodes(&mut self, paths: &[Path], budget: &Budget) -> Result<Vec<Node>> {
        let mut places = Vec::new();
        for path in paths {
            if let Some(selection) = self.follow(path, budget)? {
                places = sorted_set([&places[..], &self.selections[selection].places].concat());
            }
        }
        Ok(self.nodes_at(places))
    }

    /// The document stands for its children.
    pub fn nodes_at(&self, mut places: Vec<Place>) -> Vec<Node> {
        if places.first() == Some(&DOCUMENT) {
            places.splice(..1, self.children(DOCUMENT));
        }
        places
            .into_iter()
            .filter_map(|place| self.entries[place].node.clone())
            .collect()
    }

    /// `None` if the path leads nowhere.
    fn follow(&mut self, path: &Path, budget: &Budget) -> Result<Option<SelectionId>> {
        if self.kept
            > KEPT_AT_LEAST
                .max(KEPT_PER_NODE * self.entries.len())
                .min(budget.limits.table / 2)
        {
            self.selections = IdVec::default();
            self.starts.clear();
            self.kept = 0;
        }
        let mut selection = self.start(&path.ids);
        for filter in &path.filters {
            budget.tick()?;
            self.split(selection, Split::of(filter));
            budget.check_table(self.kept)?;
            match self.selections[selection].parts.get(filter) {
                Some(&part) => selection = part,
                None => return Ok(None),
            }
        }
        Ok(Some(selection))
    }

    fn start(&mut self, ids: &Option<String>) -> SelectionId {
        if let Some(&known) = self.starts.get(ids) {
            return known;
        }
        let places = match ids {
            None => vec![DOCUMENT],
            Some(ids) => sorted_set(
                ids.split_ascii_whitespace()
                    .filter_map(|id| self.ids.get(id))
                    .copied()
                    .collect(),
            ),
        };
        let selection = self.keep(places);
        self.starts.insert(ids.clone(), selection);
        selection
    }

    fn keep(&mut self, places: Vec<Place>) -> SelectionId {
        self.kept += 1 + places.len();
        self.selections.push(Selection {
            places,
            ..Selection::default()
        })
    }

    fn split(&mut self, selection: SelectionId, split: Split) {
        if self.selections[selection].splits.contains(&split) {
            return;
        }
        let places = &self.selections[selection].places;
        let parts = match split {
            Split::Children => {
                let children = places.iter().flat_map(|&place| self.children(place));
                FxHashMap::from_iter([(Filter::Children, sorted_set(children.collect()))])
            }
            Split::Descendants => {
                FxHashMap::from_iter([(Filter::Descendants, self.descendants(places))])
            }
            Split::ByKind => self.grouped(places, kinds),
            Split::ByAttribute => self.grouped(places, attributes),
            Split::ByPosition => self.by_position(places),
        };
        for (filter, places) in parts {
            let part = self.keep(places);
            self.selections[selection].parts.insert(filter, part);
        }
        self.selections[selection].splits.push(split);
    }

    pub fn node(&self, place: Place) -> Option<&Node> {
        self.entries[place].node.as_ref()
    }

    pub fn parent(&self, place: Place) -> Place {
        self.entries[place].parent
    }

    /// The first place after a node's descendants.
    pub fn end(&self, place: Place) -> Place {
        self.entries[place].end
    }

    pub fn with_id(&self, id: &str) -> Option<Place> {
        self.ids.get(id).copied()
    }

    pub fn children(&self, parent: Place) -> Vec<Place> {
        let mut children = Vec::new();
        let mut next = parent + 1;
        while next < self.entries[parent].end {
            children.push(next);
            next = self.entries[next].end;
        }
        children
    }

    fn descendants(&self, places: &[Place]) -> Vec<Place> {
        let mut descendants = Vec::new();
        let mut covered = DOCUMENT;
        for &place in places {
            // A place inside an earlier one adds nothing.
            if place >= covered {
                covered = self.entries[place].end;
                descendants.extend(place + 1..covered);
            }
        }
        descendants
    }

    /// Each place under every filter that `passed_by` gives for its node.
    fn grouped(
        &self,
        places: &[Place],
        passed_by: fn(&Node) -> Vec<Filter>,
    ) -> FxHashMap<Filter, Vec<Place>> {
        let mut groups: FxHashMap<Filter, Vec<Place>> = FxHashMap::default();
        for &place in places {
            for filter in self.entries[place].node.iter().flat_map(passed_by) {
                groups.entry(filter).or_default().push(place);
            }
        }
        groups
    }

    /// A position counts among the selected children of one parent.
    fn by_position(&self, places: &[Place]) -> FxHashMap<Filter, Vec<Place>> {
        let mut groups: FxHashMap<Filter, Vec<Place>> = FxHashMap::default();
        let mut siblings: FxHashMap<Place, Vec<Place>> = FxHashMap::default();
        for &place in places {
            let earlier = siblings.entry(self.entries[place].parent).or_default();
            earlier.push(place);
            groups
                .entry(Filter::Position(earlier.len()))
                .or_default()
                .push(place);
        }
        let lasts = siblings
            .values()
            .filter_map(|siblings| siblings.last())
            .copied();
        groups.insert(Filter::Last, sorted_set(lasts.collect()));
        groups
    }
}

/// The node tests that a node passes.
fn kinds(node: &Node) -> Vec<Filter> {
    match node {
        Node::Text(_) => vec![Filter::Text],
        Node::Remark(_) => Vec::new(),
        Node::Element(element) => {
            let namespace = Some(element.start.namespace.clone());
            vec![
                Filter::ANY_ELEMENT,
                Filter::Element {
                    namespace: namespace.clone(),
                    local: None,
                },
                Filter::Element {
                    namespace,
                    local: Some(element.start.local().to_owned()),
                },
            ]
        }
    }
}

/// The predicates about attributes that a node passes.
fn attributes(node: &Node) -> Vec<Filter> {
    let mut filters = Vec::new();
    for attribute in node
        .element()
        .iter()
        .flat_map(|element| &element.start.attributes)
    {
        for value in [None, Some(attribute.value.clone())] {
            let local = split_name(&attribute.spelled).1.to_owned();
            filters.push(Filter::Attribute {
                namespace: attribute.namespace.clone(),
                local,
                value,
            });
        }
    }
    filters
}
