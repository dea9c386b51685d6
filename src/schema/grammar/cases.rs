//! Splits an element into cases, each an attribute rule with the content that goes with it.
//!
//! Only choices that mix attributes with content are split. Those among attributes alone stay in one rule.

use std::sync::Arc;

use super::attribute_pattern::AttributePattern;
use super::attribute_rule::{AttributeRule, Notation};
use super::description::{Case, Cases, Combination, Description, Form, Shape};
use super::dtd_attributes;
use super::expression::{ContentId, DatatypeId, Expression, Stage, Term};
use super::labels::{Label, Name};
use super::splits::Split;
use super::terms::Grammar;
use crate::base::ids::OrderedMap;
use crate::schema::datatypes::{Datatype, Sample};

/// Only small splits are remembered. A group's split repeats those of its parts, so deep groups would fill the memory.
const MOST_FORMS_REMEMBERED: u32 = 512;
const MOST_CASES_REMEMBERED: usize = 4;

/// A content that lists more values than this gets one datatype for all of them.
const MOST_SEPARATE_VALUES: usize = 16;

impl Grammar {
    pub fn cases(&mut self, content: ContentId, xsi_type: Option<Name>) -> Arc<Cases> {
        let description = self.description(content).cloned();
        let depends_on_type = matches!(description.as_deref(), Some(Description::ByType(_)));
        let key = (content, if depends_on_type { xsi_type } else { None });
        if let Some(cases) = self.cases.get(&key) {
            return cases.clone();
        }
        let structure = self.content(content);
        let cases = match description.as_deref() {
            None | Some(Description::Piece(_)) => self.cases_of(&Shape::content(structure), None),
            Some(Description::Narrowed { cases, .. }) => return cases.clone(),
            Some(Description::Values(shape)) => self.cases_of(shape, None),
            Some(Description::Shape(shape, notation)) => self.cases_of(shape, Some(*notation)),
            Some(Description::ByType(shapes)) => self.cases_of(
                shapes
                    .get(&xsi_type)
                    .unwrap_or(&Shape::content(Term::NOTHING)),
                Some(Notation::XmlSchema),
            ),
            Some(Description::Dtd(dtd, element)) => {
                let element = &dtd.names[*element];
                let mut rule =
                    AttributeRule::new(dtd_attributes::pattern(dtd, element, self), Notation::Dtd);
                self.outdates_format_2 |= dtd
                    .attributes_of(element)
                    .any(dtd_attributes::is_fixed_list_of_names);
                rule.quoted_file = dtd
                    .attributes_of(element)
                    .find_map(|attribute| attribute.quoted_file.clone());
                Cases {
                    list: vec![Case {
                        rule: Some(rule.into()),
                        content: structure,
                    }],
                    value: None,
                    is_pattern: false,
                }
            }
        };
        self.cases.entry(key).or_insert(cases.into()).clone()
    }

    /// The contents that an element may have whose tag has this label.
    pub fn contents(&mut self, content: ContentId, label: &Label) -> Vec<Term> {
        // A DTD's rule need not be built to see that nothing fails it.
        let is_plain = label.fails.is_none()
            && matches!(
                self.description(content).map(|found| &**found),
                None | Some(Description::Dtd(..))
            );
        if is_plain || !self.checks_values {
            return vec![self.content(content)];
        }
        let cases = self.cases(content, label.xsi_type);
        let passed = cases.list.iter().filter(|case| {
            case.rule
                .as_ref()
                .is_none_or(|rule| !self.alphabet.fails(label, rule.fingerprint))
        });
        passed.map(|case| case.content).collect()
    }

    /// The term for a shape without attributes, with its values.
    pub fn with_values(&mut self, shape: &Shape) -> Term {
        let contents = self
            .split(shape, true)
            .into_iter()
            .map(|case| case.1)
            .collect();
        self.choice(contents)
    }

