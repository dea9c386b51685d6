//! Whether some elements could bring an ID or a key's value that the rest of a document lacks.

use crate::base::ids::OrderedSet;
use crate::game::rules::Rules;
use crate::schema::datatypes::{Datatype, Role};
use crate::schema::grammar::{Expression, ServiceId, Symbol};
use crate::schema::identity::{Lack, Paths};

/// Whether a reply to a call of this service could bring what is lacking, at any depth.
pub(super) fn replies_may_bring(service: ServiceId, lack: &Lack, rules: &mut Rules) -> bool {
    let services = rules.services_reached(&[service]);
    let replies = services
        .iter()
        .map(|&service| rules.service(service).replies);
    let mut symbols = OrderedSet::default();
    for term in rules.nfa.written_closure(replies) {
        let grammar = &rules.nfa.grammar;
        let is_wildcard = matches!(grammar.expression(term), Expression::Element(..))
            && grammar.element_name(term).is_none();
        if is_wildcard {
            return true;
        }
        symbols.extend(rules.written_symbols(term));
    }
    may_bring(&symbols, lack, rules)
}

/// Whether one of these elements could be or have what is lacking.
pub(super) fn may_bring(symbols: &OrderedSet<Symbol>, lack: &Lack, rules: &mut Rules) -> bool {
    let (name, field) = match lack {
        Lack::Id => return symbols.iter().any(|&symbol| may_have_id(symbol, rules)),
        Lack::Key(name) => (name, None),
        Lack::Field(name, index) => (name, Some(*index)),
    };
    let Some(key) = rules.target.keys.iter().find(|key| key.name == *name) else {
        return false;
    };
    let alphabet = &rules.nfa.grammar.alphabet;
    let may_be_on = |paths: &Paths| {
        let mut names = symbols.iter().map(|&symbol| alphabet.label(symbol).name);
        names.any(|name| paths.may_end_at(alphabet.text(name.namespace), alphabet.text(name.local)))
    };
    match field {
        Some(index) => may_be_on(&key.fields[index]),
        None => {
            key.fields.iter().chain([&key.selector]).any(may_be_on)
                || (key.selects_own_element() && !symbols.is_empty())
        }
    }
}

fn may_have_id(symbol: Symbol, rules: &mut Rules) -> bool {
    let label = *rules.nfa.grammar.alphabet.label(symbol);
    if label.piece.is_some() {
        return false;
    }
    let constraints = rules.constraints(&label);
    let of_attributes = constraints
        .rules
        .iter()
        .flat_map(|rule| rule.uses())
        .map(|used| &used.datatype);
    let is_id = |datatype: &Datatype| datatype.has_roles && datatype.roles().contains(&Role::Id);
    of_attributes.chain(&constraints.values).any(is_id)
}
