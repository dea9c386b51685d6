//! Debian's schemas and documents, as they are and with one element deleted, doubled or moved, or with one
//! attribute removed, added or changed.

use std::ops::Range;
use std::process::Command;

use jwin::Game;
use quick_xml::events::Event;

use crate::support::{Folder, is_safe, run};

/// Each element below the root, as bytes of the text.
fn elements(text: &str) -> Vec<Range<usize>> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut open = Vec::new();
    let mut found = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        match reader.read_event().unwrap() {
            Event::Start(_) => open.push(start),
            Event::Empty(_) => found.push(start..reader.buffer_position() as usize),
            Event::End(_) => found.push(open.pop().unwrap()..reader.buffer_position() as usize),
            Event::Eof => return found[..found.len() - 1].to_vec(),
            _ => {}
        }
    }
}

fn mutants(text: &str, count: usize) -> Vec<String> {
    let elements = elements(text);
    let mut random = fastrand::Rng::with_seed(1);
    let mutant = |index: usize| {
        let span = random.choice(&elements).unwrap().clone();
        let other = random.choice(&elements).unwrap().start;
        let mut mutant = text.to_owned();
        match index % 3 {
            0 => mutant.replace_range(span, ""),
            2 if other >= span.end => {
                mutant.insert_str(other, &text[span.clone()]);
                mutant.replace_range(span, "");
            }
            2 if other < span.start => {
                mutant.replace_range(span.clone(), "");
                mutant.insert_str(other, &text[span]);
            }
            _ => mutant.insert_str(span.end, &text[span]),
        }
        mutant
    };
    [text.to_owned()]
        .into_iter()
        .chain((0..count).map(mutant))
        .chain(attribute_mutants(text, count))
        .collect()
}

fn attribute_mutants(text: &str, count: usize) -> Vec<String> {
    let mut attributes = Vec::new();
    for element in elements(text) {
        let tag = &text[element.start..element.start + text[element.clone()].find('>').unwrap()];
        for (equals, _) in tag.match_indices("=\"") {
            let name = tag[..equals].rfind(char::is_whitespace).unwrap();
            let end = tag[equals + 2..]
                .find('"')
                .filter(|_| !tag[name..equals].contains("xmlns"));
            attributes.extend(end.map(|end| {
                [name, equals + 2, equals + 2 + end].map(|offset| element.start + offset)
            }));
        }
    }
    let mut random = fastrand::Rng::with_seed(2);
    let mutant = |index: usize| {
        let [start, value, end] = *random.choice(&attributes)?;
        let [_, other, other_end] = *random.choice(&attributes)?;
        let (range, new) = match index % 4 {
            0 => (start..end + 1, ""),
            1 => (start..start, " unheard-of=\"1\""),
            2 => (value..end, &text[other..other_end]),
            _ => (
                value..end,
                random.choice(["", "-1", "1.5", "two words", "%"])?,
            ),
        };
        Some(format!(
            "{}{new}{}",
            &text[..range.start],
            &text[range.end..]
        ))
    };
    (0..count).filter_map(mutant).collect()
}

/// xmllint wrongly refuses some documents under nested `interleave`s. There, Jing has the last word.
fn jing_accepts(schema: &str, document: &str) -> bool {
    let folder = Folder::with(&[("d.xml", document)]);
    run(
        Command::new("jing").arg(schema).arg(folder.path("d.xml")),
        b"",
    )
    .code
        == 0
}

fn agrees_with_xmllint(flag: &str, pairs: &[(&str, &str)]) {
    let mut verdicts = Vec::new();
    for (schema, document) in pairs {
        let mut game = Game::from_toml(&format!("target.schema = '{schema}'"), "").unwrap();
        let text = std::fs::read_to_string(document)
            .unwrap_or_else(|cause| panic!("{document}: {cause}; scripts/test installs it"));
        for (index, mutant) in mutants(&text, 36).iter().enumerate() {
            let peer = run(
                Command::new("xmllint").args(["--noout", "--nonet", flag, schema, "-"]),
                mutant.as_bytes(),
            );
            assert!([0, 3].contains(&peer.code), "{peer:?}");
            let is_valid = is_safe(&mut game, mutant).unwrap();
            let is_overruled = || {
                is_valid && peer.stderr.contains("in interleave") && jing_accepts(schema, mutant)
            };
            assert!(
                is_valid == (peer.code == 0) || is_overruled(),
                "mutant {index} of {document}: {}",
                peer.stderr
            );
            verdicts.push(is_valid);
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn fontconfig_and_xkb_by_their_dtds() {
    let fonts = "/usr/share/xml/fontconfig/fonts.dtd";
    agrees_with_xmllint(
        "--dtdvalid",
        &[
            (
                fonts,
                "/usr/share/fontconfig/conf.avail/10-scale-bitmap-fonts.conf",
            ),
            (fonts, "/usr/share/fontconfig/conf.avail/45-latin.conf"),
            (
                "/usr/share/X11/xkb/rules/xkb.dtd",
                "/usr/share/X11/xkb/rules/base.extras.xml",
            ),
        ],
    );
}

#[test]
fn gdal_by_its_xml_schemas() {
    agrees_with_xmllint(
        "--schema",
        &[
            (
                "/usr/share/gdal/nitf_spec.xsd",
                "/usr/share/gdal/nitf_spec.xml",
            ),
            ("/usr/share/gdal/vdv452.xsd", "/usr/share/gdal/vdv452.xml"),
            (
                "/usr/share/gdal/gmlasconf.xsd",
                "/usr/share/gdal/gmlasconf.xml",
            ),
        ],
    );
}

#[test]
fn osinfo_by_its_relax_ng_schema() {
    let schema = "/usr/share/osinfo/schema/osinfo.rng";
    agrees_with_xmllint(
        "--relaxng",
        &[
            (schema, "/usr/share/osinfo/os/debian.org/debian-11.xml"),
            (
                schema,
                "/usr/share/osinfo/os/fedoraproject.org/fedora-30.xml",
            ),
        ],
    );
}

#[test]
fn docbook_5_is_one_target_in_three_forms() {
    let folder = Folder::with(&[(
        "d.xml",
        "<book xmlns='http://docbook.org/ns/docbook' version='5.0'><title>T</title><get/></book>",
    )]);
    for form in [
        "rng/5.0/docbook.rng",
        "rng/5.0/docbook.rnc",
        "xsd/5.0/docbook.xsd",
    ] {
        for (replies, code) in [
            ("$chapter+", 0),
            ("$chapter | $section", 1),
            ("chapter[title[#text] $para+]", 0),
            ("chapter[title[#text]]", 1),
        ] {
            folder.write("g.toml", format!("replay = 1\ntarget.schema = '/usr/share/xml/docbook/schema/{form}'\nservices.get.returns = '{replies}'"));
            folder.jwin("solve g.toml d.xml --ids-fit").exits(code);
        }
    }
}

#[test]
fn xhtml_loads_from_the_system_catalog() {
    let page = "<!DOCTYPE html PUBLIC '-//W3C//DTD XHTML 1.1//EN' 'http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd'>\
                <html><head><title>&eacute;</title></head><body><ul><menu/></ul></body></html>";
    for (replies, expected) in [
        ("$li+", true),
        ("$li*", false),
        ("li[$p | #text]", true),
        ("li[$li]", false),
    ] {
        let mut game = Game::from_toml(
            &format!("ids_fit = true\nservices.menu.returns =  '{replies}'"),
            "",
        )
        .unwrap();
        assert_eq!(is_safe(&mut game, page).unwrap(), expected, "{replies}");
    }
}
