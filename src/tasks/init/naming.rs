//! Writes a group's replies as a pattern, which refers to the schema's declarations by name.

use super::groups::Group;
use super::places::{Child, Count, Include, Places, Stretch};
use crate::base::ids::{is_subset, sorted_set};
use crate::schema::grammar::{Expression, Grammar, Symbol, Term};
use crate::schema::languages::{Defined, Schema, child};
use crate::xml::parser::syntax::split_name;

/// A way to name an element in a pattern.
struct Reference {
    written: String,
    /// The element terms that it stands for, sorted.
    meant: Vec<Term>,
}

impl Places<'_> {
    /// The group's replies as a pattern.
    pub fn pattern(&mut self, group: &Group) -> String {
        if let [sequence] = &group.replies[..]
            && let [only] = &sequence[..]
        {
            // A value can only be a whole reply, and it may be empty as it is.
            if only.children == [None] {
                return "#string".to_owned();
            }
            if only.count == Count::One {
                return self.names(only, group).join(" | ");
            }
        }
        let mut alternatives = Vec::new();
        for sequence in &group.replies {
            let parts: Vec<String> = sequence
                .iter()
                .map(|stretch| self.counted(stretch, group))
                .collect();
            alternatives.push(if parts.is_empty() {
                "()".to_owned()
            } else {
                parts.join(" ")
            });
        }
        alternatives.join(" | ")
    }

    /// A stretch as one member of a sequence.
    fn counted(&mut self, stretch: &Stretch, group: &Group) -> String {
        let suffix = match stretch.count {
            Count::One => "",
            Count::Optional => "?",
            Count::Many => "+",
            Count::Any => "*",
        };
        match &self.names(stretch, group)[..] {
            [only] => format!("{only}{suffix}"),
            names => format!("({}){suffix}", names.join(" | ")),
        }
    }

    /// The patterns for a stretch's children, sorted.
    fn names(&mut self, stretch: &Stretch, group: &Group) -> Vec<String> {
        let name = |child: &Child| match *child {
            None => "#text".to_owned(),
            Some(symbol) => self
                .reference(symbol, group)
                .unwrap_or_else(|| self.name_of_undeclared(symbol)),
        };
        let mut names: Vec<String> = stretch.children.iter().map(name).collect();
        names.sort();
        names
    }

    /// How a pattern names an element so that it means only declarations which all the group's places have.
    ///
    /// A path such as `$parent/name` comes first. But in RELAX NG the siblings before an element can rule out some
    /// of the declarations that a path means, and then a definition such as `$$name` is more exact.
    pub fn reference(&mut self, symbol: Symbol, group: &Group) -> Option<String> {
        let schema = self.rules.target.schema.clone()?;
        let names = self.names_from_root(symbol, group, &schema);
        let by_path = self.shortest_path(&names, group, &schema);
        let members = group.members.iter().map(|&member| &self.includes[member]);
        let bringers: Vec<&Include> = members
            .filter(|include| include.brings.contains(&Some(symbol)))
            .collect();
        let grammar = &self.rules.nfa.grammar;
        let fits_today = |tree: Term| match *grammar.expression(tree) {
            Expression::Element(_, content) => bringers
                .iter()
                .all(|include| include.declared.contains(&content)),
            _ => false,
        };
        let is_exact = by_path
            .as_ref()
            .is_some_and(|path| path.meant.iter().all(|&tree| fits_today(tree)));
        if !bringers.is_empty()
            && !is_exact
            && let Some(definition) = only_definition(names.last()?, &fits_today, &schema, grammar)
        {
            return Some(definition);
        }
        by_path.map(|path| path.written)
    }

    /// The names from the root to the element at the group's first place, as the schema knows them.
    fn names_from_root(&self, symbol: Symbol, group: &Group, schema: &Schema) -> Vec<String> {
        let ancestors = self.places[self.places_of(group)[0]]
            .path
            .iter()
            .map(String::as_str);
        let spelled = ancestors.chain([self.rules.nfa.grammar.alphabet.spelling(symbol)]);
        spelled
            .map(|name| {
                if schema.is_dtd {
                    name
                } else {
                    split_name(name).1
                }
            })
            .map(str::to_owned)
            .collect()
    }

    /// The shortest end of `names` that means only declarations which all the group's places have.
    fn shortest_path(
        &mut self,
        names: &[String],
        group: &Group,
        schema: &Schema,
    ) -> Option<Reference> {
        let mut declared_at_places = Vec::new();
        for place in self.places_of(group) {
            declared_at_places.push(sorted_set(
                self.named_at(place)
                    .into_iter()
                    .map(|(_, tree)| tree)
                    .collect(),
            ));
        }
        let grammar = &mut self.rules.nfa.grammar;
        let mut paths = (0..names.len())
            .rev()
            .filter_map(|start| path(&names[start..], schema, grammar));
        paths.find(|path| {
            declared_at_places
                .iter()
                .all(|declared| is_subset(&path.meant, declared))
        })
    }

    /// An element that the place does not name: it is invalid there, or a wildcard takes it.
    fn name_of_undeclared(&mut self, symbol: Symbol) -> String {
        let grammar = &mut self.rules.nfa.grammar;
        let spelled = grammar.alphabet.spelling(symbol).to_owned();
        let is_known = self
            .rules
            .target
            .schema
            .as_ref()
            .is_some_and(|schema| matches!(schema.element(&spelled, grammar), Ok(Some(_))));
        if is_known {
            format!("${spelled}")
        } else {
            "#any".to_owned()
        }
    }
}

/// The path through these names, unless the schema has nothing there.
fn path(names: &[String], schema: &Schema, grammar: &mut Grammar) -> Option<Reference> {
    let (first, steps) = names.split_first()?;
    let mut reached = match schema.element(first, grammar).ok()? {
        Some(global) => global,
        None => schema.local_element(first, grammar).ok()??,
    };
    for step in steps {
        reached = child(reached, false, step, grammar);
    }
    let meant = sorted_set(grammar.trees(reached));
    (!meant.is_empty()).then(|| Reference {
        written: format!("${}", names.join("/")),
        meant,
    })
}

/// The definition that is one element of this name and `fits`, if there is just one such.
fn only_definition(
    element: &str,
    fits: &dyn Fn(Term) -> bool,
    schema: &Schema,
    grammar: &Grammar,
) -> Option<String> {
    let mut found = Vec::new();
    for (name, defined) in &schema.definitions {
        if let [(_, Defined::Shape(shape))] = &defined[..]
            && grammar.element_name(shape.structure) == Some(element)
            && fits(shape.structure)
        {
            found.push(format!("$${name}"));
        }
    }
    if found.len() == 1 { found.pop() } else { None }
}
