//! How much of validity counts.

use crate::base::named::named_enum;

named_enum! {
    /// What makes a result valid.
    #[derive(Default)]
    Checks {
        /// All that the schemas say.
        #[default]
        All = "all",
        /// Just the elements and the presence of text: no attribute rules, datatypes, IDs or keys.
        Structure = "structure",
    }
}
