//! The content models that may read a service's reply, wherever its call node stands.

use crate::base::error::Result;
use crate::base::ids::{Id, OrderedSet};
use crate::base::limits::Budget;
use crate::game::document::{Collapsed, Item};
use crate::game::narrowing::{common_names, forms_of, leading_to};
use crate::game::rules::Rules;
use crate::schema::grammar::{Expression, Grammar, ServiceId, Term, Test, TestId};

/// The services that an element with this test may call, with some attributes.
pub(crate) fn services_called_by(test: TestId, grammar: &mut Grammar) -> Vec<ServiceId> {
    let alphabet = &mut grammar.alphabet;
    let services = (0..alphabet.triggers.all().len()).map(ServiceId::new);
    if let Test::Call(service) = alphabet.test_of(test) {
        return vec![service];
    }
    let may_call = |&service: &ServiceId| {
        let name = alphabet.test(Test::Name(alphabet.triggers.of(service).element));
        common_names(test, name, alphabet).is_some()
    };
    services.filter(may_call).collect()
}

/// The terms of these promises that can hold a node which a play may change. Without a replay, those are the ones that vanish.
pub(crate) fn calling_terms(
    promises: &[Term],
    has_replay: bool,
    grammar: &mut Grammar,
) -> OrderedSet<Term> {
    leading_to(promises, grammar, &mut |test, grammar| {
        let called = services_called_by(test, grammar);
        let triggers = &grammar.alphabet.triggers;
        called
            .iter()
            .any(|&service| has_replay || triggers.of(service).is_dropped)
    })
}

/// For each service of the game file, at least all models that read its replies. It is `None` if no play can call it.
pub(super) fn places(
    promises: &[Term],
    calling: &OrderedSet<Term>,
    rules: &mut Rules,
    document: &Collapsed,
    budget: &Budget,
) -> Result<Vec<Option<OrderedSet<Term>>>> {
    let mut places: Vec<Option<OrderedSet<Term>>> = vec![None; promises.len()];
    // Each row of a reply goes with one model that reads it. A row that nothing reads goes with the empty language.
    let mut rows = OrderedSet::default();
    for (service, model) in in_document(rules, document, budget)? {
        places[service.index()]
            .get_or_insert_default()
            .insert(model);
        rows.insert((promises[service.index()], model));
    }
    let mut done = 0;
    while let Some(&(row, model)) = rows.get_index(done) {
        done += 1;
        for tree in rules.nfa.grammar.trees(row) {
            budget.tick()?;
            let Expression::Element(test, _) = *rules.nfa.grammar.expression(tree) else {
                continue;
            };
            if !calling.contains(&tree) {
                continue;
            }
            let mut outer = vec![model];
            for service in services_called_by(test, &mut rules.nfa.grammar) {
                places[service.index()]
                    .get_or_insert_default()
                    .insert(model);
                rows.insert((promises[service.index()], model));
                outer.extend(rules.service(service).validator);
            }
            let grammar = &mut rules.nfa.grammar;
            let inner = models_inside(test, &outer, grammar);
            for form in forms_of(tree, grammar) {
                let content = form.contents(grammar);
                rows.extend(inner.iter().map(|&model| (content, model)));
            }
        }
    }
    Ok(places)
}

/// The services of the document's call nodes, each with every model that may read the row in which one stands.
fn in_document(
    rules: &mut Rules,
    document: &Collapsed,
    budget: &Budget,
) -> Result<OrderedSet<(ServiceId, Term)>> {
    let mut found = OrderedSet::default();
    let mut pending = vec![(document.root, rules.target.languages.clone())];
    while let Some((forest, models)) = pending.pop() {
        for item in document.forests[forest].iter() {
            budget.tick()?;
            let Item::Node(node) = item else { continue };
            if node.site.is_none() {
                continue;
            }
            let mut outer = models.clone();
            if let Some(service) = rules
                .called_by(node.symbol)
                .map(|called| rules.service(called))
            {
                found.extend(models.iter().map(|&model| (service.original, model)));
                outer.extend(service.validator);
            }
            let mut inner = OrderedSet::from_iter([Term::NOTHING]);
            for model in outer {
                if rules.nfa.grammar.is_listed(model) {
                    inner.insert(model);
                } else {
                    inner.extend(rules.nfa.contents_for(model, node.symbol));
                }
            }
            pending.push((node.content, Vec::from_iter(inner)));
        }
    }
    Ok(found)
}

/// The element terms of some models that an element with this test may be taken for.
pub(super) fn declarations(
    test: TestId,
    models: &[Term],
    grammar: &mut Grammar,
) -> OrderedSet<Term> {
    let mut found = OrderedSet::default();
    for &model in models {
        for tree in grammar.trees(model) {
            if let Expression::Element(declared, _) = *grammar.expression(tree)
                && common_names(test, declared, &mut grammar.alphabet).is_some()
            {
                found.insert(tree);
            }
        }
    }
    found
}

/// The models that may read the content of such an element. A listed automaton stands for all its states.
fn models_inside(test: TestId, models: &[Term], grammar: &mut Grammar) -> OrderedSet<Term> {
    let mut inner = OrderedSet::from_iter([Term::NOTHING]);
    inner.extend(models.iter().filter(|&&model| grammar.is_listed(model)));
    for declaration in declarations(test, models, grammar) {
        for form in forms_of(declaration, grammar) {
            inner.extend(form.cases(grammar).iter().map(|case| case.content));
        }
    }
    inner
}
