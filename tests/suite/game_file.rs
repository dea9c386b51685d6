//! What a game file may say, and what its author is told when it is wrong.

use jwin::{Document, Game, Options};

use crate::support::{Folder, is_safe};

#[track_caller]
fn refused(name: &str, text: &str, expected: &str) {
    Folder::with(&[(name, text), ("a.dtd", "<!ELEMENT chapter EMPTY>")])
        .jwin(&format!("solve {name}"))
        .exits(2)
        .says(expected);
}

#[test]
fn faults_are_placed_and_the_nearest_name_is_offered() {
    let toml = |text: &str, expected| refused("g.toml", &format!("word = 'f'\n{text}"), expected);
    toml(
        "taget = 'f'",
        "g.toml:2:1: unknown key `taget`; did you mean `target`?",
    );
    toml(
        "target = 'f'\n[services.f]\nretruns = 'a'",
        "g.toml:4:1: unknown key `retruns`; did you mean `returns`?",
    );
    toml(
        "target = 'a (b | $Itme)'\ntypes.Item = 'i'",
        "g.toml:2:18: `$Itme` is not a type; did you mean `Item`?",
    );
    toml(
        "target = { schema = 'a.dtd', pattern = '$chaptre' }",
        "did you mean `chapter`?",
    );
    toml(
        "target = { schema = 'a.dtd', root = 'book' }",
        "g.toml:2:37: the schema has no global element `book`",
    );
    toml(
        "target = { schema = 'gone.dtd' }",
        "g.toml:2:21: cannot find `gone.dtd`",
    );
    toml(
        "target = 'a[b'",
        "g.toml:2:14: expected `]`, but the pattern ends",
    );
    toml(
        "target = 'a{3,2}'",
        "the least count, 3, is above the greatest, 2",
    );
    toml("target = 'a |'", "expected an alternative");
    toml("target = 'p:a'", "the prefix `p` is bound neither");
    toml(
        "target = 'f'\ntypes.L = '$M a | b'\ntypes.M = '$L'",
        "g.toml:4:12: `$L` refers to itself outside an element",
    );
    toml(
        "target = 'f'\ntypes.T = 't[$T]'\nservices.f.returns = '$T'",
        "g.toml:4:22: `f` has no possible reply",
    );
    toml("target = 'f'\nreplay = -1", "g.toml:3:10: ");
    toml(
        "target = 'f'\ndocument = 'd.xml'",
        "`document` or `word`, not both",
    );
    toml(
        "format = 2\nnew_key = 1",
        "g.toml:2:10: the file has format 2, and this jwin reads format 1",
    );
    refused(
        "g.toml",
        "word = 'a b*'\ntarget = 'a'",
        "g.toml:1:12: a word holds only elements",
    );
    refused(
        "g.json",
        "{\"word\": \"a\",\n \"target\": \"a )\"}",
        "g.json:2:15: expected the pattern's end",
    );
    refused(
        "g.json",
        r#"{"word": "a", "target": "a", "types": {"T": "a", "T": "b"}}"#,
        "`T` is defined twice",
    );
    refused("g.json", "{\"word\": \"a\",\n", "g.json:2:1: ");
    refused("g.yaml", "", "ends in .toml or .json");
}

#[test]
fn prefixes_come_from_the_game_and_then_from_the_root() {
    let game =
        "namespaces.s = 'urn:services'\ntarget = 'page[m:x]'\nservices.'s:get'.returns = 'm:x'";
    let mut game = Game::from_toml(game, "").unwrap();
    assert!(
        is_safe(
            &mut game,
            "<page xmlns='urn:one' xmlns:m='urn:m'><get xmlns='urn:services'/></page>"
        )
        .unwrap()
    );
    assert!(
        !is_safe(
            &mut game,
            "<page xmlns='urn:two' xmlns:m='urn:m'><get/></page>"
        )
        .unwrap()
    );
    assert!(
        is_safe(
            &mut game,
            "<page xmlns:m='urn:m'><t:get xmlns:t='urn:services'/></page>"
        )
        .unwrap()
    );
}

#[test]
fn the_most_specific_match_is_called() {
    let service = |name, attributes| {
        format!(
            "services.{name} = {{ returns = '{name}-reply', match = {{ element = 'i', attributes = {{ {attributes} }} }} }}\n"
        )
    };
    let text = [
        "target = 'r[any-reply a-reply]'\n".into(),
        service("any", ""),
        service("a", "a = '1'"),
        service("b", "b = '1'"),
    ]
    .concat();
    let mut game = Game::from_toml(&text, "").unwrap();
    assert!(is_safe(&mut game, "<r><i a='2'/><i a='&#49;'/></r>").unwrap());
    let error = is_safe(&mut game, "<r><i a='1' b='1'/></r>").unwrap_err();
    assert_eq!(
        error.to_string(),
        "doc.xml:1:4: this element is a call node of both `a` and `b`"
    );
}

#[test]
fn a_game_survives_being_written_as_json() {
    let path = format!("{}/examples/manual", crate::support::ROOT);
    let original = Game::open(format!("{path}/game.toml")).unwrap().to_json();
    let mut copy = Game::from_json(&original, &path).unwrap();
    assert_eq!(copy.to_json(), original);
    assert_eq!(
        copy.solve(Document::own(), &Options::default())
            .unwrap()
            .verdict,
        jwin::Verdict::Safe
    );
}
