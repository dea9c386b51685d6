//! An example as XML, with one element on each line where white space is of no account.

use std::ops::RangeInclusive;

use super::example::{Example, Value};
use crate::base::error::Position;
use crate::base::ids::OrderedSet;
use crate::game::replies::declarations::Declarations;
use crate::schema::grammar::{Description, Label, default_declarations};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{XSI_NAMESPACE, attribute_markup, declared_prefix, text_markup};

pub(super) struct Written {
    pub xml: String,
    /// From the start tag of the element that the example is about to its end.
    pub focus: RangeInclusive<Position>,
    pub has_xsi_type: bool,
}

struct Writer<'a, 'b, 'c> {
    example: &'a Example<'b, 'c>,
    focus: usize,
    written: Written,
    scope: Declarations,
    /// The prefixes of all names that a DTD spells. An element may have to declare one for its descendants.
    prefixes: OrderedSet<&'a str>,
}

impl Example<'_, '_> {
    pub(super) fn written(&self, focus: usize) -> Written {
        let everywhere = Position::START..=Position {
            line: u64::MAX,
            column: 0,
        };
        let written = Written {
            xml: String::new(),
            focus: everywhere,
            has_xsi_type: false,
        };
        let mut writer = Writer {
            example: self,
            focus,
            written,
            scope: Declarations::default(),
            prefixes: self.prefixes(),
        };
        for &root in self.nodes[0].children.iter().flatten() {
            writer.element(root, 0);
        }
        writer.written.xml.push('\n');
        writer.written
    }

    fn prefixes(&self) -> OrderedSet<&str> {
        let alphabet = &self.bench.nfa.grammar.alphabet;
        let mut names = Vec::new();
        for index in self.descendants(0) {
            let node = &self.nodes[index];
            names.extend(
                node.symbol
                    .map(|symbol| alphabet.text(alphabet.label(symbol).spelled)),
            );
            names.extend(
                node.values
                    .values()
                    .filter_map(|value| value.spelled.as_deref()),
            );
        }
        let prefixes = names.into_iter().map(|name| split_name(name).0);
        prefixes.filter(|prefix| !prefix.is_empty()).collect()
    }
}

impl Writer<'_, '_, '_> {
    fn element(&mut self, index: usize, depth: usize) {
        let node = &self.example.nodes[index];
        let Some(symbol) = node.symbol else { return };
        let start = (index == self.focus).then(|| Position::START.after(&self.written.xml));
        let outer_scope = self.scope.0.len();
        let (name, attributes) = self.start_tag(
            index,
            *self.example.bench.nfa.grammar.alphabet.label(symbol),
        );
        let text = node.values.get(&None).map(|value| self.value(value));
        self.written.xml += &format!("<{name}{}{attributes}", self.scope.markup_from(outer_scope));
        if let Some(markup) = &node.markup {
            self.written.xml += &format!(">{markup}</{name}>");
        } else if node.children.is_empty() && text.as_ref().is_none_or(String::is_empty) {
            self.written.xml += "/>";
        } else {
            self.written.xml += &format!(">{}", text_markup(&text.unwrap_or_default()));
            let has_lines = !node.children.is_empty() && !node.children.contains(&None);
            let line = |depth: usize| {
                if has_lines {
                    format!("\n{}", "  ".repeat(depth))
                } else {
                    String::new()
                }
            };
            for &child in &node.children {
                self.written.xml += &line(depth + 1);
                match child {
                    Some(child) => self.element(child, depth + 1),
                    None => self.written.xml += "text",
                }
            }
            self.written.xml += &format!("{}</{name}>", line(depth));
        }
        self.scope.0.truncate(outer_scope);
        if let Some(start) = start {
            self.written.focus = start..=Position::START.after(&self.written.xml);
        }
    }

    /// The element's name and its attributes. The declarations that they need join the scope.
    fn start_tag(&mut self, index: usize, label: Label) -> (String, String) {
        let node = &self.example.nodes[index];
        let grammar = &self.example.bench.nfa.grammar;
        let text = |atom| grammar.alphabet.text(atom);
        let mut name = text(label.name.local).to_owned();
        let mut attributes = String::new();
        if let Some(Description::Dtd(dtd, _)) =
            grammar.description(node.form.content).map(|found| &**found)
        {
            text(label.spelled).clone_into(&mut name);
            let spelled: Vec<&str> = node
                .values
                .values()
                .filter_map(|value| value.spelled.as_deref())
                .collect();
            // The example has no DOCTYPE, so it makes the declarations that the DTD would.
            for (prefix, namespace) in default_declarations(dtd, &name) {
                let is_used =
                    split_name(&name).0 == prefix || self.prefixes.contains(prefix.as_str());
                if is_used
                    && !spelled
                        .iter()
                        .any(|own| declared_prefix(own) == Some(&prefix))
                {
                    self.scope.declare(&prefix, &namespace);
                }
            }
        } else if label
            .xsi_type
            .is_some_and(|of| text(of.namespace).is_empty())
        {
            // A type in no namespace can be named only where there is no default namespace.
            self.scope.declare("", "");
            name = self.prefixed(text(label.name.namespace), &name);
        } else {
            self.scope.declare("", text(label.name.namespace));
        }
        if let Some(of) = label.xsi_type {
            self.written.has_xsi_type = true;
            let is_default = self.scope.bound("") == Some(text(of.namespace));
            let value = if is_default {
                text(of.local).to_owned()
            } else {
                self.prefixed(text(of.namespace), text(of.local))
            };
            attributes += &attribute_markup(&self.prefixed(XSI_NAMESPACE, "type"), &value);
        }
        if let Some(nil) = label.nil {
            attributes += &attribute_markup(&self.prefixed(XSI_NAMESPACE, "nil"), &nil.to_string());
        }
        for (slot, value) in &node.values {
            let Some(attribute) = slot else { continue };
            let text = self.value(value);
            let spelled = value.spelled.as_deref().map_or_else(
                || self.prefixed(&attribute.namespace, &attribute.local),
                str::to_owned,
            );
            attributes += &attribute_markup(&spelled, &text);
        }
        (name, attributes)
    }

    fn prefixed(&mut self, namespace: &str, local: &str) -> String {
        self.scope.prefixed(namespace, local, "")
    }

    /// A value's text, with its prefix bound if it is a qualified name.
    fn value(&mut self, value: &Value) -> String {
        let (prefix, _) = split_name(value.sample.text.trim_ascii());
        if let Some(namespace) = &value.sample.namespace
            && !prefix.is_empty()
        {
            self.scope.declare(prefix, namespace);
        }
        value.sample.text.clone()
    }
}
