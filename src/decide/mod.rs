mod build;
pub(crate) mod plan;
mod solve;

pub(crate) use build::{Builder, Built};

pub(crate) use solve::solve;
