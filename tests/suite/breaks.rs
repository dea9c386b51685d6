//! `compatible --all`: that the list is right and complete, and its use in CI.

use std::collections::BTreeSet;

use fastrand::Rng;
use jwin::check::{BreakKind, Compatibility};
use jwin::{Options, Verdict, Versions};

use crate::contracts::document_contract;
use crate::peers;
use crate::support::Folder;

fn xsd(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{body}\n</xs:schema>")
}

fn listed(folder: &Folder, old: &str, new: &str) -> Compatibility {
    let mut versions = Versions::new(
        folder.path(old).to_str().unwrap(),
        folder.path(new).to_str().unwrap(),
    );
    versions.without_xsi_type = true;
    versions.list(&Options::default()).unwrap()
}

/// Jing accepts each counterexample under the old schema only.
fn confirm(folder: &Folder, found: &Compatibility, old: &str, new: &str) {
    for one in &found.breaks {
        let verdicts =
            [old, new].map(|schema| peers::is_valid(folder, schema, &one.counterexample));
        assert_eq!(
            verdicts,
            [true, false],
            "{one:#?}\n{}\n{}",
            folder.read(old),
            folder.read(new)
        );
    }
}

type Known = BTreeSet<(String, String)>;

/// Both versions of an element's declaration. Each name is used once, and each change is noted with the name that it is about.
fn element(
    name: &str,
    occurs: [&str; 2],
    depth: usize,
    known: &mut Known,
    random: &mut Rng,
) -> [String; 2] {
    let changes = |kind: BreakKind, name: &str, random: &mut Rng, known: &mut Known| {
        random.u8(..12) == 0 && known.insert((kind.to_string(), name.to_owned()))
    };
    if depth == 0 {
        let types = if changes(BreakKind::Value, name, random, known) {
            ["int", "byte"]
        } else {
            [["int", "long"], ["date", "date"]][random.usize(..2)]
        };
        return [0, 1].map(|side| {
            format!(
                "<xs:element name='{name}' type='xs:{}' {}/>\n",
                types[side], occurs[side]
            )
        });
    }
    let mut children: [Vec<String>; 2] = Default::default();
    for index in 0..random.usize(1..4) {
        let child = format!("{name}{index}");
        let any = "minOccurs='0' maxOccurs='unbounded'";
        let is_removed = changes(BreakKind::ElementRemoved, &child, random, known);
        let occurs = match () {
            _ if !is_removed && changes(BreakKind::Count, &child, random, known) => {
                [any, "minOccurs='0' maxOccurs='3'"]
            }
            _ if !is_removed && changes(BreakKind::ElementRequired, &child, random, known) => {
                ["minOccurs='0'", ""]
            }
            _ => [["", ""], ["", any], [any, any]][random.usize(..3)],
        };
        let mut hidden = Known::new();
        let [old, new] = element(
            &child,
            occurs,
            random.usize(..depth),
            if is_removed { &mut hidden } else { known },
            random,
        );
        children[0].push(old);
        children[1].extend((!is_removed).then_some(new));
    }
    let pair =
        ["p", "q"].map(|letter| format!("<xs:element name='{name}{letter}' type='xs:string'/>"));
    children[0].extend(pair.clone());
    let [first, second] = pair;
    children[1].extend(
        if changes(BreakKind::Order, &format!("{name}p"), random, known) {
            [second, first]
        } else {
            [first, second]
        },
    );
    let mut attributes = [String::new(), String::new()];
    for index in 0..random.usize(..3) {
        let own = format!("{name}a{index}");
        let listing = |values: &[&str]| {
            let facets: String = values
                .iter()
                .map(|value| format!("<xs:enumeration value='{value}'/>"))
                .collect();
            format!(
                "><xs:simpleType><xs:restriction base='xs:token'>{facets}</xs:restriction></xs:simpleType></xs:attribute>"
            )
        };
        let forms = match () {
            _ if changes(BreakKind::AttributeRemoved, &own, random, known) => {
                [Some("use='required'/>".to_owned()), None]
            }
            _ if changes(BreakKind::AttributeRequired, &own, random, known) => {
                [Some("/>".to_owned()), Some("use='required'/>".to_owned())]
            }
            _ if changes(BreakKind::ValueRemoved, &own, random, known) => {
                [Some(listing(&["x", "y"])), Some(listing(&["y", "z"]))]
            }
            _ => [
                (index == 0).then(|| "type='xs:ID' use='required'/>".to_owned()),
                (index == 0).then(|| "type='xs:ID'/>".to_owned()),
            ],
        };
        for (attributes, form) in attributes.iter_mut().zip(forms) {
            attributes.extend(form.map(|form| format!("<xs:attribute name='{own}' {form}\n")));
        }
    }
    [0, 1].map(|side| {
        let model = children[side].concat();
        format!("<xs:element name='{name}' {}><xs:complexType><xs:sequence>\n{model}</xs:sequence>{}</xs:complexType></xs:element>\n", occurs[side], attributes[side])
    })
}

