//! Languages that are made of others: what fits several, what keeps some provisos, and what a path selects.
//!
//! In come terms of the grammar. Out goes an ordinary term, so that no engine needs to know how it was made. It keeps the
//! form of its sources, and a wide record stays a record. Read `meeting.rs` first.

mod attributes;
mod counts;
mod forms;
mod meeting;
mod names;
mod paths;
mod provisos;
mod rows;
mod selection;
mod smallest;

pub(crate) use attributes::AttributeList;
pub(crate) use counts::{Kind, Range, range_of};
pub(crate) use forms::{Form, forms_of, leading_to};
pub(crate) use meeting::{Meeting, Silence, any_forest};
pub(crate) use names::{common_names, names_of};
pub(crate) use provisos::{Demand, Proviso, with_provisos};
pub(crate) use selection::{Elements, Passage, Selector};
pub(crate) use smallest::Sizes;
