//! A language without the forests that break some provisos.
//!
//! A *proviso* makes one demand of every element at the end of a path. One walk through the language applies them all.
//! It copies only the elements that can lead to such a path, once for each set of paths that are under way there.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::attributes::AttributeList;
use super::counts::{Kind, Range};
use super::forms::{Form, forms_of, leading_to, notation_of};
use super::meeting::{Meeting, Silence};
use super::names::{common_names, names_of, with_instances, with_names};
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{
    AttributeName, Case, ContentId, Expression, Grammar, Term, Test, TestId,
};
use crate::xml::parser::{XMLNS_NAMESPACE, XSI_NAMESPACE};

pub(crate) struct Proviso {
    /// The tests for the names of an element and of some of its ancestors, from the outside in. With none, the demand is
    /// made of the forest itself.
    pub path: Vec<TestId>,
    /// The path starts at the top of the forest, and not at any depth.
    pub is_anchored: bool,
    pub demand: Demand,
}

pub(crate) enum Demand {
    /// It has so many children of a kind.
    Count(Kind, Range),
    /// Its content fits this language.
    Content(Term),
    /// The attribute is there or is not, if `is_present` says so, and it has one of these values.
    Attribute {
        name: AttributeName,
        is_present: Option<bool>,
        values: Datatype,
    },
    /// It has no attribute but these.
    OnlyAttributes(Vec<AttributeName>),
}

/// A proviso's index, and how many steps of its path the open elements have matched.
type Matched = (usize, usize);

/// The sorted paths that are under way, or that have just come to their end.
type Progress = Rc<[Matched]>;

struct Walk<'a, 'b> {
    meeting: Meeting<'a>,
    provisos: &'b [Proviso],
    silence: Silence,
    /// The terms that hold the start of a path that is not anchored.
    leading: OrderedSet<Term>,
    /// The terms from this number on came after `leading` was found, so any of them may hold one.
    first_new_term: Term,
    rows: FxHashMap<(Term, Progress), Term>,
    contents: FxHashMap<(Form, Progress), ContentId>,
    unfinished: Vec<(ContentId, Form, Progress)>,
}

pub(crate) fn with_provisos(
    language: Term,
    provisos: &[Proviso],
    silence: Silence,
    nfa: &mut Nfa,
    budget: &Budget,
) -> Result<Term> {
    let mut meeting = Meeting::new([silence, Silence::AnyAttributes], nfa, budget);
    let language = meeting.unlisted(language)?;
    let floating = provisos.iter().filter(|proviso| !proviso.is_anchored);
    let starts = sorted_set(
        floating
            .filter_map(|proviso| proviso.path.first().copied())
            .collect(),
    );
    let grammar = &mut meeting.nfa.grammar;
    let leading = leading_to(&[language], grammar, &mut |test, grammar| {
        let is_shared =
            |&start: &TestId| common_names(test, start, &mut grammar.alphabet).is_some();
        starts.iter().any(is_shared)
    });
    let mut walk = Walk {
        first_new_term: grammar.next_term(),
        meeting,
        provisos,
        silence,
        leading,
        rows: FxHashMap::default(),
        contents: FxHashMap::default(),
        unfinished: Vec::new(),
    };
    let starts_here =
        |&index: &usize| provisos[index].is_anchored || provisos[index].path.is_empty();
    let at_top = (0..provisos.len())
        .filter(starts_here)
        .map(|index| (index, 0));
    let narrowed = walk.content(language, &at_top.collect())?;
    while let Some((content, form, progress)) = walk.unfinished.pop() {
        budget.check_states(walk.meeting.nfa.grammar.len())?;
        walk.define(content, form, &progress)?;
    }
    Ok(narrowed)
}

