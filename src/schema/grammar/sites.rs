//! Where the parts of a content are declared. Only a comparison of schemas asks for this.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::Location;

/// The declaration of one child or attribute.
#[derive(Clone)]
pub(crate) struct Site {
    pub location: Location,
    /// The definition of its simple type, if that has a name. Other declarations may share it.
    pub named_type: Option<NamedType>,
}

/// A type with its local name, and where it is defined.
#[derive(Clone)]
pub(crate) struct NamedType {
    pub name: String,
    pub location: Location,
}

/// The declarations in one type, group or element.
#[derive(Clone)]
pub(crate) struct Sites {
    pub own: Location,
    /// The first for each local name. A child that is missing here is declared where its content is.
    pub children: FxHashMap<String, Site>,
    pub attributes: FxHashMap<String, Site>,
    /// The groups that it refers to, and the type that it derives from.
    pub inherited: Vec<Arc<Sites>>,
}

impl Sites {
    pub fn at(own: Location) -> Sites {
        Sites {
            own,
            children: FxHashMap::default(),
            attributes: FxHashMap::default(),
            inherited: Vec::new(),
        }
    }

    pub fn child(&self, local: &str) -> Option<&Site> {
        self.find(local, |sites| &sites.children)
    }

    pub fn attribute(&self, local: &str) -> Option<&Site> {
        self.find(local, |sites| &sites.attributes)
    }

    /// The nearest declaration wins. Groups can be shared many times over, so the search has a bound.
    fn find(&self, local: &str, list_of: fn(&Sites) -> &FxHashMap<String, Site>) -> Option<&Site> {
        const MOST_GROUPS: usize = 10_000;
        let mut reached = vec![self];
        for done in 0..MOST_GROUPS {
            let sites = *reached.get(done)?;
            if let Some(site) = list_of(sites).get(local) {
                return Some(site);
            }
            reached.extend(sites.inherited.iter().map(Arc::as_ref));
        }
        None
    }
}
