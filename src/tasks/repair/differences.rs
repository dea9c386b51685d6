//! The cuts inside the elements of a reply, from a walk through the promise beside the declarations that it should fit.
//!
//! These are only candidates. A cut that is missing, or too strict, costs replies but never makes a repair wrong, since each
//! repair is solved.

use rustc_hash::FxHashMap;

use super::changes::{Cut, PlacedCut};
use super::spelling::{attribute_name, kind_of, row_of_names};
use crate::base::error::{Location, Result};
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::engines::repair::Witness;
use crate::game::automata::Nfa;
use crate::game::narrowing::{
    AttributeList, Form, Kind, Meeting, Range, Silence, Sizes, common_names, forms_of, range_of,
};
use crate::game::spec::proviso::{ANY_NAME, Demand, Proviso, TEXT};
use crate::schema::datatypes::Datatype;
use crate::schema::grammar::{AttributeName, Expression, Grammar, Site, Sites, Term, Test};
use crate::xml::parser::{XMLNS_NAMESPACE, XSI_NAMESPACE};

/// A demand is made of all elements only if at least so many names need it.
const FEWEST_FOR_ALL: usize = 3;

/// The cuts that a service's elements may need.
#[derive(Default)]
pub(super) struct Differences {
    /// Each concerns one child, attribute or value.
    pub local: Vec<PlacedCut>,
    /// Each holds an element's children to the whole row that the target has for them.
    pub orders: Vec<PlacedCut>,
}

/// The element terms of a promise that have one name, and those of the target of which each should fit some.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    own: Vec<Term>,
    wanted: Vec<Term>,
}

/// A pair in an element of some name.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Visit {
    pair: Pair,
    name: String,
    parent: Option<String>,
}

/// The first way to a visit.
#[derive(Clone)]
struct Arrival {
    path: String,
    site: Option<Location>,
}

/// What a pair comes to.
#[derive(Clone, Default)]
struct Compared {
    demands: Vec<(Demand, Option<Location>)>,
    children: Vec<(String, Pair, Option<Location>)>,
    /// The names of the attributes that the promise has for the element.
    attributes: Vec<String>,
}

impl Compared {
    fn needs(&self, demand: &Demand) -> bool {
        self.demands.iter().any(|(own, _)| own == demand)
    }

    /// Whether the element can be held to a demand without a loss, since it needs that or cannot break it.
    fn bears(&self, demand: &Demand) -> bool {
        let cannot_break_it = match demand {
            Demand::Count {
                child,
                min: None,
                max: Some(0),
            } if child != TEXT => self.children.iter().all(|(name, ..)| name != child),
            Demand::Attribute {
                attribute, present, ..
            } => *present != Some(true) && !self.attributes.contains(attribute),
            _ => false,
        };
        cannot_break_it || self.needs(demand)
    }
}

pub(super) struct Comparer<'a> {
    meeting: Meeting<'a>,
    sizes: Sizes,
    budget: &'a Budget,
    compared: FxHashMap<Pair, Compared>,
}

