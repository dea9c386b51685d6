//! The attributes that assembling may add to what an include brings (XInclude 1.0, sections 4.5.5 and 4.5.6).
//!
//! A promise speaks of a part as it is written, so a game must reckon with these itself.

use std::path::Path;

use super::base::Base;

/// Which of `xml:base` and `xml:lang` the elements that some includes bring may get.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Fixups {
    base: bool,
    language: bool,
}

impl Fixups {
    /// For an include with this `href` and its own `xml:base`. `has_language` says that an `xml:lang` may be in force there.
    pub fn of(href: &str, own_base: Option<&str>, has_language: bool) -> Fixups {
        let parent = Base::of_folder(Path::new(""));
        let part = parent.joined(own_base.unwrap_or_default()).joined(href);
        Fixups {
            base: part.seen_from(&parent).is_some(),
            language: has_language,
        }
    }

    /// Those of both.
    pub fn with(self, other: Fixups) -> Fixups {
        Fixups {
            base: self.base || other.base,
            language: self.language || other.language,
        }
    }

    /// The attributes' local names.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        [("base", self.base), ("lang", self.language)]
            .into_iter()
            .filter_map(|(name, is_added)| is_added.then_some(name))
    }
}
