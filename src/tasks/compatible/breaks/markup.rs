//! An example as XML, with one element on each line where white space is of no account.

use std::ops::RangeInclusive;

use super::example::Example;
use crate::base::error::Position;
use crate::base::ids::OrderedSet;
use crate::game::replies::examples::{ExampleWriter, Naming};
use crate::schema::grammar::{Description, Label, default_declarations};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{attribute_markup, declared_prefix};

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
    out: ExampleWriter,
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
            out: ExampleWriter::default(),
            prefixes: self.prefixes(),
        };
        for &root in self.nodes[0].children.iter().flatten() {
            writer.element(root, 0);
        }
        writer.written.xml = writer.out.xml + "\n";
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
        let start = (index == self.focus).then(|| Position::START.after(&self.out.xml));
        let label = self.example.bench.nfa.grammar.alphabet.label(symbol);
        let (name, attributes) = self.start_tag(index, label);
        let text = node.values.get(&None).map(|value| &value.sample);
        if let Some(text) = text {
            self.out.bind_value(text);
        }
        let text = text.map_or("", |sample| &sample.text);
        self.out.open(name, &attributes);
        if let Some(markup) = &node.markup {
            self.out.xml += markup;
        } else {
            self.out.text(text);
            self.children(&node.children, depth);
        }
        self.out
            .close(node.markup.is_none() && node.children.is_empty() && text.is_empty());
        if let Some(start) = start {
            self.written.focus = start..=Position::START.after(&self.out.xml);
        }
    }

    /// Writes the children of an element, of which `None` is a text. Without any text, each gets a line.
    fn children(&mut self, children: &[Option<usize>], depth: usize) {
        let has_lines = !children.is_empty() && !children.contains(&None);
        let line = |depth: usize| {
            if has_lines {
                format!("\n{}", "  ".repeat(depth))
            } else {
                String::new()
            }
        };
        for &child in children {
            self.out.xml += &line(depth + 1);
            match child {
                Some(child) => self.element(child, depth + 1),
                None => self.out.text("text"),
            }
        }
        self.out.xml += &line(depth);
    }

    /// The element's name and its attributes. The declarations that they need join the scope.
    fn start_tag(&mut self, index: usize, label: &Label) -> (String, String) {
        let node = &self.example.nodes[index];
        let grammar = &self.example.bench.nfa.grammar;
        let any_prefix = &|_: &str, _: &str| String::new();
        let mut naming = Naming::NoPrefix;
        if let Some(Description::Dtd(dtd, _)) =
            grammar.description(node.form.content).map(|found| &**found)
        {
            naming = Naming::Literal;
            let name = grammar.alphabet.text(label.spelled);
            let spelled = Vec::from_iter(
                node.values
                    .values()
                    .filter_map(|value| value.spelled.as_deref()),
            );
            // The example has no DOCTYPE, so it makes the declarations that the DTD would.
            for (prefix, namespace) in default_declarations(dtd, name) {
                let is_used =
                    split_name(name).0 == prefix || self.prefixes.contains(prefix.as_str());
                let is_given = spelled
                    .iter()
                    .any(|own| declared_prefix(own) == Some(&prefix));
                if is_used && !is_given {
                    self.out.declare(&prefix, &namespace);
                }
            }
        }
        let name = self
            .out
            .element_name(label, naming, &grammar.alphabet, any_prefix);
        self.written.has_xsi_type |= label.xsi_type.is_some();
        let mut attributes = String::new();
        for (attribute, value) in
            self.out
                .instance_attributes(label, naming, &grammar.alphabet, any_prefix)
        {
            attributes += &attribute_markup(
                &self.out.attribute_name(&attribute, None, any_prefix),
                &value,
            );
        }
        for (slot, value) in &node.values {
            let Some(attribute) = slot else { continue };
            self.out.bind_value(&value.sample);
            let spelled = self
                .out
                .attribute_name(attribute, value.spelled.as_deref(), any_prefix);
            attributes += &attribute_markup(&spelled, &value.sample.text);
        }
        (name, attributes)
    }
}
