//! An outside oracle for attributes and datatypes. Random declarations of one element are written in all three
//! languages, and xmllint or Jing judges documents, printed replies and finished results.

use std::collections::HashMap;

use fastrand::Rng;
use jwin::{Document, Game, Options, Verdict};

use crate::peers;
use crate::support::Folder;

/// A built-in type with facets, the nearest type of a DTD, and likely values. No decimal ends in 0, since in
/// RELAX NG Jing counts the digits as they are written, where XML Schema counts those of the value.
const TYPES: [(&str, &str, &str, &str); 16] = [
    ("string", "", "CDATA", "x|a b||007"),
    ("string", "maxLength=2", "CDATA", "x|12|abc"),
    (
        "token",
        "pattern=[A-Z]{2}\\d*",
        "NMTOKEN",
        "AB|AB12| AB |ab",
    ),
    ("token", "enumeration=x enumeration=y", "(x|y)", "x|y| x|z"),
    ("token", "enumeration=x", "(x)", "x|y"),
    ("NMTOKENS", "", "NMTOKENS", "a b|1|a,b"),
    ("NCName", "", "NMTOKEN", "x|1x|a:b"),
    ("byte", "", "NMTOKEN", "1|007|-128|128"),
    (
        "int",
        "minInclusive=0 maxExclusive=100",
        "NMTOKEN",
        "0|99|100|+5",
    ),
    (
        "decimal",
        "totalDigits=3 fractionDigits=1",
        "CDATA",
        "1.5|12.5|1234|.55",
    ),
    ("double", "maxInclusive=200", "CDATA", "1e2|-INF|201"),
    ("boolean", "", "(true|false|0|1)", "true|0|yes"),
    (
        "date",
        "minInclusive=2000-01-01",
        "NMTOKEN",
        "2000-02-29|1999-01-01|2001-02-29",
    ),
    ("gYear", "", "NMTOKEN", "2000|200|2000Z"),
    ("hexBinary", "length=1", "NMTOKEN", "0a|00|0"),
    ("language", "", "NMTOKEN", "en|x|en-GB|1"),
];

#[derive(Clone, Copy, PartialEq, Debug)]
enum Language {
    Dtd,
    Xsd,
    Rng,
}

/// An element `v`. RELAX NG can choose between the two alternatives, and the others take the first.
#[derive(Clone, Debug)]
struct Declaration([Alternative; 2]);

#[derive(Clone, Debug)]
struct Alternative {
    /// For `a` and `b`: the type, and whether it is required.
    attributes: [Option<(usize, bool)>; 2],
    /// Without a value it holds `<c/>`.
    value: Option<usize>,
}

fn facets(of: usize, written: impl Fn(&str, &str) -> String) -> String {
    TYPES[of]
        .1
        .split_whitespace()
        .map(|facet| facet.split_once('=').unwrap())
        .map(|(name, value)| written(name, value))
        .collect()
}

impl Alternative {
    fn random(random: &mut Rng) -> Alternative {
        let attributes = [(); 2].map(|()| {
            Some((random.usize(..TYPES.len()), random.bool())).filter(|_| random.u8(..3) > 0)
        });
        Alternative {
            attributes,
            value: Some(random.usize(..TYPES.len())).filter(|_| random.bool()),
        }
    }

    fn named(&self) -> impl Iterator<Item = (&str, usize, bool)> {
        ["a", "b"]
            .into_iter()
            .zip(self.attributes)
            .filter_map(|(name, found)| found.map(|(of, is_required)| (name, of, is_required)))
    }

    fn rng(&self) -> String {
        let data = |of: usize| {
            if TYPES[of].1.contains("enumeration") {
                format!(
                    "<choice>{}</choice>",
                    facets(of, |_, value| format!("<value>{value}</value>"))
                )
            } else {
                format!(
                    "<data type='{}'>{}</data>",
                    TYPES[of].0,
                    facets(of, |name, value| format!(
                        "<param name='{name}'>{value}</param>"
                    ))
                )
            }
        };
        let attribute = |(name, of, is_required)| {
            format!(
                "<{0}><attribute name='{name}'>{1}</attribute></{0}>",
                if is_required { "group" } else { "optional" },
                data(of)
            )
        };
        format!(
            "<group>{}{}</group>",
            self.named().map(attribute).collect::<String>(),
            self.value
                .map_or("<element name='c'><empty/></element>".into(), data)
        )
    }
}

impl Declaration {
    fn schema(&self, language: Language) -> String {
        let first = &self.0[0];
        match language {
            Language::Dtd => {
                let attribute = |(name, of, is_required): (&str, usize, bool)| {
                    format!(
                        " {name} {} #{}",
                        TYPES[of].2,
                        if is_required { "REQUIRED" } else { "IMPLIED" }
                    )
                };
                format!(
                    "<!ELEMENT v ({})><!ELEMENT c EMPTY><!ATTLIST v{}>",
                    first.value.map_or("c", |_| "#PCDATA"),
                    first.named().map(attribute).collect::<String>()
                )
            }
            Language::Rng => format!(
                "<element name='v' xmlns='http://relaxng.org/ns/structure/1.0' datatypeLibrary='http://www.w3.org/2001/XMLSchema-datatypes'><choice>{}{}</choice></element>",
                first.rng(),
                self.0[1].rng()
            ),
            Language::Xsd => {
                let simple = |of: usize| {
                    format!(
                        "<simpleType name='T{of}'><restriction base='{}'>{}</restriction></simpleType>",
                        TYPES[of].0,
                        facets(of, |name, value| format!("<{name} value='{value}'/>"))
                    )
                };
                let attribute = |(name, of, is_required)| {
                    format!(
                        "<attribute xmlns='' xmlns:s='{XS}' name='{name}' type='T{of}' use='{}'/>",
                        if is_required { "required" } else { "optional" }
                    )
                };
                let attributes = first
                    .named()
                    .map(attribute)
                    .collect::<String>()
                    .replace("<attribute", "<s:attribute");
                let body = match first.value {
                    Some(of) => format!(
                        "<simpleContent><s:extension xmlns='' xmlns:s='{XS}' base='T{of}'>{attributes}</s:extension></simpleContent>"
                    ),
                    None => {
                        format!(
                            "<sequence><element name='c'><complexType/></element></sequence>{attributes}"
                        )
                    }
                };
                format!(
                    "<schema xmlns='{XS}'>{}<element name='v'><complexType>{body}</complexType></element></schema>",
                    (0..TYPES.len()).map(simple).collect::<String>()
                )
            }
        }
    }

