//! Adds to an example an element that lies on some path, or that has some kind of attribute.

use super::difference::Slot;
use super::example::Example;
use super::workbench::{Form, NO_SIZE};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, sorted_set};
use crate::schema::grammar::{AttributeName, Symbol, Term};
use crate::schema::identity::{NameTest, Path, Paths};

/// A new child is tried at this many places of a row, counted from its end.
const MOST_PLACES: usize = 40;

/// One step down from an element of some form.
#[derive(Clone, Copy)]
struct Hop {
    tree: Term,
    symbol: Symbol,
    form: Form,
}

/// The test that the form at the end of a way must pass.
pub(super) type Goal<'a> = &'a mut dyn FnMut(&mut Example<'_, '_>, Form) -> bool;

impl Example<'_, '_> {
    fn passes(&self, test: &NameTest, symbol: Symbol) -> bool {
        let alphabet = &self.bench.nfa.grammar.alphabet;
        let name = alphabet.label(symbol).name;
        test.passes(alphabet.text(name.namespace), alphabet.text(name.local))
    }

    /// The elements that a path's steps lead to from a node.
    fn along(&self, node: usize, path: &Path) -> Vec<usize> {
        let mut reached = if path.is_deep {
            self.descendants(node)
        } else {
            vec![node]
        };
        for step in &path.steps {
            reached = reached
                .iter()
                .flat_map(|&node| &self.nodes[node].children)
                .flatten()
                .copied()
                .collect();
            reached.retain(|&child| {
                self.nodes[child]
                    .symbol
                    .is_some_and(|symbol| self.passes(step, symbol))
            });
        }
        reached
    }

    pub(super) fn selected(&self, scope: usize, selector: &Paths) -> Vec<usize> {
        sorted_set(
            selector
                .paths
                .iter()
                .flat_map(|path| self.along(scope, path))
                .collect(),
        )
    }

    /// The value that a field selects, if there is one. With `adds` it is made if it can be.
    pub(super) fn field(
        &mut self,
        node: usize,
        field: &Paths,
        adds: bool,
    ) -> Result<Option<(usize, Slot)>> {
        for may_add in [false, true]
            .into_iter()
            .filter(|&may_add| adds || !may_add)
        {
            for path in &field.paths {
                let slot = path.attribute.as_ref().map(|test| {
                    AttributeName::new(
                        test.namespace.as_deref().unwrap_or_default(),
                        test.local.as_deref().unwrap_or("other"),
                    )
                });
                let mut holder = self.along(node, path).first().copied();
                if holder.is_none() && may_add {
                    holder = self.graft(node, path, &mut |_, _| true)?;
                }
                if let Some(holder) = holder
                    && (self.nodes[holder].values.contains_key(&slot)
                        || ((may_add || slot.is_none()) && self.ensure(holder, &slot)))
                {
                    return Ok(Some((holder, slot)));
                }
            }
        }
        Ok(None)
    }