    #[inline]
    pub fn may_have_value(&self, content: ContentId) -> bool {
        match self.description(content).map(|found| &**found) {
            Some(Description::Shape(shape, _) | Description::Values(shape)) => shape.has_value,
            Some(Description::ByType(_)) => true,
            Some(Description::Narrowed { cases, .. }) => cases
                .list
                .iter()
                .any(|case| self.traits(case.content).has_value),
            _ => false,
        }
    }

    /// The values among a content's alternatives.
    pub fn values(&self, content: Term) -> Vec<(DatatypeId, Stage)> {
        let trees = if self.traits(content).has_value {
            self.trees(content)
        } else {
            Vec::new()
        };
        let value = |tree| {
            if let Expression::Value { datatype, stage } = *self.expression(tree) {
                Some((datatype, stage))
            } else {
                None
            }
        };
        trees.into_iter().filter_map(value).collect()
    }

    /// Its other alternatives.
    pub fn without_values(&mut self, content: Term) -> Term {
        match self.expression(content) {
            _ if !self.traits(content).has_value => content,
            Expression::Value { .. } => Term::NOTHING,
            _ => {
                let parts = self
                    .parts(content)
                    .into_iter()
                    .map(|part| self.without_values(part))
                    .collect();
                self.with_parts(content, parts)
            }
        }
    }

    pub fn value_term(&mut self, datatype: Datatype) -> Term {
        let datatype = self.datatypes.intern(datatype);
        self.term(Expression::Value {
            datatype,
            stage: Stage::Empty,
        })
    }

    fn cases_of(&mut self, shape: &Shape, notation: Option<Notation>) -> Cases {
        let is_pattern = notation.is_none_or(|notation| notation == Notation::Pattern);
        let case = |(attributes, content)| Case {
            rule: notation.map(|notation| AttributeRule::new(attributes, notation).into()),
            content,
        };
        Cases {
            list: self
                .split(shape, is_pattern)
                .into_iter()
                .map(case)
                .collect(),
            value: simple_content(shape),
            is_pattern,
        }
    }

    /// In a schema, a type that allows all is the same as plain text. In a pattern it is not.
    fn split(&mut self, shape: &Shape, is_pattern: bool) -> Split {
        // Only these forms take work, and their split depends on nothing else of the shape.
        let form = match &shape.form {
            Some(form) if matches!(**form, Form::Combined(..) | Form::Repeat { .. }) => form,
            _ => return self.new_split(shape, is_pattern),
        };
        if let Some(known) = self.splits.get(form, is_pattern) {
            return known.clone();
        }
        let split = self.new_split(shape, is_pattern);
        if shape.size <= MOST_FORMS_REMEMBERED && split.len() <= MOST_CASES_REMEMBERED {
            self.splits.insert(form, is_pattern, split.clone());
        }
        split
    }

    fn new_split(&mut self, shape: &Shape, is_pattern: bool) -> Split {
        let cases = match shape.form.as_deref() {
            None | Some(Form::Forbidden(_)) => vec![(AttributePattern::Empty, shape.structure)],
            Some(Form::Value(datatype, _)) if datatype.is_universal && !is_pattern => {
                vec![(AttributePattern::Empty, shape.structure)]
            }
            Some(Form::Value(datatype, default)) => {
                let empty = default.as_ref().map(|_| Datatype::any().among([""]));
                vec![(
                    AttributePattern::Empty,
                    self.value_term(Datatype::union([datatype.clone()].into_iter().chain(empty))),
                )]
            }
            Some(Form::Attribute(used)) => vec![(AttributePattern::One(used.clone()), Term::EMPTY)],
            Some(Form::Combined(Combination::Choice, parts)) => parts
                .iter()
                .flat_map(|part| self.split(part, is_pattern))
                .collect(),
            Some(Form::Combined(combination, parts)) => {
                self.split_group(*combination, parts, is_pattern)
            }
            Some(Form::Repeat { part, min, max }) => {
                let once = self.split(part, is_pattern);
                self.split_repetition(once, *min, *max)
            }
        };
        self.merged(cases)
    }

