//! Which elements and replies can take part in IDs, references and keys, and so can clash with the rest of a document.
//!
//! **Claim: if no element of a reply bears on identity, the reply changes no ID, reference or key of the result.** The
//! test goes by an element's name, and takes in every declaration of that name. `tests/suite/identity.rs` lets
//! xmllint try to refute it.

use rustc_hash::FxHashSet;

use super::compiled::Rules;
use crate::base::ids::{Id, OrderedSet};
use crate::schema::grammar::{AttributeName, AttributeUse, Expression, Label, ServiceId, Term};
use crate::schema::languages::XSD_NAMESPACE;

impl Rules {
    /// Finds the services whose replies may clash, and holds Juliet to her restraints if the rules are wary.
    pub(super) fn restrain(&mut self) {
        let mut harmless = FxHashSet::default();
        for index in 0..self.services.len() {
            let service = ServiceId::new(index);
            let may_clash = self.nfa.grammar.checks_values
                && !self.services[index].ids_fit
                && self.replies_bear_on_identity(self.services[index].replies, &mut harmless);
            self.services[index].may_clash = may_clash;
            if self.is_barred(service) {
                self.forbid_calls(service);
            }
            let is_restrained =
                self.is_barred(service) || self.restraints.must_call.contains(&service);
            self.nfa.grammar.outdates_format_3 |= is_restrained;
        }
    }

    /// Whether these rules keep Juliet from calling a service, although the game file does not.
    pub fn is_barred(&self, service: ServiceId) -> bool {
        self.is_wary
            && (self.service(service).may_clash || self.restraints.must_not_call.contains(&service))
    }

    /// Whether some element of some reply bears on identity. The terms in `harmless` are known to hold none.
    pub fn replies_bear_on_identity(
        &mut self,
        replies: Term,
        harmless: &mut FxHashSet<Term>,
    ) -> bool {
        let mut reached = OrderedSet::from_iter([replies]);
        let mut done = 0;
        while let Some(&term) = reached.get_index(done) {
            done += 1;
            if harmless.contains(&term) {
                continue;
            }
            if self.tags_bear_on_identity(term) {
                return true;
            }
            reached.extend(self.nfa.written_parts(term));
        }
        harmless.extend(reached);
        false
    }

    /// Whether one of the start tags that Romeo may write for this term bears on identity.
    fn tags_bear_on_identity(&mut self, term: Term) -> bool {
        let symbols = self.written_symbols(term);
        let mut content = None;
        if let Expression::Element(test, own) = *self.nfa.grammar.expression(term) {
            // A wildcard's tags have only its worst names, and those need not be the ones with IDs.
            if self.nfa.grammar.alphabet.leaves_out_names(test) && self.target_has_identity() {
                return true;
            }
            content = Some(own);
        }
        let has_any_attributes = content.is_some() && self.nfa.grammar.element_name(term).is_none();
        symbols.into_iter().any(|symbol| {
            let label = *self.nfa.grammar.alphabet.label(symbol);
            let cases = content.map(|content| self.nfa.grammar.cases(content, label.xsi_type));
            let may_have = |name: &AttributeName| {
                let mut cases = cases.iter().flat_map(|cases| &cases.list);
                cases.any(|case| match &case.rule {
                    Some(rule) => !rule.uses_admitting(name).is_empty(),
                    None => has_any_attributes,
                })
            };
            self.bears_on_identity(&label, &may_have)
        })
    }

    /// Whether an element can be or have an ID, a reference, or a part of a key. `may_have` says which attributes it can
    /// have, besides defaults and those of its `match`.
    pub fn bears_on_identity(
        &mut self,
        label: &Label,
        may_have: &dyn Fn(&AttributeName) -> bool,
    ) -> bool {
        if label.piece.is_some() {
            return false;
        }
        let constraints = self.constraints(label);
        let triggers = &self.nfa.grammar.alphabet.triggers;
        let is_matched = |name: &AttributeName| {
            let mut conditions = label
                .service
                .iter()
                .flat_map(|&service| &triggers.of(service).attributes);
            conditions.any(|(own, _)| own == name)
        };
        let may_be_given = |used: &AttributeUse| {
            used.default.is_some()
                || used
                    .names
                    .only()
                    .is_none_or(|name| may_have(name) || is_matched(name))
        };
        let mut uses = constraints.rules.iter().flat_map(|rule| rule.uses());
        uses.any(|used| used.datatype.has_roles && may_be_given(used))
            || self.is_in_name_or_key(label)
    }

    /// If only its `xsi:type` makes an element an ID or a reference, and names a built-in type for that: the local name of the
    /// built-in type that takes the same values as plain names.
    ///
    /// Any string may be given such a type, so nearly every reply could clash. `rewrite` therefore writes the plain type
    /// unless the service has `ids_fit`, and the game need not count the element.
    pub fn plain_type_for(&mut self, label: &Label) -> Option<&'static str> {
        let given = label.xsi_type?;
        let alphabet = &self.nfa.grammar.alphabet;
        let plain = match (alphabet.text(given.namespace), alphabet.text(given.local)) {
            (XSD_NAMESPACE, "ID" | "IDREF" | "ENTITY") => "NCName",
            (XSD_NAMESPACE, "IDREFS" | "ENTITIES") => "NMTOKENS",
            _ => return None,
        };
        let declared = self.constraints(&Label {
            xsi_type: None,
            ..*label
        });
        let is_name_anyway = declared.values.iter().any(|datatype| datatype.has_roles);
        (self.constraints(label).types_ids && !is_name_anyway).then_some(plain)
    }

    /// Whether an element's own value is an ID or a reference, or a key may look at the element.
    pub fn is_in_name_or_key(&mut self, label: &Label) -> bool {
        let constraints = self.constraints(label);
        let has_roles = constraints.values.iter().any(|datatype| datatype.has_roles);
        let is_name = has_roles && self.plain_type_for(label).is_none();
        if is_name || self.target.keys.is_empty() {
            return is_name;
        }
        let alphabet = &self.nfa.grammar.alphabet;
        let [namespace, local] =
            [label.name.namespace, label.name.local].map(|atom| alphabet.text(atom));
        let mut paths = self
            .target
            .keys
            .iter()
            .flat_map(|key| key.fields.iter().chain([&key.selector]));
        if paths.any(|paths| paths.may_end_at(namespace, local)) {
            return true;
        }
        let declarations = self
            .nfa
            .listing
            .constraints
            .contents(label, &mut self.nfa.grammar);
        let declared = declarations
            .iter()
            .filter_map(|(content, _)| self.nfa.grammar.keys.get(content));
        declared.flatten().any(|key| key.selects_own_element())
    }

    /// Whether the target has any ID, reference or key.
    pub fn target_has_identity(&mut self) -> bool {
        if let Some(known) = self.memos.target_has_identity {
            return known;
        }
        let targets = self.target.languages.clone();
        let grammar = &mut self.nfa.grammar;
        let mut has_identity = !self.target.with_typed_identity.is_empty();
        for term in grammar.closure(&targets) {
            let Expression::Element(_, content) = *grammar.expression(term) else {
                continue;
            };
            let cases = grammar.cases(content, None);
            let mut uses = cases
                .list
                .iter()
                .flat_map(|case| &case.rule)
                .flat_map(|rule| rule.uses());
            has_identity |= uses.any(|used| used.datatype.has_roles);
            if has_identity {
                break;
            }
        }
        *self.memos.target_has_identity.insert(has_identity)
    }
}
