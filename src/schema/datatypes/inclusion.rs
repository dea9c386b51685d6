//! Inclusions between datatypes that their form shows.

use super::datatype::{Bound, Datatype, Facets, Variety};
use super::lexical::{Spelling, WhiteSpace};
use super::value::Primitive;

impl Datatype {
    /// Whether it allows every text that `narrow` does. May be false although it does, but never true when it does not.
    pub fn evidently_includes(&self, narrow: &Datatype) -> bool {
        if self.is_universal || self == narrow {
            return true;
        }
        match (&self.variety, &narrow.variety) {
            (_, Variety::Union(members))
                if members.iter().all(|member| self.evidently_includes(member)) =>
            {
                true
            }
            (_, Variety::Except(wanted, _)) => {
                self.evidently_includes(wanted)
                    || narrow
                        .as_within()
                        .is_some_and(|[_, other]| self.evidently_includes(other))
            }
            (Variety::Union(members), Variety::Union(others)) if members == others => {
                self.has_looser_facets(narrow)
            }
            (Variety::Union(members), _) => {
                self.facets.restrict_nothing()
                    && members
                        .iter()
                        .any(|member| member.evidently_includes(narrow))
            }
            (Variety::List(item), Variety::List(other)) => {
                (item == other
                    || (item.evidently_includes(other) && self.facets.enumeration.is_none()))
                    && self.has_looser_facets(narrow)
            }
            (
                &Variety::Atomic(primitive, spelling, _),
                &Variety::Atomic(other, other_spelling, _),
            ) => {
                primitive == other
                    && spelling.includes(other_spelling)
                    && self.has_looser_facets(narrow)
            }
            _ => false,
        }
    }

    /// The texts that both types allow.
    pub fn common(&self, other: &Datatype) -> Datatype {
        if other.evidently_includes(self) {
            self.clone()
        } else if self.evidently_includes(other) && !self.has_roles {
            other.clone()
        } else {
            self.clone().within(other.clone())
        }
    }

    /// Both give a text the same value, if they treat its white space alike.
    fn has_looser_facets(&self, narrow: &Datatype) -> bool {
        let wide = &self.facets;
        let own = &narrow.facets;
        let has_patterns = wide.patterns.iter().all(|pattern| {
            own.patterns
                .iter()
                .any(|other| other.written == pattern.written)
        });
        // A DTD's names hold no white space, so collapsing more changes nothing.
        let is_name = !matches!(
            narrow.variety,
            Variety::Atomic(Primitive::String, Spelling::Any, _)
        );
        let spaces_agree = wide.white_space == own.white_space
            || (is_name
                && (wide.white_space, own.white_space)
                    == (Some(WhiteSpace::Collapse), Some(WhiteSpace::CollapseSpaces)));
        let has_values = match &own.enumeration {
            Some(values) => values
                .keys()
                .all(|value| self.check_value(value).is_ok() || narrow.check_value(value).is_err()),
            None => wide.enumeration.is_none() && has_looser_limits(wide, own),
        };
        has_patterns && spaces_agree && has_values
    }
}

fn has_looser_limits(wide: &Facets, narrow: &Facets) -> bool {
    let is_higher = |wide: Option<u64>, narrow: Option<u64>| {
        wide.is_none_or(|wide| narrow.is_some_and(|narrow| narrow <= wide))
    };
    let is_further = |wide: &Option<Bound>, narrow: &Option<Bound>| match (wide, narrow) {
        (Some(wide), Some(narrow)) => {
            wide.admits(&narrow.value) || (wide.value == narrow.value && !narrow.is_inclusive)
        }
        _ => wide.is_none(),
    };
    wide.min_length <= narrow.min_length
        && is_higher(wide.max_length, narrow.max_length)
        && is_higher(wide.total_digits, narrow.total_digits)
        && is_higher(wide.fraction_digits, narrow.fraction_digits)
        && is_further(&wide.lower, &narrow.lower)
        && is_further(&wide.upper, &narrow.upper)
}

impl Spelling {
    fn includes(self, narrow: Spelling) -> bool {
        let names = [
            Spelling::NameToken,
            Spelling::Name,
            Spelling::NameWithoutColon,
            Spelling::Language,
        ];
        let rank = |spelling| names.iter().position(|&name| name == spelling);
        matches!(self, Spelling::Any | Spelling::LeapDaysOfJing)
            || self == narrow
            || rank(self)
                .zip(rank(narrow))
                .is_some_and(|(wide, narrow)| wide <= narrow)
    }
}
