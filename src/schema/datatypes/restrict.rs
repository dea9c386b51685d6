//! Derives a datatype by facets, and refuses those that do not suit it.

use std::cmp::Ordering;
use std::sync::Arc;

use super::check::{Broken, Context};
use super::datatype::{Bound, Datatype, Facets, Sample, Variety};
use super::decimal::Decimal;
use super::lexical::{Spelling, WhiteSpace};
use super::regex::Regex;
use super::value::{Primitive, Value};
use super::words::quoted;
use crate::base::error::{Error, Location, Result, suggestion};
use crate::base::ids::OrderedMap;
use crate::xml::parser::syntax::split_name;

const NAMES: [&str; 12] = [
    "length",
    "minLength",
    "maxLength",
    "pattern",
    "enumeration",
    "whiteSpace",
    "minInclusive",
    "minExclusive",
    "maxInclusive",
    "maxExclusive",
    "totalDigits",
    "fractionDigits",
];

pub(crate) struct Facet<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub context: &'a dyn Context,
    pub at: Option<&'a Location>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Several patterns in one step are alternatives.
    XmlSchema,
    /// All patterns must match, and a value is listed by `value` alone.
    RelaxNg,
}

impl Facet<'_> {
    fn placed(&self, error: Error) -> Error {
        match self.at {
            Some(at) => error.at(at.clone()),
            None => error,
        }
    }

    fn fault(&self, what: impl std::fmt::Display) -> Error {
        self.placed(Error::input(format!(
            "`{}` is {}, which {what}",
            self.name,
            quoted(self.value)
        )))
    }

    fn count(&self) -> Result<u64> {
        let number = Decimal::parse(self.value.trim_ascii())
            .filter(|number| !number.is_negative && !self.value.contains('.'));
        let digits = number.ok_or_else(|| self.fault("is not a count"))?.whole;
        Ok(if digits.is_empty() {
            0
        } else {
            digits.parse().unwrap_or(u64::MAX)
        })
    }

    /// A count that may only fall from step to step.
    fn at_most(&self, inherited: Option<u64>) -> Result<Option<u64>> {
        match (self.count()?, inherited) {
            (count, Some(most)) if count > most => {
                Err(self.fault(format!("is above the {most} that holds already")))
            }
            (count, _) => Ok(Some(count)),
        }
    }
}

