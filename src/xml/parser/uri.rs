//! URI references, and the files on this machine that they name.

use std::path::{Component, Path, PathBuf};

use oxiri::IriRef;
use percent_encoding::percent_decode_str;

/// The path that a URI reference names, or `None` if it is not on this machine. A relative one
/// starts from the folder `base`, which is `None` if that is elsewhere.
pub(crate) fn local_path(uri: &str, base: Option<&Path>) -> Option<PathBuf> {
    // Documents name files with spaces and other characters that a strict parser refuses.
    let parsed = IriRef::parse_unchecked(uri);
    let (path, base) = match parsed.scheme() {
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => {
            let before_path = match parsed.authority() {
                None => "file:".len(),
                Some(host @ ("" | "localhost")) if !parsed.path().is_empty() => {
                    "file://".len() + host.len()
                }
                Some(_) => return None,
            };
            // A file's name may hold `?` or `#`, so all that follows is the path.
            (&uri[before_path..], base.unwrap_or(Path::new("")))
        }
        Some(scheme) if is_real_scheme(scheme) => return None,
        _ => (uri, base?),
    };
    Some(without_dots(
        &base.join(&*percent_decode_str(path).decode_utf8_lossy()),
    ))
}

/// Whether the text before a colon names a protocol. One letter is a drive, and other characters make it a file's name.
fn is_real_scheme(scheme: &str) -> bool {
    scheme.len() > 1
        && scheme
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || "+-.".contains(character))
}

/// The URI that a reference means where `base` is the base URI (RFC 3986, section 5.2).
pub(crate) fn resolved(base: &str, reference: &str) -> String {
    IriRef::parse_unchecked(base)
        .resolve_unchecked(&IriRef::parse_unchecked(reference))
        .into_inner()
}

/// The folder that references start from under `xml:base="uri"`.
pub(crate) fn rebased(uri: &str, base: Option<&Path>) -> Option<PathBuf> {
    let last_segment = uri.rsplit('/').next().unwrap_or(uri);
    let path = local_path(uri, base)?;
    Some(if matches!(last_segment, "" | "." | "..") {
        path
    } else {
        folder_of(&path)
    })
}

/// In a URI, `..` cancels the segment before it, whether or not that is a folder.
pub(crate) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match (component, plain.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    plain
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub(crate) fn folder_of(file: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_relative_reference_or_a_local_file_uri_names_a_file() {
        for (uri, path) in [
            ("ch/../one%20part.xml", Some("book/one part.xml")),
            ("ch/a:b.xml", Some("book/ch/a:b.xml")),
            ("FILE:///usr/a#1.dtd", Some("/usr/a#1.dtd")),
            ("file://localhost/usr/a.dtd", Some("/usr/a.dtd")),
            ("file:a.dtd", Some("book/a.dtd")),
            ("file://example.org/a.dtd", None),
            ("https://example.org/a.dtd", None),
            ("urn:a", None),
        ] {
            assert_eq!(
                local_path(uri, Some(Path::new("book"))).as_deref(),
                path.map(Path::new),
                "{uri}"
            );
        }
    }

    #[test]
    fn a_reference_is_resolved_without_the_query_of_its_base() {
        let base = "http://example.org/a/b.xml?path=c/d";
        assert_eq!(resolved(base, "../e f.xml"), "http://example.org/e f.xml");
        assert_eq!(resolved(base, "//example.com/g"), "http://example.com/g");
    }
}
