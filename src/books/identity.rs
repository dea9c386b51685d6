//! Compares what two schemas say beyond the game: IDs, references, keys, and a DTD's rules for `xmlns`.
//!
//! These hold under the new schema if it asks nothing that the old one does not ask in the same words.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::datatypes::{Datatype, Role};
use crate::error::Result;
use crate::grammar::{
    Atom, AttributeUse, Cases, ContentId, Description, Expression, Grammar, Label, Name, Term, Test, TestId,
};
use crate::identity::KeyConstraint;
use crate::ids::OrderedSet;
use crate::limits::Budget;
use crate::rules::Rules;
use crate::xml::XMLNS_NAMESPACE;
use crate::xml::syntax::split_name;

const BLANKS: &str =
    "no document has white space or a comment where only the new schema asks for nothing at all";
const PREFIXES: &str = "documents declare and spell namespaces as the new DTD does";

#[derive(Default)]
pub(super) struct Survey {
    /// The first thing that may make a document invalid.
    pub difference: Option<String>,
    pub assumptions: Vec<String>,
    /// An ID that the new schema does not know as one, and whether it has references at all.
    lost_id: Option<String>,
    has_references: bool,
    /// The local names of the attributes and elements whose type or default changes.
    retyped: OrderedSet<String>,
    keys: Vec<Arc<KeyConstraint>>,
}

/// One element by both schemas.
struct Pair<'a> {
    name: &'a str,
    old: &'a Cases,
    new: &'a Cases,
}

/// `old` is a reply language, and the new schema is the target.
pub(super) fn survey(old: Term, rules: &mut Rules, budget: &Budget) -> Result<Survey> {
    let mut survey = Survey::default();
    // Each old content with the new ones that can stand at its place.
    let (mut pairs, mut compared, mut done) =
        (OrderedSet::from_iter([(old, rules.targets[0])]), FxHashSet::default(), 0);
    while let Some(&(old, new)) = pairs.get_index(done) {
        done += 1;
        budget.check_table(pairs.len())?;
        let members = by_name_and_type(new, &rules.nfa.grammar);
        for element in rules.nfa.grammar.trees(old) {
            let Expression::Element(_, old_content) = *rules.nfa.grammar.expression(element) else {
                continue;
            };
            for tag in &*rules.nfa.tags(element) {
                budget.tick()?;
                let label = *rules.nfa.grammar.alphabet.label(tag.symbol);
                let names = [Some(label.name.local), Some(label.spelled), None];
                for &(test, new_content) in names
                    .into_iter()
                    .flat_map(|name| [(name, Some(label.xsi_type)), (name, None)])
                    .filter_map(|key| members.get(&key))
                    .flatten()
                {
                    let grammar = &rules.nfa.grammar;
                    if grammar.alphabet.matches(test, tag.symbol)
                        && compared.insert((element, tag.symbol, tag.content, new_content))
                    {
                        pairs.insert((tag.content, grammar.content(new_content)));
                        survey.compare(&label, old_content, new_content, rules);
                    }
                }
            }
        }
    }
    let mentions = |key: &KeyConstraint, name: &str| {
        key.fields.iter().chain([&key.selector]).any(|path| {
            path.written.contains(name) || path.written.contains('*') || path.written.trim() == "."
        })
    };
    let retyped = survey
        .keys
        .iter()
        .find_map(|key| Some((key, survey.retyped.iter().find(|name| mentions(key, name))?)));
    let retyped = retyped.map(|(key, name)| {
        format!(
            "`{name}` changes its type or default, and the identity constraint `{}` may compare it",
            name_of(key)
        )
    });
    survey.difference =
        survey.difference.take().or(survey.lost_id.take().filter(|_| survey.has_references)).or(retyped);
    Ok(survey)
}

/// An element's name and `xsi:type`, either of which a test may leave open.
type Key = (Option<Atom>, Option<Option<Name>>);

fn by_name_and_type(content: Term, grammar: &Grammar) -> FxHashMap<Key, Vec<(TestId, ContentId)>> {
    let (mut members, alphabet): (FxHashMap<Key, Vec<_>>, _) = (FxHashMap::default(), &grammar.alphabet);
    for tree in grammar.trees(content) {
        let Expression::Element(test, content) = *grammar.expression(tree) else { continue };
        let types = match alphabet.test_of(test) {
            Test::Instance { types, .. } => alphabet.names_in(types).iter().copied().map(Some).collect(),
            _ => vec![None],
        };
        types.into_iter().for_each(|of| {
            members.entry((alphabet.required_name(test), of)).or_default().push((test, content))
        });
    }
    members
}

fn uses(cases: &Cases) -> impl Iterator<Item = &Arc<AttributeUse>> {
    cases.list.iter().flat_map(|case| &case.rule).flat_map(|rule| rule.uses())
}

fn name_of(key: &KeyConstraint) -> &str {
    key.name.trim_start_matches("{}")
}

fn is_same_key(one: &KeyConstraint, other: &KeyConstraint) -> bool {
    let paths = |key: &KeyConstraint| {
        key.fields
            .iter()
            .chain([&key.selector])
            .map(|path| path.written.trim().to_owned())
            .collect::<Vec<_>>()
    };
    one.name == other.name && one.kind == other.kind && paths(one) == paths(other)
}