    /// Adds a further element that a selector picks.
    pub(super) fn graft_selected(
        &mut self,
        scope: usize,
        selector: &Paths,
    ) -> Result<Option<usize>> {
        for path in &selector.paths {
            if let Some(node) = self.graft(scope, path, &mut |_, _| true)? {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// Adds an element at any depth whose form passes a test.
    pub(super) fn graft_anywhere(&mut self, goal: Goal<'_>) -> Result<Option<usize>> {
        let anywhere = Path {
            is_deep: true,
            steps: vec![NameTest {
                namespace: None,
                local: None,
            }],
            attribute: None,
        };
        for node in self.descendants(0).into_iter().skip(1).take(MOST_PLACES) {
            if let Some(added) = self.graft(node, &anywhere, goal)? {
                return Ok(Some(added));
            }
        }
        Ok(None)
    }

    /// Adds a new element at the end of a path. It keeps as much of the way there as it can.
    pub(super) fn graft(
        &mut self,
        from: usize,
        path: &Path,
        goal: Goal<'_>,
    ) -> Result<Option<usize>> {
        let Some(way) = self.way(self.nodes[from].form, path, goal)? else {
            return Ok(None);
        };
        let mut existing = vec![from];
        for hop in way.iter().take(way.len().saturating_sub(1)) {
            let mut children = self.nodes[existing[existing.len() - 1]]
                .children
                .iter()
                .flatten();
            let Some(&child) = children.find(|&&child| {
                self.nodes[child].tree == hop.tree && self.nodes[child].form == hop.form
            }) else {
                break;
            };
            existing.push(child);
        }
        for (level, &parent) in existing.iter().enumerate().rev() {
            if let Some(added) = self.insert(parent, &way[level..])? {
                return Ok(Some(added));
            }
        }
        Ok(None)
    }

    /// Adds a chain of new elements below a node, and gives the last.
    fn insert(&mut self, parent: usize, way: &[Hop]) -> Result<Option<usize>> {
        let mut chain = vec![parent];
        for hop in way {
            let Some(node) = self.add(hop.tree, hop.symbol, hop.form) else {
                return Ok(None);
            };
            chain.push(node);
        }
        let [_, first, ..] = chain[..] else {
            return Ok(None);
        };
        let last = chain[chain.len() - 1];
        let mut is_whole = self.fill(last)?;
        for link in chain[1..].windows(2) {
            is_whole =
                is_whole && self.set_children(link[0], &[self.as_wanted(Some(link[1]))], &[])?;
        }
        let siblings: Vec<_> = self.nodes[parent]
            .children
            .iter()
            .map(|&child| self.as_wanted(child))
            .collect();
        for place in (0..=siblings.len()).rev().take(MOST_PLACES) {
            let mut row = siblings.clone();
            row.insert(place, self.as_wanted(Some(first)));
            if is_whole && self.set_children(parent, &row, &[])? {
                return Ok(Some(last));
            }
        }
        Ok(None)
    }

    /// A shortest way from a form along a path, to a form that passes the goal.
    fn way(&mut self, from: Form, path: &Path, goal: Goal<'_>) -> Result<Option<Vec<Hop>>> {
        // A form with the number of steps that are behind it, and the entry and the hop that led there.
        let mut reached: OrderedMap<(Form, usize), Option<(usize, Hop)>> =
            OrderedMap::from_iter([((from, 0), None)]);
        let mut done = 0;
        while let Some((&(form, steps), &source)) = reached.get_index(done) {
            if steps == path.steps.len() && goal(self, form) {
                let mut way: Vec<Hop> =
                    std::iter::successors(source, |&(before, _)| reached[before])
                        .map(|(_, hop)| hop)
                        .collect();
                way.reverse();
                return Ok(Some(way));
            }
            for hop in self.hops(form)? {
                if path
                    .steps
                    .get(steps)
                    .is_some_and(|step| self.passes(step, hop.symbol))
                {
                    reached
                        .entry((hop.form, steps + 1))
                        .or_insert(Some((done, hop)));
                }
                if path.is_deep && steps == 0 {
                    reached.entry((hop.form, 0)).or_insert(Some((done, hop)));
                }
            }
            done += 1;
        }
        Ok(None)
    }

    /// The children that a form can have, without `xsi:type` and `xsi:nil`.
    fn hops(&mut self, form: Form) -> Result<Vec<Hop>> {
        let bench = &mut *self.bench;
        let (_, model) = bench.parts(form);
        let mut hops = Vec::new();
        for element in bench.inhabited_elements(model)? {
            bench.budget.tick()?;
            let Some(symbol) = bench
                .usual_name(element)
                .filter(|&name| bench.instance(element, name) == name)
            else {
                continue;
            };
            for form in bench.forms(element.content, None) {
                if bench.form_size(form)? != NO_SIZE {
                    hops.push(Hop {
                        tree: element.term,
                        symbol,
                        form,
                    });
                }
            }
        }
        Ok(hops)
    }
}
