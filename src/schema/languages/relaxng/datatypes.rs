//! The libraries of datatypes that RELAX NG schemas name.

use super::syntax::{TypeName, XSD_LIBRARY};
use crate::base::error::{Error, Location, Result, suggestion};
use crate::schema::datatypes::{Context, Datatype, Dialect, Facet, Sample};

const COMPATIBILITY_LIBRARY: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

/// The namespace of a value's one prefix.
struct Bound<'a>(Option<&'a str>);

impl Context for Bound<'_> {
    fn namespace(&self, _: &str) -> Option<&str> {
        self.0
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        true
    }
}

fn named(TypeName { library, name, at }: &TypeName) -> Result<Datatype> {
    let names: Vec<&str> = match &**library {
        "" => vec!["string", "token"],
        COMPATIBILITY_LIBRARY => vec!["ID", "IDREF", "IDREFS"],
        XSD_LIBRARY => Datatype::built_in_names()
            .chain(["anyAtomicType", "untypedAtomic"])
            .collect(),
        _ => {
            return Err(Error::input(format!(
                "jwin does not know the datatypes of `{library}`; it can only check the structure \
                 here"
            ))
            .at(at.clone()));
        }
    };
    let unknown = || {
        Error::input(format!(
            "the library `{library}` has no datatype `{name}`{}",
            suggestion(name, names.iter().copied())
        ))
        .at(at.clone())
    };
    match Datatype::built_in_for_relax_ng(name) {
        Some(datatype) if names.contains(&&**name) => Ok(datatype),
        _ => Err(unknown()),
    }
}

pub(super) fn data(name: &TypeName, parameters: &[(String, String, Location)]) -> Result<Datatype> {
    let base = named(name)?;
    let context = Sample::default();
    if let Some((.., at)) = parameters.first()
        && name.library != XSD_LIBRARY
    {
        return Err(
            Error::input(format!("this `{}` takes no parameters", name.name)).at(at.clone()),
        );
    }
    let facets: Vec<Facet<'_>> = parameters
        .iter()
        .map(|(name, value, at)| Facet {
            name,
            value,
            context: &context,
            at: Some(at),
        })
        .collect();
    base.restricted(&facets, Dialect::RelaxNg)
}

pub(super) fn value(name: &TypeName, text: &str, namespace: Option<&str>) -> Result<Datatype> {
    named(name)?.fixed_to(&Facet {
        name: "value",
        value: text,
        context: &Bound(namespace),
        at: Some(&name.at),
    })
}
