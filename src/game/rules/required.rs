//! Services whose call nodes must not be left in the result.
//!
//! They add a target: the forests without such a node. So the engines need know nothing of them, and a
//! validator still sees such a node as it is.

use crate::base::ids::{Id, OrderedSet};
use crate::schema::grammar::{Expression, Grammar, ServiceId, Term, Test, TestId};
use crate::xml::parser::syntax::split_name;

/// The further target, unless the others evidently leave no room for such a node.
pub(super) fn forbidding(targets: &[Term], grammar: &mut Grammar) -> Option<Term> {
    let triggers = grammar.alphabet.triggers.all().iter().enumerate();
    let required: Vec<ServiceId> = triggers
        .filter(|(_, trigger)| trigger.is_required)
        .map(|(index, _)| ServiceId::new(index))
        .collect();
    if required.is_empty() || !may_keep(targets, &required, grammar) {
        return None;
    }
    let alphabet = &mut grammar.alphabet;
    let calls: Vec<TestId> = required
        .into_iter()
        .map(|service| alphabet.test(Test::Call(service)))
        .collect();
    let others = Test::Except(alphabet.test(Test::Any), alphabet.any_of(&calls));
    let content = grammar.declare_content();
    let element = grammar.element(others, content);
    let tree = grammar.choice(vec![element, Term::TEXT]);
    let forests = grammar.any_number(tree);
    grammar.define_content(content, forests);
    Some(forests)
}

fn may_keep(targets: &[Term], required: &[ServiceId], grammar: &Grammar) -> bool {
    let alphabet = &grammar.alphabet;
    let names: OrderedSet<&str> = required
        .iter()
        .map(|&service| alphabet.text(alphabet.triggers.of(service).element.local))
        .collect();
    grammar
        .closure(targets)
        .into_iter()
        .any(|term| match *grammar.expression(term) {
            Expression::Element(..) => grammar
                .element_name(term)
                .is_none_or(|name| names.contains(split_name(name).1)),
            Expression::State { .. } => true,
            _ => false,
        })
}
