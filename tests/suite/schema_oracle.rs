//! An outside oracle for the layers that all engines share: games between random schemas in all three
//! languages are played out, and xmllint or Jing judges the replies and the finished documents.
//! These games are about structure; `value_oracle.rs` has those about attributes and values.

use jwin::{Document, Game, Options, Verdict};

use crate::peers;
use crate::schema_models::{Content, Element, Language};
use crate::support::Folder;

const LANGUAGES: [Language; 3] = [Language::Dtd, Language::Xsd, Language::Rng];

struct Peer<'a> {
    folder: &'a Folder,
    language: Language,
    schema: String,
    is_target: bool,
}

impl Peer<'_> {
    fn accepts(&self, document: &str) -> bool {
        if self.language != Language::Dtd {
            return peers::jing_accepts(self.folder, &self.schema, document);
        }
        // A target DTD cannot allow every attribute, so only its complaints about elements count.
        let is_about_elements =
            |line: &str| line.contains("validity error") && !line.contains("attribute");
        match peers::xmllint_objects(self.folder, &self.schema, document) {
            None => true,
            Some(objections) => self.is_target && !objections.lines().any(is_about_elements),
        }
    }
}

/// Plays one game, and gives its verdict and the number of replies that were judged.
fn play(seed: u64) -> (Verdict, usize) {
    let random = &mut fastrand::Rng::with_seed(seed);
    let from = LANGUAGES[seed as usize % 3];
    let into = LANGUAGES[seed as usize / 3 % 3];
    let reply = Element {
        is_qualified: true,
        occurs: (1, Some(1)),
        ..Element::random("e", 2, random)
    };
    let mut next_version = reply.clone();
    for _ in 0..random.u8(..4) {
        next_version.mutate(random);
    }
    let around = |name: &str, is_qualified, inner| Element {
        name: name.to_owned(),
        is_qualified,
        content: Content::Children("sequence", vec![inner]),
        ..Element {
            is_extended: false,
            ..reply.clone()
        }
    };
    let is_box_qualified = random.u8(..4) > 0;
    let target = around(
        "doc",
        true,
        around(
            "box",
            is_box_qualified,
            Element {
                occurs: (1, Some(1)),
                ..next_version
            },
        ),
    );

    let folder = Folder::with(&[("b.xsd", &Element::imported_schema())]);
    let peer = |name: &str, language: Language, model: &Element, is_target| {
        let schema = format!("{name}.{}", ["dtd", "xsd", "rng"][language as usize]);
        folder.write(&schema, model.schema(language, is_target));
        Peer {
            folder: &folder,
            language,
            schema,
            is_target,
        }
    };
    let of_reply = peer("reply", from, &reply, false);
    let of_target = peer("target", into, &target, true);
    let namespace = if is_box_qualified { "urn:a" } else { "" };
    let document = format!(
        "<doc xmlns='urn:a' xmlns:b='urn:b' xmlns:c='urn:call'><box xmlns='{namespace}'><c:f/></box></doc>"
    );
    let rules = format!(
        "replay = 0\nchecks = 'structure'\ntarget = {{ schema = '{}', root = 'doc' }}\nservices.'c:f'.returns = {{ schema = '{}', root = 'e' }}",
        of_target.schema, of_reply.schema
    );
    let context = format!(
        "seed {seed}\n{}\n{}\n{document}",
        folder.read(&of_reply.schema),
        folder.read(&of_target.schema)
    );
    let mut game = Game::from_toml(&rules, folder.root()).unwrap();
    let options = Options::default();
    let stream = || Document::stream("d.xml", document.as_bytes());
    let verdict = game
        .solve(stream(), &options)
        .unwrap_or_else(|error| panic!("{error}\n{context}"))
        .verdict;
    let explained = game.explain_with_certificate(stream(), &options).unwrap();
    assert_eq!(
        game.verify(stream(), explained.certificate().unwrap(), &options)
            .unwrap()
            .0,
        verdict,
        "{context}"
    );

    if verdict == Verdict::Unsafe {
        let printed = serde_json::to_value(&explained).unwrap()["plays"][0]["steps"][0]["reply"]
            .as_str()
            .unwrap()
            .to_owned();
        assert!(
            of_reply.accepts(&printed),
            "invalid reply {printed}\n{context}"
        );
        // Only a DTD's elements take on the namespace of the place.
        let keeps_names =
            from == Language::Dtd || printed.split('>').next().unwrap().contains(" xmlns=");
        let spliced = document.replace(
            "<c:f/>",
            &if keeps_names {
                printed.clone()
            } else {
                printed.replacen(' ', " xmlns='' ", 1)
            },
        );
        assert!(
            !of_target.accepts(&spliced),
            "valid result {spliced}\n{context}"
        );
        return (verdict, 1);
    }
    let replies: Vec<String> = (0..5)
        .map(|_| reply.draw(from, random))
        .filter(|drawn| of_reply.accepts(drawn))
        .collect();
    for drawn in &replies {
        let mut rewriter = game.rewriter(stream(), &options).unwrap();
        rewriter.next_request().unwrap();
        let result = rewriter
            .reply(drawn.as_bytes())
            .and_then(|()| rewriter.finish());
        let result =
            String::from_utf8(result.unwrap_or_else(|error| panic!("{error}\n{drawn}\n{context}")))
                .unwrap();
        assert!(
            of_target.accepts(&result),
            "invalid result {result}\n{context}"
        );
    }
    (verdict, replies.len())
}

/// `JWIN_ORACLE_GAMES` sets another number of games.
#[test]
fn peers_confirm_every_verdict_between_schemas() {
    let games = std::env::var("JWIN_ORACLE_GAMES").map_or(360, |games| games.parse().unwrap());
    let mut judged = std::collections::HashMap::new();
    for seed in 0..games {
        let (verdict, replies) = play(seed);
        *judged.entry((seed % 9, verdict)).or_insert(0) += replies;
    }
    assert!(
        judged.len() == 18 && judged.values().all(|&replies| replies >= 3),
        "{judged:?}"
    );
}
