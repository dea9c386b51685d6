pub(crate) mod anwa;
pub mod effects;