impl<'a> Comparer<'a> {
    pub fn new(nfa: &'a mut Nfa, budget: &'a Budget) -> Comparer<'a> {
        Comparer {
            meeting: Meeting::new([Silence::NoAttributes, Silence::AnyAttributes], nfa, budget),
            sizes: Sizes::default(),
            budget,
            compared: FxHashMap::default(),
        }
    }

    pub fn grammar(&mut self) -> &mut Grammar {
        &mut self.meeting.nfa.grammar
    }

    /// Whether some tree of a promise's term may fit one of these declarations.
    pub fn can_fit(&mut self, own: Term, wanted: &[Term]) -> Result<bool> {
        for &declaration in wanted {
            let common = self.meeting.meet(own, declaration)?;
            if self
                .sizes
                .is_inhabited(common, &mut self.meeting.nfa.grammar, self.budget)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn differences(&mut self, witness: &Witness) -> Result<Differences> {
        let mut visits: OrderedMap<Visit, Arrival> = OrderedMap::default();
        for (name, pair) in pairs_at_top(witness, self.grammar()) {
            let arrival = Arrival {
                path: format!("/{name}"),
                site: None,
            };
            visits.insert(
                Visit {
                    pair,
                    name,
                    parent: None,
                },
                arrival,
            );
        }
        let mut done = 0;
        while let Some((visit, arrival)) = visits.get_index(done) {
            done += 1;
            let (visit, path) = (visit.clone(), arrival.path.clone());
            self.budget.check_table(visits.len())?;
            if !self.compared.contains_key(&visit.pair) {
                let compared = self.compare(&visit.pair)?;
                self.compared.insert(visit.pair.clone(), compared);
            }
            for (name, pair, site) in self.compared[&visit.pair].children.clone() {
                let path = format!("{path}/{name}");
                let parent = Some(visit.name.clone());
                visits
                    .entry(Visit { pair, name, parent })
                    .or_insert(Arrival { path, site });
            }
        }
        Ok(self.as_cuts(&visits))
    }

    /// Gives each demand the shortest path that leads only to elements which need it.
    fn as_cuts(&self, visits: &OrderedMap<Visit, Arrival>) -> Differences {
        let mut by_name: FxHashMap<&str, Vec<&Visit>> = FxHashMap::default();
        for visit in visits.keys() {
            by_name.entry(&visit.name).or_default().push(visit);
        }
        let for_all = self.demands_for_all(visits);
        let mut provisos: OrderedMap<Proviso, Option<Location>> = OrderedMap::default();
        for (visit, arrival) in visits {
            for (demand, site) in &self.compared[&visit.pair].demands {
                let needs_it = |other: &&&Visit| self.compared[&other.pair].needs(demand);
                let spared = Vec::from_iter(
                    by_name[&*visit.name]
                        .iter()
                        .filter(|other| !needs_it(other)),
                );
                let path = match &visit.parent {
                    _ if for_all.contains(demand) => ANY_NAME.to_owned(),
                    _ if spared.is_empty() => visit.name.clone(),
                    Some(parent) if spared.iter().all(|other| other.parent != visit.parent) => {
                        format!("{parent}/{}", visit.name)
                    }
                    _ => arrival.path.clone(),
                };
                let proviso = Proviso {
                    path: Some(path),
                    demand: demand.clone(),
                };
                provisos
                    .entry(proviso)
                    .or_insert_with(|| site.clone().or_else(|| arrival.site.clone()));
            }
        }
        let mut differences = Differences::default();
        for (proviso, site) in provisos {
            let list = match proviso.demand {
                Demand::Children { .. } => &mut differences.orders,
                _ => &mut differences.local,
            };
            list.push(PlacedCut {
                cut: Cut::Proviso(proviso),
                site,
            });
        }
        differences
    }

    /// The demands that many elements need, and that all the others bear.
    fn demands_for_all(&self, visits: &OrderedMap<Visit, Arrival>) -> OrderedSet<&Demand> {
        let named: OrderedSet<(&str, &Pair)> = visits
            .keys()
            .map(|visit| (&*visit.name, &visit.pair))
            .collect();
        let mut names: OrderedMap<&Demand, OrderedSet<&str>> = OrderedMap::default();
        for &(name, pair) in &named {
            for (demand, _) in &self.compared[pair].demands {
                names.entry(demand).or_default().insert(name);
            }
        }
        names.retain(|demand, names| {
            names.len() >= FEWEST_FOR_ALL
                && named
                    .iter()
                    .all(|&(_, pair)| self.compared[pair].bears(demand))
        });
        names.into_keys().collect()
    }

    /// A pair whose promise has just what the target has needs nothing, and nor does anything inside it.
    fn compare_with_itself(&mut self, own: &[Term]) -> Result<Compared> {
        let grammar = self.grammar();
        let forms = Vec::from_iter(own.iter().flat_map(|&term| forms_of(term, grammar)));
        let mut compared = Compared {
            attributes: attribute_names(&attributes_of(&forms, false, grammar)?, grammar),
            ..Compared::default()
        };
        for (name, (kind, own)) in by_name(contents_of(&forms, grammar), grammar) {
            let wanted = own.clone();
            compared.children.extend((kind != Kind::Text).then_some((
                name,
                Pair { own, wanted },
                None,
            )));
        }
        Ok(compared)
    }

    fn compare(&mut self, pair: &Pair) -> Result<Compared> {
        self.budget.tick()?;
        if pair.own.iter().all(|term| pair.wanted.contains(term)) {
            return self.compare_with_itself(&pair.own);
        }
        let grammar = self.grammar();
        let mut own = Vec::from_iter(pair.own.iter().flat_map(|&term| forms_of(term, grammar)));
        let wanted = Vec::from_iter(pair.wanted.iter().flat_map(|&term| forms_of(term, grammar)));
        let wanted_lists = attributes_of(&wanted, true, grammar)?;
        let mut demands = Vec::new();
        for attribute in [Xsi::Type, Xsi::Nil] {
            if self.must_go(attribute, &own, pair, &wanted, &wanted_lists)? {
                let grammar = self.grammar();
                own.retain(|&form| attribute.values_in(form, grammar).contains(&None));
                demands.push(absent(&attribute.name(), grammar));
            }
        }
        let grammar = self.grammar();
        let own_lists = attributes_of(&own, false, grammar)?;
        demands.extend(attribute_demands(&own_lists, &wanted_lists, grammar));
        let mut compared = Compared {
            attributes: attribute_names(&own_lists, grammar),
            ..Compared::default()
        };
        for attribute in [Xsi::Type, Xsi::Nil] {
            if own
                .iter()
                .any(|&form| attribute.values_in(form, grammar) != [None])
            {
                compared
                    .attributes
                    .push(attribute_name(&attribute.name(), grammar));
            }
        }
        let rows = [&own, &wanted].map(|forms| contents_of(forms, grammar));
        let sites = own
            .iter()
            .find_map(|form| grammar.sites.as_ref()?.get(&form.content))
            .cloned();
        for (name, pair) in self.compare_rows(rows, &mut demands)? {
            let site = sites
                .as_ref()
                .and_then(|sites| sites.child(local_part(&name)));
            compared
                .children
                .push((name, pair, site.map(|site| site.location.clone())));
        }
        for demand in demands {
            let site = sites.as_deref().and_then(|sites| site_of(&demand, sites));
            compared.demands.push((demand, site));
        }
        Ok(compared)
    }

    /// Whether an XML Schema lets the element have `xsi:type` or `xsi:nil` in a way that the target does not take.
    fn must_go(
        &mut self,
        attribute: Xsi,
        own: &[Form],
        pair: &Pair,
        wanted: &[Form],
        lists: &[AttributeList],
    ) -> Result<bool> {
        let grammar = self.grammar();
        let by_tests = Vec::from_iter(
            wanted
                .iter()
                .flat_map(|&form| attribute.values_in(form, grammar)),
        );
        let is_attribute = lists
            .iter()
            .any(|list| list.values_of(&attribute.name()).is_some())
            && wanted
                .iter()
                .any(|form| !matches!(grammar.alphabet.test_of(form.test), Test::Instance { .. }));
        for &form in own {
            let values = attribute.values_in(form, self.grammar());
            let is_taken = |value: &Option<String>| {
                value.is_none() || is_attribute || by_tests.contains(value)
            };
            let element = self
                .grammar()
                .term(Expression::Element(form.test, form.content));
            let is_only_so = !values.contains(&None)
                && (attribute == Xsi::Type
                    || Xsi::Type.values_in(form, self.grammar()).contains(&None));
            if !values.iter().all(is_taken)
                || (is_only_so && !self.can_fit(element, &pair.wanted)?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds the demands on an element's content, and gives the pairs of its children.
    fn compare_rows(
        &mut self,
        [own, wanted]: [Term; 2],
        demands: &mut Vec<Demand>,
    ) -> Result<Vec<(String, Pair)>> {
        let mut children = Vec::new();
        for (name, (kind, trees)) in by_name(own, self.grammar()) {
            let grammar = self.grammar();
            let own_range = range_of(kind, own, grammar);
            let mut range = range_of(kind, wanted, grammar);
            if kind == Kind::Text {
                range.min = range.min.min(1);
                range.max = range.max.filter(|&most| most == 0);
            } else {
                let namesakes = trees
                    .iter()
                    .flat_map(|&tree| namesakes(tree, wanted, grammar));
                let pair = Pair {
                    wanted: sorted_set(namesakes.collect()),
                    own: trees,
                };
                let all = grammar.choice(pair.own.clone());
                if self.can_fit(all, &pair.wanted)? {
                    children.push((name.clone(), pair));
                } else {
                    range = Range::exactly(0);
                }
            }
            demands.extend(count_demand(name, own_range, range));
        }
        let grammar = self.grammar();
        demands.extend(value_demand(own, wanted, grammar));
        let has_elements = grammar
            .trees(own)
            .iter()
            .any(|&tree| matches!(grammar.expression(tree), Expression::Element(..)));
        let row = row_of_names(wanted, grammar)
            .filter(|row| has_elements && Some(row) != row_of_names(own, grammar).as_ref());
        demands.extend(row.map(|children| Demand::Children { children }));
        Ok(children)
    }
}

/// The two attributes that an XML Schema has in its tests.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Xsi {
    Type,
    Nil,
}

impl Xsi {
    fn name(self) -> AttributeName {
        AttributeName::new(
            XSI_NAMESPACE,
            if self == Xsi::Type { "type" } else { "nil" },
        )
    }

    /// A key for each value that a form's test passes, with `None` for the lack of the attribute.
    fn values_in(self, form: Form, grammar: &Grammar) -> Vec<Option<String>> {
        let Test::Instance { types, nil, .. } = grammar.alphabet.test_of(form.test) else {
            return vec![None];
        };
        match self {
            Xsi::Type => grammar
                .alphabet
                .names_in(types)
                .iter()
                .map(|of| of.map(|name| format!("{name:?}")))
                .collect(),
            Xsi::Nil => nil
                .allowed()
                .iter()
                .map(|value| value.map(|value| value.to_string()))
                .collect(),
        }
    }
}

/// The elements at the top of the replies, each beside every declaration that the witness has it fit.
fn pairs_at_top(witness: &Witness, grammar: &mut Grammar) -> Vec<(String, Pair)> {
    let mut pairs = Vec::new();
    for (name, (kind, own)) in by_name(witness.promise, grammar) {
        let variants = witness.reply.iter().chain(&witness.variants);
        let variants = Vec::from_iter(
            variants.filter(|variant| own.contains(&variant.source) && !variant.fitted.is_empty()),
        );
        let Some(chosen) = variants.first().filter(|_| kind != Kind::Text) else {
            continue;
        };
        // An XML Schema has a term for each type of one declaration, and an element must fit just one of those.
        let is_instance = |&term: &Term| matches!(*grammar.expression(term), Expression::Element(test, _) if matches!(grammar.alphabet.test_of(test), Test::Instance { .. }));
        let others = variants
            .iter()
            .filter(|variant| variant.source != chosen.source);
        let instances = Vec::from_iter(
            others
                .flat_map(|variant| variant.fitted.iter().copied())
                .filter(is_instance),
        );
        for declaration in &chosen.fitted {
            let mut wanted = vec![*declaration];
            wanted.extend(instances.iter().filter(|_| is_instance(declaration)));
            let wanted = sorted_set(wanted);
            pairs.push((
                name.clone(),
                Pair {
                    own: own.clone(),
                    wanted,
                },
            ));
        }
    }
    pairs
}

/// The trees of a row that are no wildcards, by their names.
pub(super) fn by_name(row: Term, grammar: &Grammar) -> OrderedMap<String, (Kind, Vec<Term>)> {
    let mut named: OrderedMap<String, (Kind, Vec<Term>)> = OrderedMap::default();
    for tree in grammar.trees(row) {
        if let Some((kind, name)) = kind_of(tree, grammar) {
            named.entry(name).or_insert((kind, Vec::new())).1.push(tree);
        }
    }
    named
}

/// The element terms of a row that can have the name of this one.
pub(super) fn namesakes(element: Term, row: Term, grammar: &mut Grammar) -> Vec<Term> {
    let mut trees = grammar.trees(row);
    trees.retain(
        |&tree| match (grammar.expression(element), grammar.expression(tree)) {
            (&Expression::Element(own, _), &Expression::Element(other, _)) => {
                common_names(own, other, &mut grammar.alphabet).is_some()
            }
            _ => false,
        },
    );
    trees
}

pub(super) fn contents_of(forms: &[Form], grammar: &mut Grammar) -> Term {
    let contents = forms.iter().map(|form| form.contents(grammar)).collect();
    grammar.choice(contents)
}

pub(super) fn attributes_of(
    forms: &[Form],
    is_open: bool,
    grammar: &mut Grammar,
) -> Result<Vec<AttributeList>> {
    let mut lists = Vec::new();
    for form in forms {
        for case in form.cases(grammar) {
            lists.extend(form.attributes(&case, is_open, grammar)?);
        }
    }
    Ok(lists)
}

fn attribute_names(lists: &[AttributeList], grammar: &Grammar) -> Vec<String> {
    let names = lists.iter().flat_map(|list| list.named.keys());
    sorted_set(names.map(|name| attribute_name(name, grammar)).collect())
}

/// The demand that brings one range into another, if they overlap and it is not there already.
fn count_demand(child: String, own: Range, wanted: Range) -> Option<Demand> {
    let common = own.common(wanted).filter(|&common| common != own)?;
    Some(Demand::Count {
        child,
        min: Some(common.min).filter(|&min| min > own.min),
        max: common.max.filter(|_| own.exceeds(wanted)),
    })
}

/// The demand on a content's text, if the target takes only values there.
pub(super) fn value_demand(own: Term, wanted: Term, grammar: &mut Grammar) -> Option<Demand> {
    let values = |content: Term, grammar: &Grammar| {
        Vec::from_iter(
            grammar
                .values(content)
                .into_iter()
                .map(|(id, _)| grammar.datatypes[id].clone()),
        )
    };
    let mut allowed = values(wanted, grammar);
    let others = grammar.without_values(wanted);
    if allowed.is_empty() || !grammar.trees(others).is_empty() {
        return None;
    }
    allowed.extend(grammar.is_nullable(others).then(Datatype::blank));
    let allowed = Datatype::union(allowed);
    let has_only_values = grammar.without_values(own) == Term::NOTHING;
    if has_only_values
        && values(own, grammar)
            .iter()
            .all(|datatype| allowed.includes(datatype))
    {
        return None;
    }
    Some(Demand::Value {
        value: allowed.as_pattern()?,
    })
}

fn attribute_demands(
    own: &[AttributeList],
    wanted: &[AttributeList],
    grammar: &Grammar,
) -> Vec<Demand> {
    let is_required = |lists: &[AttributeList], name: &AttributeName| {
        lists.iter().all(|list| {
            list.named
                .get(name)
                .is_some_and(|listed| listed.is_required)
        })
    };
    let values = |lists: &[AttributeList], name: &AttributeName| {
        let allowed = Vec::from_iter(lists.iter().filter_map(|list| list.values_of(name)));
        (!allowed.is_empty()).then(|| Datatype::union(allowed))
    };
    let mut names: OrderedSet<&AttributeName> = own
        .iter()
        .chain(wanted)
        .flat_map(|list| list.named.keys())
        .collect();
    names.retain(|name| name.namespace != XMLNS_NAMESPACE);
    let mut demands = Vec::new();
    for &name in &names {
        let Some(own_values) = values(own, name) else {
            continue;
        };
        let Some(allowed) = values(wanted, name) else {
            demands.push(absent(name, grammar));
            continue;
        };
        let attribute = attribute_name(name, grammar);
        if is_required(wanted, name) && !is_required(own, name) {
            demands.push(Demand::Attribute {
                attribute: attribute.clone(),
                present: Some(true),
                value: None,
            });
        }
        if !allowed.includes(&own_values)
            && let Some(value) = allowed.as_pattern()
        {
            demands.push(Demand::Attribute {
                attribute,
                present: None,
                value: Some(value),
            });
        }
    }
    let has_wildcards =
        |lists: &[AttributeList]| lists.iter().any(|list| !list.wildcards.is_empty());
    if has_wildcards(own) && !has_wildcards(wanted) {
        names.retain(|name| values(wanted, name).is_some());
        let attributes = names
            .iter()
            .map(|name| attribute_name(name, grammar))
            .collect();
        demands.push(Demand::OnlyAttributes { attributes });
    }
    demands
}

fn absent(name: &AttributeName, grammar: &Grammar) -> Demand {
    Demand::Attribute {
        attribute: attribute_name(name, grammar),
        present: Some(false),
        value: None,
    }
}

/// The declaration that the owner of a schema would change for a demand on the element with these sites.
fn site_of(demand: &Demand, sites: &Sites) -> Option<Location> {
    let own: Option<&Site> = match demand {
        Demand::Count { child, .. } => sites.child(local_part(child)),
        Demand::Attribute { attribute, .. } => sites.attribute(local_part(attribute)),
        _ => None,
    };
    Some(own.map_or(&sites.own, |site| &site.location).clone())
}

/// A name as the game file writes it, without its prefix or namespace.
pub(super) fn local_part(name: &str) -> &str {
    name.rsplit(['}', ':']).next().unwrap_or(name)
}
