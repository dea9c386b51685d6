//! No output replaces a file that the run has read.

use crate::support::{Folder, JWIN};

const FILES: [(&str, &str); 8] = [
    (
        "b.dtd",
        "<!ELEMENT b (c*)><!ATTLIST b xmlns:xi CDATA #IMPLIED><!ELEMENT c EMPTY>",
    ),
    (
        "book.xml",
        "<!DOCTYPE b SYSTEM 'b.dtd'><b xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='c.xml'/></b>",
    ),
    ("c.xml", "<c/>"),
    (
        "book.toml",
        "document = 'book.xml'\nreplay = 0\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'\n\
                   services.c = { match.element = 'xi:include', returns = '$c', run = 'xinclude' }",
    ),
    (
        "lost.toml",
        "word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a | b'",
    ),
    ("old.rnc", "element r { text }"),
    ("new.rnc", "element r { empty }"),
    ("f.cnf", "p cnf 1 1\n1 0\n"),
];

#[test]
fn every_command_refuses_to_replace_what_it_has_read() {
    let folder = Folder::with(&FILES);
    std::os::unix::fs::symlink("b.dtd", folder.path("link")).unwrap();
    for command in [
        "init book.xml -o book.xml",
        "init book.xml -o ./c.xml",
        "init book.xml -o link",
        "check book.xml -o c.xml",
        "check book.xml -o b.dtd",
        "rewrite book.toml -o book.toml",
        "rewrite book.toml -o c.xml",
        "compatible old.rnc new.rnc -o new.rnc",
        "encode book.toml -o book.xml --map fresh",
        "encode book.toml --map b.dtd",
        "explain book.toml --certificate fresh --html book.toml",
        "solve lost.toml --proof lost.toml",
        "effects lost.toml -o lost.toml",
        "generate qbf-stack f.cnf -o f.cnf",
        "generate to-insertion lost.toml -o lost.toml",
        "compare book.toml --engine native --csv b.dtd",
        "compare book.toml --engine native --results book.xml",
        "compare book.toml --engine native --results runs --csv runs",
    ] {
        folder
            .jwin(command)
            .exits(2)
            .says("this run reads that file");
        for (name, text) in FILES {
            assert_eq!(folder.read(name), text, "{command}");
        }
        assert!(!folder.path("fresh").exists(), "{command}");
    }
    folder
        .outside(&format!(
            "sh -c '{JWIN} encode book.toml - -o book.xml < book.xml'"
        ))
        .exits(2)
        .says("reads that file");
}

#[test]
fn two_outputs_need_two_files() {
    let folder = Folder::with(&FILES);
    folder
        .jwin("encode book.toml --map out -o ./out")
        .exits(2)
        .says("two outputs");
    folder
        .jwin("encode book.toml --map /dev/null -o /dev/null")
        .exits(0);
}

#[test]
fn check_and_rewrite_may_replace_their_own_document() {
    for command in [
        "check book.xml",
        "rewrite book.toml",
        "rewrite book.toml ./book.xml",
    ] {
        let folder = Folder::with(&FILES);
        folder.jwin(&format!("{command} -o book.xml")).exits(0);
        assert!(folder.read("book.xml").contains("<c/>"), "{command}");
    }
}
