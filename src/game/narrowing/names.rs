//! The start tags that pass two tests.

use crate::schema::grammar::{Alphabet, Atom, Name, Nil, Test, TestId};
use crate::xml::parser::syntax::split_name;

/// The part of a test that looks at the name, without `xsi:type` and `xsi:nil`.
pub(crate) fn names_of(test: TestId, alphabet: &Alphabet) -> TestId {
    match alphabet.test_of(test) {
        Test::Instance { names, .. } => names,
        _ => test,
    }
}

/// The local name that a test asks for, unless it is a wildcard.
pub(super) fn local_name(test: TestId, alphabet: &mut Alphabet) -> Option<Atom> {
    let required = alphabet.required_name(test)?;
    match split_name(alphabet.text(required)) {
        ("", _) => Some(required),
        (_, local) => {
            let local = local.to_owned();
            Some(alphabet.atom(&local))
        }
    }
}

/// The test for the names that both tests pass, unless there is plainly none.
///
/// A DTD knows no namespaces, so a name of its own agrees with every name that has the same local part.
pub(crate) fn common_names(left: TestId, right: TestId, alphabet: &mut Alphabet) -> Option<TestId> {
    let left = names_of(left, alphabet);
    let right = names_of(right, alphabet);
    if left == right {
        return Some(left);
    }
    match (alphabet.test_of(left), alphabet.test_of(right)) {
        (_, Test::Any) => Some(left),
        (Test::Any, _) => Some(right),
        (Test::Spelled(_), Test::Spelled(_)) | (Test::Call(_), Test::Call(_)) => None,
        (Test::Spelled(_), Test::Name(_)) | (Test::Call(_), Test::Spelled(_)) => {
            (local_name(left, alphabet) == local_name(right, alphabet)).then_some(left)
        }
        (Test::Name(_), Test::Spelled(_) | Test::Call(_)) | (Test::Spelled(_), Test::Call(_)) => {
            common_names(right, left, alphabet)
        }
        (own, other) => match (alphabet.named_by(own), alphabet.named_by(other)) {
            (Some(label), _) => {
                let symbol = alphabet.symbol(label);
                alphabet.matches(right, symbol).then_some(left)
            }
            (None, Some(_)) => common_names(right, left, alphabet),
            (None, None) => {
                let any = alphabet.test(Test::Any);
                let outside = alphabet.test(Test::Except(any, right));
                Some(alphabet.test(Test::Except(left, outside)))
            }
        },
    }
}

/// The same test for other names.
pub(super) fn with_names(test: TestId, names: TestId, alphabet: &mut Alphabet) -> TestId {
    match alphabet.test_of(test) {
        Test::Instance { types, nil, .. } => alphabet.test(Test::Instance { names, types, nil }),
        _ => names,
    }
}

/// The same test for just those of its values of `xsi:type` and `xsi:nil` that are wanted, if any are left.
/// `None` stands for the lack of the attribute.
pub(super) fn with_instances(
    test: TestId,
    wants_type: &dyn Fn(Option<Name>) -> bool,
    wants_nil: &dyn Fn(Option<bool>) -> bool,
    alphabet: &mut Alphabet,
) -> Option<TestId> {
    let Test::Instance { names, types, nil } = alphabet.test_of(test) else {
        return Some(test);
    };
    let mut types = alphabet.names_in(types).to_vec();
    types.retain(|&of| wants_type(of));
    if types.is_empty() {
        return None;
    }
    let is_left = |value: &Option<bool>| nil.allowed().contains(value) && wants_nil(*value);
    let widest_first = [Nil::Ignored, Nil::NotTrue, Nil::Absent, Nil::True];
    let nil = widest_first
        .into_iter()
        .find(|narrower| narrower.allowed().iter().all(is_left))?;
    let types = alphabet.name_set(types);
    Some(alphabet.test(Test::Instance { names, types, nil }))
}
