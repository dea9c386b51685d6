//! One of Romeo's replies as XML that is valid as it stands: with namespaces, attributes and values.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::derivation::Derivations;
use super::examples::{ExampleWriter, Naming};
use super::shortest::shortest;
use crate::base::error::{Error, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::automata::{Nfa, Source, Tree, Wanted};
use crate::game::document::{ForestId, Forests, Item, Node, value_complaints};
use crate::game::rules::Rules;
use crate::game::tags::WrittenTag;
use crate::schema::datatypes::{Datatype, Role, Sample};
use crate::schema::grammar::{
    AttributeName, AttributeNames, AttributeUse, Bindings, Complaints, Description, Expression,
    Label, Scope, Symbol, Term, default_declarations,
};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{Given, XSI_NAMESPACE, attribute_markup};

struct Writer<'a> {
    forests: &'a Forests,
    rules: &'a mut Rules,
    budget: &'a Budget,
    derivations: Derivations,
    out: ExampleWriter,
    ids: usize,
    /// A reference to the first ID was written, so one must be given where it is optional.
    needs_id: bool,
    /// For each element and piece, in the order of their start tags.
    complaints: Vec<Complaints>,
}

/// Each with its spelling, if a DTD fixes that, and its value.
type Chosen = OrderedMap<AttributeName, (Option<Arc<str>>, String)>;

/// A start tag with sample attributes, apart from the elements around it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SampleTag {
    /// Empty for a piece of a value, which is all in `text`.
    pub name: String,
    /// The namespaces that it needs, by prefix.
    pub bindings: Bindings,
    /// As markup, each after a space.
    pub attributes: String,
    /// What a text in it may say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// The tag of an element that the language `place` can start with. Its attributes suit the shortest content.
