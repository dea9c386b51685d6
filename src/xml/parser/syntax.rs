//! The lexical rules of XML 1.0, fifth edition.

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

#[inline]
pub(crate) fn trim_start(text: &str) -> &str {
    &text[text.bytes().take_while(|byte| is_space(*byte)).count()..]
}

/// Whether a value would change as a list of tokens.
#[inline]
pub(crate) fn has_spare_spaces(value: &str) -> bool {
    let bytes = value.as_bytes();
    bytes.first() == Some(&b' ')
        || bytes.last() == Some(&b' ')
        || bytes.windows(2).any(|pair| matches!(pair, [b' ', b' ']))
}

pub(crate) fn without_spare_spaces(value: &str) -> String {
    value
        .split(' ')
        .filter(|token| !token.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c, 'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

static IN_ASCII_NAMES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b':');
        byte += 1;
    }
    table
};

#[inline]
pub(crate) fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        return IN_ASCII_NAMES[c as usize];
    }
    is_name_start(c) || matches!(c, '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// The run of name characters that `text` starts with.
#[inline]
pub(crate) fn leading_token(text: &str) -> &str {
    let ascii = text
        .bytes()
        .position(|byte| !IN_ASCII_NAMES[usize::from(byte)])
        .unwrap_or(text.len());
    if text.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        return &text[..ascii];
    }
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

/// Splits `prefix:local`. The prefix is empty if there is none.
#[inline]
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => (&name[..colon], &name[colon + 1..]),
        None => ("", name),
    }
}

/// Whether `text` is a name with at most one colon, inside it.
pub(crate) fn is_qualified_name(text: &str) -> bool {
    let (_, local) = split_name(text);
    is_name(text) && !text.starts_with(':') && is_name(local) && !local.contains(':')
}

pub(crate) enum Reference<'a> {
    Character(char),
    Entity(&'a str),
}

/// Reads what stands between `&` and `;`.
pub(crate) fn reference(body: &str) -> Result<Reference<'_>, String> {
    let Some(number) = body.strip_prefix('#') else {
        return if is_name(body) {
            Ok(Reference::Entity(body))
        } else {
            Err(STRAY_AMPERSAND.into())
        };
    };
    let (digits, radix) = number
        .strip_prefix('x')
        .map_or((number, 10), |digits| (digits, 16));
    // Rust would take a sign, which XML does not.
    let number = if digits.starts_with('+') {
        None
    } else {
        u32::from_str_radix(digits, radix).ok()
    };
    number
        .and_then(char::from_u32)
        .filter(|c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..))
        .map(Reference::Character)
        .ok_or_else(|| format!("`&{body};` is not a character that XML allows"))
}

/// Splits the text after an `&` into the reference and what follows its `;`.
pub(crate) fn split_reference(text: &str) -> Result<(Reference<'_>, &str), String> {
    let (body, rest) = text.split_once(';').ok_or(STRAY_AMPERSAND)?;
    Ok((reference(body)?, rest))
}

pub(crate) const STRAY_AMPERSAND: &str = "`&` must start a reference such as `&amp;`";

pub(crate) fn predefined_entity(name: &str) -> Option<char> {
    Some(match name {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "apos" => '\'',
        "quot" => '"',
        _ => return None,
    })
}

/// One `name="value"` of a tag or declaration, as written.
pub(crate) struct RawAttribute<'a> {
    pub name: &'a str,
    pub value: &'a str,
    /// The length of the text from the name on.
    pub remaining: usize,
}

/// Takes the next attribute off `text`. On a fault, `text` starts where it lies.
#[inline]
pub(crate) fn next_attribute<'a>(text: &mut &'a str) -> Result<Option<RawAttribute<'a>>, String> {
    let before = text.len();
    *text = trim_start(text);
    let remaining = text.len();
    let Some(first) = text.chars().next() else {
        return Ok(None);
    };
    let name = leading_token(text);
    if name.is_empty() {
        return Err(format!(
            "expected an attribute or the tag's end, found `{first}`"
        ));
    }
    if remaining == before {
        return Err(format!("expected a space before `{name}`"));
    }
    *text = trim_start(&text[name.len()..]);
    if text.as_bytes().first() != Some(&b'=') {
        return Err(format!("expected `=` after `{name}`"));
    }
    *text = trim_start(&text[1..]);
    let quote = text
        .bytes()
        .next()
        .filter(|quote| matches!(quote, b'"' | b'\''));
    let length = quote.and_then(|quote| text.bytes().skip(1).position(|byte| byte == quote));
    let length = length.ok_or_else(|| format!("the value of `{name}` must stand in quotes"))?;
    let value = &text[1..=length];
    *text = &text[length + 2..];
    Ok(Some(RawAttribute {
        name,
        value,
        remaining,
    }))
}

/// Where the `>` of the start tag lies that `text` begins in, if it is there.
#[inline]
pub(super) fn tag_end(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        at += bytes[at..]
            .iter()
            .position(|byte| matches!(byte, b'>' | b'"' | b'\''))?;
        match bytes[at] {
            b'>' => return Some(at),
            quote => at += 2 + bytes[at + 1..].iter().position(|&byte| byte == quote)?,
        }
    }
}
