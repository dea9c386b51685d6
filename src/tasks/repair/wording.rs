//! A cut as a sentence for the service's owner, who knows neither the game nor its notation for names.

use super::changes::{Cut, Narrowing};
use super::differences::local_part;
use crate::game::spec::proviso::{ANY_NAME, Demand, Proviso, TEXT, steps_of};
use crate::xml::parser::XSI_NAMESPACE;

pub(super) fn sentence(cut: &Cut, narrowing: &Narrowing) -> String {
    match cut {
        Cut::Proviso(proviso) => of_proviso(proviso),
        Cut::Alternative(index) => match &*narrowing.alternatives[*index].text {
            "()" => "No reply may be empty.".to_owned(),
            text => format!("No reply may be `{}`.", without_namespaces(text)),
        },
        Cut::Valid(_) => {
            "Every element of a reply must also be valid by the target's schema.".to_owned()
        }
        Cut::Only(pattern) => format!("Every reply must be `{}`.", without_namespaces(pattern)),
    }
}

fn of_proviso(Proviso { path, demand }: &Proviso) -> String {
    let subject = path
        .as_deref()
        .map_or_else(|| "reply".to_owned(), subject_of);
    let must = |what: String| format!("Every {subject} must {what}.");
    let must_not = |what: String| format!("No {subject} may {what}.");
    match demand {
        Demand::Count { child, min, max } => {
            let child = match &**child {
                TEXT => "text".to_owned(),
                name => format!("<{}>", local_part(name)),
            };
            match (*min, *max) {
                (_, Some(0)) => must_not(format!("have {child}")),
                (Some(1), None) => must(format!("have {child}")),
                (Some(min), Some(max)) if min == max => must(format!("have exactly {min} {child}")),
                (Some(min), Some(max)) => must(format!("have {min} to {max} {child}")),
                (_, Some(max)) => must_not(format!("have more than {max} {child}")),
                (min, None) => must(format!("have at least {} {child}", min.unwrap_or(0))),
            }
        }
        Demand::Children { children } => must(format!(
            "have its children as in `{}`",
            without_namespaces(children)
        )),
        Demand::Value { value } => must(format!("have a value that fits `{value}`")),
        Demand::Attribute {
            attribute,
            present,
            value,
        } => {
            let attribute = attribute_of(attribute);
            match (present, value) {
                (Some(false), _) => must_not(format!("have the attribute {attribute}")),
                (_, None) => must(format!("have the attribute {attribute}")),
                (_, Some(value)) => {
                    format!("The attribute {attribute} of every {subject} must fit `{value}`.")
                }
            }
        }
        Demand::OnlyAttributes { attributes } if attributes.is_empty() => {
            must_not("have attributes".to_owned())
        }
        Demand::OnlyAttributes { attributes } => {
            let names = Vec::from_iter(attributes.iter().map(|name| attribute_of(name)));
            must_not(format!("have other attributes than {}", names.join(", ")))
        }
    }
}

/// The elements at the end of a path, as in `<price> in <item>`.
fn subject_of(path: &str) -> String {
    if path == ANY_NAME {
        return "element".to_owned();
    }
    let names = steps_of(path)
        .into_iter()
        .rev()
        .map(|name| format!("<{}>", local_part(name)));
    let subject = Vec::from_iter(names).join(" in ");
    if path.starts_with('/') {
        format!("{subject} at the top of a reply")
    } else {
        subject
    }
}

fn attribute_of(name: &str) -> String {
    without_namespaces(&name.replace(&format!("Q{{{XSI_NAMESPACE}}}"), "xsi:"))
}

/// A pattern without the `Q{namespace}` before its names.
fn without_namespaces(pattern: &str) -> String {
    let mut pieces = pattern.split("Q{");
    let mut short = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once('}') {
            Some((namespace, rest))
                if !namespace.starts_with(|first: char| first.is_ascii_digit()) =>
            {
                short += rest
            }
            _ => short.extend(["Q{", piece]),
        }
    }
    short
}
