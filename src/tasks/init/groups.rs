//! Groups a document's includes by what they bring, and widens that to what their places allow.

use super::places::{Child, Count, Include, Places, Replies, Stretch};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, is_subset, sorted_set};
use crate::schema::grammar::{ContentId, Expression, Symbol, Term};
use crate::schema::languages::{Defined, child};
use crate::xml::parser::XINCLUDE_NAMESPACE;
use crate::xml::parser::syntax::split_name;
use crate::xml::xinclude::Node;

pub(super) struct Group {
    /// Indices of includes.
    pub members: Vec<usize>,
    replies: Replies,
}

/// The attributes that decide what an include brings.
pub(super) const DECIDING: [&str; 3] = ["parse", "href", "xpointer"];

impl Include {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.element.start.attribute("", name)
    }

    fn has_fallback(&self) -> bool {
        self.element
            .children
            .iter()
            .filter_map(Node::element)
            .any(|child| child.start.is_in_xinclude_namespace())
    }

    fn is_text(&self) -> bool {
        self.attribute("parse") == Some("text")
    }

    /// The counts that a later version of its part could have, the widest first.
    fn counts(&self) -> &'static [Count] {
        let is_path = self
            .attribute("xpointer")
            .is_some_and(|pointer| pointer.contains("xpointer(") || pointer.contains("xpath1("));
        match (self.has_fallback(), is_path) {
            _ if self.is_text() && !self.has_fallback() => &[Count::Optional],
            (true, _) => &[Count::Any, Count::Many, Count::Optional, Count::One],
            (false, true) => &[Count::Many, Count::One],
            (false, false) => &[Count::One],
        }
    }
}

impl Count {
    fn allows(self, count: usize) -> bool {
        (count > 0 || matches!(self, Count::Optional | Count::Any))
            && (count < 2 || matches!(self, Count::Many | Count::Any))
    }
}

