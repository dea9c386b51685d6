//! Stops a run before its first call if some call that it is sure to need cannot be made.
//!
//! Calls have effects that cannot be taken back. So a missing program, address, attribute or environment variable must
//! not come to light only after other services have acted.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::foresight::Foresight;
use super::program::ProgramCall;
use super::rewriter::{Request, Rewriter};
use super::secrets::Secrets;
use super::web::WebCall;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::game::rules::Rules;
use crate::game::spec::file::Run;
use crate::schema::grammar::{Expression, ServiceId, Term};

impl Rewriter<'_> {
    /// Refuses the run if it cannot finish, whatever the services reply. The first call must be due.
    pub(super) fn check_obstacles(&mut self, budget: &Budget) -> Result<()> {
        let mut of_nodes = FxHashMap::default();
        let mut of_services = OrderedMap::default();
        let mut has_program = FxHashMap::default();
        for (&element, attributes) in &self.outline.attributes.clone() {
            budget.tick()?;
            let service = self
                .cache
                .rules()
                .called_by(self.outline.elements[element].symbol);
            let obstacle = service
                .and_then(|service| self.obstacle(service, attributes, &mut has_program, budget));
            of_nodes.extend(obstacle.map(|obstacle| (element, obstacle)));
        }
        for (name, service) in &self.cache.file().services {
            if service.run.is_none() && !service.is_on_the_web() {
                of_services.insert(
                    name.clone(),
                    "must be called, but has no `run` and no `url`",
                );
            }
        }
        if of_nodes.is_empty() && of_services.is_empty() {
            return Ok(());
        }
        let Some(due) = &self.due else {
            return Ok(());
        };

        let engine = Engine::new(self.cache.rules(), &mut self.tables, budget);
        let later = Foresight::of_all_calls(engine, &mut self.strategy, &self.outline.document)
            .after(due, &self.frames)?;
        let later = later.iter().map(|call| (call.element, call.service));
        let mut in_replies = FxHashMap::default();
        let rules = self.cache.rules();
        let mut failures = rules.failures;
        for (element, service) in [(due.element, due.call.service)].into_iter().chain(later) {
            let mut obstacle = of_nodes
                .get(&element)
                .map(|problem| (rules.service(service).name.clone(), problem.as_str()));
            // A reply inside another call node may go with that node.
            let mut around = self.outline.lineage(element).skip(1);
            if obstacle.is_none()
                && around.all(|outer| !self.outline.attributes.contains_key(&outer))
            {
                let needed = in_replies.entry(service).or_insert_with(|| {
                    of_services
                        .iter()
                        .find(|(name, _)| is_needed_by_every_reply(name, service, rules))
                });
                obstacle = needed.map(|(name, &problem)| (name.clone(), problem));
            }
            if let Some((name, problem)) = obstacle {
                // A call that cannot be made is one that fails, as long as the game allows for that.
                let is_own = of_nodes.contains_key(&element);
                if is_own && rules.offer_of(service).may_fail && !failures.is_none() {
                    failures = failures.after(1);
                    continue;
                }
                let location = self.outline.elements[element]
                    .start
                    .in_file(&self.source.name);
                let message = format!("the service `{name}` {problem}");
                return Err(Error::new(ErrorKind::Service, message).at(location));
            }
        }
        Ok(())
    }

    /// Why a node with these attributes cannot be called, as the rest of a sentence about its service.
    fn obstacle(
        &mut self,
        service: ServiceId,
        attributes: &[(String, String)],
        has_program: &mut FxHashMap<ServiceId, bool>,
        budget: &Budget,
    ) -> Option<String> {
        let compiled = self.cache.rules().service(service).clone();
        let request = Request {
            id: 0,
            node: "<node/>".to_owned(),
            attributes: attributes.to_vec(),
            location: self.cache.locate(&[]),
            service: compiled.name,
        };
        let folder = self.cache.folder();
        let written = &self.cache.file().services[&request.service];
        match &written.run {
            Some(Run::BuiltIn(_)) => None,
            Some(Run::Program(words)) => {
                let program = words.first()?;
                if !*has_program
                    .entry(service)
                    .or_insert_with(|| is_program(program, folder))
                {
                    return Some(format!(
                        "cannot start `{program}`, since there is no such program"
                    ));
                }
                ProgramCall::of(words, folder, &request).err()
            }
            None => WebCall::of(
                written,
                compiled.endpoint,
                &request,
                &mut Secrets::default(),
                budget,
            )
            .err(),
        }
    }
}

/// Whether a program of this name can be started from a folder.
fn is_program(name: &str, folder: &Path) -> bool {
    which::which_in(name, std::env::var_os("PATH"), Path::new(".").join(folder)).is_ok()
}

/// Whether each reply of `service` has a call node of the service `needed` that cannot stay in the result.
fn is_needed_by_every_reply(needed: &str, service: ServiceId, rules: &mut Rules) -> bool {
    let terms = rules.nfa.written_closure([rules.service(service).replies]);
    // This is the least set of the terms that have a forest without such a node.
    let mut avoiding: FxHashSet<Term> = FxHashSet::default();
    loop {
        let known = avoiding.len();
        for &term in terms.iter().rev() {
            let parts = rules.nfa.written_parts(term);
            let may_lack_calls =
                rules.nfa.grammar.is_nullable(term) || !rules.nfa.may_hold_calls(term);
            let avoids = match rules.nfa.grammar.expression(term).clone() {
                _ if may_lack_calls || avoiding.contains(&term) => true,
                Expression::Choice(_) => parts.iter().any(|part| avoiding.contains(part)),
                Expression::Element(..) => {
                    rules
                        .nfa
                        .tags(term)
                        .iter()
                        .any(|tag| match rules.called_by(tag.symbol) {
                            Some(called) => {
                                rules.service(called).name != needed || rules.may_stay(tag.symbol)
                            }
                            None => avoiding.contains(&tag.content),
                        })
                }
                _ => parts.iter().all(|part| avoiding.contains(part)),
            };
            avoiding.extend(avoids.then_some(term));
        }
        if avoiding.len() == known {
            return !avoiding.contains(&terms[0]);
        }
    }
}
