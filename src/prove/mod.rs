pub(crate) mod certificate;
mod verify;

pub(crate) use verify::verify;