    fn split_group(
        &mut self,
        combination: Combination,
        parts: &[Shape],
        is_pattern: bool,
    ) -> Split {
        let mut ways: Vec<(Vec<AttributePattern>, Vec<Term>)> = vec![Default::default()];
        for part in parts {
            let cases = self.split(part, is_pattern);
            let count = ways.len();
            if cases.len() != 1 {
                ways = ways
                    .iter()
                    .cycle()
                    .take(count * cases.len())
                    .cloned()
                    .collect();
            }
            for (index, way) in ways.iter_mut().enumerate() {
                way.0.push(cases[index / count].0.clone());
                way.1.push(cases[index / count].1);
            }
        }
        ways.into_iter()
            .map(|(attributes, terms)| {
                (
                    AttributePattern::group(attributes),
                    combination.of(terms, self),
                )
            })
            .collect()
    }

    /// Under a repetition, RELAX NG ties neither content nor another attribute to an attribute (section 7.1.2).
    fn split_repetition(&mut self, mut once: Split, min: u64, max: Option<u64>) -> Split {
        if max == Some(1) {
            match once
                .iter_mut()
                .find(|case| case.0 == AttributePattern::Empty)
            {
                Some(plain) => plain.1 = self.optional(plain.1),
                None => once.push((AttributePattern::Empty, Term::EMPTY)),
            }
            return once;
        }
        let plain = self.choice(
            once.iter()
                .filter(|case| case.0.allows_none())
                .map(|case| case.1)
                .collect(),
        );
        let uses: Arc<[_]> = once
            .iter()
            .flat_map(|case| case.0.uses())
            .cloned()
            .collect();
        let mut cases = vec![(AttributePattern::Empty, self.repeat(plain, min, max))];
        if !uses.is_empty() {
            cases.push((AttributePattern::Several(uses), self.any_number(plain)));
        }
        cases
    }

    /// The same content with its listed values in one datatype, if it has many. A text is then looked up once,
    /// where each value on its own would be tried in turn.
    fn with_listed_values_joined(&mut self, content: Term) -> Term {
        let datatypes = self
            .values(content)
            .into_iter()
            .map(|(datatype, _)| self.datatypes[datatype].clone());
        let (listed, others): (Vec<Datatype>, Vec<Datatype>) =
            datatypes.partition(|datatype| datatype.first_listed().is_some());
        if listed.len() <= MOST_SEPARATE_VALUES {
            return content;
        }
        self.outdates_format_2 = true;
        let mut options = vec![
            self.without_values(content),
            self.value_term(Datatype::union(listed)),
        ];
        for datatype in others {
            options.push(self.value_term(datatype));
        }
        self.choice(options)
    }

    /// Joins the cases with the same attributes, and then those with the same content.
    fn merged(&mut self, mut cases: Split) -> Split {
        cases.retain(|case| case.0 != AttributePattern::NotAllowed && case.1 != Term::NOTHING);
        if cases.len() <= 1 {
            return cases;
        }
        let mut by_attributes: OrderedMap<AttributePattern, Vec<Term>> = OrderedMap::default();
        for (attributes, content) in cases {
            by_attributes.entry(attributes).or_default().push(content);
        }
        let mut by_content: OrderedMap<Term, Vec<AttributePattern>> = OrderedMap::default();
        for (attributes, contents) in by_attributes {
            let content = self.choice(contents);
            let content = self.with_listed_values_joined(content);
            by_content.entry(content).or_default().push(attributes);
        }
        by_content
            .into_iter()
            .map(|(content, options)| (AttributePattern::choice(options), content))
            .collect()
    }
}

/// XML Schema puts it after the attributes.
fn simple_content(shape: &Shape) -> Option<(Datatype, Option<Sample>)> {
    match shape.form.as_deref()? {
        Form::Value(datatype, default) => Some((datatype.clone(), default.clone())),
        Form::Combined(Combination::Sequence, parts) => simple_content(parts.last()?),
        _ => None,
    }
}
