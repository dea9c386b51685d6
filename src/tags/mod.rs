mod written;

pub(crate) use written::{Assignment, Decisions, Fit, WrittenTag};
