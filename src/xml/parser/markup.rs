//! Well-formedness of the markup that carries no content: declarations, comments, instructions.

use rustc_hash::FxHashMap;

use super::syntax::{self, is_name, is_space};

/// What a file's XML declaration says, besides its encoding.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Declaration {
    pub is_standalone: bool,
    pub is_xml_1_1: bool,
}

/// Why a document of XML 1.0 cannot use an external entity or subset (XML 1.0, section 4.3.4).
pub(super) const LATER_VERSION: &str =
    "this file declares XML 1.1, so a document of XML 1.0 cannot use it";

/// Checks what stands between `<?xml` and `?>`. An external entity must name its encoding, a
/// document its version.
pub(super) fn check_declaration(mut text: &str, in_document: bool) -> Result<Declaration, String> {
    let mut allowed: &[&str] = if in_document {
        &["version", "encoding", "standalone"]
    } else {
        &["version", "encoding"]
    };
    let required = if in_document { "version" } else { "encoding" };
    let mut has_required = false;
    let mut declaration = Declaration::default();
    while let Some(attribute) = syntax::next_attribute(&mut text)? {
        let name = attribute.name;
        let value = attribute.value;
        let place = allowed.iter().position(|known| *known == name);
        allowed = &allowed[place
            .ok_or_else(|| format!("`{name}` does not belong here in the XML declaration"))?
            + 1..];
        has_required |= name == required;
        declaration.is_standalone |= (name, value) == ("standalone", "yes");
        declaration.is_xml_1_1 |= (name, value) == ("version", "1.1");
        let is_good = match name {
            "version" => value.strip_prefix("1.").is_some_and(|minor| {
                !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
            }),
            "standalone" => matches!(value, "yes" | "no"),
            _ => {
                value.starts_with(|c: char| c.is_ascii_alphabetic())
                    && value
                        .bytes()
                        .all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
            }
        };
        if !is_good {
            return Err(format!(
                "`{value}` is not a valid {name} in the XML declaration"
            ));
        }
    }
    match (has_required, in_document) {
        (true, _) => Ok(declaration),
        (false, true) => Err("the XML declaration must give the version first".into()),
        (false, false) => {
            Err("the XML declaration of an external entity or subset must give the encoding".into())
        }
    }
}

/// The declaration that an external entity starts with, if any, and its length.
pub(super) fn text_declaration(text: &str) -> Result<(Declaration, usize), String> {
    let Some(rest) = text
        .strip_prefix("<?xml")
        .filter(|rest| rest.bytes().next().is_some_and(is_space))
    else {
        return Ok((Declaration::default(), 0));
    };
    let (declaration, after) = rest
        .split_once("?>")
        .ok_or("the XML declaration never ends")?;
    Ok((
        check_declaration(declaration, false)?,
        text.len() - after.len(),
    ))
}

/// Checks what stands between `<!--` and `-->`.
pub(super) fn check_comment(text: &str) -> Result<(), String> {
    if text.contains("--") || text.ends_with('-') {
        return Err("a comment must not contain `--`".into());
    }
    Ok(())
}

/// Splits what stands between `<?` and `?>` into the target and the rest.
pub(super) fn instruction(text: &str) -> Result<(&str, &str), String> {
    let (target, rest) = text.split_at(syntax::leading_token(text).len());
    if !is_name(target) || rest.bytes().next().is_some_and(|byte| !is_space(byte)) {
        return Err("a processing instruction must start with a name".into());
    }
    if target.eq_ignore_ascii_case("xml") {
        return Err(
            "the XML declaration must be the very first thing in the file, in lower case".into(),
        );
    }
    forbid_colon(target)?;
    Ok((target, rest))
}

/// Only the names of elements and attributes have prefixes.
pub(super) fn forbid_colon(name: &str) -> Result<(), String> {
    if name.contains(':') {
        return Err(format!(
            "`{name}` must not contain a colon in XML with namespaces"
        ));
    }
    Ok(())
}

/// The pseudo-attributes of an instruction such as `xml-model`, with their references replaced.
pub(crate) fn pseudo_attributes(mut text: &str) -> Result<FxHashMap<&str, String>, String> {
    let mut attributes = FxHashMap::default();
    while let Some(attribute) = syntax::next_attribute(&mut text)? {
        let value =
            quick_xml::escape::unescape(attribute.value).map_err(|_| syntax::STRAY_AMPERSAND)?;
        if attributes
            .insert(attribute.name, value.into_owned())
            .is_some()
        {
            return Err(format!("`{}` is repeated", attribute.name));
        }
    }
    Ok(attributes)
}
