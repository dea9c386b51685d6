//! XPath 1.0, as `xpointer()` holds it.
//!
//! In comes an expression. Out go its tree, and for a simple one the filters that an index can answer. Read `syntax.rs` first.

mod filters;
mod parser;
mod syntax;

pub(super) use filters::{Filter, Path, as_paths};
pub(super) use parser::parse;
pub(super) use syntax::{Axis, Expression, Function, NodeTest, Operator, Origin, Step};
