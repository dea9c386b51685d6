//! The attribute rules and datatypes that some languages may apply to an element, wherever it stands.
//!
//! A label says which of these it fails. So a rule that is missing here would pass everything, and the index
//! takes in every element that the languages can reach.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::keys::{Key, keys_of};
use crate::base::ids::{IdSet, OrderedMap, OrderedSet, sorted_set};
use crate::schema::datatypes::{Context, Datatype, Sample};
use crate::schema::grammar::{
    Atom, AttributeRule, AttributeUse, Complaints, ContentId, Expression, Grammar, Label, Name,
    Notation, Symbol, Term, Test, TestId,
};
use crate::xml::parser::dtd::Dtd;
use crate::xml::parser::{Given, XML_NAMESPACE};

#[derive(Default)]
pub(crate) struct Constraints {
    pub rules: Vec<Arc<AttributeRule>>,
    /// For its text. None of them allows all.
    pub values: Vec<Datatype>,
    /// The attributes that are IDs or references by their name alone: all but XML Schema's.
    pub identifying: Vec<Arc<AttributeUse>>,
    /// Some declaration of it takes one of those attributes for something else, so the element's place decides.
    pub ids_depend_on_place: bool,
    /// Its `xsi:type` makes its text an ID or a reference.
    pub types_ids: bool,
    /// Its text or an attribute may be a qualified name, whose meaning rests on the declarations in force.
    pub has_named_values: bool,
}

impl Constraints {
    /// Whether there is a rule for the element's attributes, or a datatype for its text.
    pub fn judge_anything(&self) -> bool {
        !self.rules.is_empty() || !self.values.is_empty()
    }

    /// What each rule has against these attributes. Namespace declarations do not count.
    pub fn complaints<'a>(
        &self,
        given: impl Iterator<Item = Given<'a>> + Clone,
        context: &dyn Context,
    ) -> Complaints {
        let mut all = Vec::new();
        for rule in &self.rules {
            for complaint in rule.complaints(given.clone(), false, context) {
                all.push((rule.fingerprint, complaint));
            }
        }
        all
    }
    /// Whether every rule has a place for the attribute of the `xml` prefix with this local name and value.
    pub fn admit_xml_attribute(&self, local: &str, value: &str) -> bool {
        let value = Sample::of(value);
        self.rules.iter().all(|rule| {
            rule.uses().any(|used| {
                used.names.admits(XML_NAMESPACE, local) && used.datatype.allows_sample(&value)
            })
        })
    }
}

#[derive(Clone, Default)]
pub(crate) struct ConstraintIndex {
    /// Each with whether a target reaches it.
    elements: OrderedMap<Key, Vec<(TestId, ContentId, bool)>>,
    known: FxHashMap<Symbol, Arc<Constraints>>,
    values_by_place: Option<Arc<[Vec<Datatype>]>>,
    /// Some element may have a typed value.
    pub has_values: bool,
    /// Some element is declared in an XML Schema, whose tests look at `xsi:type`.
    has_xml_schema: bool,
    /// The DTDs that declare some of the elements.
    pub dtds: Vec<Arc<Dtd>>,
}

impl ConstraintIndex {
    pub fn new(targets: &[Term], others: &[Term], grammar: &Grammar) -> ConstraintIndex {
        let mut index = ConstraintIndex::default();
        let mut seen = IdSet::new(grammar.len());
        if !grammar.checks_values {
            return index;
        }
        for (languages, is_target) in [(targets, true), (others, false)] {
            let mut pending = languages.to_vec();
            while let Some(term) = pending.pop() {
                if seen.contains(term) {
                    continue;
                }
                seen.insert(term);
                pending.extend(grammar.parts(term));
                let Expression::Element(test, content) = *grammar.expression(term) else {
                    continue;
                };
                index.has_xml_schema |=
                    matches!(grammar.alphabet.test_of(test), Test::Instance { .. });
                index.has_values |= grammar.may_have_value(content);
                if let Some((dtd, _)) = grammar.declaring_dtd(content)
                    && !index.dtds.iter().any(|known| Arc::ptr_eq(known, dtd))
                {
                    index.dtds.push(dtd.clone());
                }
                for key in keys_of(test, grammar) {
                    index
                        .elements
                        .entry(key)
                        .or_default()
                        .push((test, content, is_target));
                }
            }
        }
        index
    }

    /// The contents of the elements that this one may be taken for, each with whether a target has it.
    pub fn contents(&self, label: &Label, grammar: &mut Grammar) -> Vec<(ContentId, bool)> {
        let symbol = grammar.alphabet.symbol(label.as_named());
        let elements = self.candidates(label);
        sorted_set(
            elements
                .filter(|&&(test, ..)| grammar.alphabet.may_match(test, symbol))
                .map(|&(_, content, is_target)| (content, is_target))
                .collect(),
        )
    }

    /// Those of the same contents that go with the label's own `xsi:nil`.
    pub fn contents_with_nil(&self, label: &Label, grammar: &mut Grammar) -> Vec<ContentId> {
        let symbol = grammar.alphabet.symbol(*label);
        let passed = self
            .candidates(label)
            .filter(|(test, ..)| grammar.alphabet.matches(*test, symbol));
        passed.map(|&(_, content, _)| content).collect()
    }

    /// Whether the `xsi:type` of an element with this name, or its value, could matter to some declaration.
    pub fn may_see_type(&mut self, label: &Label, grammar: &mut Grammar) -> bool {
        let constraints = self.of(label, grammar);
        self.has_xml_schema || constraints.judge_anything()
    }

