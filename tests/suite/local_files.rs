//! Another file's text reaches a document only with `--external-entities`.

use jwin::{Document, Game, Options};

use crate::support::Folder;

const GAME: &str = "document = 'd.xml'\ntarget = 'a[#text]'\n\
                    services.s = { returns = '#text', run = ['sh', '-c', 'echo \"$0\"; tr -d \"<&\"', '{@v}'] }";

fn with_dtd(dtd: &str, call: &str) -> Folder {
    Folder::with(&[
        ("g.toml", GAME),
        (
            "d.xml",
            &format!("<!DOCTYPE a SYSTEM 'a.dtd'><a>{call}</a>"),
        ),
        (
            "a.dtd",
            &format!("<!ENTITY % bare SYSTEM 'bare'><!ENTITY % quoted SYSTEM 'quoted'>{dtd}"),
        ),
        ("bare", "hunter2"),
        ("quoted", "'hunter2'"),
    ])
}

#[test]
fn no_route_through_a_parameter_entity_brings_in_a_file() {
    for dtd in [
        "<!ENTITY e '%bare;'>",
        "<!ENTITY e %quoted;>",
        "<!ENTITY % copy '%bare;'><!ENTITY e '%copy;'>",
        "<!ENTITY % late '&#37;bare;'><!ENTITY e '%late;'>",
        "<!ENTITY % whole \"<!ENTITY e '%bare;'>\">%whole;",
        "<!ENTITY inner '%bare;'><!ENTITY e '&inner;'>",
    ] {
        for call in ["<s v='&e;'/>", "<s v=''>&e;</s>"] {
            let folder = with_dtd(dtd, call);
            let refused = folder
                .jwin("rewrite g.toml")
                .exits(2)
                .says("pass --external-entities");
            assert!(!format!("{refused:?}").contains("hunter2"), "{dtd}");
            let allowed = folder.jwin("rewrite g.toml --external-entities").exits(0);
            assert!(
                call.contains("v=''") || allowed.stdout.contains("hunter2"),
                "{dtd}"
            );
        }
    }
}

#[test]
fn no_default_identifier_or_message_quotes_a_file() {
    for declarations in [
        "<!ATTLIST s v CDATA %quoted;>",
        "<!ATTLIST s %bare; CDATA 'x'>",
        "<!ENTITY % list \"v CDATA '%bare;'\"><!ATTLIST s %list;>",
        "<!ATTLIST s v %bare; #IMPLIED>",
        "<!ENTITY % id \"'gone/%bare;'\"><!ENTITY % more SYSTEM %id;>%more;",
        "<!ELEMENT %bare; EMPTY>",
        "<!ENTITY %bare; 'x'>",
    ] {
        let folder = with_dtd(&format!("<!ELEMENT a ANY>{declarations}"), "<s/>");
        folder.write("g.toml", "document = 'd.xml'\nservices.s.returns = '#text'");
        let refused = folder
            .jwin("explain g.toml")
            .exits(2)
            .says("pass --external-entities");
        assert!(
            !format!("{refused:?}").contains("hunter2"),
            "{declarations}"
        );
    }
}

#[test]
fn modules_and_files_of_declarations_load_without_the_flag() {
    let folder = with_dtd(
        "<!ENTITY % names SYSTEM 'names.ent'>%names;<!ENTITY % model SYSTEM 'model'><!ELEMENT a (%model;)*>\
         <!ENTITY % common SYSTEM 'common'><!ATTLIST s %common;><!ENTITY unused '%bare;'>",
        "&tool;<s/>",
    );
    folder.write("names.ent", "<!ENTITY tool 'Smoker'>");
    folder.write("model", "#PCDATA | b");
    folder.write("common", "v CDATA 'plain'");
    folder.write("g.toml", GAME.replace("target = 'a[#text]'", ""));
    assert!(
        folder
            .jwin("rewrite g.toml")
            .exits(0)
            .stdout
            .contains("&tool;plain")
    );
}

#[test]
fn the_flag_holds_for_schemas_and_replies_and_is_not_remembered() {
    let folder = Folder::with(&[
        (
            "s.rng",
            "<!DOCTYPE element [<!ENTITY p SYSTEM 'part'>]><element name='a' xmlns='http://relaxng.org/ns/structure/1.0'>&p;</element>",
        ),
        ("part", "<text/>"),
        (
            "d.xml",
            "<!DOCTYPE a [<!ENTITY e SYSTEM 'words'>]><a><s/></a>",
        ),
        ("words", "some"),
        (
            "g.toml",
            "document = 'd.xml'\ntarget = 'a[#text]'\nservices.s = { returns = '#text', run = ['echo', '&e;'] }",
        ),
    ]);
    folder
        .jwin("rewrite g.toml")
        .exits(2)
        .says("pass --external-entities");
    folder.jwin("rewrite g.toml --external-entities").exits(0);

    let mut game = Game::from_toml("word = 'a'\ntarget.schema = 's.rng'", folder.root()).unwrap();
    for allowed in [false, true, false] {
        let mut options = Options::default();
        options.external_entities = allowed;
        assert_eq!(game.solve(Document::own(), &options).is_ok(), allowed);
    }
}

#[test]
fn no_message_quotes_a_file_that_is_no_schema() {
    let inside = |declaration: &str| {
        let folder_dtd =
            format!("<!ENTITY % s SYSTEM 'secret.txt'> <!ELEMENT a ANY> {declaration}");
        (folder_dtd, "<!DOCTYPE a SYSTEM 'own.dtd'><a k='v'/>")
    };
    let named_by = |document| (String::new(), document);
    let hinted = "<a xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:noNamespaceSchemaLocation='secret.txt'/>";
    let cases = [
        named_by("<?xml-model href='secret.txt'?><a/>"),
        named_by("<?xml-model href='secret.txt' type='application/relax-ng-compact-syntax'?><a/>"),
        named_by("<!DOCTYPE a SYSTEM 'secret.txt'><a/>"),
        named_by("<!DOCTYPE a [<!ENTITY % s SYSTEM 'secret.txt'> %s;]><a/>"),
        named_by(hinted),
        inside("<!ATTLIST a %s; CDATA #REQUIRED>"),
        inside("<!ATTLIST a k (%s;) #REQUIRED>"),
        inside("<!ATTLIST a k NOTATION (%s;) #REQUIRED>"),
        inside("<!ATTLIST a %s; (x | x) #IMPLIED>"),
    ];
    for (dtd, document) in cases {
        for secret in [
            "Zebra",
            "Zebra Zebra",
            "%Zebra;",
            "start = Zebra",
            "<?xml Zebra='1'?>",
        ] {
            let folder = Folder::with(&[
                ("secret.txt", secret),
                ("own.dtd", &dtd),
                ("d.xml", document),
            ]);
            let ran = folder.jwin("check d.xml");
            assert!(
                ran.code != 0 && !(ran.stdout.clone() + &ran.stderr).contains('Z'),
                "{document} {dtd} {ran:?}"
            );
        }
    }
    let folder = Folder::with(&[
        ("s.txt", "start = Zebra"),
        ("d.xml", "<?xml-model href='s.txt'?><a/>"),
    ]);
    folder
        .jwin("check d.xml")
        .exits(2)
        .prints("s.txt:1:")
        .prints("--external-entities");
    folder
        .jwin("check d.xml --external-entities")
        .exits(2)
        .prints("Zebra");
}