#[test]
fn the_list_has_just_the_changes_that_were_made_to_a_random_schema() {
    let mut random = Rng::with_seed(1);
    let mut breaks = 0;
    let mut compatible = 0;
    for round in 0..150 {
        let mut known = Known::new();
        let [old, new] = element("e", ["", ""], 3, &mut known, &mut random).map(|body| xsd(&body));
        let folder = Folder::with(&[("old.xsd", &old), ("new.xsd", &new)]);
        let found = listed(&folder, "old.xsd", "new.xsd");
        let subject = |id: &str| {
            id.split(['=', '#'])
                .next()
                .unwrap()
                .rsplit(['/', '@', ':'])
                .next()
                .unwrap()
                .to_owned()
        };
        let mut names: Vec<_> = found
            .breaks
            .iter()
            .map(|one| (one.kind.to_string(), subject(&one.id)))
            .collect();
        names.sort();
        assert_eq!(
            names,
            Vec::from_iter(known.clone()),
            "{found:#?}\n{old}\n{new}"
        );
        assert!(
            found.uncompared.is_empty() && !found.is_cut_short,
            "{found:#?}"
        );
        if round % 3 == 0 {
            confirm(&folder, &found, "old.xsd", "new.xsd");
        }
        breaks += known.len();
        compatible += usize::from(found.verdict == Verdict::Safe);
    }
    assert!(breaks > 300 && compatible > 5, "{breaks} {compatible}");
}

fn model(depth: usize, random: &mut Rng) -> String {
    if depth == 0 {
        return ["a", "b", "c", "d", "text", "empty"][random.usize(..6)].to_owned();
    }
    let [left, right] = [(); 2].map(|()| model(random.usize(..depth), random));
    format!(
        "({left}{}{right}){}",
        [", ", ", ", " | "][random.usize(..3)],
        ["", "", "?", "*", "+"][random.usize(..5)]
    )
}

