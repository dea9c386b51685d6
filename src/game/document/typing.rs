//! Finds the declaration of each element of a document under an XML Schema, for its IDs and keys.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::game::automata::Nfa;
use crate::schema::datatypes::{Context, Datatype};
use crate::schema::grammar::{Cases, ContentId, Symbol, Term};
use crate::schema::identity::{Clash, FieldValue, Ids, KeyConstraint, Keys, Spot};
use crate::xml::parser::{Reader, XMLNS_NAMESPACE};

/// What an element is taken for at some place.
#[derive(Clone)]
struct Step {
    declaration: Option<Rc<Declaration>>,
    /// The state after the element, if that is known.
    after: Option<Term>,
    /// The element has several declarations, and its place is not known.
    is_ambiguous: bool,
}

/// Takes an attribute's namespace, local name, type and value.
type Visit<'a> = &'a mut dyn FnMut(&str, &str, &Datatype, &str, &dyn Context);

pub(super) struct Typing {
    /// The top level, and each open element.
    levels: Vec<Level>,
    /// By the state, or past a call node by the whole model: the declaration, and the state after it.
    steps: FxHashMap<(Term, Symbol, bool), Step>,
    pub ids: Ids,
    keys: Keys,
}

struct Level {
    model: Term,
    /// `None` past a call node, or an element that is out of place.
    state: Option<Term>,
    declaration: Option<Rc<Declaration>>,
    /// Its declaration is unknown, since a call decides it or that of an ancestor.
    is_ambiguous: bool,
    /// Its value is an ID, a reference or the field of a key.
    is_name: bool,
    at: Spot,
}

struct Declaration {
    model: Term,
    cases: Arc<Cases>,
    keys: Vec<Arc<KeyConstraint>>,
    has_identifying_attributes: bool,
    is_nil: bool,
}

impl Typing {
    pub fn new(target: Term, at: Spot) -> Typing {
        Typing {
            levels: vec![Level {
                model: target,
                state: Some(target),
                declaration: None,
                is_ambiguous: false,
                is_name: false,
                at,
            }],
            steps: Default::default(),
            ids: Default::default(),
            keys: Default::default(),
        }
    }

    /// Forgets the place in the innermost element, and says whether its value is an ID, a reference or a key's field.
    pub fn pass_call_node(&mut self) -> bool {
        let Some(level) = self.levels.last_mut() else {
            return false;
        };
        level.state = None;
        level.is_name
    }

    /// Whether a call decides the declaration of the innermost element.
    pub fn is_ambiguous(&self) -> bool {
        self.levels.last().is_some_and(|level| level.is_ambiguous)
    }

