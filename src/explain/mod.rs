mod html;
mod model;
mod plays;

pub use model::Explanation;
