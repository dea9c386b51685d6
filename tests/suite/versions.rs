//! One version of a schema replied into the next, at sizes that cannot be walked through.
//!
//! The limits stand in for a clock: each game must fit in states and table entries linear in its size.

use std::process::Command;

use crate::support::{Folder, run};

const FIELDS: usize = 600;

fn fields(range: impl Iterator<Item = usize>, occurs: &str) -> String {
    range
        .map(|index| format!("<xs:element name='e{index}' type='xs:string' {occurs}/>"))
        .collect()
}

fn group(compositor: &str, fields: String) -> String {
    let name = compositor.split(' ').next().unwrap();
    format!("<xs:{compositor}>{fields}</xs:{name}>")
}

fn schema(model: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='rec'><xs:complexType>{model}</xs:complexType></xs:element>\
         <xs:element name='doc'><xs:complexType><xs:sequence><xs:element ref='rec' maxOccurs='unbounded'/></xs:sequence></xs:complexType></xs:element></xs:schema>"
    )
}

#[track_caller]
fn decided(folder: &Folder, is_safe: bool) {
    let limits = format!("--max-states {0} --max-table {0}", 200 * FIELDS);
    for flags in ["--replay 0", "--replay 1", "--engine native"] {
        folder
            .jwin(&format!("solve g.toml {flags} {limits}"))
            .exits(i32::from(!is_safe));
    }
}

fn is_valid(folder: &Folder, schema: &str, document: &str) -> bool {
    run(
        Command::new("xmllint")
            .args(["--noout", "--schema", schema, "-"])
            .current_dir(folder.root()),
        document.as_bytes(),
    )
    .code
        == 0
}

#[test]
fn wide_records_are_compared_member_by_member() {
    let optional = "minOccurs='0'";
    let [all, sequence] = ["all", "sequence"].map(|compositor| {
        move |count: usize, occurs: &str| group(compositor, fields(0..count, occurs))
    });
    let one_more = |compositor, occurs| {
        group(
            compositor,
            fields(0..FIELDS, "") + &fields(FIELDS..=FIELDS, occurs),
        )
    };
    let swapped = group(
        "sequence",
        fields(
            (0..FIELDS).map(|index| {
                if index / 2 == FIELDS / 4 {
                    index ^ 1
                } else {
                    index
                }
            }),
            optional,
        ),
    );
    let emptied = all(FIELDS, "").replace(
        "'e377' type='xs:string' />",
        "'e377'><xs:complexType/></xs:element>",
    );
    let open = |occurs| {
        group(
            "sequence",
            fields(0..FIELDS, occurs) + "<xs:any namespace='##other' processContents='lax'/>",
        )
    };
    for (number, (reply, target, is_safe)) in [
        (all(FIELDS, ""), one_more("all", optional), true),
        (all(FIELDS, ""), one_more("all", ""), false),
        (one_more("all", optional), all(FIELDS, ""), false),
        (all(FIELDS, optional), all(FIELDS, ""), false),
        (all(FIELDS, ""), emptied, false),
        (sequence(FIELDS, optional), all(FIELDS + 1, optional), true),
        (all(FIELDS, optional), sequence(FIELDS, optional), false),
        (
            all(FIELDS, ""),
            group("choice maxOccurs='unbounded'", fields(0..FIELDS, "")),
            true,
        ),
        (
            sequence(FIELDS, optional),
            sequence(FIELDS + 1, optional),
            true,
        ),
        (
            sequence(FIELDS + 1, optional),
            sequence(FIELDS, optional),
            false,
        ),
        (sequence(FIELDS, optional), swapped, false),
        (
            sequence(FIELDS, "minOccurs='0' maxOccurs='3'"),
            sequence(FIELDS, "minOccurs='0' maxOccurs='2'"),
            false,
        ),
        (open(""), open(optional), true),
        (open(optional), open(""), false),
    ]
    .into_iter()
    .enumerate()
    {
        let game = "document = 'd.xml'\ntarget = { schema = 'new.xsd', root = 'doc' }\nservices.f.returns = { schema = 'old.xsd', root = 'rec' }";
        let folder = Folder::with(&[
            ("g.toml", game),
            ("d.xml", "<doc><f/></doc>"),
            ("old.xsd", &schema(&reply)),
            ("new.xsd", &schema(&target)),
        ]);
        println!("game {number}");
        decided(&folder, is_safe);
        let explained = folder
            .jwin("explain g.toml --json --certificate c.json")
            .exits(i32::from(!is_safe))
            .json();
        folder.jwin("verify g.toml c.json").exits(0);
        if let Some(reply) = explained["plays"][0]["steps"][0]["reply"].as_str() {
            assert!(
                is_valid(&folder, "old.xsd", reply)
                    && !is_valid(&folder, "new.xsd", &format!("<doc>{reply}</doc>")),
                "{reply}"
            );
        }
    }
}

