//! What no reply can mend: needed elements that no service can give, and faults outside all calls.
//!
//! The document is read with hope. A call node may stay, vanish, or become any row of the names that its service can give,
//! and those have valid contents.
//!
//! **Claim: if even that reading fails, no narrowing helps.** Each real result is among those that it allows.

use super::differences::{Comparer, by_name, local_part, namesakes};
use super::lacks::Lacks;
use super::model::Obstacle;
use crate::base::error::{Position, Result};
use crate::base::ids::{Id, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::engines::repair::{calling_terms, services_called_by};
use crate::game::automata::Leaf;
use crate::game::document::problem::{Diagnosis, Problem, shortened, why_refused, with_expected};
use crate::game::document::{ForestId, Item, Node, Outline};
use crate::game::narrowing::{Kind, Meeting, Silence, range_of};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, ServiceId, Term};

/// A row that can be in more states than this is taken to be valid from there on.
const MOST_STATES: usize = 256;

struct Reader<'a> {
    rules: &'a mut Rules,
    outline: &'a Outline,
    budget: &'a Budget,
    has_replay: bool,
    /// The promise of each service of the game file, as a regular expression.
    promises: Vec<Term>,
    /// The terms of the promises that can hold a node which a play may change.
    calling: OrderedSet<Term>,
    /// The child elements of each element. Those at the top come last.
    children: Vec<Vec<usize>>,
    found: Vec<Obstacle>,
}

/// The obstacles, in the order of the document.
pub(super) fn obstacles(
    rules: &mut Rules,
    outline: &Outline,
    depth: Depth,
    budget: &Budget,
) -> Result<Vec<Obstacle>> {
    let mut meeting = Meeting::new([Silence::NoAttributes; 2], &mut rules.nfa, budget);
    let promises = rules
        .services
        .iter()
        .map(|service| meeting.unlisted(service.promised_part()));
    let promises = promises.collect::<Result<Vec<Term>>>()?;
    let has_replay = depth.inside_reply().allows_calls();
    let mut children = vec![Vec::new(); outline.elements.len() + 1];
    for (index, element) in outline.elements.iter().enumerate() {
        children[element
            .parent
            .map_or(outline.elements.len(), |parent| parent as usize)]
        .push(index);
    }
    let targets = rules.named_targets().to_vec();
    let mut reader = Reader {
        calling: calling_terms(&promises, has_replay, &mut rules.nfa.grammar),
        rules,
        outline,
        budget,
        has_replay,
        promises,
        children,
        found: Vec::new(),
    };
    for target in targets {
        if !reader.rules.nfa.grammar.is_listed(target) {
            reader.read(outline.document.root, None, vec![target])?;
        }
    }
    let mut found = reader.found;
    found.sort_by_key(|obstacle| (obstacle.at.line, obstacle.at.column));
    found.dedup();
    Ok(found)
}

