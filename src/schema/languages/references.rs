//! What a pattern's `$name` can stand for in a schema besides a global element.

use super::globals::{Defined, Schema};
use crate::base::error::{Error, Result, suggestion};
use crate::base::ids::sorted_set;
use crate::schema::grammar::{ContentId, Expression, Grammar, Shape, Term};
use crate::xml::parser::syntax::split_name;

impl Schema {
    /// The local elements of this name, which must agree.
    pub fn local_element(&self, written: &str, grammar: &Grammar) -> Result<Option<Term>> {
        let found = self.locals.get(split_name(written).1).into_iter().flatten();
        let found = in_namespace(
            written,
            found.map(|local| (local.namespace.as_deref().unwrap_or_default(), local.term)),
            grammar,
        );
        match *sorted_set(found) {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Error::input(format!(
                "the schema's local elements `{written}` differ; name one by its parent, as in `$parent/{written}`"
            ))),
        }
    }

    /// An XML Schema type's content, or a RELAX NG definition.
    pub fn definition(&self, written: &str, grammar: &mut Grammar) -> Result<Shape> {
        let found = self
            .definitions
            .get(split_name(written).1)
            .into_iter()
            .flatten();
        match *in_namespace(
            written,
            found.map(|(namespace, defined)| (&**namespace, defined)),
            grammar,
        ) {
            [Defined::Shape(shape)] => Ok(shape.clone()),
            [&Defined::Content(content)] => Ok(without_attributes(content, grammar)),
            [] => {
                let hint = suggestion(written, self.definitions.keys().map(String::as_str));
                Err(Error::input(format!(
                    "the schema has no type or definition `{written}`{hint}"
                )))
            }
            _ => Err(Error::input(format!(
                "the schema has the type `{written}` in several namespaces; give it a prefix from `namespaces`"
            ))),
        }
    }
}

/// What an XML Schema's type allows between an element's tags.
pub(super) fn without_attributes(content: ContentId, grammar: &mut Grammar) -> Shape {
    let structure = grammar.content(content);
    let value = grammar.cases(content, None).value.clone();
    match (value, grammar.expression(structure)) {
        (_, Expression::Void { .. }) => Shape::content(Term::EMPTY),
        (Some((datatype, default)), _) => Shape::value(datatype, default, structure),
        (None, _) => Shape::content(structure),
    }
}

/// Those in the name's namespace. If there are none, a name without a prefix may be in any.
fn in_namespace<'a, T>(
    written: &str,
    candidates: impl Iterator<Item = (&'a str, T)>,
    grammar: &Grammar,
) -> Vec<T> {
    let prefix = split_name(written).0;
    let mut candidates = Vec::from_iter(candidates);
    let namespace = grammar.alphabet.scope.namespace(prefix);
    if !prefix.is_empty()
        || candidates
            .iter()
            .any(|candidate| Some(candidate.0) == namespace)
    {
        candidates.retain(|candidate| Some(candidate.0) == namespace);
    }
    candidates
        .into_iter()
        .map(|candidate| candidate.1)
        .collect()
}

/// The elements of this local name in a content, or in the contents of the elements in `parent`.
pub(crate) fn child(parent: Term, is_content: bool, written: &str, grammar: &mut Grammar) -> Term {
    let contents = if is_content {
        vec![parent]
    } else {
        grammar
            .trees(parent)
            .into_iter()
            .flat_map(|tree| grammar.parts(tree))
            .collect()
    };
    let mut children: Vec<Term> = contents
        .into_iter()
        .flat_map(|content| grammar.trees(content))
        .collect();
    children.retain(|&tree| {
        grammar
            .element_name(tree)
            .is_some_and(|name| split_name(name).1 == split_name(written).1)
    });
    grammar.choice(children)
}