    /// Says whether the element's text is needed.
    pub fn open(
        &mut self,
        symbol: Symbol,
        at: Spot,
        reader: &Reader<'_>,
        nfa: &mut Nfa,
        clashes: &mut Vec<Clash>,
    ) -> bool {
        let step = self.step(symbol, nfa);
        let is_ambiguous =
            self.is_ambiguous() || step.as_ref().is_some_and(|step| step.is_ambiguous);
        let declaration = step.and_then(|step| step.declaration);
        let rule = declaration
            .as_ref()
            .and_then(|declaration| declaration.cases.list.first()?.rule.as_deref());
        let any = Datatype::any();
        let attributes = |visit: Visit<'_>| {
            for given in reader
                .tag()
                .given()
                .filter(|given| given.namespace != XMLNS_NAMESPACE)
            {
                let datatype = rule
                    .and_then(|rule| rule.slot_for(&given))
                    .map_or(&any, |slot| &slot.used.datatype);
                visit(given.namespace, given.local, datatype, given.value, reader);
            }
            for slot in rule.iter().flat_map(|rule| &rule.slots) {
                if let Some(default) = &slot.used.default
                    && reader
                        .tag()
                        .attribute(&slot.name.namespace, &slot.name.local)
                        .is_none()
                {
                    visit(
                        &slot.name.namespace,
                        &slot.name.local,
                        &slot.used.datatype,
                        &default.text,
                        default,
                    );
                }
            }
        };
        if declaration
            .as_ref()
            .is_some_and(|declaration| declaration.has_identifying_attributes)
        {
            attributes(&mut |_, _, datatype, text, context| {
                note_names(&mut self.ids, datatype, text, context, at, clashes)
            });
        }
        let keys = declaration
            .as_ref()
            .map_or(&[][..], |declaration| &declaration.keys);
        let is_field = self.keys.open(
            (reader.tag().namespace(), reader.tag().local_name()),
            at,
            keys,
            |visit| {
                attributes(&mut |namespace, local, datatype, text, context| {
                    visit(namespace, local, &|| field_value(datatype, text, context))
                });
            },
        );
        let value = declaration
            .as_ref()
            .and_then(|declaration| declaration.cases.value.as_ref());
        let wants_text = value.is_some_and(|(datatype, _)| is_field || datatype.has_roles);
        let model = declaration
            .as_ref()
            .map_or(Term::NOTHING, |declaration| declaration.model);
        self.levels.push(Level {
            model,
            state: Some(model),
            declaration,
            is_ambiguous,
            is_name: wants_text,
            at,
        });
        wants_text
    }

    /// `text` is `None` if the element has children.
    pub fn close(&mut self, text: Option<&str>, reader: &Reader<'_>, clashes: &mut Vec<Clash>) {
        let Some(Level {
            declaration, at, ..
        }) = self.levels.pop()
        else {
            return;
        };
        let typed = declaration
            .as_ref()
            .and_then(|declaration| declaration.cases.value.as_ref());
        let value: Option<(&Datatype, &str, &dyn Context)> = match (typed, text) {
            (Some((datatype, Some(default))), Some("")) => Some((datatype, &default.text, default)),
            (Some((datatype, _)), Some(text)) => Some((datatype, text, reader)),
            _ => None,
        };
        if let Some((datatype, text, context)) = value {
            note_names(&mut self.ids, datatype, text, context, at, clashes);
        }
        let field = || match (value, &declaration) {
            (Some(_), Some(declaration)) if declaration.is_nil => FieldValue::Nil,
            (Some((datatype, text, context)), _) => field_value(datatype, text, context),
            (_, Some(_)) if typed.is_none() => FieldValue::Complex,
            _ => FieldValue::Unknown,
        };
        self.keys.close(field, clashes);
        if self.levels.len() == 1 {
            self.ids.finish(clashes);
        }
    }

    fn step(&mut self, symbol: Symbol, nfa: &mut Nfa) -> Option<Step> {
        let level = self.levels.last_mut()?;
        let key = (
            level.state.unwrap_or(level.model),
            symbol,
            level.state.is_some(),
        );
        let step = self.steps.entry(key).or_insert_with(|| {
            let steps = level
                .state
                .map(|state| nfa.declarations(state, symbol))
                .unwrap_or_default();
            let after = (!steps.is_empty()).then(|| {
                nfa.grammar
                    .choice(steps.iter().map(|&(_, after)| after).collect())
            });
            let contents = match steps.first() {
                Some(&(content, _)) => vec![content],
                None => nfa.declarations_anywhere(level.model, symbol),
            };
            let declaration = match contents[..] {
                [only] => Some(Declaration::new(only, symbol, nfa).into()),
                _ => None,
            };
            Step {
                declaration,
                after,
                is_ambiguous: contents.len() > 1,
            }
        });
        level.state = step.after;
        Some(step.clone())
    }
}

impl Declaration {
    fn new(content: ContentId, symbol: Symbol, nfa: &mut Nfa) -> Declaration {
        let label = *nfa.grammar.alphabet.label(symbol);
        let cases = nfa.grammar.cases(content, label.xsi_type);
        let has_identifying_attributes = cases
            .list
            .iter()
            .flat_map(|case| &case.rule)
            .flat_map(|rule| rule.uses())
            .any(|used| used.datatype.has_roles);
        let keys = nfa.grammar.keys.get(&content).cloned().unwrap_or_default();
        Declaration {
            model: nfa.grammar.content(content),
            cases,
            keys,
            has_identifying_attributes,
            is_nil: label.nil == Some(true),
        }
    }
}

pub(super) fn note_names(
    ids: &mut Ids,
    datatype: &Datatype,
    text: &str,
    context: &dyn Context,
    at: Spot,
    clashes: &mut Vec<Clash>,
) {
    if datatype.has_roles && datatype.allows(text, context) {
        datatype.visit_names(text, context, &mut |role, name| {
            ids.note(role, name, at, clashes)
        });
    }
}

fn field_value(datatype: &Datatype, text: &str, context: &dyn Context) -> FieldValue {
    datatype
        .value(text, context)
        .map_or(FieldValue::Unknown, |value| FieldValue::Simple {
            canonical: value.to_string(),
            written: text.to_owned(),
        })
}