pub(crate) fn sample_tag(
    symbol: Symbol,
    content: Term,
    place: Term,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<SampleTag> {
    let mut forests = Forests::default();
    let children = shortest(content, &mut forests, rules, budget)?;
    let node = Node {
        symbol,
        content: forests.intern(children.into()),
        site: None,
    };
    let moves = rules.nfa.moves_with_sources(place, Wanted::Element(symbol));
    let source = moves
        .iter()
        .find(|found| found.0.tree == Tree::Element { symbol, content })
        .and_then(|found| found.1);
    let mut writer = Writer::new(&forests, rules, budget);
    let mut tag = writer.open(node, source)?;
    if !tag.name.is_empty()
        && split_name(&tag.name).0.is_empty()
        && tag.bindings.iter().all(|binding| !binding.0.is_empty())
    {
        tag.bindings.push(Default::default());
    }
    Ok(tag)
}

/// A reply of a language as XML. It also says, for each element and piece, why its label fails what it does.
pub(crate) fn written(
    reply: ForestId,
    language: Term,
    forests: &Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<(String, Vec<Complaints>)> {
    let mut writer = Writer::new(forests, rules, budget);
    writer.forest(reply, language, None)?;
    if writer.needs_id && writer.ids == 0 {
        writer.out = ExampleWriter::default();
        writer.complaints.clear();
        writer.forest(reply, language, None)?;
    }
    Ok((writer.out.xml, writer.complaints))
}

impl<'a> Writer<'a> {
    fn new(forests: &'a Forests, rules: &'a mut Rules, budget: &'a Budget) -> Writer<'a> {
        Writer {
            forests,
            rules,
            budget,
            derivations: Default::default(),
            out: ExampleWriter::default(),
            ids: 0,
            needs_id: false,
            complaints: Vec::new(),
        }
    }

    fn forest(&mut self, forest: ForestId, language: Term, value: Option<&str>) -> Result<()> {
        self.budget.descend()?;
        let derivation =
            self.derivations
                .of(forest, language, self.forests, self.rules, self.budget)?;
        let derivation =
            derivation.ok_or_else(|| Error::internal("a reply is not in its language"))?;
        for (&item, &(tree, source)) in self.forests[forest].iter().zip(&*derivation) {
            self.budget.check_table(self.out.xml.len() / 8)?;
            match (item, tree) {
                (Item::Node(node), Tree::Element { content, .. }) => {
                    self.element(node, content, source)?
                }
                _ => self.out.text(value.unwrap_or("text")),
            }
        }
        Ok(())
    }

    fn element(&mut self, node: Node, content: Term, source: Option<Source>) -> Result<()> {
        let SampleTag {
            name,
            attributes,
            text,
            ..
        } = self.open(node, source)?;
        if name.is_empty() {
            self.out.text(&text.unwrap_or_default());
            return Ok(());
        }
        self.out.open(name, &attributes);
        let is_empty = self.forests[node.content].is_empty();
        if !is_empty {
            self.forest(node.content, content, text.as_deref())?;
        }
        self.out.close(is_empty);
        Ok(())
    }

    /// Chooses a start tag, and adds its declarations to the scope.
    fn open(&mut self, node: Node, source: Option<Source>) -> Result<SampleTag> {
        let label = *self.rules.nfa.grammar.alphabet.label(node.symbol);
        let mut tag = WrittenTag::bare(node.symbol, Term::EMPTY);
        let mut cases = None;
        let mut naming = Naming::OwnPrefix;
        let mut fixups = Vec::new();
        if let Some((element, index)) = source
            && let Expression::Element(_, described) = *self.rules.nfa.grammar.expression(element)
        {
            tag = self.rules.nfa.tags(element)[index].clone();
            let added = self.rules.nfa.listing.added_attributes.get(&described);
            fixups = added.cloned().unwrap_or_default();
            if let Some((dtd, name)) = self.rules.nfa.grammar.declaring_dtd(described) {
                naming = Naming::Literal;
                let mut declarations = std::mem::take(&mut tag.declarations);
                for default in default_declarations(dtd, &dtd.names[name]) {
                    if self.out.bound(&default.0) != Some(&default.1)
                        && declarations.iter().all(|own| own.0 != default.0)
                    {
                        declarations.push(default);
                    }
                }
                self.out.scope.extend(declarations);
            }
            cases = Some(self.rules.nfa.grammar.cases(described, label.xsi_type));
        } else if let Some(service) = label.service {
            tag.attributes.extend(
                self.rules
                    .nfa
                    .grammar
                    .alphabet
                    .triggers
                    .example(service)
                    .into_iter()
                    .map(|(name, value)| (name, Sample::of(value))),
            );
        }
        if label.piece.is_some() {
            let sample = tag.text.unwrap_or_default();
            let Nfa {
                grammar, listing, ..
            } = &mut self.rules.nfa;
            let judges = if label.fails.is_some() {
                listing.constraints.all_values(grammar)
            } else {
                Vec::new()
            };
            self.complaints
                .push(value_complaints(&judges, &sample.text, &sample));
            return Ok(SampleTag {
                name: String::new(),
                bindings: Vec::new(),
                attributes: String::new(),
                text: Some(sample.text),
            });
        }
        let own: Vec<&Arc<AttributeUse>> = cases
            .iter()
            .flat_map(|cases| &cases.list)
            .flat_map(|case| &case.rule)
            .flat_map(|rule| rule.uses())
            .collect();
        let mut chosen = self.attributes(&tag, &own, label.fails.is_none());
        let value = cases.as_ref().and_then(|cases| cases.value.as_ref());
        let text = tag
            .text
            .as_ref()
            .map(|sample| self.value(sample, value.map(|value| &value.0)));
        self.bind_in_pieces(tag.content);
        let (name, attributes) = self.start_tag(&label, naming, &mut chosen);
        // What assembling adds is not in the reply, but may be the reason why it does not fit.
        for (name, value) in fixups {
            chosen.entry(name).or_insert((None, value));
        }
        let complaints = if label.fails.is_some() {
            self.complaints_about(&label, &chosen)
        } else {
            Vec::new()
        };
        self.complaints.push(complaints);
        Ok(SampleTag {
            name,
            bindings: self.out.new_declarations().to_vec(),
            attributes,
            text,
        })
    }

    /// Where the values do not decide the label, IDs are made to differ, and references to have one.
    fn attributes(
        &mut self,
        tag: &WrittenTag,
        own: &[&Arc<AttributeUse>],
        is_free: bool,
    ) -> Chosen {
        let mut attributes = tag.attributes.clone();
        let id = own.iter().find(|used| {
            used.datatype.role() == Role::Id && self.needs_id && self.ids == 0 && is_free
        });
        attributes.extend(
            id.and_then(|used| Some((used.names.only()?.clone(), used.datatype.sample()?.clone()))),
        );
        let mut chosen = Chosen::default();
        for (name, sample) in attributes {
            let used = own.iter().find(|used| used.names.only() == Some(&name));
            let spelled = used.and_then(|used| {
                if let AttributeNames::Spelled(_, spelled) = &used.names {
                    Some(spelled.clone())
                } else {
                    None
                }
            });
            if !chosen.contains_key(&name) {
                let value = self.value(&sample, used.map(|used| &used.datatype));
                chosen.insert(name, (spelled, value));
            }
        }
        chosen
    }

    /// A piece has no tag of its own to bind its prefix in.
    fn bind_in_pieces(&mut self, content: Term) {
        for tree in self.rules.nfa.grammar.trees(content) {
            if let Expression::Element(_, inner) = *self.rules.nfa.grammar.expression(tree)
                && let Some(Description::Piece(sample)) = self
                    .rules
                    .nfa
                    .grammar
                    .description(inner)
                    .cloned()
                    .as_deref()
            {
                self.value(sample, None);
            }
        }
    }

    fn complaints_about(&mut self, label: &Label, chosen: &Chosen) -> Complaints {
        let preferred = prefix_of_game(&self.rules.nfa.grammar.alphabet.scope);
        let spell = |(name, (spelled, _)): (_, &(Option<Arc<str>>, _))| {
            self.out
                .attribute_name(name, spelled.as_deref(), &preferred)
        };
        let names: Vec<String> = chosen.iter().map(spell).collect();
        drop(preferred);
        let given = chosen
            .iter()
            .zip(&names)
            .map(|((name, (_, value)), spelled)| Given {
                namespace: &name.namespace,
                local: &name.local,
                spelled,
                value,
                is_default: false,
            });
        let constraints = self.rules.constraints(label);
        let context = Scope {
            of_root: self.out.scope.iter().rev().cloned().collect(),
            ..Scope::default()
        };
        constraints.complaints(given, &context)
    }

    /// The element's name and its attributes. The declarations that they need join the scope.
    fn start_tag(
        &mut self,
        label: &Label,
        naming: Naming,
        chosen: &mut Chosen,
    ) -> (String, String) {
        let alphabet = &self.rules.nfa.grammar.alphabet;
        let preferred = &prefix_of_game(&alphabet.scope);
        // A type that is given as a plain attribute needs no declarations but its own.
        let mut label = *label;
        if chosen.contains_key(&AttributeName::new(XSI_NAMESPACE, "type")) {
            label.xsi_type = None;
        }
        let name = self.out.element_name(&label, naming, alphabet, preferred);
        for (attribute, value) in self
            .out
            .instance_attributes(&label, naming, alphabet, preferred)
        {
            chosen.entry(attribute).or_insert((None, value));
        }
        let mut attributes = String::new();
        for (attribute, (spelled, value)) in &*chosen {
            let spelled = self
                .out
                .attribute_name(attribute, spelled.as_deref(), preferred);
            attributes += &attribute_markup(&spelled, value);
        }
        (name, attributes)
    }

    /// A sample as it stands here, with its prefix bound.
    fn value(&mut self, sample: &Sample, datatype: Option<&Datatype>) -> String {
        self.out.bind_value(sample);
        let role = datatype.map_or(Role::Plain, Datatype::role);
        self.needs_id |= role == Role::IdRef;
        self.ids += usize::from(role == Role::Id);
        let numbered = Sample::of(format!("{}{}", sample.text.trim_ascii_end(), self.ids));
        let is_renamed = role == Role::Id
            && self.ids > 1
            && datatype.is_some_and(|datatype| datatype.allows_sample(&numbered));
        if is_renamed {
            numbered.text + &sample.text[sample.text.trim_ascii_end().len()..]
        } else {
            sample.text.clone()
        }
    }
}

/// Gives a name the prefix that the game or the document has for its namespace, if there is one.
fn prefix_of_game(scope: &Scope) -> impl Fn(&str, &str) -> String {
    |namespace, local| split_name(&scope.spell(namespace, local)).0.to_owned()
}
