//! Keeps the rest of an element's content item by item, where it cannot be collapsed.

use super::collapsed::{Forests, Item, Node, Site, SiteId};
use crate::base::ids::Id;
use crate::game::automata::Leaf;

#[derive(Default)]
pub(super) struct Verbatim {
    top: Vec<Item>,
    open: Vec<OpenElement>,
    /// The items kept so far.
    pub size: usize,
}

struct OpenElement {
    site: Site,
    /// Given once a call node opens here or below.
    id: Option<SiteId>,
    items: Vec<Item>,
}

impl Verbatim {
    fn items(&mut self) -> &mut Vec<Item> {
        self.open
            .last_mut()
            .map_or(&mut self.top, |element| &mut element.items)
    }

    pub fn open(&mut self, site: Site, is_call_node: bool, sites: &mut Vec<Site>) {
        self.open.push(OpenElement {
            site,
            id: None,
            items: Vec::new(),
        });
        if is_call_node {
            let first = self.open.partition_point(|element| element.id.is_some());
            for element in &mut self.open[first..] {
                element.id = Some(SiteId::new(sites.len()));
                sites.push(element.site);
            }
        }
    }

    pub fn leaf(&mut self, leaf: Leaf) {
        let items = self.items();
        // White space and comments matter only in a content without elements.
        let is_idle = matches!(leaf, Leaf::Space | Leaf::Comment)
            && matches!(items.last(), Some(Item::Node(_)));
        if !is_idle && items.last() != Some(&Item::Leaf(leaf)) {
            items.push(Item::Leaf(leaf));
            self.size += 1;
        }
    }

    /// At the end of the content that is being kept, gives its items.
    pub fn close(&mut self, forests: &mut Forests) -> Option<Vec<Item>> {
        let Some(OpenElement { site, id, items }) = self.open.pop() else {
            return Some(std::mem::take(&mut self.top));
        };
        let known = forests.len();
        let content = forests.intern_ref(items.as_slice());
        // A content that is known already takes no more room.
        self.size = self.size + 1
            - if forests.len() == known {
                items.len()
            } else {
                0
            };
        self.items().push(Item::Node(Node {
            symbol: site.symbol,
            content,
            site: id,
        }));
        None
    }
}
