mod derivation;
pub(crate) mod markup;
pub(crate) mod shortest;
pub(crate) mod size;
pub(crate) mod truncate;

pub(crate) use derivation::Derivations;
