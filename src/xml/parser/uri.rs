//! URI references that name files on this machine.

use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

/// The path that a URI reference names, or `None` if it is not on this machine. A relative one
/// starts from the folder `base`, which is `None` if that is elsewhere.
pub(crate) fn local_path(uri: &str, base: Option<&Path>) -> Option<PathBuf> {
    let is_scheme = |text: &str| {
        text.len() > 1
            && text
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let (path, base) = match uri.split_once(':') {
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => {
            let path = match rest.strip_prefix("//") {
                Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest))
                    .filter(|path| path.starts_with('/'))?,
                None => rest,
            };
            (path, base.unwrap_or(Path::new("")))
        }
        Some((scheme, _)) if is_scheme(scheme) => return None,
        _ => (uri, base?),
    };
    Some(without_dots(
        &base.join(&*percent_decode_str(path).decode_utf8_lossy()),
    ))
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

pub(crate) fn folder_of(file: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).to_owned()
}