#[test]
fn counts_are_compared_as_intervals() {
    for (word, target, returns, is_safe) in [
        ("f f", "a{0,1000000000}", "a{1,500000000}", true),
        ("f f a", "a{0,1000000000}", "a{1,500000000}", false),
        ("a f b", "a{1,9999999} b", "a*", false),
        ("f", "a{5000000,9999999}", "a+", false),
        ("f f", "a{2000000}", "a{1000000}", true),
        ("f f", "a{2000001}", "a{1000000}", false),
        ("f", "(a b){0,3000000}", "(a b a b){0,1500000}", true),
        ("f", "(a | b){0,3000000}", "(a b?){0,1500001}", false),
        (
            "f",
            "r[(a{1,1001} | b{1,1001}){1,1000}]",
            "r[(a{1,1000} | b{1,1000}){1,1000}]",
            true,
        ),
        (
            "f",
            "r[(a{1,1000} | b{1,1000}){1,1000}]",
            "r[(a{1,1001} | b{1,1001}){1,1000}]",
            false,
        ),
    ] {
        let game =
            format!("word = '{word}'\ntarget = '{target}'\nservices.f.returns = '{returns}'");
        println!("{game}");
        decided(&Folder::with(&[("g.toml", &game)]), is_safe);
    }
}

#[test]
fn calls_that_each_may_give_a_field_are_decided_and_rewritten() {
    let service = |index: usize| {
        let reply = if index.is_multiple_of(3) {
            String::new()
        } else {
            format!("<e{index}/>")
        };
        format!("f{index} = {{ returns = 'e{index}?', run = ['echo', '{reply}'] }}\n")
    };
    let game = format!(
        "document = 'd.xml'\ntarget = {{ schema = 's.xsd', root = 'rec' }}\n[services]\n{}",
        (0..60).map(service).collect::<String>()
    );
    let calls: String = (0..60)
        .map(|index| format!("<f{index}/> <!-- -->"))
        .collect();
    let folder = Folder::with(&[
        ("g.toml", &game),
        (
            "s.xsd",
            &schema(&group("all", fields(0..61, "minOccurs='0'"))),
        ),
    ]);
    for (more, is_safe) in [
        ("<e59/>", false),
        ("<e60><e0/></e60>", false),
        ("<e60>text</e60>", true),
    ] {
        folder.write("d.xml", format!("<rec>{calls}{more}</rec>"));
        decided(&folder, is_safe);
        folder
            .jwin("explain g.toml --certificate c.json")
            .exits(i32::from(!is_safe));
        folder.jwin("verify g.toml c.json").exits(0);
    }
    let result = folder.jwin("rewrite g.toml").exits(0).stdout;
    assert!(
        is_valid(&folder, "s.xsd", &result) && result.matches("<e").count() == 41,
        "{result}"
    );
}

#[test]
fn many_types_do_not_multiply_with_the_names_under_a_wildcard() {
    let declared = |index: usize| {
        format!(
            "<xs:element name='e{index}' type='T{index}'/><xs:complexType name='T{index}'><xs:sequence>\
             <xs:element name='x{index}' type='xs:int'/></xs:sequence></xs:complexType>"
        )
    };
    let types: String = (0..FIELDS).map(declared).collect();
    let version = schema("<xs:sequence><xs:any processContents='lax'/></xs:sequence>")
        .replace("</xs:schema>", &(types + "</xs:schema>"));
    let game = "document = 'd.xml'\ntarget = { schema = 'new.xsd', root = 'doc' }\nservices.f.returns = { schema = 'old.xsd', root = 'rec' }";
    let folder = Folder::with(&[
        ("g.toml", game),
        ("d.xml", "<doc><f/></doc>"),
        ("old.xsd", &version),
        ("new.xsd", &version),
    ]);
    let report = folder.jwin("solve g.toml --json").exits(0).json();
    assert_eq!(
        report["cell"],
        "single-type target, regular replies, unbounded replay"
    );
    folder.write("new.xsd", version.replace("name='x77'", "name='y77'"));
    folder.jwin("solve g.toml").exits(1);
}
