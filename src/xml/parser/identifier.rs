//! The public and system identifiers by which one file names another.

use std::path::{Path, PathBuf};

use crate::base::error::{Cause, Error};
use crate::base::passwords::without_password;

#[derive(Debug, Clone)]
pub(crate) struct ExternalId {
    pub kind: IdKind,
    pub system: String,
    /// The folder that a relative system identifier starts from.
    pub base: PathBuf,
}

/// What an identifier is, which decides the catalog entries that are asked first.
#[derive(Debug, Clone)]
pub(crate) enum IdKind {
    /// That of a DTD or an entity.
    Entity { public: Option<String> },
    /// A schema's location.
    Uri,
    /// The location of an XML Schema that must have this target namespace.
    SchemaOf(String),
    /// A namespace, which is no address even if it looks like one.
    Namespace,
    /// What an XInclude names, with the headers by which it asks a server for one form of that.
    Include { headers: Vec<(String, String)> },
    /// A game file's `schema`, which may also be a public identifier.
    Any,
}

impl ExternalId {
    pub fn of_uri(uri: &str, base: &Path) -> ExternalId {
        ExternalId {
            kind: IdKind::Uri,
            system: uri.to_owned(),
            base: base.to_owned(),
        }
    }

    pub fn of_schema(location: &str, namespace: &str, base: &Path) -> ExternalId {
        ExternalId {
            kind: IdKind::SchemaOf(namespace.to_owned()),
            ..ExternalId::of_uri(location, base)
        }
    }

    pub fn of_namespace(namespace: &str, base: &Path) -> ExternalId {
        ExternalId {
            kind: IdKind::Namespace,
            ..ExternalId::of_uri(namespace, base)
        }
    }

    /// The headers that a request for it is to have.
    pub fn headers(&self) -> &[(String, String)] {
        match &self.kind {
            IdKind::Include { headers } => headers,
            _ => &[],
        }
    }

    /// `advice` is added to the message, each part after a semicolon.
    pub(super) fn not_found(&self, advice: &[String]) -> Error {
        let public = match &self.kind {
            IdKind::Entity {
                public: Some(public),
            } => format!(" (`{public}`)"),
            _ => String::new(),
        };
        Error::input(format!(
            "cannot find `{}`{public} as a file or in the XML catalogs{}",
            self.system,
            advice
                .iter()
                .map(|part| format!("; {part}"))
                .collect::<String>()
        ))
        .because(Cause::NotFound {
            identifier: without_password(&self.system),
        })
    }
}
