//! The pairs of an old and a new declaration that one element of one document can have.
//!
//! **Invariant: every element of a document that both schemas accept has its pair here**, and the pair of each of
//! its children is among that pair's children. It holds by induction from the root, since
//! [`Matcher::in_models`] leaves out only terms that take no common tag.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::matching::{Element, Match, Matcher};
use crate::base::error::Result;
use crate::base::ids::{IdVec, OrderedSet, id_type};
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{
    AttributeUse, Cases, ContentId, Description, Grammar, Name, Nil, Notation, Term, TestId,
};
use crate::xml::parser::XMLNS_NAMESPACE;
use crate::xml::parser::dtd::{Dtd, DtdName};

id_type! {
PairId
}

/// The documents that the proof is about.
#[derive(Clone, Copy)]
pub(crate) struct Languages {
    pub old: Term,
    pub new: Term,
    /// Only the old documents without `xsi:type` count.
    pub without_xsi_type: bool,
}

pub(super) struct Pairs {
    pairs: IdVec<PairId, Pair>,
    /// The children under each pair of content models. The first has the roots.
    children: Vec<Vec<Child>>,
}

/// One element as both schemas declare it.
pub(super) struct Pair {
    /// The name of one such element, for messages.
    pub name: String,
    pub old: Declaration,
    pub new: Declaration,
    /// Only the new declaration is nillable.
    pub becomes_nillable: bool,
    /// The index of its two content models in [`Pairs::children`].
    models: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Child {
    /// The tests that its name passes, in the old and the new schema.
    pub names: [TestId; 2],
    pub pair: PairId,
}

/// What one schema says of an element.
pub(super) struct Declaration {
    pub content: ContentId,
    cases: Arc<Cases>,
    /// The type of its text. It allows everything where the text is not typed.
    pub text: Datatype,
    /// In a DTD, that DTD and the element's name there.
    pub in_dtd: Option<(Arc<Dtd>, DtdName)>,
    /// A wildcard skips the element, so XML Schema knows nothing of it.
    pub is_skipped: bool,
}

impl Declaration {
    fn new(content: ContentId, xsi_type: Option<Name>, grammar: &mut Grammar) -> Declaration {
        let cases = grammar.cases(content, xsi_type);
        let values: Vec<Datatype> = cases
            .list
            .iter()
            .flat_map(|case| grammar.values(case.content))
            .map(|(datatype, _)| grammar.datatypes[datatype].clone())
            .collect();
        let text = match &cases.value {
            Some((datatype, _)) => datatype.clone(),
            None if values.is_empty() => Datatype::any(),
            None => Datatype::union(values),
        };
        let in_dtd = match grammar.description(content).map(|found| &**found) {
            Some(Description::Dtd(dtd, name)) => Some((dtd.clone(), *name)),
            _ => None,
        };
        Declaration {
            content,
            cases,
            text,
            in_dtd,
            is_skipped: grammar.is_skipped(content),
        }
    }

    /// Its attributes, but for `xsi:nil` in an XML Schema, which gives that to every element alike.
    pub fn attributes(&self) -> impl Iterator<Item = &Arc<AttributeUse>> {
        self.cases
            .list
            .iter()
            .flat_map(|case| &case.rule)
            .flat_map(|rule| {
                rule.uses().filter(|used| {
                    !used
                        .names
                        .only()
                        .is_some_and(|name| rule.overlooks(&name.namespace, &name.local))
                })
            })
    }

    /// Those of its attributes that can have the same name as `other`.
    pub fn attributes_like<'a>(
        &'a self,
        other: &'a AttributeUse,
    ) -> impl Iterator<Item = &'a Arc<AttributeUse>> {
        self.attributes()
            .filter(|own| match (own.names.only(), other.names.only()) {
                (_, Some(name)) => own.names.admits(&name.namespace, &name.local),
                (Some(name), None) => other.names.admits(&name.namespace, &name.local),
                (None, None) => own.names.overlaps(&other.names),
            })
    }

    /// The text that an empty element of an XML Schema stands for.
    pub fn default(&self) -> Option<&Sample> {
        self.cases.value.as_ref()?.1.as_ref()
    }

    pub fn has_simple_content(&self) -> bool {
        self.cases.value.is_some()
    }

    pub fn is_of_xml_schema(&self) -> bool {
        self.cases
            .list
            .iter()
            .flat_map(|case| &case.rule)
            .any(|rule| rule.notation == Notation::XmlSchema)
    }

    /// Its declarations of namespaces, each with whether it is required. Only a DTD has any.
    pub fn namespace_attributes(&self) -> OrderedSet<(&Arc<AttributeUse>, bool)> {
        let slots = self
            .cases
            .list
            .iter()
            .flat_map(|case| &case.rule)
            .flat_map(|rule| &rule.slots);
        slots
            .filter(|slot| slot.name.namespace == XMLNS_NAMESPACE)
            .map(|slot| (&slot.used, slot.is_required))
            .collect()
    }
}