impl Reader<'_> {
    /// Reads the content of an element, or the whole document, which must fit one of these models.
    fn read(&mut self, forest: ForestId, element: Option<usize>, models: Vec<Term>) -> Result<()> {
        self.budget.descend()?;
        let outline = self.outline;
        let items = &outline.document.forests[forest];
        let model = self.rules.nfa.grammar.choice(models.clone());
        // What has been reported as missing is taken to be there, so that it is not reported again as a wrong order.
        let missing = self.missing_from(items, element, model)?;
        let mut children = self.children[element.unwrap_or(outline.elements.len())]
            .clone()
            .into_iter();
        let mut states = Some(models);
        for &item in items.iter() {
            self.budget.tick()?;
            states = states.and_then(|states| self.after_any_of(&missing, states));
            let after = match item {
                Item::Node(node) => {
                    let is_piece = self
                        .rules
                        .nfa
                        .grammar
                        .alphabet
                        .label(node.symbol)
                        .piece
                        .is_some();
                    let child = if is_piece { None } else { children.next() };
                    self.after_node(node, child, element, model, states.as_deref())?
                }
                Item::Leaf(leaf) => states
                    .as_deref()
                    .map(|states| self.after_leaf(leaf, element, states)),
                Item::Run(_) => None,
            };
            // After a fault the reading goes on as if the item were not there.
            if after.as_ref().is_none_or(|after| !after.is_empty()) {
                states = after;
            }
        }
        if let Some(states) = states.and_then(|states| self.after_any_of(&missing, states))
            && !states
                .iter()
                .any(|&state| self.rules.nfa.grammar.is_nullable(state))
        {
            let name = |element: usize| {
                self.rules
                    .nfa
                    .grammar
                    .alphabet
                    .spelling(outline.elements[element].symbol)
                    .to_owned()
            };
            let problem = element.map_or(Problem::EndOfDocument, |element| {
                Problem::EndOfElement(name(element))
            });
            let diagnosis = with_expected(problem, &states, &mut self.rules.nfa);
            self.report(element, diagnosis);
        }
        Ok(())
    }

    fn after_leaf(&mut self, leaf: Leaf, element: Option<usize>, states: &[Term]) -> Vec<Term> {
        let nfa = &mut self.rules.nfa;
        let after = sorted_set(
            states
                .iter()
                .flat_map(|&state| nfa.after_leaf(state, leaf).to_vec())
                .collect(),
        );
        if after.is_empty() {
            let diagnosis = match self
                .outline
                .first_clash
                .clone()
                .filter(|_| leaf == Leaf::Clash)
            {
                Some(clash) => Diagnosis::of_clash(clash),
                None => with_expected(Problem::of_leaf(leaf), states, nfa),
            };
            self.report(element, diagnosis);
        }
        after
    }

    /// The states after a node. `states` is `None` once the row has too many, and then any place in its model will do.
    fn after_node(
        &mut self,
        node: Node,
        child: Option<usize>,
        parent: Option<usize>,
        model: Term,
        states: Option<&[Term]>,
    ) -> Result<Option<Vec<Term>>> {
        let nfa = &mut self.rules.nfa;
        let known = states.unwrap_or_default();
        let mut after = sorted_set(
            known
                .iter()
                .flat_map(|&state| nfa.after_any_content(state, node.symbol))
                .collect(),
        );
        if let Some(service) = self.rules.called_by(node.symbol) {
            after.extend(known);
            let supply = self.supply(service);
            self.require_a_place(node, child, service, &supply, model);
            return Ok(states.and_then(|_| self.after_any_of(&supply, after)));
        }
        let contents = match states {
            Some(states) => sorted_set(
                states
                    .iter()
                    .flat_map(|&state| self.rules.nfa.edges(state, node.symbol).to_vec())
                    .map(|edge| edge.content)
                    .collect(),
            ),
            None if child.is_none() => return Ok(None),
            None => self.rules.nfa.contents_for(model, node.symbol),
        };
        if contents.is_empty() {
            let place = child.or(parent);
            let complaints = place
                .and_then(|place| self.outline.complaints.get(&place))
                .cloned()
                .unwrap_or_default();
            for diagnosis in why_refused(
                states.unwrap_or(&[model]),
                node.symbol,
                &complaints,
                &mut self.rules.nfa,
            ) {
                self.report(place, diagnosis);
            }
        } else if child.is_some() {
            self.read(node.content, child, contents)?;
        }
        Ok(states.map(|_| after))
    }

    /// Reports a call node that must go from its row, although the row has no place for anything that it can become.
    fn require_a_place(
        &mut self,
        node: Node,
        element: Option<usize>,
        service: ServiceId,
        supply: &[Term],
        model: Term,
    ) {
        let own = self.rules.service(service);
        let (name, promise) = (own.name.clone(), self.promises[own.original.index()]);
        let nfa = &mut self.rules.nfa;
        let may_do_without = nfa.is_dropped(node.symbol)
            || nfa.takes(model, Some(node.symbol))
            || nfa.grammar.is_nullable(promise);
        let grammar = &mut nfa.grammar;
        let mut may_fit = |tree: &Term| {
            !matches!(grammar.expression(*tree), Expression::Element(..))
                || self.calling.contains(tree)
                || !namesakes(*tree, model, grammar).is_empty()
        };
        if may_do_without || supply.iter().any(&mut may_fit) {
            return;
        }
        let given = Vec::from_iter(
            by_name(promise, grammar)
                .keys()
                .map(|name| format!("<{}>", local_part(name))),
        );
        self.found.push(Obstacle {
            message: format!("neither this node nor anything that `{name}` can give is allowed here; it gives {}", shortened(&given).join(", ")),
            at: self.position_of(element).in_file(&self.outline.document.name),
            missing: None,
        });
    }

    /// The trees that a call of a service can put in its row, with those of the calls in its replies.
    fn supply(&mut self, service: ServiceId) -> Vec<Term> {
        let mut services = OrderedSet::from_iter([self.rules.service(service).original]);
        let mut trees = Vec::new();
        let mut done = 0;
        let grammar = &mut self.rules.nfa.grammar;
        while let Some(service) = services.get_index(done) {
            done += 1;
            for tree in grammar.trees(self.promises[service.index()]) {
                trees.push(tree);
                if let Expression::Element(test, _) = *grammar.expression(tree)
                    && self.has_replay
                {
                    services.extend(services_called_by(test, grammar));
                }
            }
        }
        trees
    }

    /// The states after any row of trees with the names of these, unless they are too many.
    fn after_any_of(&mut self, trees: &[Term], states: Vec<Term>) -> Option<Vec<Term>> {
        if trees.is_empty() {
            return Some(states);
        }
        let nfa = &mut self.rules.nfa;
        let has_text = trees
            .iter()
            .any(|&tree| !matches!(nfa.grammar.expression(tree), Expression::Element(..)));
        let mut reached = OrderedSet::from_iter(states);
        let mut done = 0;
        while let Some(&state) = reached.get_index(done) {
            done += 1;
            if reached.len() > MOST_STATES || (has_text && nfa.grammar.traits(state).has_value) {
                return None;
            }
            if has_text {
                reached.extend(nfa.after_leaf(state, Leaf::Text).iter());
                reached.extend(nfa.after_leaf(state, Leaf::Space).iter());
            }
            for (first, rest) in nfa.all_first_steps(state) {
                if trees
                    .iter()
                    .any(|&tree| !namesakes(tree, first, &mut nfa.grammar).is_empty())
                {
                    reached.insert(rest);
                }
            }
        }
        Some(Vec::from_iter(reached))
    }

    /// Reports the elements that a row with calls needs, and that neither stand there nor can come. It gives their terms.
    fn missing_from(
        &mut self,
        items: &[Item],
        element: Option<usize>,
        model: Term,
    ) -> Result<Vec<Term>> {
        let symbols = Vec::from_iter(items.iter().filter_map(|item| match item {
            Item::Node(node) => Some(node.symbol),
            _ => None,
        }));
        let called = sorted_set(
            symbols
                .iter()
                .filter_map(|&symbol| self.rules.called_by(symbol))
                .collect(),
        );
        if called.is_empty() {
            return Ok(Vec::new());
        }
        let supply = called
            .into_iter()
            .flat_map(|service| self.supply(service))
            .collect();
        let supply = self.rules.nfa.grammar.choice(supply);
        let mut comparer = Comparer::new(&mut self.rules.nfa, self.budget);
        let mut missing = Vec::new();
        let mut paths = Vec::new();
        for (name, (kind, trees)) in by_name(model, comparer.grammar()) {
            let grammar = comparer.grammar();
            let Kind::Named(test) = kind else { continue };
            let is_there = symbols
                .iter()
                .any(|&symbol| grammar.alphabet.matches(test, symbol));
            if !is_there && range_of(kind, model, grammar).min > 0 {
                let mut lacks = Lacks {
                    calling: &self.calling,
                    comparer: &mut comparer,
                    around: Vec::new(),
                };
                let lacking = lacks.child(&name, trees[0], [supply, model])?;
                missing.extend(trees.into_iter().filter(|_| !lacking.is_empty()));
                paths.extend(lacking);
            }
        }
        for path in paths {
            let owner = element.map_or("the document".to_owned(), |element| {
                format!(
                    "<{}>",
                    self.rules
                        .nfa
                        .grammar
                        .alphabet
                        .spelling(self.outline.elements[element].symbol)
                )
            });
            self.found.push(Obstacle {
                message: format!(
                    "{owner} needs {}, which no service can give",
                    path.in_words()
                ),
                at: self
                    .position_of(element)
                    .in_file(&self.outline.document.name),
                missing: Some(path.steps.join("/")),
            });
        }
        Ok(missing)
    }

    fn position_of(&self, element: Option<usize>) -> Position {
        let first = self.outline.elements.get(element.unwrap_or(0));
        first.map_or(Position::START, |element| element.start)
    }

    fn report(&mut self, element: Option<usize>, diagnosis: Diagnosis) {
        self.found.push(Obstacle {
            message: diagnosis
                .problem
                .sentence(&shortened(&diagnosis.expected), "the target"),
            at: self
                .position_of(element)
                .in_file(&self.outline.document.name),
            missing: None,
        });
    }
}
