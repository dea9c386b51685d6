//! Which elements call which service, as the game file says it.

use super::contracts::Contracts;
use super::setting::Setting;
use crate::base::error::{Error, Result};
use crate::base::ids::{Id, sorted_set};
use crate::game::spec::Definition;
use crate::game::spec::file::{self, Uncalled, Wanted};
use crate::schema::grammar::{Alphabet, AttributeName, Condition, Scope, ServiceId, Trigger};
use crate::schema::languages::wsdl::QualifiedName;

/// An alphabet that knows the prefixes in force, and the call nodes of each service.
pub(super) fn alphabet(
    definition: &Definition,
    contracts: &Contracts<'_>,
    setting: &Setting,
) -> Result<Alphabet> {
    let mut alphabet = Alphabet::default();
    let of_game = definition
        .file
        .namespaces
        .iter()
        .map(|(prefix, namespace)| (prefix.clone(), namespace.clone()))
        .collect();
    alphabet.scope = Scope {
        of_game,
        of_root: setting.root_namespaces.clone(),
        defaults: setting.defaults.clone(),
    };
    for (index, (name, service)) in definition.file.services.iter().enumerate() {
        let here = |error: Error| error.at(definition.locate(&["services", name, "match"]));
        let request_element = contracts
            .operation(name)
            .and_then(|operation| operation.request.element.as_ref());
        let mut trigger = trigger(name, service, request_element, &mut alphabet).map_err(here)?;
        trigger.is_required |= setting
            .restraints
            .must_call
            .contains(&ServiceId::new(index));
        if let Err(other) = alphabet.triggers.add(trigger) {
            let other = &definition.file.services.keys()[other.index()];
            return Err(here(Error::input(format!(
                "`{other}` and `{name}` have the same call nodes"
            ))));
        }
    }
    Ok(alphabet)
}

/// The elements that call a service: those of its `match`, else the request element of its contract, else those of its name.
fn trigger(
    name: &str,
    service: &file::Service,
    request_element: Option<&QualifiedName>,
    alphabet: &mut Alphabet,
) -> Result<Trigger> {
    let matching = service.matching.as_ref();
    let element = match (matching, request_element) {
        (Some(matching), _) => alphabet.resolve(&matching.element)?,
        (None, Some(request)) => alphabet.name(&request.namespace, &request.local),
        (None, None) => alphabet.resolve(name)?,
    };
    let mut attributes = Vec::new();
    for (written, value) in matching.iter().flat_map(|matching| &matching.attributes) {
        let (namespace, local) = alphabet.scope.resolve(written)?;
        // The default namespace does not apply to attributes.
        let namespace = if written.contains(':') { namespace } else { "" };
        let condition = match value {
            Wanted::Value(value) => Condition::OneOf(vec![value.clone()]),
            Wanted::OneOf(values) => Condition::OneOf(sorted_set(values.clone())),
            Wanted::Present(_) => Condition::Present,
            Wanted::Glob { glob } => Condition::glob(glob)?,
        };
        attributes.push((AttributeName::new(namespace, local), condition));
    }
    attributes.sort_by(|one, other| one.0.cmp(&other.0));
    if let Some(pair) = attributes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::input(format!(
            "`match` names the attribute {} twice",
            pair[0].0
        )));
    }
    Ok(Trigger {
        element,
        attributes,
        is_required: service.required,
        is_dropped: service.uncalled == Uncalled::Drop,
    })
}