/// The part that its names play in the document. A union may mix several.
fn roles(datatype: &Datatype) -> OrderedSet<Role> {
    let mut roles = OrderedSet::default();
    if let Some(sample) = datatype.sample().filter(|_| datatype.has_roles) {
        datatype.visit_names(&sample.text, sample, &mut |role, _| _ = roles.insert(role));
    }
    roles.extend((datatype.has_roles && roles.is_empty()).then_some(Role::IdRef));
    roles
}

impl Survey {
    fn differ(&mut self, difference: String) {
        self.difference.get_or_insert(difference);
    }

    fn assume(&mut self, assumption: &str) {
        if self.assumptions.iter().all(|known| known != assumption) {
            self.assumptions.push(assumption.to_owned());
        }
    }

    fn compare(&mut self, label: &Label, old_content: ContentId, new_content: ContentId, rules: &mut Rules) {
        let grammar = &mut rules.nfa.grammar;
        let (old, new) =
            (grammar.cases(old_content, label.xsi_type), grammar.cases(new_content, label.xsi_type));
        let pair = Pair { name: grammar.alphabet.text(label.spelled), old: &old, new: &new };
        let strictness = |content| match *grammar.expression(grammar.content(content)) {
            Expression::Void { allows_comments } => 3 - u8::from(allows_comments),
            Expression::ElementContent(_) => 1,
            _ => 0,
        };
        if strictness(new_content) > strictness(old_content).max(1) {
            self.assume(BLANKS);
        }
        let is_dtd = |content| {
            matches!(grammar.description(content).map(|found| &**found), Some(Description::Dtd(..)))
        };
        match (is_dtd(old_content), is_dtd(new_content)) {
            (true, true) => self.compare_declarations(&pair),
            (false, true) => self.assume(PREFIXES),
            _ => {}
        }
        self.compare_values(&pair);
        for key in grammar.keys.get(&new_content).into_iter().flatten() {
            if !grammar.keys.get(&old_content).into_iter().flatten().any(|known| is_same_key(known, key)) {
                self.differ(format!(
                    "the identity constraint `{}` of <{}> is new or changed",
                    name_of(key),
                    pair.name
                ));
            }
            self.keys.push(key.clone());
        }
    }

    fn compare_declarations(&mut self, pair: &Pair<'_>) {
        let declarations = |cases: &Cases| -> OrderedSet<_> {
            let slots = cases.list.iter().flat_map(|case| &case.rule).flat_map(|rule| &rule.slots);
            slots
                .filter(|slot| slot.name.namespace == XMLNS_NAMESPACE)
                .map(|slot| (slot.used.fingerprint, slot.is_required))
                .collect()
        };
        let (old, new) = (declarations(pair.old), declarations(pair.new));
        if !old.is_subset(&new) || new.difference(&old).any(|added| added.1) {
            self.differ(format!("the `xmlns` attributes of <{}> are declared differently", pair.name));
        }
    }

    fn compare_values(&mut self, pair: &Pair<'_>) {
        for new in uses(pair.new) {
            let name = new.names.only();
            let admitting = uses(pair.old).filter(|old| match (name, old.names.only()) {
                (Some(name), _) => old.names.admits(&name.namespace, &name.local),
                (None, Some(name)) => new.names.admits(&name.namespace, &name.local),
                (None, None) => false,
            });
            let mut has_default = false;
            for old in admitting {
                let Some(name) = name.or(old.names.only()) else { continue };
                has_default |= old.default.as_ref().map(|sample| &sample.text)
                    == new.default.as_ref().map(|sample| &sample.text);
                self.compare_types(&old.datatype, &new.datatype, &name.local, &|| {
                    format!("the attribute {name} of <{}>", pair.name)
                });
            }
            if let (Some(name), Some(_), false) = (name, &new.default, has_default) {
                self.retyped.insert(name.local.to_string());
                if new.datatype.has_roles {
                    self.differ(format!("the attribute {name} of <{}> has a new default", pair.name));
                }
            }
        }
        let value = |cases: &Cases| cases.value.as_ref().map_or_else(Datatype::any, |value| value.0.clone());
        self.compare_types(&value(pair.old), &value(pair.new), split_name(pair.name).1, &|| {
            format!("the value of <{}>", pair.name)
        });
    }

    fn compare_types(&mut self, old: &Datatype, new: &Datatype, local: &str, subject: &dyn Fn() -> String) {
        let (old_roles, new_roles) = (roles(old), roles(new));
        self.has_references |= new_roles.contains(&Role::IdRef);
        if old == new {
            return;
        }
        self.retyped.insert(local.to_owned());
        if !new_roles.is_subset(&old_roles) {
            self.differ(format!(
                "{} is an ID, a reference or an entity's name only in the new schema",
                subject()
            ));
        } else if old_roles.contains(&Role::Id) && !new_roles.contains(&Role::Id) {
            self.lost_id.get_or_insert_with(|| {
                format!("{} is no longer an ID, and a reference may lead to it", subject())
            });
        }
    }
}
