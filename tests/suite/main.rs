//! The tests that use jwin from outside, as one program so that they link once.

mod accepting;
mod anwa;
mod breaks;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod catalogs;
mod certificates;
mod charsets;
mod check;
mod circuits;
mod command_line;
mod compare;
mod compatible;
mod compatible_oracle;
mod contracts;
mod decoding;
mod documented;
mod doubts;
mod effects;
mod encodings;
mod explain;
mod external;
mod factored;
#[cfg(feature = "http")]
mod fetching;
mod files;
mod finding;
mod finishing;
mod formats;
mod game_file;
mod generators;
mod honest_reports;
mod identity;
mod imports;
mod init;
mod jobs;
mod library;
mod limits;
mod local_files;
mod manual;
mod matching;
mod messages;
mod outputs;
mod own_schemas;
mod patterns;
mod peers;
mod places;
mod plans;
mod pointers;
mod policy;
mod properties;
mod qbf_solver;
mod real_documents;
mod replies;
mod rewrite;
mod rules;
mod schema_models;
mod schema_oracle;
mod schemas;
#[cfg(feature = "http")]
mod servers;
mod simplifying;
mod slots;
#[cfg(feature = "http")]
mod soap;
mod squaring;
mod support;
mod unchecked;
mod value_oracle;
mod values;
mod versions;
#[cfg(feature = "http")]
mod web;
mod whole_comparisons;
mod wildcards;
mod xinclude;
mod xml;
