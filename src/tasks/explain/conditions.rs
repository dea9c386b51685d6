//! Finds a short condition that tells the plays in which Juliet calls a node from those in which she does not.
//!
//! **Claim: the condition holds in each situation in which she calls, and in no other.** Each of its alternatives is known
//! to be false in every situation in which she reads on, and alternatives are added until they cover the rest.

use std::cmp::Reverse;
use std::sync::Arc;

use super::model::{Advice, Fact, Observation, Place, Rule};
use crate::base::ids::{Id, sorted_set};
use crate::game::document::{Outline, SiteId};
use crate::game::rules::Rules;

/// A sentence has at most so many alternatives, and each of those at most so many facts.
const MOST_ALTERNATIVES: usize = 4;
const MOST_FACTS: usize = 3;
/// A rule without a condition names at most so many of the calls that it depends on.
const MOST_NAMED: usize = 8;

/// Something that a user can see in a play. Of two that serve equally well, the lesser is named.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sign {
    /// The reply to the call at a site has a node at this path. Its steps are names, or `#text`.
    Replied(SiteId, Arc<str>),
    /// An element of this name stands before the call node, among its siblings in the result.
    Present(Arc<str>),
    Called(SiteId),
    /// The call at a site was made, and has failed.
    Failed(SiteId),
}

/// Signs that are known to hold or not to hold, sorted.
pub(super) type Knowledge = Vec<(Sign, bool)>;

/// Some plays that have come to a call node, and in all of which she does the same.
pub(super) struct Situation {
    pub known: Knowledge,
    pub calls: bool,
}

/// On what a call depends.
pub(super) enum Dependence {
    /// She calls if all that one of these lists says is so.
    Condition(Vec<Knowledge>),
    /// No short condition was found. These are the earlier calls that matter, sorted.
    Calls(Vec<SiteId>),
}

/// The condition for some situations, which must cover every play that gets to the node.
pub(super) fn separate(situations: &[Situation]) -> Option<Vec<Knowledge>> {
    let (mut uncovered, keeps): (Vec<&Situation>, Vec<&Situation>) =
        situations.iter().partition(|situation| situation.calls);
    let mut alternatives = Vec::new();
    while let Some(&example) = uncovered.first() {
        if alternatives.len() == MOST_ALTERNATIVES {
            return None;
        }
        let alternative = alternative(example, &uncovered, keeps.clone())?;
        uncovered.retain(|situation| {
            !alternative
                .iter()
                .all(|(sign, holds)| situation.knows(sign, *holds))
        });
        alternatives.push(alternative);
    }
    Some(alternatives)
}

/// A few of the example's facts that rule out all the rivals, and that hold in many of the `wanted` situations.
fn alternative(
    example: &Situation,
    wanted: &[&Situation],
    mut rivals: Vec<&Situation>,
) -> Option<Knowledge> {
    let mut wanted = wanted.to_vec();
    let mut chosen = Vec::new();
    while !rivals.is_empty() {
        let count = |situations: &[&Situation], sign: &Sign, holds: bool| {
            situations
                .iter()
                .filter(|situation| situation.knows(sign, holds))
                .count()
        };
        let merit = |(sign, holds): &(Sign, bool)| {
            let ruled_out = count(&rivals, sign, !holds);
            let covered = count(&wanted, sign, *holds);
            let is_about_lack = !holds && matches!(sign, Sign::Present(_));
            (
                ruled_out > 0,
                covered == wanted.len(),
                ruled_out,
                covered,
                *holds,
                is_about_lack,
                Reverse(sign.clone()),
            )
        };
        let (sign, holds) = example.known.iter().max_by_key(|fact| merit(fact))?;
        if chosen.len() == MOST_FACTS || count(&rivals, sign, !holds) == 0 {
            return None;
        }
        rivals.retain(|rival| !rival.knows(sign, !holds));
        wanted.retain(|situation| situation.knows(sign, *holds));
        chosen.push((sign.clone(), *holds));
    }
    Some(sorted_set(chosen))
}

impl Situation {
    fn knows(&self, sign: &Sign, holds: bool) -> bool {
        let found = self.known.binary_search_by(|(own, _)| own.cmp(sign));
        found.is_ok_and(|index| self.known[index].1 == holds)
    }
}

/// Makes the rules for the call nodes of one document.
pub(super) struct Namer<'a> {
    outline: &'a Outline,
    rules: &'a Rules,
    /// By service, the number of its call nodes.
    nodes: Vec<usize>,
}

