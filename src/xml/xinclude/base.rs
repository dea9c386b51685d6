//! Base URIs: what a reference starts from (XML Base).

use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::xml::parser::{folder_of, local_path, rebased, resolved, without_dots};

const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b':')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Base {
    Local { path: PathBuf, folder: PathBuf },
    Remote(String),
}

impl Base {
    pub fn of_file(path: &Path) -> Base {
        let path = without_dots(path);
        Base::Local {
            folder: folder_of(&path),
            path,
        }
    }

    pub fn of_folder(folder: &Path) -> Base {
        let folder = without_dots(folder);
        Base::Local {
            path: folder.clone(),
            folder,
        }
    }

    /// Its length in bytes.
    pub(super) fn size(&self) -> usize {
        match self {
            Base::Local { path, .. } => path.as_os_str().len(),
            Base::Remote(uri) => uri.len(),
        }
    }

    pub fn joined(&self, reference: &str) -> Base {
        let folder = match self {
            _ if reference.is_empty() => return self.clone(),
            Base::Local { folder, .. } => Some(&**folder),
            Base::Remote(_) => None,
        };
        match (
            local_path(reference, folder).zip(rebased(reference, folder)),
            self,
        ) {
            (Some((path, folder)), _) if !reference.starts_with("//") => {
                Base::Local { path, folder }
            }
            (_, Base::Remote(uri)) if local_path(reference, Some(Path::new(""))).is_some() => {
                Base::Remote(resolved(uri, reference))
            }
            _ => Base::Remote(reference.to_owned()),
        }
    }

    /// The `xml:base` that gives an element this base inside `outer`. Within one folder it needs none.
    pub fn seen_from(&self, outer: &Base) -> Option<String> {
        let (path, folder) = match self {
            Base::Remote(uri) => return (self != outer).then(|| uri.clone()),
            Base::Local { path, folder } => (absolute(path), absolute(folder)),
        };
        let (start, common) = match outer {
            Base::Remote(_) => ("file:///".to_owned(), 1),
            Base::Local { folder: outer, .. } => {
                let outer = absolute(outer);
                if outer == folder {
                    return None;
                }
                let common = outer
                    .components()
                    .zip(folder.components())
                    .take_while(|(one, other)| one == other)
                    .count();
                ("../".repeat(outer.components().count() - common), common)
            }
        };
        let segment = |part: Component<'_>| {
            utf8_percent_encode(&part.as_os_str().to_string_lossy(), ESCAPED).to_string()
        };
        let mut segments: Vec<String> = path.components().skip(common).map(segment).collect();
        segments.extend((path == folder).then(String::new));
        Some(start + &segments.join("/"))
    }
}

fn absolute(path: &Path) -> PathBuf {
    without_dots(
        &std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_base_is_written_relative_to_its_new_place() {
        let book = Base::of_file(Path::new("doc/book.xml"));
        let seen = |reference| book.joined(reference).seen_from(&book);
        assert_eq!(seen("one.xml"), None);
        assert_eq!(
            seen("ch/first%20part.xml").as_deref(),
            Some("ch/first%20part.xml")
        );
        assert_eq!(seen("../man/").as_deref(), Some("../man/"));
        assert_eq!(
            book.joined("http://example.org/a/b/").joined("../c.xml"),
            Base::Remote("http://example.org/a/c.xml".into())
        );
    }
}