impl<'b> Walk<'_, 'b> {
    fn grammar(&mut self) -> &mut Grammar {
        &mut self.meeting.nfa.grammar
    }

    /// The demands of the paths that have come to their end.
    fn demands(&self, progress: &Progress) -> Vec<&'b Demand> {
        let provisos = self.provisos;
        let ended = progress
            .iter()
            .filter(|&&(index, steps)| steps == provisos[index].path.len());
        ended.map(|&(index, _)| &provisos[index].demand).collect()
    }

    fn content(&mut self, mut content: Term, progress: &Progress) -> Result<Term> {
        for demand in self.demands(progress) {
            content = match *demand {
                Demand::Count(kind, range) => self.meeting.counted(content, kind, range)?,
                Demand::Content(language) => self.meeting.meet(content, language)?,
                Demand::Attribute { .. } | Demand::OnlyAttributes(_) => content,
            };
        }
        let goes_on = |&(index, steps): &Matched| steps < self.provisos[index].path.len();
        let under_way = progress.iter().copied().filter(goes_on).collect();
        self.row(content, &under_way)
    }

    fn row(&mut self, row: Term, progress: &Progress) -> Result<Term> {
        if progress.is_empty() && row < self.first_new_term && !self.leading.contains(&row) {
            return Ok(row);
        }
        if let Some(&known) = self.rows.get(&(row, progress.clone())) {
            return Ok(known);
        }
        self.meeting.budget.descend()?;
        let narrowed = match *self.grammar().expression(row) {
            Expression::Element(test, _) => self.element(row, test, progress),
            _ => {
                let mut parts = self.grammar().parts(row);
                for part in &mut parts {
                    *part = self.row(*part, progress)?;
                }
                self.grammar().with_parts(row, parts)
            }
        };
        self.rows.insert((row, progress.clone()), narrowed);
        Ok(narrowed)
    }

    /// A wildcard is split into each name that a path could go on with, and the rest.
    fn element(&mut self, element: Term, test: TestId, progress: &Progress) -> Term {
        let provisos = self.provisos;
        let may_start =
            |&index: &usize| !provisos[index].is_anchored && !provisos[index].path.is_empty();
        let starting = (0..provisos.len())
            .filter(may_start)
            .map(|index| (index, 0));
        let alphabet = &mut self.meeting.nfa.grammar.alphabet;
        let mut by_names: Vec<(TestId, Vec<Matched>)> = Vec::new();
        let mut by_any_name = Vec::new();
        for (index, steps) in starting.chain(progress.iter().copied()) {
            if alphabet.test_of(provisos[index].path[steps]) == Test::Any {
                by_any_name.push((index, steps + 1));
                continue;
            }
            let Some(names) = common_names(test, provisos[index].path[steps], alphabet) else {
                continue;
            };
            match by_names.iter_mut().find(|(known, _)| *known == names) {
                Some((_, matched)) => matched.push((index, steps + 1)),
                None => by_names.push((names, vec![(index, steps + 1)])),
            }
        }
        let own_names = names_of(test, alphabet);
        if by_names.is_empty() {
            by_names.push((own_names, Vec::new()));
        } else if alphabet.required_name(own_names).is_none() {
            let taken = Vec::from_iter(by_names.iter().map(|&(names, _)| names));
            let taken = alphabet.any_of(&taken);
            by_names.push((alphabet.test(Test::Except(own_names, taken)), Vec::new()));
        }
        let mut options = Vec::new();
        for (names, mut matched) in by_names {
            matched.extend(&by_any_name);
            options.extend(self.elements_named(element, names, sorted_set(matched).into()));
        }
        self.grammar().choice(options)
    }

    fn elements_named(&mut self, element: Term, names: TestId, progress: Progress) -> Vec<Term> {
        let mut options = Vec::new();
        for form in forms_of(element, self.grammar()) {
            let test = with_names(form.test, names, &mut self.grammar().alphabet);
            let Some(test) = self.instances_left(test, &progress) else {
                continue;
            };
            let grammar = &mut self.meeting.nfa.grammar;
            let content = *self
                .contents
                .entry((form, progress.clone()))
                .or_insert_with(|| {
                    let content = grammar.declare_content();
                    self.unfinished.push((content, form, progress.clone()));
                    content
                });
            options.push(grammar.term(Expression::Element(test, content)));
        }
        options
    }

    /// An XML Schema has `xsi:type` and `xsi:nil` in its test, and not among its attributes.
    fn instances_left(&mut self, test: TestId, progress: &Progress) -> Option<TestId> {
        let demands = self.demands(progress);
        let allows = |local: &str, is_there: bool| {
            let xsi = AttributeName::new(XSI_NAMESPACE, local);
            demands.iter().all(|demand| match demand {
                Demand::Attribute {
                    name, is_present, ..
                } if *name == xsi => *is_present != Some(!is_there),
                Demand::OnlyAttributes(names) => !is_there || names.contains(&xsi),
                _ => true,
            })
        };
        with_instances(
            test,
            &|of| allows("type", of.is_some()),
            &|value| allows("nil", value.is_some()),
            &mut self.grammar().alphabet,
        )
    }

    fn define(&mut self, content: ContentId, form: Form, progress: &Progress) -> Result<()> {
        let mut demands = self.demands(progress);
        demands.retain(|demand| {
            matches!(demand, Demand::Attribute { .. } | Demand::OnlyAttributes(_))
        });
        let is_wildcard = self.grammar().alphabet.test_of(form.test) == Test::Any;
        let mut cases = Vec::new();
        for case in form.cases(self.grammar()) {
            let content = self.content(case.content, progress)?;
            if content == Term::NOTHING {
                continue;
            }
            let keeps_its_rule = demands.is_empty() && (case.rule.is_some() || !is_wildcard);
            if keeps_its_rule || !self.grammar().checks_values {
                cases.push(Case { content, ..case });
                continue;
            }
            let is_open = self.silence == Silence::AnyAttributes;
            for list in form.attributes(&case, is_open, self.grammar())? {
                let narrowed = demands
                    .iter()
                    .try_fold(list, |list, demand| meeting_demand(list, demand, &case));
                cases.extend(narrowed.map(|list| Case {
                    rule: Some(list.into_rule(notation_of(&case))),
                    content,
                }));
            }
        }
        let is_pattern = form.is_pattern(self.grammar());
        form.define_part(content, cases, is_pattern, self.grammar());
        Ok(())
    }
}

/// The part of a case's attributes that meets a demand, if there is one.
fn meeting_demand(mut list: AttributeList, demand: &Demand, case: &Case) -> Option<AttributeList> {
    match demand {
        Demand::Attribute {
            name,
            is_present: Some(false),
            ..
        } => list.without(name),
        Demand::Attribute {
            name,
            is_present,
            values,
        } => {
            let is_in_test = list.values_of(name).is_none()
                && case
                    .rule
                    .as_ref()
                    .is_some_and(|rule| rule.overlooks(&name.namespace, &name.local));
            list.demanding(name, values, is_present.is_some() && !is_in_test)
        }
        Demand::OnlyAttributes(names) => {
            for name in names {
                list = list.demanding(name, &Datatype::any(), false)?;
            }
            list.wildcards.clear();
            let is_other =
                |name: &&AttributeName| name.namespace != XMLNS_NAMESPACE && !names.contains(name);
            let others = Vec::from_iter(list.named.keys().filter(is_other).cloned());
            others.iter().try_fold(list, AttributeList::without)
        }
        Demand::Count(..) | Demand::Content(_) => Some(list),
    }
}
