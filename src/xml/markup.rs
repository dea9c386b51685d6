//! Well-formedness of the markup that carries no content: declarations, comments, instructions.

use super::syntax::{self, is_name, is_space};

/// Checks what stands between `<?xml` and `?>`. An external entity must name its encoding, a
/// document its version.
pub(super) fn check_declaration(mut text: &str, in_document: bool) -> Result<(), String> {
    let mut allowed: &[&str] =
        if in_document { &["version", "encoding", "standalone"] } else { &["version", "encoding"] };
    let mut has_version = false;
    while let Some(attribute) = syntax::next_attribute(&mut text)? {
        let (name, value) = (attribute.name, attribute.value);
        let place = allowed.iter().position(|known| *known == name);
        allowed = &allowed
            [place.ok_or_else(|| format!("`{name}` does not belong here in the XML declaration"))? + 1..];
        has_version |= name == "version";
        let is_good = match name {
            "version" => value.strip_prefix("1.").is_some_and(|minor| minor.parse::<u32>().is_ok()),
            "standalone" => matches!(value, "yes" | "no"),
            _ => value.starts_with(|c: char| c.is_ascii_alphabetic()) && is_name(value),
        };
        if !is_good {
            return Err(format!("`{value}` is not a valid {name} in the XML declaration"));
        }
    }
    if in_document && !has_version {
        return Err("the XML declaration must give the version first".into());
    }
    Ok(())
}

/// The length of the text declaration that an external entity starts with, if any.
pub(super) fn text_declaration_length(text: &str) -> Result<usize, String> {
    let Some(rest) = text.strip_prefix("<?xml").filter(|rest| rest.bytes().next().is_some_and(is_space))
    else {
        return Ok(0);
    };
    let (declaration, after) = rest.split_once("?>").ok_or("the XML declaration never ends")?;
    check_declaration(declaration, false)?;
    Ok(text.len() - after.len())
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
        return Err("the XML declaration must be the very first thing in the file, in lower case".into());
    }
    Ok((target, rest))
}
