pub(crate) mod certificate;
mod verify;
