//! One of Romeo's replies as XML that is valid as it stands: with namespaces, attributes and values.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::derivation::Derivations;
use super::shortest::shortest;
use crate::automata::{Source, Tree, Wanted};
use crate::document::{ForestId, Forests, Item, Node};
use crate::error::{Error, Result};
use crate::grammar::{
    AttributeName, AttributeNames, Bindings, Combination, Description, Expression, Form, Label, Role,
    ServiceId, Shape, Symbol, Term, Values, default_declarations,
};
use crate::ids::{OrderedMap, fresh_name};
use crate::limits::Budget;
use crate::rules::Rules;
use crate::tags::{Assignment, Decisions, Fit};
use crate::xml::syntax::split_name;
use crate::xml::{XML_NAMESPACE, XSI_NAMESPACE, attribute_markup, declaration_name, unbound_namespace};

struct Writer<'a> {
    forests: &'a Forests,
    rules: &'a mut Rules,
    budget: &'a Budget,
    derivations: Derivations,
    xml: String,
    /// The declarations in force, the innermost last.
    scope: Bindings,
    ids: usize,
    /// A reference to the first ID was written, so one must be given where it is optional.
    needs_id: bool,
}

/// What an element's shape makes it carry.
#[derive(Default)]
struct Chosen {
    decisions: Decisions,
    /// Each with its spelling, if a DTD fixes that, and its value.
    attributes: OrderedMap<AttributeName, (Option<Arc<str>>, String)>,
    text: Option<String>,
}

/// An element whose attributes are being chosen.
struct Subject<'a> {
    shape: &'a Shape,
    watched: &'a Assignment,
    children: ForestId,
}

/// A start tag with sample attributes, apart from the elements around it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SampleTag {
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
    let node = Node { symbol, content: forests.intern(children.into()), site: None };
    let moves = rules.nfa.moves_with_sources(place, Wanted::Element(symbol));
    let source = moves
        .iter()
        .find(|found| found.0.tree == Tree::Element { symbol, content })
        .and_then(|found| found.1);
    let mut writer = Writer::new(&forests, rules, budget);
    let mut tag = writer.open(node, source)?;
    if split_name(&tag.name).0.is_empty() && tag.bindings.iter().all(|binding| !binding.0.is_empty()) {
        tag.bindings.push(Default::default());
    }
    Ok(tag)
}

