//! That a run starts only if it can finish, gives a valid result if it is safe, and leaves nothing behind.

use std::process::{Child, Stdio};

use crate::support::{Folder, eventually, xsd};

/// The service `first` leaves a trace when it is called. The rules of `second` are given.
fn two_services(second: &str) -> Folder {
    let first =
        "services.first = { returns = 'a', run = ['sh', '-c', 'touch called; echo \"<a/>\"'] }";
    let game = format!(
        "document = 'd.xml'\ntarget = 'r[a a]'\n{first}\nservices.second = {{ returns = 'a'{second} }}"
    );
    Folder::with(&[("g.toml", &game), ("d.xml", "<r><first/><second/></r>")])
}

#[test]
fn no_call_is_made_if_a_later_one_cannot_be() {
    for (second, message) in [
        ("", "has no `run`"),
        (", run = ['no-such-program']", "no such program"),
        (", run = ['cat', '{@file}']", "file"),
    ] {
        let folder = two_services(second);
        folder.jwin("rewrite g.toml").exits(2).says(message);
        assert!(!folder.path("called").exists(), "{second}");
    }
}

#[test]
fn no_call_is_made_if_the_result_cannot_be_written() {
    let folder = two_services(", run = ['echo', '<a/>']");
    folder.jwin("rewrite g.toml -o nowhere/out.xml").exits(2);
    assert!(!folder.path("called").exists());
    folder.jwin("rewrite g.toml -o out.xml").exits(0);
    assert!(folder.path("called").exists());
}

fn page(returns: &str, reply: &str) -> Folder {
    Folder::with(&[
        (
            "t.dtd",
            "<!ELEMENT r (hr)><!ELEMENT hr EMPTY><!ATTLIST hr size CDATA #IMPLIED>",
        ),
        ("hr.rnc", "element hr { empty }"),
        ("d.xml", "<r><s/></r>"),
        ("reply", reply),
        (
            "g.toml",
            &format!(
                "document = 'd.xml'\ntarget.schema = 't.dtd'\nservices.s = {{ returns = {returns}, run = ['cat', 'reply'] }}"
            ),
        ),
    ])
}

#[test]
fn blanks_that_only_the_target_minds_are_left_out() {
    let folder = page("{ schema = 'hr.rnc' }", "<hr> <!-- rule --> </hr>");
    folder
        .jwin("rewrite g.toml")
        .exits(0)
        .prints("<r><hr></hr></r>");
}

#[test]
fn a_reply_with_further_attributes_is_taken_just_if_the_result_is_valid() {
    page("'hr'", "<hr size='1'/>")
        .jwin("rewrite g.toml")
        .exits(0)
        .prints("<hr size='1'/>");
    page("'hr'", "<hr width='1'/>")
        .jwin("rewrite g.toml")
        .exits(2)
        .says("width");
}

#[test]
fn the_game_decides_on_the_base_that_assembling_adds() {
    let book = |attributes: &str, href: &str| {
        Folder::with(&[
            ("t.dtd", &format!("<!ELEMENT book (part)><!ELEMENT part EMPTY><!ATTLIST part {attributes}>")),
            ("d.xml", &format!("<book><xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='{href}'/></book>")),
            (href, "<part/>"),
            (
                "g.toml",
                "document = 'd.xml'\ntarget.schema = 't.dtd'\nnamespaces.xi = 'http://www.w3.org/2001/XInclude'
                 services.s = { match.element = 'xi:include', returns = '$part', run = 'xinclude' }",
            ),
        ])
    };
    book("", "sub/part.xml")
        .jwin("explain g.toml")
        .exits(1)
        .prints("xml:base");
    book("", "part.xml").jwin("rewrite g.toml").exits(0);
    book("xml:base CDATA #IMPLIED", "sub/part.xml")
        .jwin("rewrite g.toml")
        .exits(0)
        .prints("xml:base");
}

#[test]
fn a_very_long_year_is_a_limit_and_not_a_fault() {
    let folder = Folder::with(&[
        ("s.xsd", &xsd("<xs:element name='y' type='xs:gYear'/>")),
        ("d.xml", &format!("<y>{}</y>", "1".repeat(19))),
    ]);
    folder
        .jwin("check --schema s.xsd d.xml")
        .exits(3)
        .prints("d.xml:1:");
    let year = "1".repeat(19);
    folder.write("d.xml", "<y>2000</y>");
    for declaration in [
        format!("type='xs:gYear' default='{year}'>"),
        format!(
            "><xs:simpleType><xs:restriction base='xs:gYear'><xs:maxInclusive value='{year}'/></xs:restriction></xs:simpleType>"
        ),
    ] {
        folder.write(
            "s.xsd",
            xsd(&format!("<xs:element name='y' {declaration}</xs:element>")),
        );
        folder
            .jwin("check --schema s.xsd d.xml")
            .exits(3)
            .prints("s.xsd:1:");
    }
}

#[test]
fn braces_in_a_value_are_no_placeholders_in_sarif() {
    let folder = Folder::with(&[
        ("old.rnc", "element n { 'a' | '{0}' }"),
        ("new.rnc", "element n { 'a' }"),
    ]);
    folder
        .jwin("compatible old.rnc new.rnc --all --sarif log.json")
        .exits(1);
    let log: serde_json::Value = serde_json::from_str(&folder.read("log.json")).unwrap();
    let message = log["runs"][0]["results"][0]["message"]["text"].to_string();
    assert!(message.contains("{{0}}"), "{message}");
}

#[cfg(unix)]
#[test]
fn the_time_out_holds_while_a_schema_comes_from_a_silent_pipe() {
    let folder = Folder::with(&[("new.dtd", "<!ELEMENT a EMPTY>")]);
    folder.outside("mkfifo old.dtd").exits(0);
    folder
        .jwin("compatible old.dtd new.dtd --timeout 0.2")
        .exits(3);
}

#[cfg(unix)]
fn signal(folder: &Folder, name: &str, mut child: Child) {
    folder
        .outside(&format!("sh -c 'kill -{name} {}'", child.id()))
        .exits(0);
    assert!(!child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_hang_up_ends_the_programs_of_services() {
    let folder =
        two_services(", run = ['sh', '-c', 'echo $$ > next; mv next pid; exec sleep 600']");
    // The tests themselves may run under `nohup`.
    let mut command = std::process::Command::new("env");
    command.args([
        "--default-signal=HUP",
        crate::support::JWIN,
        "rewrite",
        "g.toml",
    ]);
    let child = command
        .current_dir(folder.root())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    assert!(eventually(|| folder.path("pid").exists()));
    signal(&folder, "HUP", child);
    let status = format!("/proc/{}/status", folder.read("pid").trim());
    let has_ended =
        || std::fs::read_to_string(&status).map_or(true, |status| status.contains("zombie"));
    assert!(eventually(has_ended));
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_temporary_file() {
    let folder = two_services(", run = ['sh', '-c', 'touch waits; exec sleep 600']");
    folder.write("out/other", "");
    let child = folder
        .command("rewrite g.toml -o out/d.xml")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    assert!(eventually(|| folder.path("waits").exists()));
    signal(&folder, "TERM", child);
    assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 1);

    folder
        .jwin("generate chain --calls 20000 -o chain.json")
        .exits(0);
    let files = || std::fs::read_dir(folder.path("out")).unwrap().count();
    let child = folder
        .command("encode chain.json --encoding play -o out/f.xz")
        .spawn()
        .unwrap();
    assert!(eventually(|| files() == 2));
    signal(&folder, "TERM", child);
    assert_eq!(files(), 1);
}
