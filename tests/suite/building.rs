//! The script that stands in for the C++ compiler during a build.

use std::fs;
use std::process::Command;

use crate::support::{Folder, ROOT, Ran, run};

fn sources() -> Folder {
    let header = "#ifndef INTERNAL\n#define INTERNAL\nconst int ANSWER = GIVEN;\n#endif\n";
    Folder::with(&[
        ("my src/internal.hpp", header),
        (
            "my src/user.cpp",
            "#include \"internal.hpp\"\nint main() { return ANSWER; }\n",
        ),
        (
            "my src/broken.cpp",
            "#include \"internal.hpp\"\nint main() { return UNKNOWN; }\n",
        ),
        ("out/empty", ""),
    ])
}

/// Compiles a file as the cc crate would for a package.
fn compile(folder: &Folder, package: &str, answer: i32, source: &str) -> Ran {
    let mut command = Command::new(format!("{ROOT}/scripts/cxx-with-precompiled-header"));
    command
        .current_dir(folder.root())
        .env("CARGO_PKG_NAME", package)
        .env("OUT_DIR", folder.path("out"))
        .env_remove("HOST")
        .env_remove("TARGET")
        .env("HOST_CXX", "env g++")
        .arg(format!("-DGIVEN={answer}"))
        .args(["-Werror=invalid-pch", "-o", "user.o", "-c", source]);
    run(&mut command, b"")
}

fn answer_of_object(folder: &Folder) -> i32 {
    folder.outside("g++ user.o -o user").exits(0);
    run(&mut Command::new(folder.path("user")), b"").code
}

fn precompiled_headers(folder: &Folder) -> usize {
    let entries = fs::read_dir(folder.path("out")).unwrap();
    entries
        .filter(|entry| {
            entry
                .as_ref()
                .unwrap()
                .path()
                .join("internal.hpp.gch")
                .exists()
        })
        .count()
}

#[test]
fn the_header_is_precompiled_once_for_each_set_of_flags() {
    let folder = sources();
    for (answer, headers) in [(7, 1), (7, 1), (9, 2)] {
        compile(&folder, "cadical", answer, "my src/user.cpp").exits(0);
        assert_eq!(answer_of_object(&folder), answer);
        assert_eq!(precompiled_headers(&folder), headers);
    }
    // The compiler does use it: a change to the text goes unseen. Cargo never changes the sources of a crate.
    folder.write(
        "my src/internal.hpp",
        "#ifndef INTERNAL\n#error read again\n#endif\n",
    );
    compile(&folder, "cadical", 7, "my src/user.cpp").exits(0);
    assert_eq!(answer_of_object(&folder), 7);
}

#[test]
fn other_crates_and_errors_pass_through() {
    let folder = sources();
    compile(&folder, "other", 7, "my src/user.cpp").exits(0);
    assert_eq!(answer_of_object(&folder), 7);
    assert_eq!(precompiled_headers(&folder), 0);
    compile(&folder, "cadical", 7, "my src/broken.cpp")
        .exits(1)
        .says("UNKNOWN");
}
