mod environment;
mod oasis;

pub(crate) use environment::resolver_from_environment;
