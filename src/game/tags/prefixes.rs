//! What the DTDs of the target and the validators let a document do with each namespace prefix.

use std::sync::Arc;

use crate::base::ids::{OrderedSet, fresh_name};
use crate::schema::datatypes::Sample;
use crate::schema::grammar::{Bindings, Expression, Grammar, Term, bound_in, dtd_datatype};
use crate::xml::parser::dtd::{Attribute, Dtd, Presence};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{declaration_name, declared_prefix};

#[derive(Clone, Default)]
pub(crate) struct Prefixes {
    /// The DTDs that judge a reply's declarations. A game with a `word` in place of a document has none.
    judges: Vec<Arc<Dtd>>,
    /// Some target is a DTD, so every element around a reply has to keep to one.
    covers_all_elements: bool,
    /// The prefixes that some judge lets an element bind otherwise than the document's root does.
    changeable: OrderedSet<String>,
    /// The namespaces that some judge names as the value of a declaration.
    named: OrderedSet<String>,
}

impl Prefixes {
    pub fn new(judges: &[Arc<Dtd>], targets: &[Term], grammar: &Grammar) -> Prefixes {
        let of_root = &grammar.alphabet.scope.of_root;
        if of_root.is_empty() {
            return Prefixes::default();
        }

        let mut changeable = OrderedSet::default();
        let mut named = OrderedSet::default();
        for dtd in judges {
            for (prefix, attribute) in declarations_of(dtd) {
                if !is_fixed_as_at_root(attribute, prefix, of_root) {
                    changeable.insert(prefix.to_owned());
                }
                let datatype = dtd_datatype(attribute, dtd);
                named.extend(datatype.listed().map(|sample| sample.text.clone()));
            }
        }
        Prefixes {
            named,
            judges: judges.to_vec(),
            covers_all_elements: targets.iter().any(|&target| is_dtd(target, grammar)),
            changeable,
        }
    }

    /// Whether any DTD has a say in the declarations of replies.
    pub fn are_judged(&self) -> bool {
        !self.judges.is_empty()
    }

    /// Whether the prefix means the same in all of a valid result as at its root.
    pub fn is_settled(&self, prefix: &str) -> bool {
        self.covers_all_elements && !self.changeable.contains(prefix)
    }

    /// Makes sure that one of these namespaces is neither in force nor named by a judge, since to declare that one is the worst.
    pub fn add_unforeseen(&self, namespaces: &mut Vec<String>, in_force: &Bindings) {
        let is_foreseen = |namespace: &str| {
            namespace.is_empty()
                || self.named.contains(namespace)
                || in_force.iter().any(|binding| binding.1 == namespace)
        };
        if self.are_judged() && namespaces.iter().all(|namespace| is_foreseen(namespace)) {
            namespaces.push(fresh_name("urn:other", is_foreseen));
        }
    }

    /// The prefixes of attributes that an element of a reply's DTD may declare for elements further in, where a judge
    /// would not let those repeat the declaration. `rewrite` cannot move such a declaration, so landings must track it.
    pub fn handed_down_in(&self, dtd: &Dtd, of_root: &Bindings) -> OrderedSet<String> {
        let mut offers = OrderedSet::default();
        for (prefix, attribute) in declarations_of(dtd) {
            let changes_nothing =
                self.is_settled(prefix) && is_fixed_as_at_root(attribute, prefix, of_root);
            if !prefix.is_empty() && !changes_nothing {
                offers.insert((prefix, fixed_namespace(attribute)));
            }
        }
        offers.retain(|(prefix, namespace)| {
            let mut judges = self.judges.iter();
            judges.any(|judge| has_user_that_cannot_declare(judge, prefix, namespace.as_deref()))
        });
        offers
            .iter()
            .map(|(prefix, _)| prefix.to_string())
            .collect()
    }
}

/// Whether a DTD declares every root element of a target.
fn is_dtd(target: Term, grammar: &Grammar) -> bool {
    let roots = grammar.trees(target);
    roots.iter().all(|&root| match *grammar.expression(root) {
        Expression::Element(_, content) => grammar.declaring_dtd(content).is_some(),
        _ => false,
    })
}

/// The attributes of a DTD that are namespace declarations, each with the prefix that it declares.
fn declarations_of(dtd: &Dtd) -> impl Iterator<Item = (&str, &Attribute)> {
    let attributes = dtd
        .attributes
        .values()
        .flat_map(|of_element| of_element.values());
    attributes.filter_map(|attribute| Some((declared_prefix(&attribute.name)?, attribute)))
}

fn fixed_namespace(attribute: &Attribute) -> Option<Arc<str>> {
    match attribute.presence {
        Presence::Fixed => attribute.default().ok()?,
        _ => None,
    }
}

fn is_fixed_as_at_root(attribute: &Attribute, prefix: &str, of_root: &Bindings) -> bool {
    fixed_namespace(attribute).is_some_and(|fixed| bound_in(of_root, prefix) == Some(&*fixed))
}

/// Whether some element has an attribute with the prefix, and may not bind that to the namespace. `None` is any namespace.
fn has_user_that_cannot_declare(dtd: &Dtd, prefix: &str, namespace: Option<&str>) -> bool {
    let declaration = declaration_name(prefix);
    let allows = |attribute: &Attribute| {
        let datatype = dtd_datatype(attribute, dtd);
        match namespace {
            Some(namespace) => datatype.allows_sample(&Sample::of(namespace)),
            None => datatype.is_universal,
        }
    };
    dtd.attributes.values().any(|of_element| {
        of_element.keys().any(|name| split_name(name).0 == prefix)
            && !of_element.get(&*declaration).is_some_and(allows)
    })
}