impl Places<'_> {
    /// Each group replies just what its members bring today. Includes that `match` cannot tell apart share one.
    pub fn groups(&self) -> Vec<Group> {
        let (mut groups, mut kinds): (OrderedMap<_, Group>, OrderedMap<_, _>) = Default::default();
        for (index, include) in self.includes.iter().enumerate() {
            let kind = (
                self.places[include.place].path.last(),
                sorted_set(include.brings.clone()),
                include.counts(),
            );
            let kind = kinds
                .entry(DECIDING.map(|name| include.attribute(name)))
                .or_insert(kind)
                .clone();
            let group = groups.entry(kind).or_insert(Group {
                members: Vec::new(),
                replies: Vec::new(),
            });
            let today: Vec<Stretch> = include
                .brings
                .iter()
                .map(|&child| Stretch {
                    children: vec![child],
                    count: Count::One,
                })
                .collect();
            group.members.push(index);
            if !group.replies.contains(&today) {
                group.replies.push(today);
            }
        }
        groups.into_values().collect()
    }

    /// First the counts of all groups, and then their elements.
    pub fn widen(&mut self, groups: &mut [Group]) -> Result<()> {
        for index in 0..groups.len() {
            let members: Vec<&Include> = groups[index]
                .members
                .iter()
                .map(|&member| &self.includes[member])
                .collect();
            let mut children: OrderedSet<Child> = members
                .iter()
                .flat_map(|include| include.brings.iter().copied())
                .collect();
            if members[0].is_text() {
                children.insert(None);
            }
            let counts = members[0].counts().iter().filter(|count| {
                members
                    .iter()
                    .all(|include| count.allows(include.brings.len()))
            });
            let mut proposals: Vec<Replies> = counts
                .map(|&count| {
                    vec![vec![Stretch {
                        children: children.iter().copied().collect(),
                        count,
                    }]]
                })
                .collect();
            if members[0].counts() != [Count::One] {
                proposals.push(with_runs_open(&groups[index].replies));
            }
            for proposal in proposals {
                if self.adopt(proposal, index, groups)? {
                    break;
                }
            }
        }
        for index in 0..groups.len() {
            let first = &self.includes[groups[index].members[0]];
            if first.is_text()
                || groups[index].replies.len() != 1
                || groups[index].replies[0].len() != 1
            {
                continue;
            }
            let mut named: OrderedMap<Symbol, Vec<ContentId>> = OrderedMap::default();
            for (symbol, tree) in self.named_at(first.place) {
                let grammar = &self.rules.nfa.grammar;
                if let Expression::Element(test, content) = *grammar.expression(tree)
                    && grammar.alphabet.matches(test, symbol)
                {
                    named.entry(symbol).or_default().push(content);
                }
            }
            for (symbol, contents) in named {
                let mut wider = groups[index].replies.clone();
                let alphabet = &self.rules.nfa.grammar.alphabet;
                let name = alphabet.label(symbol).name;
                let is_new = wider[0][0]
                    .children
                    .iter()
                    .flatten()
                    .all(|&known| alphabet.label(known).name != name);
                if is_new
                    && alphabet.text(name.namespace) != XINCLUDE_NAMESPACE
                    && self.admits_fixups(symbol, &groups[index])
                    && self.reference(symbol, &groups[index]).is_some()
                {
                    wider[0][0].children.push(Some(symbol));
                    self.newcomer = Some((symbol, contents));
                    self.adopt(wider, index, groups)?;
                }
            }
        }
        Ok(())
    }

    /// Whether the element may have the attributes that assembling adds to what the group's includes bring.
    fn admits_fixups(&mut self, symbol: Symbol, group: &Group) -> bool {
        let label = *self.rules.nfa.grammar.alphabet.label(symbol);
        let constraints = self.rules.constraints(&label);
        let mut added = group
            .members
            .iter()
            .flat_map(|&member| self.includes[member].element.start.fixups().names());
        added.all(|attribute| constraints.admit_xml_attribute(attribute))
    }

    /// Gives a group these replies if they fit at all its places.
    fn adopt(&mut self, replies: Replies, index: usize, groups: &mut [Group]) -> Result<bool> {
        let mut of_includes: Vec<&Replies> = vec![&replies; self.includes.len()];
        for other in groups[..index].iter().chain(&groups[index + 1..]) {
            for &member in other.members.iter() {
                of_includes[member] = &other.replies;
            }
        }
        for place in self.places_of(&groups[index]) {
            if !self.fits(place, &|include| of_includes[include])? {
                return Ok(false);
            }
        }
        groups[index].replies = replies;
        Ok(true)
    }

    fn places_of(&self, group: &Group) -> Vec<usize> {
        sorted_set(
            group
                .members
                .iter()
                .map(|&member| self.includes[member].place)
                .collect(),
        )
    }

    /// The shortest `$name` or `$parent/name`, or else a definition, that means only declarations which all the group's places have.
    fn reference(&mut self, symbol: Symbol, group: &Group) -> Option<String> {
        let schema = self.rules.target.schema.clone()?;
        let places = self.places_of(group);
        let declared: Vec<Vec<Term>> = places
            .iter()
            .map(|&place| {
                sorted_set(
                    self.named_at(place)
                        .into_iter()
                        .map(|named| named.1)
                        .collect(),
                )
            })
            .collect();
        let grammar = &mut self.rules.nfa.grammar;
        let mut path = self.places[places[0]].path.clone();
        path.push(grammar.alphabet.spelling(symbol).to_owned());
        let names: Vec<&str> = path
            .iter()
            .map(|name| {
                if schema.is_dtd {
                    name
                } else {
                    split_name(name).1
                }
            })
            .collect();
        let by_path = (0..names.len()).rev().find_map(|start| {
            let global = schema.element(names[start], grammar).ok()?;
            let first = global.or_else(|| schema.local_element(names[start], grammar).ok()?)?;
            let meant = names[start + 1..]
                .iter()
                .fold(first, |parent, name| child(parent, false, name, grammar));
            let meant = sorted_set(grammar.trees(meant));
            (!meant.is_empty() && declared.iter().all(|declared| is_subset(&meant, declared)))
                .then(|| (format!("${}", names[start..].join("/")), meant))
        });
        // In RELAX NG, the siblings before an element can rule some of its declarations out.
        let today: Vec<&Include> = group
            .members
            .iter()
            .map(|&member| &self.includes[member])
            .filter(|include| include.brings.contains(&Some(symbol)))
            .collect();
        let fits_today = |tree: &Term| matches!(*grammar.expression(*tree), Expression::Element(_, content) if today.iter().all(|include| include.declared.contains(&content)));
        if today.is_empty()
            || by_path
                .as_ref()
                .is_some_and(|found| found.1.iter().all(fits_today))
        {
            return by_path.map(|found| found.0);
        }
        let by_definition = schema.definitions.iter().filter_map(|(name, defined)| {
            let [(_, Defined::Shape(shape))] = &defined[..] else {
                return None;
            };
            let is_it = grammar.element_name(shape.structure) == names.last().copied()
                && fits_today(&shape.structure);
            is_it.then(|| format!("$${name}"))
        });
        match *by_definition.collect::<Vec<_>>() {
            [ref only] => Some(only.clone()),
            _ => by_path.map(|found| found.0),
        }
    }

    /// The group's replies as a pattern.
    pub fn pattern(&mut self, group: &Group) -> String {
        let mut alternatives = Vec::new();
        for sequence in &group.replies {
            let mut parts = Vec::new();
            for Stretch { children, count } in sequence {
                let mut name = |child: &Child| match *child {
                    None => "#string".to_owned(),
                    Some(symbol) => self
                        .reference(symbol, group)
                        .unwrap_or_else(|| self.name_of_undeclared(symbol)),
                };
                let mut names: Vec<String> = children.iter().map(&mut name).collect();
                names.sort();
                let is_alone = group.replies.len() == 1 && sequence.len() == 1;
                // A value can only be a whole reply, and it may be empty as it is.
                if is_alone && names == ["#string"] {
                    return names.remove(0);
                }
                let choice = names.join(" | ").replace("#string", "#text");
                parts.push(match count {
                    Count::One if is_alone || names.len() == 1 => choice,
                    _ => {
                        let suffix = match count {
                            Count::One => "",
                            Count::Optional => "?",
                            Count::Many => "+",
                            Count::Any => "*",
                        };
                        if names.len() == 1 {
                            choice + suffix
                        } else {
                            format!("({choice}){suffix}")
                        }
                    }
                });
            }
            alternatives.push(if parts.is_empty() {
                "()".to_owned()
            } else {
                parts.join(" ")
            });
        }
        alternatives.join(" | ")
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

/// Each run of one element may have any length.
fn with_runs_open(replies: &Replies) -> Replies {
    let open = |sequence: &Vec<Stretch>| {
        let runs = sequence.chunk_by(|one, next| one == next);
        runs.map(|run| Stretch {
            count: if run.len() > 1 {
                Count::Many
            } else {
                Count::One
            },
            ..run[0].clone()
        })
        .collect()
    };
    replies
        .iter()
        .map(open)
        .collect::<OrderedSet<_>>()
        .into_iter()
        .collect()
}
