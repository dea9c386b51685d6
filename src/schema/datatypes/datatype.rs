//! A datatype: a variety with facets.

use std::cmp::Ordering;
use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use super::fingerprint::Fingerprint;
use super::lexical::{Spelling, WhiteSpace};
use super::regex::Regex;
use super::tokens::{TokenAutomaton, Tokens};
use super::value::{Primitive, Value};
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};

/// Two are equal if they say the same in the same way, wherever they come from.
#[derive(Clone)]
pub(crate) struct Datatype(Arc<Definition>);

pub(crate) struct Definition {
    /// The built-in type that it restricts, if any.
    pub(super) base: &'static str,
    pub(super) variety: Variety,
    pub(super) facets: Facets,
    pub fingerprint: Fingerprint,
    /// Some part of a text can be an ID, a reference to one, or an entity's name.
    pub has_roles: bool,
    /// It allows every text, as its form shows.
    pub is_universal: bool,
    pub(super) sample: OnceLock<Option<Sample>>,
}

#[derive(Clone)]
pub(super) enum Variety {
    Atomic(Primitive, Spelling, Role),
    List(Datatype),
    Union(Vec<Datatype>),
    Except(Datatype, Datatype),
    Tokens(Arc<(Tokens<Datatype>, TokenAutomaton<Datatype>)>),
}

/// What a name means beyond its own element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Plain,
    Id,
    IdRef,
    Entity,
}

/// Those of all derivation steps together.
#[derive(Clone, Default)]
pub(super) struct Facets {
    /// `None` in a union, which leaves it to each member.
    pub white_space: Option<WhiteSpace>,
    pub min_length: u64,
    pub max_length: Option<u64>,
    /// A text must match each.
    pub patterns: Vec<Arc<Regex>>,
    /// Each value with one way to spell it.
    pub enumeration: Option<Arc<OrderedMap<Value<'static>, Sample>>>,
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
}

#[derive(Clone)]
pub(super) struct Bound {
    pub value: Value<'static>,
    pub written: String,
    /// How a valid value compares with it, unless they are equal.
    pub side: Ordering,
    pub is_inclusive: bool,
}

/// A text that stands on its own.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sample {
    pub text: String,
    /// If it holds qualified names: the namespace that their prefixes must be bound to.
    pub namespace: Option<String>,
}

impl Sample {
    pub fn of(text: impl Into<String>) -> Sample {
        Sample {
            text: text.into(),
            namespace: None,
        }
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim_ascii().is_empty()
    }
}

impl Bound {
    #[inline]
    pub fn admits(&self, value: &Value<'_>) -> bool {
        value
            .compare(&self.value)
            .is_some_and(|order| order == self.side || (self.is_inclusive && order.is_eq()))
    }

    pub fn facet(&self) -> &'static str {
        match (self.side, self.is_inclusive) {
            (Ordering::Greater, true) => "minInclusive",
            (Ordering::Greater, false) => "minExclusive",
            (_, true) => "maxInclusive",
            (_, false) => "maxExclusive",
        }
    }
}

impl Facets {
    pub fn with_white_space(white_space: WhiteSpace) -> Facets {
        Facets {
            white_space: Some(white_space),
            ..Facets::default()
        }
    }

    pub fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.lower.iter().chain(&self.upper)
    }

    /// Each facet that restricts anything, but for enumerations, with its value.
    pub fn listed(&self) -> Vec<(&'static str, String)> {
        let counts = [
            (
                "minLength",
                Some(self.min_length).filter(|&least| least > 0),
            ),
            ("maxLength", self.max_length),
            ("totalDigits", self.total_digits),
            ("fractionDigits", self.fraction_digits),
        ];
        let counts = counts
            .into_iter()
            .filter_map(|(name, count)| Some((name, count?.to_string())));
        let bounds = self
            .bounds()
            .map(|bound| (bound.facet(), bound.written.clone()));
        counts
            .chain(bounds)
            .chain(
                self.patterns
                    .iter()
                    .map(|pattern| ("pattern", pattern.written.clone())),
            )
            .collect()
    }

    pub fn restrict_nothing(&self) -> bool {
        self.enumeration.is_none() && self.listed().is_empty()
    }
}

