//! The tests that use jwin from outside, as one program so that they link once.

mod anwa;
mod certificates;
mod command_line;
mod compare;
mod documented;
mod effects;
mod encodings;
mod explain;
mod external;
mod files;
mod formats;
mod game_file;
mod generators;
mod limits;
mod local_files;
mod manual;
mod patterns;
mod properties;
mod qbf_solver;
mod real_documents;
mod rewrite;
mod rules;
mod schemas;
mod squaring;
mod support;
mod xml;
