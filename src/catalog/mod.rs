mod oasis;

pub(crate) use oasis::{Catalogs, Query};
