//! The listed tags against every tag that can be made of a few names and values.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{ConstraintIndex, Listing};
use crate::base::limits::{Budget, Limits, Stop};
use crate::schema::datatypes::{Datatype, Fingerprint, Sample};
use crate::schema::grammar::{
    Alphabet, AttributeName, AttributeNames, AttributeRule, Combination, Condition, ContentId,
    Grammar, Notation, Shape, Term, Test, Trigger,
};
use crate::xml::parser::Given;

const VALUES: [&str; 4] = ["1", "2", "x", " "];

/// Each attribute with its value.
type Tag = Vec<(String, String)>;

fn all_tags() -> Vec<Tag> {
    let mut tags = vec![Tag::new()];
    for name in ["a", "b", "z"] {
        for tag in tags.clone() {
            tags.extend(
                VALUES.map(|value| [&tag[..], &[(name.to_owned(), value.to_owned())]].concat()),
            );
        }
    }
    tags
}

fn named(local: &str) -> AttributeNames {
    AttributeNames::One(AttributeName::new("", local))
}

fn attribute(names: AttributeNames, random: &mut Rng) -> Shape {
    let listed = |values: &[&str]| Datatype::named("token").among(values.iter().copied());
    let datatypes = [
        Datatype::any(),
        Datatype::named("int"),
        listed(&["1"]),
        listed(&["2", "x"]),
        listed(&["1", "2"]),
    ];
    Shape::attribute(names, random.choice(datatypes).unwrap(), None)
}

/// A choice between one or two groups of `a`, `b` and a wildcard, each of which may be missing or optional.
fn declaration(grammar: &mut Grammar, random: &mut Rng) -> ContentId {
    let mut alternatives = Vec::new();
    for _ in 0..random.u8(1..=2) {
        let mut group = Vec::new();
        for local in ["a", "b"] {
            if random.u8(..4) > 0 {
                group.push(attribute(named(local), random).repeated(
                    random.u64(..2),
                    Some(1),
                    grammar,
                ));
            }
        }
        if random.u8(..4) == 0 {
            let others =
                AttributeNames::Any.except(AttributeNames::Choice(vec![named("a"), named("b")]));
            group.push(attribute(others, random).repeated(0, None, grammar));
        }
        alternatives.push(Shape::combined(Combination::Sequence, group, grammar));
    }
    let content = grammar.declare_content();
    let shape = Shape::combined(Combination::Choice, alternatives, grammar);
    grammar
        .define_shape(content, shape, Notation::RelaxNg)
        .unwrap();
    content
}

fn allows(rule: &AttributeRule, tag: &Tag) -> bool {
    let given = tag.iter().map(|(name, value)| Given {
        namespace: "",
        local: name,
        spelled: name,
        value,
        is_default: false,
    });
    rule.allows(given, false, &Sample::default())
}

fn is_call(tag: &Tag) -> bool {
    tag.iter()
        .any(|(name, value)| name == "a" && value.trim() == "1")
}

#[test]
fn no_tag_is_worse_than_the_listed_ones() {
    let budget = &Budget::new(&Limits::default(), Stop::default());
    let random = &mut Rng::with_seed(1);
    let mut compared = 0;
    let mut with_several = 0;
    for round in 0..600 {
        let mut alphabet = Alphabet::default();
        let name = alphabet.name("", "e");
        let is_required = round % 2 == 0;
        let attributes = vec![(
            AttributeName::new("", "a"),
            Condition::OneOf(vec!["1".to_owned()]),
        )];
        assert!(
            alphabet
                .triggers
                .add(Trigger {
                    is_dropped: false,
                    element: name,
                    attributes,
                    is_required
                })
                .is_ok()
        );
        let grammar = &mut Grammar::new(alphabet, true);
        let [own, rivals @ ..] = [(); 3].map(|()| declaration(grammar, random));
        let targets: [Term; 2] = rivals.map(|content| grammar.element(Test::Name(name), content));

        let mut listing = Listing::default();
        listing.constraints = ConstraintIndex::new(&targets, &[], grammar);
        let label = grammar.alphabet.described(name, None);
        let test = grammar.alphabet.test(Test::Name(name));
        let listed = listing
            .written_tags(label, test, Some(own), grammar, budget)
            .unwrap();
        let constraints = listing.constraints.of(&label, grammar);
        let own = grammar.cases(own, None);
        let is_own = |tag: &Tag| {
            own.list
                .iter()
                .flat_map(|case| &case.rule)
                .any(|rule| allows(rule, tag))
        };
        let broken_by = |tag: &Tag| -> BTreeSet<Fingerprint> {
            constraints
                .rules
                .iter()
                .filter(|rule| !allows(rule, tag))
                .map(|rule| rule.fingerprint)
                .collect()
        };

        // Each listed tag is one that he may write, and its label tells the truth about it.
        let mut worst = Vec::new();
        for written in &listed {
            let tag: Tag = written
                .attributes
                .iter()
                .map(|(name, value)| (name.local.clone(), value.text.clone()))
                .collect();
            let label = grammar.alphabet.label(written.symbol);
            assert!(is_own(&tag), "round {round}: {tag:?}");
            assert_eq!(
                Vec::from_iter(broken_by(&tag)),
                grammar.alphabet.broken_by(label),
                "round {round}: {tag:?}"
            );
            assert_eq!(
                label.service.is_some(),
                is_call(&tag),
                "round {round}: {tag:?}"
            );
            worst.push(tag);
        }
        with_several += usize::from(worst.len() > 1);

        for tag in all_tags().iter().filter(|tag| is_own(tag)) {
            let is_as_bad = |other: &Tag| {
                let calls_as_badly =
                    is_call(other) == is_call(tag) || (is_call(tag) && !is_required);
                calls_as_badly && broken_by(tag).is_subset(&broken_by(other))
            };
            assert!(
                worst.iter().any(is_as_bad),
                "round {round}: {tag:?} against {worst:?}"
            );
            compared += 1;
        }
    }
    assert!(
        compared > 5000 && with_several > 100,
        "{compared} tags, {with_several} rounds with several worst"
    );
}
