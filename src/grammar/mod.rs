mod alphabet;
mod landing;
mod letters;
mod looser;
mod nwa;
mod scope;
mod shape;
mod terms;
mod traits;
mod triggers;
mod values;

pub(crate) use alphabet::{
    Alphabet, Atom, Label, Landing, Name, NameSet, Nil, ServiceId, Symbol, Test, TestId,
};
pub(crate) use landing::default_declarations;
pub(crate) use letters::LetterIndex;
pub(crate) use nwa::{Letter, Nwa, NwaId, NwaState};
pub(crate) use scope::{Bindings, Defaults, Scope};
pub(crate) use shape::{AttributeName, AttributeNames, Combination, Description, Form, Shape};
pub(crate) use terms::{ContentId, Expression, Grammar, Term};
pub(crate) use triggers::{Rivals, Trigger};
pub(crate) use values::{Role, Values};
