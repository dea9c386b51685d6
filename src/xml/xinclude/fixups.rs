//! The attributes that assembling may add to what an include brings (XInclude 1.0, sections 4.5.5 and 4.5.6).
//!
//! A promise speaks of a part as it is written, so a game must reckon with these itself.

use std::path::Path;

use super::base::Base;

/// Which of `xml:base` and `xml:lang` the elements that some includes bring may get.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Fixups {
    base: Option<String>,
    language: bool,
}

impl Fixups {
    /// For an include with this `href` and its own `xml:base`. `has_language` says that an `xml:lang` is in force there.
    pub fn of(href: &str, own_base: Option<&str>, has_language: bool) -> Fixups {
        let parent = Base::of_folder(Path::new(""));
        let part = parent.joined(own_base.unwrap_or_default()).joined(href);
        Fixups {
            base: part.seen_from(&parent),
            language: has_language,
        }
    }

    /// The attributes' local names, each with the value that an element gets which has none of its own.
    pub fn attributes(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let base = self.base.as_deref().map(|base| ("base", base));
        base.into_iter()
            .chain(self.language.then_some(("lang", "")))
    }
}