impl Datatype {
    pub(super) fn new(base: &'static str, variety: Variety, facets: Facets) -> Datatype {
        let (mut canonical, has_roles, allows_all) = match &variety {
            Variety::Atomic(primitive, spelling, role) => (
                format!("{primitive:?} {spelling:?} {role:?}"),
                *role != Role::Plain,
                (*primitive, *spelling) == (Primitive::String, Spelling::Any),
            ),
            Variety::List(item) => (
                format!("list {}", item.fingerprint),
                item.has_roles,
                item.is_universal,
            ),
            Variety::Except(wanted, unwanted) => (
                format!("{} except {}", wanted.fingerprint, unwanted.fingerprint),
                wanted.has_roles,
                false,
            ),
            Variety::Tokens(tokens) => (
                format!("tokens {}", tokens.0.shown(&|word| word.fingerprint)),
                false,
                false,
            ),
            Variety::Union(members) => (
                members
                    .iter()
                    .map(|member| format!("or {} ", member.fingerprint))
                    .collect(),
                members.iter().any(|member| member.has_roles),
                members.iter().any(|member| member.is_universal),
            ),
        };
        let _ = write!(canonical, " {:?}", facets.white_space);
        for (name, value) in facets.listed() {
            let _ = write!(canonical, " {name} {} {value}", value.len());
        }
        if let Some(values) = &facets.enumeration {
            canonical += " among ";
            canonical.extend(sorted_set(values.keys().map(Value::to_string).collect()));
        }
        let fingerprint = Fingerprint::of(&canonical);
        let is_universal = allows_all && facets.restrict_nothing();
        Datatype(
            Definition {
                base,
                variety,
                facets,
                fingerprint,
                has_roles,
                is_universal,
                sample: OnceLock::new(),
            }
            .into(),
        )
    }

    pub fn list(item: Datatype) -> Datatype {
        Datatype::new(
            "",
            Variety::List(item),
            Facets::with_white_space(WhiteSpace::Collapse),
        )
    }

    /// A text has the value that the first member which allows it gives it.
    pub fn union(members: impl IntoIterator<Item = Datatype>) -> Datatype {
        let mut flat: OrderedSet<Datatype> = OrderedSet::default();
        for member in members {
            match &member.variety {
                Variety::Union(inner) if member.facets.restrict_nothing() => {
                    flat.extend(inner.iter().cloned())
                }
                _ => _ = flat.insert(member),
            }
        }
        // RELAX NG lists values one by one. Together they are looked up at once.
        let runs = Vec::from_iter(flat);
        let mut members: Vec<Datatype> = runs
            .chunk_by(Datatype::differs_only_in_values)
            .map(Datatype::with_values_of_all)
            .collect();
        if members.len() == 1 {
            members.swap_remove(0)
        } else {
            Datatype::new("", Variety::Union(members), Facets::default())
        }
    }

    fn differs_only_in_values(&self, other: &Datatype) -> bool {
        let key = |datatype: &Datatype| {
            (
                datatype.base,
                datatype.facets.white_space,
                datatype.facets.listed(),
            )
        };
        let are_enumerated = [self, other].iter().all(|datatype| {
            matches!(datatype.variety, Variety::Atomic(..)) && datatype.facets.enumeration.is_some()
        });
        are_enumerated && key(self) == key(other)
    }

    fn with_values_of_all(run: &[Datatype]) -> Datatype {
        let [first, _, ..] = run else {
            return run[0].clone();
        };
        let values = run.iter().flat_map(|member| {
            member
                .facets
                .enumeration
                .as_deref()
                .cloned()
                .unwrap_or_default()
        });
        Datatype::new(
            first.base,
            first.variety.clone(),
            Facets {
                enumeration: Some(Arc::new(values.collect())),
                ..first.facets.clone()
            },
        )
    }

    pub fn nothing() -> Datatype {
        Datatype::union([])
    }

    pub fn except(self, unwanted: Datatype) -> Datatype {
        Datatype::new("", Variety::Except(self, unwanted), Facets::default())
    }

    pub fn tokens(tokens: Tokens<Datatype>) -> Datatype {
        let automaton = TokenAutomaton::new(&tokens);
        Datatype::new(
            "",
            Variety::Tokens((tokens, automaton).into()),
            Facets::with_white_space(WhiteSpace::Collapse),
        )
    }

    /// Whether white space around a text never matters.
    pub fn ignores_outer_space(&self) -> bool {
        match &self.variety {
            Variety::Union(members) => members.iter().all(Datatype::ignores_outer_space),
            Variety::Except(wanted, unwanted) => {
                wanted.ignores_outer_space() && unwanted.ignores_outer_space()
            }
            _ => self.is_universal || self.facets.white_space == Some(WhiteSpace::Collapse),
        }
    }

