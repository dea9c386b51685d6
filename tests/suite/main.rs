//! The tests that use jwin from outside, as one program so that they link once.

mod command_line;
mod compare;
mod documented;
mod encodings;
mod external;
mod files;
mod formats;
mod game_file;
mod generators;
mod limits;
mod properties;
mod qbf_solver;
mod real_documents;
mod rules;
mod schemas;
mod support;
mod xml;
