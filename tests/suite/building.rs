//! The script that stands in for the C++ compiler during a build.

use std::fs;
use std::process::Command;

use crate::support::{Folder, ROOT, Ran, run};

/// A small program laid out as CaDiCaL is. Two of its files use the same private name, and it exits with 1 + 2 + 4.
fn sources() -> Folder {
    let part = |function: &str, value: u8| {
        format!(
            "#include \"internal.hpp\"\nstatic int lit_smaller = {value};\nint {function}() {{ return lit_smaller; }}\n"
        )
    };
    let other_program = "#include \"internal.hpp\"\nint main() { return 0; }\n";
    Folder::with(&[
        ("my src/internal.hpp", "#pragma once\n"),
        ("my src/internal.cpp", &part("first", 1)),
        ("my src/second.cpp", &part("second", 2)),
        (
            "my src/alone.cpp",
            "int first(), second();\nint main() { return first() + second() + GIVEN; }\n",
        ),
        ("my src/cadical.cpp", other_program),
        ("my src/mobical.cpp", other_program),
        ("out/empty", ""),
    ])
}

/// The version of CaDiCaL's crate that jwin is built with.
fn locked_version() -> String {
    let lock = fs::read_to_string(format!("{ROOT}/Cargo.lock")).unwrap();
    let (_, rest) = lock.split_once("name = \"cadical\"\nversion = \"").unwrap();
    let (version, _) = rest.split_once('"').unwrap();
    version.to_owned()
}

/// Compiles a file as the cc crate would for a version of a package.
fn compile(folder: &Folder, package: &str, version: &str, stem: &str) -> Ran {
    let mut command = Command::new(format!("{ROOT}/scripts/cxx-for-cadical"));
    command
        .current_dir(folder.root())
        .env("CARGO_PKG_NAME", package)
        .env("CARGO_PKG_VERSION", version)
        .env("OUT_DIR", folder.path("out"))
        .env_remove("HOST")
        .env_remove("TARGET")
        .env("HOST_CXX", "env g++")
        .arg("-DGIVEN=4")
        .args(["-o", &format!("{stem}.o")])
        .args(["-c", &format!("my src/{stem}.cpp")]);
    run(&mut command, b"")
}

/// Builds the program, and checks what it computes.
fn built(package: &str, version: &str) -> Folder {
    let folder = sources();
    for stem in ["second", "internal", "alone"] {
        compile(&folder, package, version, stem).exits(0);
    }
    folder
        .outside("g++ second.o internal.o alone.o -o program")
        .exits(0);
    run(&mut Command::new(folder.path("program")), b"").exits(7);
    folder
}

#[test]
fn the_files_of_the_locked_version_are_compiled_as_one() {
    let folder = built("cadical", &locked_version());
    folder.outside("g++ internal.o alone.o -o program").exits(0);
}

#[test]
fn other_crates_and_versions_are_compiled_file_by_file() {
    for folder in [built("other", &locked_version()), built("cadical", "9.0.0")] {
        folder
            .outside("g++ internal.o alone.o -o program")
            .exits(1)
            .says("second");
    }
}

#[test]
fn an_error_in_a_joined_file_names_that_file() {
    let folder = sources();
    folder.write("my src/second.cpp", "#include \"internal.hpp\"\nUNKNOWN;\n");
    compile(&folder, "cadical", &locked_version(), "internal")
        .exits(1)
        .says("second.cpp:2");
}