/// Where the game finds a document that the list has not, that break is of the kind `Other`.
#[test]
fn the_game_finds_nothing_where_the_list_is_empty_and_complete() {
    let mut random = Rng::with_seed(2);
    let attributes = [
        "empty",
        "attribute x { text }?",
        "attribute x { 'p' | 'q' }",
        "(attribute x { 'p' } | attribute y { text })",
        "(attribute x { text }, attribute y { 'p' })?",
    ];
    let mut verdicts = [0; 2];
    for round in 0..600 {
        let mut parts: Vec<[String; 2]> = Vec::new();
        for _ in 0..3 {
            let draw = |random: &mut Rng| {
                format!("{}, {}", attributes[random.usize(..5)], model(2, random))
            };
            let old = draw(&mut random);
            let new = match random.u8(..6) {
                0 => draw(&mut random),
                1 => format!("({old}) | ({})", draw(&mut random)),
                _ => old.clone(),
            };
            parts.push([old, new]);
        }
        let [old, new] = [0, 1].map(|side| {
            let [root, a, d] = [0, 1, 2].map(|index| &parts[index][side]);
            format!("start = element r {{ {root} }}\na = element a {{ ({a})? }}\nb = element b {{ empty }}\nc = element c {{ xsd:int }}\nd = element b {{ ({d})? }}")
        });
        let folder = Folder::with(&[("old.rnc", &old), ("new.rnc", &new)]);
        let found = listed(&folder, "old.rnc", "new.rnc");
        let is_missed = found.breaks.iter().any(|one| one.kind == BreakKind::Other);
        assert!(
            !is_missed || !found.uncompared.is_empty(),
            "{found:#?}\n{old}\n{new}"
        );
        if round % 8 == 0 {
            confirm(&folder, &found, "old.rnc", "new.rnc");
        }
        verdicts[usize::from(found.verdict == Verdict::Safe)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

fn zoo(attributes: &str, constraints: &str) -> String {
    let pens = format!(
        "<xs:element name='pen' minOccurs='0' maxOccurs='unbounded'><xs:complexType>{attributes}</xs:complexType></xs:element>"
    );
    let visits = "<xs:element name='visit' minOccurs='0'><xs:complexType><xs:attribute name='pen' type='xs:NCName' use='required'/>VISIT</xs:complexType></xs:element>";
    xsd(&format!(
        "<xs:element name='zoo'><xs:complexType><xs:sequence>{pens}{visits}</xs:sequence></xs:complexType>{constraints}</xs:element>"
    ))
}

#[test]
fn a_counterexample_keeps_the_old_keys_and_shows_the_new_ones() {
    let name = "<xs:attribute name='n' type='xs:NCName'/>";
    let key = |kind: &str| {
        format!(
            "<xs:{kind} name='k'><xs:selector xpath='.//pen'/><xs:field xpath='@n'/></xs:{kind}>"
        )
    };
    let reference = key("key")
        + "<xs:keyref name='r' refer='k'><xs:selector xpath='visit'/><xs:field xpath='@pen'/></xs:keyref>";
    let by_id = zoo(&name.replace("NCName", "ID"), "").replace("'xs:NCName' use", "'xs:IDREF' use");
    let dated = |schema: &str| schema.replace("VISIT", "<xs:attribute name='day'/>");
    for (old, new, id) in [
        (
            dated(&zoo(name, &reference)),
            zoo(name, &reference),
            "attribute-removed:zoo/visit/@day",
        ),
        (
            dated(&by_id),
            by_id.clone(),
            "attribute-removed:zoo/visit/@day",
        ),
        (zoo(name, ""), zoo(name, &key("unique")), "identity:zoo=k"),
        (
            zoo(name, &key("unique")),
            zoo(name, &key("key")),
            "identity:zoo=k",
        ),
        (
            zoo(name, &key("key")),
            zoo(name, &reference),
            "identity:zoo=r",
        ),
        (
            zoo(name, ""),
            zoo(&name.replace("NCName", "ID"), ""),
            "identity:zoo/pen/@n=id",
        ),
        (
            zoo(&name.replace("NCName", "ID"), ""),
            by_id.clone(),
            "identity:zoo/visit/@pen=reference",
        ),
        (
            by_id.clone(),
            by_id.replace("xs:ID'", "xs:NCName'"),
            "identity:zoo/pen/@n=no-id",
        ),
    ] {
        let folder = Folder::with(&[
            ("old.xsd", &old.replace("VISIT", "")),
            ("new.xsd", &new.replace("VISIT", "")),
        ]);
        let found = listed(&folder, "old.xsd", "new.xsd");
        assert_eq!(
            Vec::from_iter(
                found
                    .breaks
                    .iter()
                    .filter_map(|one| one.id.split('#').next())
            ),
            [id],
            "{found:#?}"
        );
        confirm(&folder, &found, "old.xsd", "new.xsd");
    }
}

fn shop(namespace: &str, shared: &str, price: &str) -> String {
    let item = |name: &str| {
        format!(
            "<xs:element name='{name}'><xs:complexType><xs:attributeGroup ref='t:shared'/><xs:attribute name='price' type='t:price'/></xs:complexType></xs:element>"
        )
    };
    let body = format!(
        "<xs:attributeGroup name='shared'>\n{shared}</xs:attributeGroup>\n<xs:simpleType name='price'><xs:restriction base='xs:{price}'/></xs:simpleType>\n\
         <xs:element name='shop'><xs:complexType><xs:sequence>\n{}\n{}</xs:sequence></xs:complexType></xs:element>",
        item("cup"),
        item("pot")
    );
    xsd(&body).replacen(
        '>',
        &format!(" targetNamespace='{namespace}' xmlns:t='{namespace}'>"),
        1,
    )
}

#[test]
fn a_shared_change_is_one_break_that_can_be_accepted_and_shown_in_a_review() {
    let folder = Folder::with(&[
        (
            "old.xsd",
            &shop("urn:1", "<xs:attribute name='glaze'/>", "int"),
        ),
        ("new.xsd", &shop("urn:2", "", "short")),
    ]);
    let command = "compatible old.xsd new.xsd --map-namespace urn:1=urn:2 --no-xsi-type --json";
    let found = folder.jwin(&format!("{command} --all")).exits(1).json();
    let breaks = found["breaks"].as_array().unwrap();
    let summary: Vec<_> = breaks
        .iter()
        .map(|one| {
            (
                one["kind"].as_str().unwrap(),
                one["places"].as_u64().unwrap(),
                one["old"]["line"].as_u64().unwrap(),
            )
        })
        .collect();
    assert_eq!(summary, [("attribute-removed", 2, 3), ("value", 2, 6)]);
    assert!(
        found["complete"] == true
            && breaks[0]["counterexample"]
                .as_str()
                .unwrap()
                .contains("urn:1")
    );

    // The ids stay when lines move.
    folder.write("old.xsd", folder.read("old.xsd").replace('\n', "\n\n"));
    let ids = breaks
        .iter()
        .map(|one| format!("{} is intended\n", one["id"].as_str().unwrap()))
        .collect::<Vec<_>>();
    folder.write("accepted", format!("# Version 2\n{}", ids[0]));
    folder
        .jwin(&format!("{command} --accept accepted --sarif out.sarif"))
        .exits(1);
    let log: serde_json::Value = serde_json::from_str(&folder.read("out.sarif")).unwrap();
    let results = &log["runs"][0]["results"];
    assert_eq!(
        (
            &results[0]["suppressions"][0]["status"],
            &results[1]["suppressions"]
        ),
        (&"accepted".into(), &serde_json::json!([]))
    );
    assert_eq!(
        results[1]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "new.xsd"
    );
    folder.write("accepted", ids.concat() + "stale\n");
    folder
        .jwin(&format!("{command} --accept accepted"))
        .exits(0)
        .says("`stale` names no break");
}

#[test]
fn the_old_version_comes_from_git_with_its_imports_or_from_a_pipe() {
    let part = |of: &str| xsd(&format!("<xs:element name='a' type='xs:{of}'/>"));
    let folder = Folder::with(&[
        (
            "s/main.xsd",
            &xsd("<xs:include schemaLocation='../lib/part.xsd'/>"),
        ),
        ("lib/part.xsd", &part("int")),
    ]);
    for step in [
        "init -q",
        "add .",
        "-c user.name=t -c user.email=t@example.org -c commit.gpgsign=false commit -qm one",
    ] {
        folder.outside(&format!("git {step}")).exits(0);
    }
    folder.jwin("compatible --git HEAD s/main.xsd").exits(0);
    folder.write("lib/part.xsd", part("byte"));
    folder
        .jwin("compatible --git HEAD s/main.xsd --all")
        .exits(1)
        .prints("was: HEAD:lib/part.xsd:2:1");
    folder
        .jwin("compatible --git nowhere s/main.xsd --json")
        .exits(2)
        .prints("\"verdict\":\"error\"");
    assert_eq!(
        folder.outside("git status --short").stdout,
        " M lib/part.xsd\n"
    );
    folder
        .jwin_on("compatible - s/main.xsd", &part("int"))
        .exits(1)
        .says("was <stdin>:2:1");
    folder
        .jwin("compatible s/main.xsd s/main.xsd --all --json --timeout 0")
        .exits(3)
        .prints("\"complete\":false");
}

#[test]
fn a_contract_must_keep_its_operations_accept_old_requests_and_give_old_responses() {
    let contract = document_contract();
    for (from, to, expected) in [
        ("xs:short", "xs:byte", None),
        ("name=\"harbour\"", "name='harbour' minOccurs='0'", None),
        (
            "xs:short",
            "xs:int",
            Some("response-value:getTideResponse/height"),
        ),
        ("xs:string", "xs:NCName", Some("value:getTide/harbour")),
        (
            "operation name=\"getTide\"",
            "operation name='askTide'",
            Some("operation-removed:getTide"),
        ),
    ] {
        let folder = Folder::with(&[
            ("old.wsdl", &contract),
            ("new.wsdl", &contract.replace(from, to)),
        ]);
        let found = listed(&folder, "old.wsdl", "new.wsdl");
        let ids: Vec<&str> = found
            .breaks
            .iter()
            .map(|one| one.id.split(['=', '#']).next().unwrap())
            .collect();
        assert_eq!(
            (ids, found.verdict == Verdict::Safe),
            (Vec::from_iter(expected), expected.is_none()),
            "{found:#?}"
        );
        assert!(
            found
                .breaks
                .iter()
                .all(|one| one.old.file.ends_with("old.wsdl")
                    && one.counterexample.contains("urn:example:tides"))
        );
    }
}

#[test]
fn content_that_was_empty_to_the_letter_has_no_white_space_to_lose() {
    let short = "<xs:simpleType><xs:restriction base='xs:string'><xs:maxLength value='0'/></xs:restriction></xs:simpleType>";
    let schema = |of_br: &str, of_n: &str| {
        xsd(&format!(
            "<xs:element name='br'>{of_br}</xs:element><xs:element name='n' type='xs:{of_n}'/>"
        ))
    };
    let folder = Folder::with(&[
        ("old.xsd", &schema("<xs:complexType/>", "int")),
        ("new.xsd", &schema(short, "byte")),
    ]);
    let found = folder
        .jwin("compatible old.xsd new.xsd --all --json --no-xsi-type")
        .exits(1)
        .json();
    assert_eq!(found["breaks"].as_array().unwrap().len(), 1);
    assert_eq!(found["unknown"], serde_json::json!([]));
}

#[test]
fn a_prefix_is_declared_where_the_dtd_fixes_it() {
    let dtd = |content: &str| {
        format!(
            "<!ELEMENT a {content}> <!ATTLIST a xmlns:l CDATA #FIXED 'urn:l'> <!ELEMENT b EMPTY> <!ATTLIST b l:to CDATA #REQUIRED>"
        )
    };
    let folder = Folder::with(&[("old.dtd", &dtd("(b?)")), ("new.dtd", &dtd("(a?)"))]);
    let found = listed(&folder, "old.dtd", "new.dtd");
    assert_eq!(found.breaks.len(), 1, "{found:#?}");
    assert!(
        found.breaks[0]
            .counterexample
            .starts_with("<a xmlns:l=\"urn:l\">")
    );
}

#[test]
fn accepted_breaks_are_read_with_any_line_ends() {
    let schema = |kind: &str| xsd(&format!("<xs:element name='n' type='xs:{kind}'/>"));
    let folder = Folder::with(&[("old.xsd", &schema("int")), ("new.xsd", &schema("byte"))]);
    let id = listed(&folder, "old.xsd", "new.xsd").breaks.remove(0).id;
    for end in ["\n", "\r\n", "\r"] {
        folder.write(
            "accepted.txt",
            format!("\u{feff}# on purpose{end}{id} smaller{end}"),
        );
        folder
            .jwin("compatible old.xsd new.xsd --no-xsi-type --accept accepted.txt")
            .exits(0);
    }
}