impl Datatype {
    pub fn restricted(&self, step: &[Facet<'_>], dialect: Dialect) -> Result<Datatype> {
        let Some(last) = step.last() else {
            return Ok(self.clone());
        };
        let mut facets = self.facets.clone();
        let mut values = OrderedMap::default();
        let mut patterns = Vec::new();
        for (index, facet) in step.iter().enumerate() {
            self.check_applies(facet, dialect)?;
            match facet.name {
                "enumeration" => {
                    let (value, sample) = self.listed_value(facet)?;
                    values.entry(value).or_insert(sample);
                }
                "pattern" => patterns.push((
                    facet,
                    Regex::new(&[facet.value]).map_err(|error| facet.placed(error))?,
                )),
                _ if dialect == Dialect::XmlSchema
                    && step[..index]
                        .iter()
                        .any(|earlier| earlier.name == facet.name) =>
                {
                    return Err(facet.fault("is the second of its kind"));
                }
                _ => self.apply(facet, &mut facets)?,
            }
        }
        if dialect == Dialect::XmlSchema && patterns.len() > 1 {
            let alternatives: Vec<&str> = patterns.iter().map(|pattern| pattern.0.value).collect();
            patterns = vec![(
                last,
                Regex::new(&alternatives).map_err(|error| last.placed(error))?,
            )];
        }
        facets
            .patterns
            .extend(patterns.into_iter().map(|pattern| pattern.1));
        if !values.is_empty() {
            facets.enumeration = Some(values.into());
        }
        match contradiction(&facets) {
            Some(what) => Err(last.placed(Error::input(what))),
            None => Ok(Datatype::new(self.base, self.variety.clone(), facets)),
        }
    }

    /// The texts that have the same value as this one, such as a `fixed` value. Its name is for messages.
    pub fn fixed_to(&self, value: &Facet<'_>) -> Result<Datatype> {
        let enumeration = Some(Arc::new(OrderedMap::from_iter([self.listed_value(value)?])));
        Ok(Datatype::new(
            self.base,
            self.variety.clone(),
            Facets {
                enumeration,
                ..self.facets.clone()
            },
        ))
    }

    fn listed_value(&self, facet: &Facet<'_>) -> Result<(Value<'static>, Sample)> {
        let Some(value) = self.value(facet.value, facet.context) else {
            let past_limit = self.check_digits(facet.value, facet.context);
            past_limit.map_err(|limit| facet.placed(limit))?;
            return Err(facet.fault(
                self.objection(facet.value, facet.context)
                    .unwrap_or_default(),
            ));
        };
        let mut sample = Sample::of(
            self.facets
                .white_space
                .unwrap_or(WhiteSpace::Preserve)
                .apply(facet.value),
        );
        if matches!(value, Value::Text(primitive, _) if primitive.is_qualified_name()) {
            let (prefix, local) = split_name(facet.value.trim_ascii());
            sample.namespace = facet
                .context
                .namespace(prefix)
                .filter(|namespace| !namespace.is_empty())
                .map(str::to_owned);
            if prefix.is_empty() && sample.namespace.is_some() {
                sample.text = format!("q:{local}");
            }
        }
        Ok((value.into_owned(), sample))
    }

    fn check_applies(&self, facet: &Facet<'_>, dialect: Dialect) -> Result<()> {
        let primitive = if let Variety::Atomic(primitive, ..) = self.variety {
            Some(primitive)
        } else {
            None
        };
        let applies = match facet.name {
            "enumeration" | "whiteSpace" if dialect == Dialect::RelaxNg => false,
            "pattern" => true,
            "enumeration" => primitive != Some(Primitive::Boolean),
            "whiteSpace" => self.facets.white_space.is_some(),
            "totalDigits" | "fractionDigits" => primitive == Some(Primitive::Decimal),
            "length" | "minLength" | "maxLength" => {
                matches!(self.variety, Variety::List(_))
                    || primitive.is_some_and(|primitive| {
                        !primitive.is_ordered() && primitive != Primitive::Boolean
                    })
            }
            known if NAMES.contains(&known) => primitive.is_some_and(Primitive::is_ordered),
            other => {
                return Err(facet.placed(Error::input(format!(
                    "there is no facet `{other}`{}",
                    suggestion(other, NAMES)
                ))));
            }
        };
        if applies {
            Ok(())
        } else {
            Err(facet.placed(Error::input(format!(
                "`{}` does not apply to {self}",
                facet.name
            ))))
        }
    }

    fn apply(&self, facet: &Facet<'_>, facets: &mut Facets) -> Result<()> {
        match facet.name {
            "length" | "minLength" if facet.count()? < self.facets.min_length => {
                return Err(facet.fault(format!(
                    "is below the {} that holds already",
                    self.facets.min_length
                )));
            }
            "length" => {
                (facets.min_length, facets.max_length) = (
                    facets.min_length.max(facet.count()?),
                    facet.at_most(facets.max_length)?,
                )
            }
            "minLength" => facets.min_length = facets.min_length.max(facet.count()?),
            "maxLength" => {
                facets.max_length = facets
                    .max_length
                    .into_iter()
                    .chain(facet.at_most(self.facets.max_length)?)
                    .min()
            }
            "totalDigits" if facet.count()? == 0 => return Err(facet.fault("is not positive")),
            "totalDigits" => facets.total_digits = facet.at_most(facets.total_digits)?,
            "fractionDigits"
                if matches!(self.variety, Variety::Atomic(_, Spelling::Integer, _)) =>
            {
                _ = facet.at_most(Some(0))?
            }
            "fractionDigits" => facets.fraction_digits = facet.at_most(facets.fraction_digits)?,
            "whiteSpace" => {
                let rule = match facet.value.trim_ascii() {
                    "preserve" => WhiteSpace::Preserve,
                    "replace" => WhiteSpace::Replace,
                    "collapse" => WhiteSpace::Collapse,
                    _ => return Err(facet.fault("is none of preserve, replace and collapse")),
                };
                if facets.white_space.replace(rule) > Some(rule) {
                    return Err(facet.fault("keeps more than the base type does"));
                }
            }
            lower if lower.starts_with("min") => {
                facets.lower = Some(self.bound(facet, Ordering::Greater, facets.lower.take())?)
            }
            _ => facets.upper = Some(self.bound(facet, Ordering::Less, facets.upper.take())?),
        }
        Ok(())
    }

    /// The tighter of the facet and an earlier bound on its side.
    fn bound(&self, facet: &Facet<'_>, side: Ordering, earlier: Option<Bound>) -> Result<Bound> {
        let plain = Datatype::new(
            self.base,
            self.variety.clone(),
            Facets::with_white_space(WhiteSpace::Collapse),
        );
        let (value, _) = plain.listed_value(facet)?;
        let bound = Bound {
            value,
            written: facet.value.trim_ascii().to_owned(),
            side,
            is_inclusive: facet.name.ends_with("Inclusive"),
        };
        if let Err(Broken::Bound(inherited)) = self.check_value(&bound.value)
            && (bound.is_inclusive || bound.value != inherited.value)
        {
            return Err(facet.fault(format!(
                "breaks the base type's {} {}",
                inherited.facet(),
                inherited.written
            )));
        }
        Ok(earlier
            .filter(|earlier| !earlier.admits(&bound.value))
            .unwrap_or(bound))
    }
}

fn contradiction(facets: &Facets) -> Option<&'static str> {
    let bounds = facets.lower.as_ref().zip(facets.upper.as_ref());
    if bounds
        .is_some_and(|(lower, upper)| lower.value.compare(&upper.value) == Some(Ordering::Greater))
    {
        Some("the lower bound is above the upper one")
    } else if facets
        .max_length
        .is_some_and(|most| most < facets.min_length)
    {
        Some("the least length is above the greatest")
    } else if facets.total_digits.is_some() && facets.fraction_digits > facets.total_digits {
        Some("`fractionDigits` is above `totalDigits`")
    } else {
        None
    }
}
