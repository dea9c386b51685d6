//! XPath 1.0 in `xpointer()`, against xmllint on random expressions.

use fastrand::Rng;

use crate::support::Folder;

const LIBRARY: &str = "<lib xml:id='top'>lead<a xml:id='one' k='1'><b k='2'>red</b> and <b>green  leaf</b><!--c--><c k='old'>\
    <a k='3'><b>red</b></a></c></a><?mark x?><c xml:id='two'><b k='10'>4</b><b k='2'>2.5</b>tail<a/></c><b k=''/></lib>";

const AXES: [&str; 11] = [
    "child",
    "descendant",
    "descendant-or-self",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "following",
    "following-sibling",
    "preceding",
    "preceding-sibling",
    "self",
];

fn one_of<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn step(random: &mut Rng, depth: u32) -> String {
    let test = one_of(random, &["a", "b", "c", "*", "*", "node()", "text()"]);
    let axis = one_of(random, &AXES);
    let mut step = if random.bool() {
        test.to_owned()
    } else {
        format!("{axis}::{test}")
    };
    while depth > 0 && random.u8(..5) < 2 {
        step += &format!("[{}]", condition(random, depth - 1));
    }
    step
}

fn value(random: &mut Rng, depth: u32) -> String {
    let simple = [
        ".",
        "@k",
        "'red'",
        "2",
        "position()",
        "last()",
        "local-name()",
        "normalize-space(.)",
        "string-length()",
        "@k * 2",
        "sum(b)",
        "substring(., 2, 2)",
        "translate(., 'rd', 'R')",
        "round(b[2])",
        "concat(name(), @k)",
        "position() mod 2",
        "substring-before(., ' ')",
        "-@k",
    ];
    match random.u8(..5) {
        0 => step(random, depth),
        1 => format!("count({})", step(random, depth)),
        _ => one_of(random, &simple).to_owned(),
    }
}

fn condition(random: &mut Rng, depth: u32) -> String {
    match random.u8(..8) {
        0 => format!("not({})", condition(random, depth)),
        1 => format!(
            "{} {} {}",
            value(random, depth),
            one_of(random, &["and", "or"]),
            value(random, depth)
        ),
        2 => format!(
            "{}(., {})",
            one_of(random, &["contains", "starts-with"]),
            value(random, depth)
        ),
        3 | 4 => value(random, depth),
        _ => {
            let comparison = one_of(random, &["=", "!=", "&lt;", "&gt;=", "="]);
            format!(
                "{} {comparison} {}",
                value(random, depth),
                value(random, depth)
            )
        }
    }
}

/// The last step keeps only elements, since the document itself cannot be included.
fn path(random: &mut Rng) -> String {
    let start = one_of(
        random,
        &[
            "/lib/",
            "//",
            "//",
            "id('one')/",
            "id('two one')//",
            "(//b | //c)[3]/",
        ],
    );
    let steps: Vec<String> = (0..random.usize(1..3)).map(|_| step(random, 2)).collect();
    format!("{start}{}/self::*", steps.join("/"))
}

#[test]
fn random_pointers_select_what_xmllint_selects() {
    let mut random = Rng::with_seed(25);
    let paths: Vec<String> = (0..1500).map(|_| path(&mut random)).collect();
    let case = |path| {
        format!(
            "<case><xi:include href='lib.xml' xpointer=\"xpointer({path})\"><xi:fallback/></xi:include></case>"
        )
    };
    let cases: String = paths.iter().map(case).collect();
    let folder = Folder::with(&[
        ("lib.xml", LIBRARY),
        (
            "any.rnc",
            "start = any\nany = element * { (attribute * { text } | text | any)* }",
        ),
        (
            "main.xml",
            &format!("<r xmlns:xi='http://www.w3.org/2001/XInclude'>{cases}</r>"),
        ),
    ]);
    folder.outside("xmllint --xinclude --nonet -o peer.xml main.xml");
    folder
        .jwin("check main.xml --schema any.rnc -o out.xml")
        .exits(0);
    let selections = |name: &str| -> Vec<String> {
        let canonical = folder.outside(&format!("xmllint --exc-c14n {name}")).stdout;
        canonical
            .split("<case>")
            .skip(1)
            .map(str::to_owned)
            .collect()
    };
    let ours = selections("out.xml");
    let theirs = selections("peer.xml");
    assert_eq!([ours.len(), theirs.len()], [paths.len(); 2]);
    for (index, path) in paths.iter().enumerate() {
        assert_eq!(ours[index], theirs[index], "{path}");
    }
    let not_empty = ours
        .iter()
        .filter(|selection| !selection.starts_with("</case>"))
        .count();
    assert!(not_empty >= 400, "{not_empty}");
}

#[test]
fn a_fragid_is_a_pointer_for_xml_and_a_range_for_text() {
    let main = "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='lib.xml' fragid='element(two/1)'/>\
        <xi:include href='list.txt' parse='text' fragid='line=1,2'/></r>";
    let folder = Folder::with(&[
        ("lib.xml", LIBRARY),
        ("list.txt", "oak\nash\nelm\n"),
        ("main.xml", main),
    ]);
    folder
        .jwin("check main.xml -o out.xml")
        .exits(2)
        .prints("no schema");
    let assembled = folder.read("out.xml");
    assert!(assembled.ends_with(">4</b>ash\n</r>\n"), "{assembled}");
}

#[test]
fn a_surplus_parenthesis_is_passed_over_with_a_note() {
    let main = "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='lib.xml' xpointer='xpointer(//c/a[not(*)]))'/></r>";
    let folder = Folder::with(&[
        ("lib.xml", LIBRARY),
        ("main.xml", main),
        ("s.rnc", "element r { element a { empty } }"),
    ]);
    folder
        .outside("xmllint --xinclude --noout main.xml")
        .exits(0);
    folder
        .jwin("check main.xml --schema s.rnc")
        .exits(0)
        .says("closes nothing");
}