pub(crate) fn written(
    reply: ForestId,
    service: ServiceId,
    forests: &Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<String> {
    let language = rules.service(service).replies;
    let mut writer = Writer::new(forests, rules, budget);
    writer.forest(reply, language, None)?;
    if writer.needs_id && writer.ids == 0 {
        writer.xml.clear();
        writer.forest(reply, language, None)?;
    }
    Ok(writer.xml)
}

impl<'a> Writer<'a> {
    fn new(forests: &'a Forests, rules: &'a mut Rules, budget: &'a Budget) -> Writer<'a> {
        let (derivations, xml, scope) = Default::default();
        Writer { forests, rules, budget, derivations, xml, scope, ids: 0, needs_id: false }
    }

    fn forest(&mut self, forest: ForestId, language: Term, value: Option<&str>) -> Result<()> {
        self.budget.descend()?;
        let derivation = self.derivations.of(forest, language, self.forests, self.rules, self.budget)?;
        let derivation = derivation.ok_or_else(|| Error::internal("a reply is not in its language"))?;
        for (&item, &(tree, source)) in self.forests[forest].iter().zip(&*derivation) {
            self.budget.check_table(self.xml.len() / 8)?;
            match (item, tree) {
                (Item::Node(node), Tree::Element { content, .. }) => self.element(node, content, source)?,
                _ => self.xml += &quick_xml::escape::partial_escape(value.unwrap_or("text")),
            }
        }
        Ok(())
    }

    fn element(&mut self, node: Node, content: Term, source: Option<Source>) -> Result<()> {
        let outer_scope = self.scope.len();
        let SampleTag { name, bindings, attributes, text } = self.open(node, source)?;
        let declarations =
            bindings.iter().map(|(prefix, namespace)| attribute_markup(&declaration_name(prefix), namespace));
        self.xml += &format!("<{name}{}{attributes}", declarations.collect::<String>());
        if self.forests[node.content].is_empty() {
            self.xml += "/>";
        } else {
            self.xml.push('>');
            self.forest(node.content, content, text.as_deref())?;
            self.xml += &format!("</{name}>");
        }
        self.scope.truncate(outer_scope);
        Ok(())
    }

    /// Chooses a start tag, and adds its declarations to the scope.
    fn open(&mut self, node: Node, source: Option<Source>) -> Result<SampleTag> {
        let (outer_scope, label) = (self.scope.len(), *self.rules.nfa.grammar.alphabet.label(node.symbol));
        let (mut chosen, mut is_spelled) = (Chosen::default(), false);
        let grammar = &self.rules.nfa.grammar;
        let mut watched: Assignment = Vec::new();
        if let Some((element, index)) = source
            && let Expression::Element(_, described) = *grammar.expression(element)
        {
            let tag = self.rules.nfa.tags(element)[index].clone();
            if let Some(Description::Dtd(dtd, name)) = grammar.description(described).map(|found| &**found) {
                is_spelled = true;
                let mut declarations = tag.declarations;
                for default in default_declarations(dtd, &dtd.names[*name]) {
                    if self.bound(&default.0) != Some(&default.1)
                        && declarations.iter().all(|own| own.0 != default.0)
                    {
                        declarations.push(default);
                    }
                }
                self.scope.extend(declarations);
            }
            watched = tag.attributes;
            if let Some(shape) = self.rules.nfa.grammar.shape(described, &label) {
                self.choose(
                    &shape,
                    &Subject { shape: &shape, watched: &watched, children: node.content },
                    &mut chosen,
                )?;
            }
        } else if let Some(service) = label.service {
            watched.extend(
                grammar
                    .alphabet
                    .triggers
                    .of(service)
                    .attributes
                    .iter()
                    .map(|(name, value)| (name.clone(), Some(value.clone()))),
            );
        }
        for (name, value) in watched {
            if let Some(value) = value {
                chosen.attributes.entry(name).or_insert((None, value));
            }
        }
        let (name, attributes) = self.start_tag(&label, is_spelled, &mut chosen);
        Ok(SampleTag { name, bindings: self.scope[outer_scope..].to_vec(), attributes, text: chosen.text })
    }

    /// The element's name and its attributes. The declarations that they need join the scope.
    fn start_tag(&mut self, label: &Label, is_spelled: bool, chosen: &mut Chosen) -> (String, String) {
        let text = |atom| self.rules.nfa.grammar.alphabet.text(atom).to_owned();
        let (mut name, namespace) = (text(label.spelled), text(label.name.namespace));
        let [type_name, nil_name] = ["type", "nil"].map(|local| AttributeName::new(XSI_NAMESPACE, local));
        let xsi_type = label.xsi_type.filter(|_| !chosen.attributes.contains_key(&type_name));
        let xsi_type = xsi_type.map(|of| (text(of.namespace), text(of.local)));
        if !is_spelled {
            // A type in no namespace can be named only where there is no default namespace.
            if xsi_type.as_ref().is_some_and(|of| of.0.is_empty()) {
                self.declare("", "");
                name = self.prefixed(&namespace, split_name(&name).1);
            } else if namespace != unbound_namespace(split_name(&name).0) {
                self.declare(split_name(&name).0, &namespace);
            }
        }
        if let Some((namespace, local)) = xsi_type {
            let value = self.prefixed(&namespace, &local);
            chosen.attributes.insert(type_name, (None, value));
        }
        if let Some(nil) = label.nil {
            chosen.attributes.entry(nil_name).or_insert((None, nil.to_string()));
        }
        let mut attributes = String::new();
        for (attribute, (spelled, value)) in &chosen.attributes {
            let spelled = spelled
                .as_deref()
                .map_or_else(|| self.prefixed(&attribute.namespace, &attribute.local), str::to_owned);
            attributes += &attribute_markup(&spelled, value);
        }
        (name, attributes)
    }

    fn bound(&self, prefix: &str) -> Option<&str> {
        let found =
            self.scope.iter().rev().find(|binding| binding.0 == prefix).map(|binding| binding.1.as_str());
        found.or((prefix == "xml").then_some(XML_NAMESPACE)).or(prefix.is_empty().then_some(""))
    }

    fn declare(&mut self, prefix: &str, namespace: &str) {
        if self.bound(prefix) != Some(namespace) {
            self.scope.push((prefix.to_owned(), namespace.to_owned()));
        }
    }

    /// A name that does not rest on the default namespace.
    fn prefixed(&mut self, namespace: &str, local: &str) -> String {
        let by_game = self.rules.nfa.grammar.alphabet.scope.spell(namespace, local);
        let wanted = match (namespace, split_name(&by_game).0) {
            ("", _) => return local.to_owned(),
            (XML_NAMESPACE, _) => "xml",
            (XSI_NAMESPACE, "") => "xsi",
            ("http://www.w3.org/2001/XMLSchema", "") => "xs",
            (_, "") => "ns",
            (_, prefix) => prefix,
        };
        let prefix = fresh_name(wanted, |prefix| self.bound(prefix).is_some_and(|bound| bound != namespace));
        self.declare(&prefix, namespace);
        format!("{prefix}:{local}")
    }

    /// Settles each choice and repetition of a shape, on the first option that still allows the
    /// watched attributes and the children.
    fn choose(&mut self, shape: &Shape, subject: &Subject<'_>, chosen: &mut Chosen) -> Result<()> {
        self.budget.descend()?;
        let Some(form) = &shape.form else { return Ok(()) };
        match &**form {
            Form::Value(values) if chosen.text.is_none() => chosen.text = Some(self.sample(values)),
            Form::Value(_) => {}
            Form::Attribute(names, values) => self.choose_attribute(names, values, subject, chosen),
            Form::Combined(Combination::Choice, parts) => {
                let taken = self.decide(form, 0..parts.len(), subject, chosen)?;
                self.choose(&parts[taken], subject, chosen)?;
            }
            Form::Combined(_, parts) => {
                parts.iter().try_for_each(|part| self.choose(part, subject, chosen))?
            }
            Form::Repeat { part, min, .. } => {
                let is_id = matches!(part.form.as_deref(), Some(Form::Attribute(_, values)) if values.role == Role::Id);
                let options = if is_id && self.needs_id && self.ids == 0 { [1, 0] } else { [0, 1] };
                if *min > 0 || self.decide(form, options, subject, chosen)? == 1 {
                    self.choose(part, subject, chosen)?;
                }
            }
        }
        Ok(())
    }

    fn decide(
        &mut self,
        form: &Arc<Form>,
        options: impl IntoIterator<Item = usize>,
        subject: &Subject<'_>,
        chosen: &mut Chosen,
    ) -> Result<usize> {
        for option in options {
            chosen.decisions.insert(Arc::as_ptr(form), option);
            let fit = Fit { attributes: subject.watched, decisions: &chosen.decisions, budget: self.budget };
            let content = fit.content(subject.shape, &mut self.rules.nfa.grammar)?;
            if self
                .derivations
                .of(subject.children, content, self.forests, self.rules, self.budget)?
                .is_some()
            {
                return Ok(option);
            }
        }
        // Under a repetition the children may take several alternatives, and those hold no attributes.
        chosen.decisions.remove(&Arc::as_ptr(form));
        Ok(0)
    }

    fn choose_attribute(
        &mut self,
        names: &AttributeNames,
        values: &Values,
        subject: &Subject<'_>,
        chosen: &mut Chosen,
    ) {
        let spelled =
            if let AttributeNames::Spelled(_, spelled) = names { Some(spelled.clone()) } else { None };
        let is_free = |name: &AttributeName| !chosen.attributes.contains_key(name);
        let watched = subject.watched.iter().find_map(|(name, value)| {
            let value =
                value.as_ref().filter(|value| names.admits(name) && values.admits(value) && is_free(name))?;
            Some((name.clone(), value.clone()))
        });
        let unwatched = || {
            names.sample(&|name| is_free(name) && subject.watched.iter().all(|watched| watched.0 != *name))
        };
        if let Some((name, value)) = watched.or_else(|| Some((unwatched()?, self.sample(values)))) {
            chosen.attributes.insert(name, (spelled, value));
        }
    }

    fn sample(&mut self, values: &Values) -> String {
        match values.role {
            Role::Plain => values.sample().to_owned(),
            Role::Id => {
                self.ids += 1;
                if self.ids == 1 {
                    values.sample().to_owned()
                } else {
                    format!("{}{}", values.sample(), self.ids)
                }
            }
            Role::IdRef => {
                self.needs_id = true;
                values.sample().to_owned()
            }
        }
    }
}
