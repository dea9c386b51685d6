//! Where a wildcard and a declaration compete for an element, the declaration wins.

use crate::support::{Folder, xsd};

const ANY: &str = "<xs:any processContents='lax' minOccurs='0' maxOccurs='unbounded'/>";

fn camera(model: &str) -> String {
    xsd(&format!(
        "<xs:element name='camera'><xs:complexType><xs:sequence>{model}</xs:sequence></xs:complexType></xs:element>"
    ))
}

/// One member of a sequence: a name or `*`, and how often it occurs.
type Member = (char, usize, usize);

/// Follows XML Schema 1.1 by brute force. A child is a name, and whether it fits that name's declaration.
fn is_valid(model: &[Member], children: &[(char, bool)]) -> bool {
    // A place is a member, and how many children it has taken.
    let onward = |(mut member, mut taken): (usize, usize)| {
        let mut places = vec![(member, taken)];
        while member < model.len() && taken >= model[member].1 {
            member += 1;
            taken = 0;
            places.push((member, taken));
        }
        places
    };
    let mut places = onward((0, 0));
    for &(name, fits) in children {
        places.retain(|&(member, taken)| member < model.len() && taken < model[member].2);
        let is_declared = places.iter().any(|&(member, _)| model[member].0 == name);
        if is_declared && !fits {
            return false;
        }
        let taker = if is_declared { name } else { '*' };
        places.retain(|&(member, _)| model[member].0 == taker);
        places = places
            .into_iter()
            .flat_map(|(member, taken)| onward((member, taken + 1)))
            .collect();
    }
    places.iter().any(|&(member, _)| member == model.len())
}

#[test]
fn random_sequences_agree_with_brute_force() {
    const UNBOUNDED: usize = 99;
    let mut random = fastrand::Rng::with_seed(1);
    let mut counts = [0; 2];
    for _ in 0..60 {
        let mut names = ['a', 'b', '*'];
        random.shuffle(&mut names);
        let model = names.map(|name| {
            let least = random.usize(..2);
            (name, least, [least.max(1), 3, UNBOUNDED][random.usize(..3)])
        });
        let written = model.map(|(name, least, most)| {
            let most = if most == UNBOUNDED {
                "unbounded".to_owned()
            } else {
                most.to_string()
            };
            let particle = if name == '*' {
                "any processContents='skip'".to_owned()
            } else {
                format!("element name='{name}' type='xs:int'")
            };
            format!("<xs:{particle} minOccurs='{least}' maxOccurs='{most}'/>")
        });
        let folder = Folder::with(&[("s.xsd", &camera(&written.concat()))]);
        let mut game = jwin::Game::from_toml("target.schema = 's.xsd'", folder.root()).unwrap();
        for _ in 0..40 {
            let children: Vec<(char, bool)> = (0..random.usize(..6))
                .map(|_| (['a', 'b', 'c'][random.usize(..3)], random.u8(..4) > 0))
                .collect();
            let content: String = children
                .iter()
                .map(|&(name, fits)| format!("<{name}>{}</{name}>", if fits { "1" } else { "x" }))
                .collect();
            let expected = is_valid(&model, &children);
            let found =
                crate::support::is_safe(&mut game, &format!("<camera>{content}</camera>")).unwrap();
            assert_eq!(found, expected, "{model:?} {content}");
            counts[usize::from(expected)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}

#[test]
fn xmllint_agrees_on_an_optional_element_before_a_wildcard() {
    let folder = Folder::with(&[(
        "s.xsd",
        &camera(&format!(
            "<xs:element name='zoom' type='xs:int' minOccurs='0'/>{ANY}"
        )),
    )]);
    for (content, is_valid) in [
        ("<zoom>wide</zoom>", false),
        ("<zoom>2</zoom>", true),
        ("<flash/><zoom>wide</zoom>", true),
    ] {
        folder.write("d.xml", format!("<camera>{content}</camera>"));
        folder
            .jwin("check d.xml --schema s.xsd")
            .exits(if is_valid { 0 } else { 1 });
        folder
            .outside("xmllint --noout --schema s.xsd d.xml")
            .exits(if is_valid { 0 } else { 3 });
    }
}

#[test]
fn a_model_that_is_too_large_gets_a_note() {
    let zoom = |least: u32| {
        format!("<xs:element name='zoom' type='xs:int' minOccurs='{least}' maxOccurs='100000'/>")
    };
    let folder = Folder::with(&[
        ("large.xsd", &camera(&format!("{}{ANY}", zoom(0)))),
        (
            "apart.xsd",
            &camera(&format!("{}<xs:element name='end'/>{ANY}", zoom(0))),
        ),
        ("d.xml", "<camera><end/></camera>"),
    ]);
    folder
        .jwin("check d.xml --schema large.xsd")
        .exits(0)
        .says("large.xsd:1:")
        .says("too large");
    assert_eq!(
        folder
            .jwin("check d.xml --schema apart.xsd")
            .exits(0)
            .stderr,
        ""
    );
}