    /// Often valid.
    fn draw(&self, language: Language, random: &mut Rng) -> String {
        let own = &self.0[usize::from(language == Language::Rng && random.bool())];
        let value = |of: usize, random: &mut Rng| {
            random
                .choice(TYPES[of].3.split('|').collect::<Vec<_>>())
                .unwrap()
        };
        let mut attributes = String::new();
        for (name, of, is_required) in own.named() {
            if random.u8(..10) < if is_required { 9 } else { 4 } {
                attributes += &format!(" {name}='{}'", value(of, random));
            }
        }
        format!(
            "<v{attributes}>{}</v>",
            own.value.map_or("<c/>", |of| value(of, random))
        )
    }
}

const XS: &str = "http://www.w3.org/2001/XMLSchema";

/// Plays one game, and gives its verdict and how many documents a peer judged by the target.
fn play(seed: u64) -> (Verdict, usize) {
    let mut judged = 0;
    let random = &mut Rng::with_seed(seed);
    let languages = [Language::Dtd, Language::Xsd, Language::Rng];
    let from = languages[seed as usize % 3];
    let into = languages[seed as usize / 3 % 3];
    let own = Declaration([(); 2].map(|()| Alternative::random(random)));
    let mut next = own.clone();
    let other = Alternative::random(random);
    match random.u8(..6) {
        0 => next.0[0].value = other.value,
        1 | 2 => next.0[0].attributes[0] = other.attributes[0],
        3 => next.0.swap(0, 1),
        _ => {
            for loose in next.0.iter_mut() {
                *loose = Alternative {
                    attributes: [Some((0, false)); 2],
                    ..loose.clone()
                };
            }
        }
    }
    let [reply, target] = [("reply", from), ("target", into)]
        .map(|(name, language)| format!("{name}.{}", format!("{language:?}").to_lowercase()));
    let folder = Folder::with(&[(&reply, &own.schema(from)), (&target, &next.schema(into))]);
    let context = format!("seed {seed}\n{}\n{}", own.schema(from), next.schema(into));
    let rules = format!(
        "replay = 0\ntarget = {{ schema = '{target}', root = 'v' }}\nservices.f.returns = {{ schema = '{reply}', root = 'v' }}"
    );
    let mut game = Game::from_toml(&rules, folder.root()).unwrap();
    let options = Options::default();
    let stream = || Document::stream("d.xml", "<f/>".as_bytes());
    let explained = game
        .explain_with_certificate(stream(), &options)
        .unwrap_or_else(|error| panic!("{error}\n{context}"));
    let verdict = game.solve(stream(), &options).unwrap().verdict;
    assert_eq!(
        game.verify(stream(), explained.certificate().unwrap(), &options)
            .unwrap()
            .0,
        verdict,
        "{context}"
    );
    if let Some(printed) = explained
        .plays()
        .first()
        .and_then(|play| play.steps[0].reply.as_ref())
    {
        assert!(
            peers::is_valid(&folder, &reply, printed),
            "invalid reply {printed}\n{context}"
        );
        assert!(
            !peers::is_valid(&folder, &target, printed),
            "valid result {printed}\n{context}"
        );
        judged += 1;
    }
    for drawn in (0..4).map(|_| own.draw(from, random)) {
        let is_valid = folder.validates(&reply, &drawn).unwrap();
        assert_eq!(
            peers::is_valid(&folder, &reply, &drawn),
            is_valid,
            "{drawn} is judged {is_valid}\n{context}"
        );
        if verdict == Verdict::Safe {
            let mut rewriter = game.rewriter(stream(), &options).unwrap();
            rewriter.next_request().unwrap();
            let result = rewriter
                .reply(drawn.as_bytes())
                .and_then(|()| rewriter.finish());
            assert_eq!(result.is_ok(), is_valid, "{drawn}: {result:?}\n{context}");
            assert!(
                !is_valid || peers::is_valid(&folder, &target, &drawn),
                "invalid result {drawn}\n{context}"
            );
            judged += usize::from(is_valid);
        }
    }
    (verdict, judged)
}

/// `JWIN_ORACLE_GAMES` sets another number of games.
#[test]
fn peers_confirm_every_verdict_on_attributes_and_values() {
    let mut verdicts = HashMap::new();
    for seed in 0..std::env::var("JWIN_ORACLE_GAMES").map_or(360, |games| games.parse().unwrap()) {
        let (verdict, judged) = play(seed);
        *verdicts.entry((seed % 9, verdict)).or_insert(0) += judged;
    }
    assert!(
        verdicts.len() == 18 && verdicts.values().all(|&judged| judged >= 2),
        "{verdicts:?}"
    );
}