impl<'a> Namer<'a> {
    pub fn new(outline: &'a Outline, rules: &'a Rules) -> Namer<'a> {
        let mut nodes = vec![0; rules.services.len()];
        for service in outline
            .elements
            .iter()
            .filter_map(|element| rules.called_by(element.symbol))
        {
            nodes[service.index()] += 1;
        }
        Namer {
            outline,
            rules,
            nodes,
        }
    }

    /// The rule for a node that she calls in every play, or in none.
    pub fn fixed(&self, site: SiteId, calls: bool) -> Rule {
        Rule {
            at: self.place(site),
            service: self.service(site),
            call: if calls { Advice::Always } else { Advice::Never },
            when: Vec::new(),
            conditions: Vec::new(),
            depends_on: Vec::new(),
            advice: String::new(),
        }
    }

    /// The rule for a node that she calls in some plays.
    pub fn depending(&self, site: SiteId, dependence: &Dependence) -> Rule {
        let mut rule = Rule {
            call: Advice::Depends,
            ..self.fixed(site, true)
        };
        match dependence {
            Dependence::Condition(alternatives) => {
                for alternative in alternatives {
                    let clauses = alternative
                        .iter()
                        .map(|(sign, holds)| self.clause(sign, *holds));
                    rule.when.push(Vec::from_iter(clauses).join(" and "));
                    rule.conditions.push(
                        alternative
                            .iter()
                            .map(|(sign, holds)| Fact {
                                observation: self.observation(sign),
                                holds: *holds,
                            })
                            .collect(),
                    );
                }
                rule.advice = match &alternatives[..] {
                    [only] if only.iter().all(|(_, holds)| !holds) => {
                        let clauses = only.iter().map(|(sign, _)| self.clause(sign, true));
                        format!("unless {}", Vec::from_iter(clauses).join(" or "))
                    }
                    _ => format!("only if {}", rule.when.join(", or if ")),
                };
            }
            Dependence::Calls(sites) => {
                let (unnamed, named) = sites.split_at(sites.len().saturating_sub(MOST_NAMED));
                rule.depends_on = named.iter().map(|&site| self.place(site)).collect();
                let mut calls = Vec::from_iter(named.iter().map(|&site| self.call(site)));
                if !unnamed.is_empty() {
                    calls.push(format!("{} earlier calls", unnamed.len()));
                }
                let last = calls.pop().unwrap_or_else(|| "earlier calls".to_owned());
                let listed = if calls.is_empty() {
                    last
                } else {
                    format!("{} and {last}", calls.join(", "))
                };
                rule.advice = format!("or not, depending on the replies of {listed}");
                rule.when
                    .push(format!("the replies of {listed} make it necessary"));
            }
        }
        rule
    }

    fn clause(&self, sign: &Sign, holds: bool) -> String {
        match (sign, holds) {
            (Sign::Replied(site, path), true) => {
                format!("{} replied {}", self.call(*site), node_in_words(path))
            }
            (Sign::Replied(site, path), false) => {
                format!("{} did not reply {}", self.call(*site), node_in_words(path))
            }
            (Sign::Present(name), true) => format!("<{name}> is already there"),
            (Sign::Present(name), false) => format!("<{name}> is not there yet"),
            (Sign::Failed(site), true) => format!("{} failed", self.call(*site)),
            (Sign::Failed(site), false) => format!("{} did not fail", self.call(*site)),
            (Sign::Called(site), true) => format!("{} was called", self.call(*site)),
            (Sign::Called(site), false) => format!("{} was not called", self.call(*site)),
        }
    }

    fn observation(&self, sign: &Sign) -> Observation {
        match sign {
            Sign::Replied(site, path) => Observation::Replied {
                at: self.place(*site),
                node: path.to_string(),
            },
            Sign::Present(name) => Observation::Present {
                element: name.to_string(),
            },
            Sign::Failed(site) => Observation::Failed {
                at: self.place(*site),
            },
            Sign::Called(site) => Observation::Called {
                at: self.place(*site),
            },
        }
    }

    /// A call by the name of its service, and by its place too if that service has several nodes.
    fn call(&self, site: SiteId) -> String {
        let element = &self.outline.elements[site.index()];
        let is_only_one = self
            .rules
            .called_by(element.symbol)
            .is_some_and(|service| self.nodes[service.index()] == 1);
        let name = self.service(site);
        if is_only_one {
            name
        } else {
            format!("{name} at {}:{}", element.start.line, element.start.column)
        }
    }

    fn service(&self, site: SiteId) -> String {
        let service = self
            .rules
            .called_by(self.outline.elements[site.index()].symbol);
        service
            .map(|service| self.rules.service(service).name.clone())
            .unwrap_or_default()
    }

    fn place(&self, site: SiteId) -> Place {
        Place::of(site.index(), self.outline, self.rules)
    }
}

/// The path `a/b` is `<b> inside <a>`.
fn node_in_words(path: &str) -> String {
    let step = |step: &str| {
        if step == "#text" {
            "text".to_owned()
        } else {
            format!("<{step}>")
        }
    };
    Vec::from_iter(path.rsplit('/').map(step)).join(" inside ")
}