    /// The elements that are indexed under the label's name or type, and the wildcards.
    fn candidates(&self, label: &Label) -> impl Iterator<Item = &(TestId, ContentId, bool)> {
        let keys = [
            Key::Named(label.name.local),
            Key::Named(label.spelled),
            Key::Typed(label.xsi_type),
            Key::Wildcard,
        ];
        keys.into_iter()
            .filter_map(|key| self.elements.get(&key))
            .flatten()
    }

    pub fn of(&mut self, label: &Label, grammar: &mut Grammar) -> Arc<Constraints> {
        let symbol = grammar.alphabet.symbol(label.as_named());
        if let Some(known) = self.known.get(&symbol) {
            return known.clone();
        }
        let mut rules = OrderedMap::default();
        let mut values = OrderedSet::default();
        let mut identifying = OrderedMap::default();
        for (content, is_target) in self.contents(label, grammar) {
            for case in &grammar.cases(content, label.xsi_type).list {
                values.extend(values_in(case.content, grammar));
                let Some(rule) = case.rule.as_ref().filter(|rule| !rule.allows_all()) else {
                    continue;
                };
                rules
                    .entry(rule.fingerprint)
                    .or_insert_with(|| rule.clone());
                for used in rule.uses().filter(|used| {
                    used.datatype.has_roles && is_target && rule.notation != Notation::XmlSchema
                }) {
                    identifying.extend(used.names.only().map(|name| (name.clone(), used.clone())));
                }
            }
        }
        let types_ids = label.xsi_type.is_some()
            && values.iter().any(|datatype| datatype.has_roles)
            && rules
                .values()
                .all(|rule| rule.notation == Notation::XmlSchema);
        let identifying: Vec<Arc<AttributeUse>> = identifying.into_values().collect();
        let has_named_attribute =
            |rule: &Arc<AttributeRule>| rule.uses().any(|used| used.datatype.has_names());
        let has_named_values =
            rules.values().any(has_named_attribute) || values.iter().any(Datatype::has_names);
        let constraints = Constraints {
            has_named_values,
            ids_depend_on_place: identifying
                .iter()
                .any(|used| self.is_contested(used, label, grammar)),
            types_ids,
            rules: rules.into_values().collect(),
            values: values.into_iter().collect(),
            identifying,
        };
        self.known
            .entry(symbol)
            .or_insert(constraints.into())
            .clone()
    }

    /// Whether a target's declaration of the element admits this attribute with another type.
    fn is_contested(&self, used: &AttributeUse, label: &Label, grammar: &mut Grammar) -> bool {
        let Some(name) = used.names.only() else {
            return false;
        };
        let differs = |other: &Arc<AttributeUse>| other.datatype != used.datatype;
        self.contents(label, grammar)
            .into_iter()
            .any(|(content, is_target)| {
                if !is_target || grammar.description(content).is_none() {
                    return false;
                }
                let cases = grammar.cases(content, label.xsi_type);
                cases.list.iter().any(|case| {
                    case.rule
                        .as_ref()
                        .is_none_or(|rule| rule.uses_admitting(name).into_iter().any(differs))
                })
            })
    }

    /// For text whose element is not known: sets of datatypes, one of which holds all that its element can have.
    pub fn values_by_place(&mut self, grammar: &mut Grammar) -> Arc<[Vec<Datatype>]> {
        if let Some(known) = &self.values_by_place {
            return known.clone();
        }
        // By name and by `xsi:type`, either of which may be left open.
        type Place = (Option<Atom>, Option<Option<Name>>);
        let mut found: OrderedMap<Place, Vec<Datatype>> = OrderedMap::default();
        for (&key, &(test, content, _)) in self
            .elements
            .iter()
            .flat_map(|(key, elements)| elements.iter().map(move |element| (key, element)))
        {
            let types = match (key, grammar.alphabet.test_of(test)) {
                (Key::Typed(of), _) => vec![Some(of)],
                (_, Test::Instance { types, .. }) => grammar
                    .alphabet
                    .names_in(types)
                    .iter()
                    .copied()
                    .map(Some)
                    .collect(),
                _ => vec![None],
            };
            if !grammar.may_have_value(content) {
                continue;
            }
            for of in types {
                for case in &grammar.cases(content, of.flatten()).list {
                    let name = if let Key::Named(name) = key {
                        Some(name)
                    } else {
                        None
                    };
                    found
                        .entry((name, of))
                        .or_default()
                        .extend(values_in(case.content, grammar));
                }
            }
        }
        let mut places = OrderedSet::default();
        let open_names: Vec<Option<Atom>> = found
            .keys()
            .filter(|(_, xsi_type)| xsi_type.is_none())
            .map(|&(name, _)| name)
            .collect();
        for &(name, of) in found.keys() {
            let mut names = vec![name];
            if name.is_none() {
                names.extend(&open_names);
            }
            for name in names {
                let keys = [(name, of), (name, None), (None, of), (None, None)];
                let values: OrderedSet<Datatype> = keys
                    .iter()
                    .filter_map(|key| found.get(key))
                    .flatten()
                    .cloned()
                    .collect();
                places.insert(Vec::from_iter(values));
            }
        }
        self.values_by_place
            .insert(
                places
                    .into_iter()
                    .filter(|values| !values.is_empty())
                    .collect(),
            )
            .clone()
    }

    pub fn all_values(&mut self, grammar: &mut Grammar) -> Vec<Datatype> {
        Vec::from_iter(
            self.values_by_place(grammar)
                .iter()
                .flatten()
                .cloned()
                .collect::<OrderedSet<Datatype>>(),
        )
    }
}

fn values_in(content: Term, grammar: &Grammar) -> Vec<Datatype> {
    let values = grammar
        .values(content)
        .into_iter()
        .map(|(datatype, _)| grammar.datatypes[datatype].clone());
    values.filter(|datatype| !datatype.is_universal).collect()
}
