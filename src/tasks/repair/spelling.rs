//! Names and terms as a game file writes them.

use crate::base::ids::Id;
use crate::game::narrowing::{Kind, forms_of, names_of};
use crate::game::spec::file::GameFile;
use crate::game::spec::proviso::TEXT;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{AttributeName, Expression, Grammar, Nil, Term, Test, TestId};
use crate::schema::languages::pattern::repetition;
use crate::xml::parser::XML_NAMESPACE;
use crate::xml::parser::syntax::split_name;

/// A pattern that gets longer than this is no advice, and is not written.
const LONGEST_PATTERN: usize = 100_000;

/// The one name that a test asks for. Only the game file's own prefixes are used, since another document may bind others.
pub(super) fn element_name(test: TestId, grammar: &Grammar) -> Option<String> {
    let alphabet = &grammar.alphabet;
    let name = match alphabet.test_of(names_of(test, alphabet)) {
        Test::Spelled(spelled) => return Some(split_name(alphabet.text(spelled)).1.to_owned()),
        Test::Name(name) => name,
        Test::Call(service) => alphabet.triggers.of(service).element,
        _ => return None,
    };
    let [namespace, local] = [name.namespace, name.local].map(|atom| alphabet.text(atom));
    if alphabet.scope.namespace("") == Some(namespace) {
        return Some(local.to_owned());
    }
    Some(qualified(namespace, local, grammar))
}

pub(super) fn attribute_name(name: &AttributeName, grammar: &Grammar) -> String {
    match &*name.namespace {
        "" => name.local.clone(),
        XML_NAMESPACE => format!("xml:{}", name.local),
        namespace => qualified(namespace, &name.local, grammar),
    }
}

fn qualified(namespace: &str, local: &str, grammar: &Grammar) -> String {
    let mut bindings = grammar.alphabet.scope.of_game.iter();
    match bindings.find(|(prefix, bound)| !prefix.is_empty() && bound == namespace) {
        Some((prefix, _)) => format!("{prefix}:{local}"),
        None => format!("Q{{{namespace}}}{local}"),
    }
}

/// The kind of a tree, with its name. A wildcard has none.
pub(super) fn kind_of(tree: Term, grammar: &Grammar) -> Option<(Kind, String)> {
    match *grammar.expression(tree) {
        Expression::Element(test, _) => {
            let names = names_of(test, &grammar.alphabet);
            Some((Kind::Named(names), element_name(test, grammar)?))
        }
        _ => Some((Kind::Text, TEXT.to_owned())),
    }
}

/// A row by the names of its trees, as the key `children` takes it. A wildcard becomes `#any`.
pub(super) fn row_of_names(row: Term, grammar: &Grammar) -> Option<String> {
    let joined = |separator: &str| {
        let mut parts: Vec<String> = Vec::new();
        for member in grammar.members(row) {
            let part = operand(member, grammar)?;
            // The forms of one declaration are alternatives with one name.
            if separator != " | " || !parts.contains(&part) {
                parts.push(part);
            }
        }
        Some(parts.join(separator)).filter(|text| text.len() <= LONGEST_PATTERN)
    };
    match *grammar.expression(row) {
        Expression::Empty | Expression::Void { .. } => Some("()".to_owned()),
        Expression::Text => Some(TEXT.to_owned()),
        Expression::Value { .. } => Some(format!("{TEXT}?")),
        Expression::Element(test, _) => {
            Some(element_name(test, grammar).unwrap_or_else(|| "#any".to_owned()))
        }
        Expression::Sequence(..) => joined(" "),
        Expression::Choice(_) => joined(" | "),
        Expression::Interleave(_) => joined(" & "),
        Expression::Repeat { part, min, max } => {
            Some(operand(part, grammar)? + &repetition(min, max))
        }
        Expression::ElementContent(inner)
        | Expression::NotEmpty {
            after_space: inner, ..
        } => row_of_names(inner, grammar),
        Expression::Nothing | Expression::State { .. } | Expression::Span { .. } => None,
    }
}

fn operand(row: Term, grammar: &Grammar) -> Option<String> {
    let text = row_of_names(row, grammar)?;
    let is_one_operand =
        !text.contains(' ') || matches!(grammar.expression(row), Expression::Repeat { .. });
    Some(if is_one_operand {
        text
    } else {
        format!("({text})")
    })
}

/// A pattern for one forest of a term in which only values are left open. There is none if it needs `xsi:type` or `xsi:nil`.
pub(super) fn single_forest(
    single: Term,
    game: &GameFile,
    grammar: &mut Grammar,
) -> Option<String> {
    match *grammar.expression(single) {
        Expression::Empty => Some(String::new()),
        Expression::Text => Some(TEXT.to_owned()),
        Expression::Value { datatype, .. } => one_value(&grammar.datatypes[datatype]),
        Expression::Element(test, _) => single_element(single, test, game, grammar),
        Expression::Repeat { part, min, max } => Some(format!(
            "({}){}",
            single_forest(part, game, grammar)?,
            repetition(min, max)
        )),
        Expression::Sequence(..) => {
            let parts = grammar
                .members(single)
                .into_iter()
                .map(|part| single_forest(part, game, grammar));
            Some(parts.collect::<Option<Vec<_>>>()?.join(" "))
                .filter(|text| text.len() <= LONGEST_PATTERN)
        }
        _ => None,
    }
}

fn single_element(
    element: Term,
    test: TestId,
    game: &GameFile,
    grammar: &mut Grammar,
) -> Option<String> {
    let alphabet = &grammar.alphabet;
    let mut name = element_name(test, grammar)?;
    match alphabet.test_of(test) {
        Test::Instance { types, nil, .. }
            if nil == Nil::True || alphabet.names_in(types) != [None] =>
        {
            return None;
        }
        Test::Call(service) => name.clone_from(game.services.get_index(service.index())?.0),
        // In a promise, the name of such a service stands for its call nodes.
        _ if game
            .services
            .get(&name)
            .is_some_and(|service| service.has_own_nodes()) =>
        {
            name = format!("Q{{{}}}{name}", alphabet.scope.namespace("")?);
        }
        _ => {}
    }
    let form = *forms_of(element, grammar).first()?;
    let case = form.cases(grammar).pop()?;
    let mut parts = Vec::new();
    for (attribute, listed) in form
        .attributes(&case, false, grammar)
        .ok()?
        .first()?
        .required()
    {
        parts.push(format!(
            "@{}[{}]",
            attribute_name(attribute, grammar),
            one_value(&listed.used.datatype)?
        ));
    }
    parts.push(single_forest(case.content, game, grammar)?);
    let inside = parts.join(" ");
    Some(match inside.trim_end() {
        "" => name,
        inside => format!("{name}[{inside}]"),
    })
}

/// A pattern for one text of a datatype.
pub(super) fn one_value(datatype: &Datatype) -> Option<String> {
    Datatype::any()
        .among([&*datatype.sample()?.text])
        .as_pattern()
}