/// What makes two pairs the same.
#[derive(PartialEq, Eq, Hash)]
struct PairKey {
    old: ContentId,
    new: ContentId,
    xsi_type: Option<Name>,
    becomes_nillable: bool,
}

impl Pairs {
    pub fn of(languages: Languages, nfa: &mut Nfa, budget: &Budget) -> Result<Pairs> {
        let mut matcher = Matcher {
            nfa,
            without_xsi_type: languages.without_xsi_type,
            budget,
            overlaps: FxHashMap::default(),
        };
        let mut found = Pairs {
            pairs: IdVec::default(),
            children: Vec::new(),
        };
        let mut known: FxHashMap<PairKey, PairId> = FxHashMap::default();
        let mut models: OrderedSet<(Term, Term)> =
            OrderedSet::from_iter([(languages.old, languages.new)]);
        while let Some(&(old_model, new_model)) = models.get_index(found.children.len()) {
            budget.check_table(known.len())?;
            let mut children = OrderedSet::default();
            for Match { old, new, types } in matcher.in_models(old_model, new_model)? {
                let grammar = &mut matcher.nfa.grammar;
                let inner = models
                    .insert_full((grammar.content(old.content), grammar.content(new.content)))
                    .0;
                let becomes_nillable = is_nillable(new) && !is_nillable(old);
                for xsi_type in types {
                    let key = PairKey {
                        old: old.content,
                        new: new.content,
                        xsi_type,
                        becomes_nillable,
                    };
                    let pair = *known.entry(key).or_insert_with(|| {
                        let named = if grammar.alphabet.required_name(old.names).is_some() {
                            old
                        } else {
                            new
                        };
                        found.pairs.push(Pair {
                            name: grammar.alphabet.describe(named.names),
                            old: Declaration::new(old.content, xsi_type, grammar),
                            new: Declaration::new(new.content, xsi_type, grammar),
                            becomes_nillable,
                            models: inner,
                        })
                    });
                    children.insert(Child {
                        names: [old.names, new.names],
                        pair,
                    });
                }
            }
            found.children.push(children.into_iter().collect());
        }
        Ok(found)
    }

    pub fn all(&self) -> impl Iterator<Item = &Pair> + Clone {
        self.pairs.values().iter()
    }

    pub fn with_ids(&self) -> impl Iterator<Item = (PairId, &Pair)> {
        self.pairs.iter()
    }

    pub fn pair(&self, id: PairId) -> &Pair {
        &self.pairs[id]
    }

    /// The children of any of these pairs.
    pub fn children_of(&self, parents: impl IntoIterator<Item = PairId>) -> OrderedSet<Child> {
        let models: OrderedSet<usize> = parents
            .into_iter()
            .map(|parent| self.pairs[parent].models)
            .collect();
        models
            .into_iter()
            .flat_map(|models| &self.children[models])
            .copied()
            .collect()
    }

    /// These pairs and all that can lie below them.
    pub fn with_descendants(
        &self,
        ancestors: impl IntoIterator<Item = PairId>,
    ) -> OrderedSet<PairId> {
        let mut reached: OrderedSet<PairId> = ancestors.into_iter().collect();
        let mut seen_models = OrderedSet::default();
        let mut done = 0;
        while let Some(&pair) = reached.get_index(done) {
            done += 1;
            if seen_models.insert(self.pairs[pair].models) {
                reached.extend(
                    self.children[self.pairs[pair].models]
                        .iter()
                        .map(|child| child.pair),
                );
            }
        }
        reached
    }
}

fn is_nillable(element: Element) -> bool {
    matches!(element.nil(), Some(Nil::NotTrue | Nil::True))
}
