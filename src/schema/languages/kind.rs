//! Tells which language a schema file is in.

use std::path::Path;

use super::relaxng::{Notation, RELAX_NG_NAMESPACE};
use super::wsdl::{WSDL_2_NAMESPACE, WSDL_NAMESPACE};
use super::xsd::XSD_NAMESPACE;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::xml::parser::{Resolver, Tree};

/// Those of the schema languages that are written in XML.
pub(crate) const LANGUAGE_NAMESPACES: [&str; 2] = [XSD_NAMESPACE, RELAX_NG_NAMESPACE];

pub(super) enum Kind {
    Dtd,
    Xsd,
    RelaxNg(Notation),
    /// The XML Schemas inside it count as one.
    Wsdl,
    /// With the refusal to read it.
    Other(Error),
}

impl Kind {
    /// By the extension, or else by the content.
    pub fn of(path: &Path, resolver: &Resolver, budget: &Budget) -> Result<Kind> {
        match path
            .extension()
            .and_then(|extension| extension.to_str())
            .map(str::to_ascii_lowercase)
            .as_deref()
        {
            Some("dtd" | "mod" | "ent") => return Ok(Kind::Dtd),
            Some("xsd") => return Ok(Kind::Xsd),
            Some("wsdl") => return Ok(Kind::Wsdl),
            Some("rng") => return Ok(Kind::RelaxNg(Notation::Xml)),
            _ if Notation::of(path)? == Notation::Compact => {
                return Ok(Kind::RelaxNg(Notation::Compact));
            }
            _ => {}
        }
        Ok(match Tree::read(path, resolver, budget) {
            Err(error) if error.kind() != ErrorKind::Input => return Err(error),
            // A DTD has no root element.
            Err(_) => Kind::Dtd,
            Ok(tree) => match tree.root().namespace() {
                XSD_NAMESPACE => Kind::Xsd,
                WSDL_NAMESPACE | WSDL_2_NAMESPACE => Kind::Wsdl,
                RELAX_NG_NAMESPACE => Kind::RelaxNg(Notation::Xml),
                _ => Kind::Other(
                    tree.root()
                        .error("this is neither a DTD nor an XML Schema nor a RELAX NG schema"),
                ),
            },
        })
    }
}

pub(crate) fn is_in_known_language(
    path: &Path,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<bool> {
    Ok(!matches!(Kind::of(path, resolver, budget)?, Kind::Other(_)))
}

pub(crate) fn is_wsdl(path: &Path, resolver: &Resolver, budget: &Budget) -> Result<bool> {
    Ok(matches!(Kind::of(path, resolver, budget)?, Kind::Wsdl))
}
