//! Finds a short `match` that tells one group of includes from the others.

use super::groups::DECIDING;
use super::places::Include;
use crate::base::ids::sorted_set;
use crate::schema::grammar::Condition;

pub(super) type Conditions = Vec<(&'static str, Condition)>;

/// One set of conditions for all of `own` if there is one, and else one for each.
pub(super) fn separating(own: &[&Include], others: &[&Include]) -> Vec<Conditions> {
    let [parse, href, pointer] = DECIDING;
    let values = |name| {
        own.iter()
            .map(|include| include.attribute(name).map(str::to_owned))
            .collect::<Option<Vec<_>>>()
            .map(sorted_set)
    };
    let listed = |name| Some((name, Condition::OneOf(values(name)?)));
    let present = |name| values(name).map(|_| (name, Condition::Present));
    let like = |name| Some((name, Condition::glob(&glob(&values(name)?)?).ok()?));
    let proposals = [
        vec![listed(parse)],
        vec![present(pointer)],
        vec![like(href)],
        vec![like(href), present(pointer)],
        vec![listed(href)],
        vec![listed(pointer)],
        vec![listed(href), listed(pointer)],
    ];
    let is_met = |include: &Include, conditions: &Conditions| {
        conditions.iter().all(|(name, condition)| {
            include
                .attribute(name)
                .is_some_and(|value| condition.admits(value))
        })
    };
    let mut proposals = proposals
        .into_iter()
        .filter_map(|proposal| proposal.into_iter().collect::<Option<Conditions>>());
    if let Some(conditions) = proposals.find(|conditions| {
        own.iter().all(|include| is_met(include, conditions))
            && !others.iter().any(|other| is_met(other, conditions))
    }) {
        return vec![conditions];
    }
    let kinds = sorted_set(
        own.iter()
            .map(|include| DECIDING.map(|name| include.attribute(name)))
            .collect(),
    );
    let exact = |values: [Option<&str>; 3]| {
        DECIDING
            .into_iter()
            .zip(values)
            .filter_map(|(name, value)| Some((name, Condition::OneOf(vec![value?.to_owned()]))))
            .collect()
    };
    kinds.into_iter().map(exact).collect()
}

/// What several paths start with, up to a separator, and their extension.
fn glob(sorted: &[String]) -> Option<String> {
    let [first, .., last] = sorted else {
        return None;
    };
    let common = first
        .bytes()
        .zip(last.bytes())
        .take_while(|(one, other)| one == other)
        .count();
    let end = first.as_bytes()[..common]
        .iter()
        .rposition(|byte| b"/_-.".contains(byte))?;
    let extension = first[end + 1..]
        .rfind('.')
        .map(|dot| &first[end + 1 + dot..])
        .filter(|extension| {
            sorted
                .iter()
                .all(|path| path[end + 1..].ends_with(extension))
        });
    Some(format!(
        "{}*{}",
        &first[..=end],
        extension.unwrap_or_default()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glob_matches_every_path_that_it_is_made_from() {
        for (paths, expected) in [
            (["ch/one.xml", "ch/two.xml"], Some("ch/*.xml")),
            (["ref-a.xml", "ref-b.txt"], Some("ref-*")),
            (["a.b.xml", "a.xml"], Some("a.*")),
            (["one.xml", "two.xml"], None),
        ] {
            let found = glob(&paths.map(str::to_owned));
            assert_eq!(found.as_deref(), expected);
            if let Some(found) = found {
                let condition = Condition::glob(&found).unwrap();
                assert!(paths.iter().all(|path| condition.admits(path)), "{found}");
            }
        }
    }
}