    /// Whether some part of a text can be a qualified name.
    pub fn has_names(&self) -> bool {
        match &self.variety {
            Variety::Atomic(primitive, ..) => primitive.is_qualified_name(),
            Variety::List(item) => item.has_names(),
            Variety::Union(members) => members.iter().any(Datatype::has_names),
            Variety::Except(wanted, unwanted) => wanted.has_names() || unwanted.has_names(),
            Variety::Tokens(tokens) => tokens.0.has_word(&Datatype::has_names),
        }
    }

    /// Just the texts that the other allows too.
    pub fn within(self, other: Datatype) -> Datatype {
        self.except(
            Datatype::new(
                "string",
                Variety::Atomic(Primitive::String, Spelling::Any, Role::Plain),
                Facets::with_white_space(WhiteSpace::Preserve),
            )
            .except(other),
        )
    }

    /// The two types of which [`Datatype::within`] has made this one, if it has.
    pub(super) fn as_within(&self) -> Option<[&Datatype; 2]> {
        let Variety::Except(own, outside) = &self.variety else {
            return None;
        };
        match &outside.variety {
            Variety::Except(all, other) if all.is_universal => Some([own, other]),
            _ => None,
        }
    }

    pub fn without_exceptions(&self) -> &Datatype {
        if let Variety::Except(wanted, _) = &self.variety {
            wanted.without_exceptions()
        } else {
            self
        }
    }

    pub fn first_listed(&self) -> Option<&Sample> {
        self.listed().next()
    }

    /// The values of its enumeration, if it has one.
    pub fn listed(&self) -> impl Iterator<Item = &Sample> {
        self.facets
            .enumeration
            .iter()
            .flat_map(|values| values.values())
    }

    /// The values of its enumeration, or of those of its members.
    pub fn all_listed(&self) -> Vec<Sample> {
        match &self.variety {
            Variety::Union(members) if self.facets.enumeration.is_none() => {
                members.iter().flat_map(Datatype::all_listed).collect()
            }
            _ => self.listed().cloned().collect(),
        }
    }

    /// Whether it has no value but those.
    pub fn is_all_listed(&self) -> bool {
        self.facets.enumeration.is_some()
            || matches!(&self.variety, Variety::Union(members) if members.iter().all(Datatype::is_all_listed))
    }

    pub fn is_token_list(&self) -> bool {
        matches!(self.variety, Variety::Tokens(_))
    }

    /// Whether each text that both types allow has the same value in both. False says nothing.
    pub fn has_values_like(&self, other: &Datatype) -> bool {
        match (&self.variety, &other.variety) {
            (Variety::Atomic(own, ..), Variety::Atomic(others, ..)) => {
                own == others && self.facets.white_space == other.facets.white_space
            }
            (Variety::List(own), Variety::List(others)) => own.has_values_like(others),
            // The first member that allows a text gives it its value.
            (Variety::Union(own), Variety::Union(others)) => own == others,
            _ => self == other,
        }
    }

    /// Every role that some word of some text can have. [`Role::Plain`] is among them if a word can have none.
    pub fn roles(&self) -> OrderedSet<Role> {
        match &self.variety {
            Variety::Atomic(.., role) => OrderedSet::from_iter([*role]),
            Variety::List(inner) | Variety::Except(inner, _) => inner.roles(),
            Variety::Union(members) => members.iter().flat_map(Datatype::roles).collect(),
            Variety::Tokens(_) => OrderedSet::from_iter([Role::Plain]),
        }
    }

    /// The role of each of its words, if they all have one.
    pub fn role(&self) -> Role {
        match &self.variety {
            Variety::Atomic(.., role) => *role,
            Variety::List(inner) | Variety::Except(inner, _) => inner.role(),
            Variety::Union(_) | Variety::Tokens(_) => Role::Plain,
        }
    }
}

impl std::ops::Deref for Datatype {
    type Target = Definition;

    #[inline]
    fn deref(&self) -> &Definition {
        &self.0
    }
}

impl PartialEq for Datatype {
    fn eq(&self, other: &Datatype) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for Datatype {}

impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

impl fmt::Debug for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", self.base, self.facets.listed())
    }
}
