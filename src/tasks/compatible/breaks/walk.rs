//! Walks both schemas side by side, and gathers the differences at each pair of declarations that can meet.
//!
//! A *pair* is an old and a new form that one element of an old document can have. The walk starts at the roots. For each pair it
//! compares attributes, text and the rows of children, and then pairs the children by their names, `xsi:type` and `xsi:nil`. It
//! goes on below every difference, except below a child that is gone.
//!
//! **Claim: if no difference is found, every old document has the structure and the values that the new schema asks for.** By induction
//! over the document, each element fits the new form of its pair. That needs one new form to stand for each child wherever it is in the row.
//! Where a RELAX NG schema has several, the nearest is taken, and the rows are compared again with just that one.
//!
//! `tests/suite/breaks.rs` holds the claim against the game, and against known changes to random schemas.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::difference::{Difference, Recipe, Subject};
use super::model::BreakKind;
use super::wording::listed;
use super::workbench::{Element, Form, Letter, Letters, NO_SIZE, Workbench};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::schema::grammar::{ContentId, Label, Name, NameSet, Nil, Symbol, Term, Test};
use crate::xml::parser::XSI_NAMESPACE;

/// The index of the pair that stands for the document itself. Its children are the roots.
pub(super) const DOCUMENT: usize = 0;

/// The way from a pair to the pair of one of its children.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub parent: usize,
    /// The old element, and the child's name with its `xsi:type` and `xsi:nil`.
    pub tree: Term,
    pub symbol: Symbol,
}

pub(super) struct Pair {
    pub old: Form,
    pub new: Form,
    /// All ways to it. The first lies on a shortest path, which has no `xsi:type` if that can be helped.
    pub edges: Vec<Edge>,
    /// Its first path has `xsi:type`.
    pub is_typed: bool,
    /// An old wildcard meets a new declaration here.
    pub is_newly_declared: bool,
    /// On its first path the new schema has a choice of declarations, so another one may allow what this one does not.
    pub is_ambiguous: bool,
    pub differences: Vec<Difference>,
}

/// How the instances of one name fare under the new schema.
#[derive(Default)]
struct Matching {
    /// For the index of an old element and an instance of it, the indices of the new elements that take the same.
    met: Vec<(usize, Instance, Vec<usize>)>,
    /// The instances that no new element takes.
    refused: Vec<Instance>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Instance {
    xsi_type: Option<Name>,
    nil: Option<bool>,
}

/// All that matters of an element apart from its name.
type Nameless = (Option<(NameSet, Nil)>, ContentId);

/// A pair that waits to be entered.
struct Arrival {
    edge: Edge,
    old: Form,
    new: Form,
    is_typed: bool,
    is_newly_declared: bool,
    is_ambiguous: bool,
}

/// Elements of one simple type share their form, but each declaration of one is a pair of its own.
type PairKey = (Form, Form, Option<(usize, Name)>, bool);

pub(super) struct Walk {
    pub pairs: Vec<Pair>,
    known: FxHashMap<PairKey, usize>,
    matchings: FxHashMap<[Vec<Nameless>; 2], Rc<Matching>>,
    /// The plain arrivals are entered first.
    plain: VecDeque<Arrival>,
    typed: VecDeque<Arrival>,
}

impl Walk {
    /// The forms are those of the document itself.
    pub fn from(old: Form, new: Form) -> Walk {
        let document = Pair {
            old,
            new,
            edges: Vec::new(),
            is_typed: false,
            is_newly_declared: false,
            is_ambiguous: false,
            differences: Vec::new(),
        };
        Walk {
            pairs: vec![document],
            known: FxHashMap::default(),
            matchings: FxHashMap::default(),
            plain: VecDeque::new(),
            typed: VecDeque::new(),
        }
    }

    /// After an error it holds the pairs that were done.
    pub fn run(&mut self, bench: &mut Workbench<'_>) -> Result<()> {
        self.expand(DOCUMENT, bench)?;
        while let Some(arrival) = self.plain.pop_front().or_else(|| self.typed.pop_front()) {
            bench.budget.tick()?;
            let Arrival {
                edge,
                old,
                new,
                is_typed,
                is_newly_declared,
                is_ambiguous,
            } = arrival;
            let name = bench.nfa.grammar.alphabet.label(edge.symbol).name;
            let is_own_place =
                is_newly_declared || (bench.is_simple(old.content) && old.xsi_type.is_none());
            let place = is_own_place.then_some((
                if is_newly_declared {
                    DOCUMENT
                } else {
                    edge.parent
                },
                name,
            ));
            let next = self.pairs.len();
            let index = *self
                .known
                .entry((old, new, place, is_newly_declared))
                .or_insert(next);
            if index == next {
                bench.budget.check_table(next)?;
                self.pairs.push(Pair {
                    old,
                    new,
                    edges: vec![edge],
                    is_typed,
                    is_newly_declared,
                    is_ambiguous,
                    differences: Vec::new(),
                });
                self.expand(index, bench)?;
            } else if !is_typed || self.pairs[index].is_typed {
                self.pairs[index].edges.push(edge);
            }
        }
        Ok(())
    }

    fn expand(&mut self, index: usize, bench: &mut Workbench<'_>) -> Result<()> {
        let Pair {
            old,
            new,
            is_newly_declared,
            ..
        } = self.pairs[index];
        self.pairs[index].differences = bench.compare(old, new)?.to_vec();
        // All that such a declaration asks is new, and counts as one break.
        if is_newly_declared && !self.pairs[index].differences.is_empty() {
            return Ok(());
        }
        let (_, old_model) = bench.parts(old);
        let (_, new_model) = bench.parts(new);
        let letters = bench.letters(old_model, new_model)?;
        let mut passed_over = Vec::new();
        for letter in letters
            .list
            .iter()
            .filter(|letter| !letter.new.is_empty() && !letter.old.is_empty())
        {
            let is_first_time = !self.matchings.contains_key(&nameless(letter, bench));
            let matching = self.matching(letter, bench);
            self.pairs[index].differences.extend(refused_instances(
                &matching.refused,
                letter,
                bench,
            ));
            for (element, instance, partners) in &matching.met {
                // What only `xsi:type` reaches is the same wherever these elements meet.
                if instance.xsi_type.is_none() || is_first_time {
                    let partners: Vec<Element> = partners
                        .iter()
                        .map(|&partner| letter.new[partner])
                        .collect();
                    let alphabet = &mut bench.nfa.grammar.alphabet;
                    let symbol = alphabet.symbol(Label {
                        xsi_type: instance.xsi_type,
                        nil: instance.nil,
                        ..*alphabet.label(letter.symbol)
                    });
                    let edge = Edge {
                        parent: index,
                        tree: letter.old[*element].term,
                        symbol,
                    };
                    let others = self.arrive(edge, letter.old[*element], &partners, bench)?;
                    if !others.is_empty() {
                        passed_over.push((letter.old[*element], letter.symbol, others));
                    }
                }
            }
        }
        if !passed_over.is_empty() {
            self.compare_with_nearest(index, &letters, &passed_over, bench)?;
        }
        Ok(())
    }

    /// Queues a pair for each form of an old element and its nearest new forms. It gives the new elements that serve none of them.
    fn arrive(
        &mut self,
        edge: Edge,
        old: Element,
        partners: &[Element],
        bench: &mut Workbench<'_>,
    ) -> Result<Vec<Term>> {
        let xsi_type = bench.nfa.grammar.alphabet.label(edge.symbol).xsi_type;
        let mut candidates = Vec::new();
        for &partner in partners {
            let forms = bench.forms(partner.content, xsi_type);
            let none = Form {
                content: partner.content,
                xsi_type: None,
                case: usize::MAX,
            };
            candidates.extend(
                forms
                    .iter()
                    .copied()
                    .chain(forms.is_empty().then_some(none))
                    .map(|form| (partner, form)),
            );
        }
        let mut unused: Vec<Term> = partners.iter().map(|partner| partner.term).collect();
        for form in bench.forms(old.content, xsi_type) {
            if bench.form_size(form)? == NO_SIZE {
                continue;
            }
            let mut distances = vec![0; candidates.len()];
            if candidates.len() > 1 {
                for (distance, &(_, new)) in distances.iter_mut().zip(&candidates) {
                    *distance = bench.compare(form, new)?.len();
                }
            }
            let nearest = distances.iter().copied().min().unwrap_or_default();
            for (&(partner, new), _) in candidates
                .iter()
                .zip(distances)
                .filter(|&(_, distance)| distance == nearest)
            {
                unused.retain(|&term| term != partner.term);
                let parent = &self.pairs[edge.parent];
                let is_newly_declared = !bench.is_named(old) && bench.is_named(partner);
                let is_typed = parent.is_typed || xsi_type.is_some();
                let arrival = Arrival {
                    edge,
                    old: form,
                    new,
                    is_typed,
                    is_newly_declared,
                    is_ambiguous: parent.is_ambiguous || candidates.len() > 1,
                };
                let queue = if is_typed {
                    &mut self.typed
                } else {
                    &mut self.plain
                };
                queue.push_back(arrival);
            }
        }
        Ok(unused)
    }

    /// Compares the rows again, with each old element held to its nearest new ones.
    fn compare_with_nearest(
        &mut self,
        index: usize,
        letters: &Letters,
        passed_over: &[(Element, Symbol, Vec<Term>)],
        bench: &mut Workbench<'_>,
    ) -> Result<()> {
        let Pair { old, new, .. } = self.pairs[index];
        // Each such element gets a letter of its own, which is its name with a made-up type.
        let mut own_letters: OrderedMap<(Term, Symbol), (Symbol, &[Term])> = OrderedMap::default();
        for (number, (element, name, others)) in passed_over.iter().enumerate() {
            let alphabet = &mut bench.nfa.grammar.alphabet;
            let xsi_type = Some(alphabet.name("", &number.to_string()));
            own_letters.entry((element.term, *name)).or_insert((
                alphabet.symbol(Label {
                    xsi_type,
                    ..*alphabet.label(*name)
                }),
                others,
            ));
        }
        let mut taken: [FxHashMap<Term, Vec<Symbol>>; 2] = Default::default();
        for letter in &letters.list {
            let mut kinds: OrderedSet<(Symbol, &[Term])> = OrderedSet::default();
            for element in &letter.old {
                let kind = own_letters
                    .get(&(element.term, letter.symbol))
                    .copied()
                    .unwrap_or((letter.symbol, &[]));
                taken[0].entry(element.term).or_default().push(kind.0);
                kinds.insert(kind);
            }
            for element in &letter.new {
                let served = kinds
                    .iter()
                    .filter(|(_, others)| !others.contains(&element.term));
                taken[1].entry(element.term).or_default().extend(
                    served
                        .map(|&(symbol, _)| symbol)
                        .chain(letter.old.is_empty().then_some(letter.symbol)),
                );
            }
        }
        let mut models = Vec::new();
        for (form, taken) in [old, new].into_iter().zip(&taken) {
            let (_, model) = bench.parts(form);
            models.push(bench.substituted(model, &mut |bench, tree| {
                let terms = taken
                    .get(&tree)
                    .into_iter()
                    .flatten()
                    .map(|&symbol| bench.term_of(Some(symbol)))
                    .collect();
                Ok(if tree == Term::TEXT {
                    tree
                } else {
                    bench.nfa.grammar.choice(terms)
                })
            })?);
        }
        let finer = Letters {
            list: Vec::new(),
            by_local_name: FxHashMap::default(),
            old: models[0],
            new: models[1],
        };
        let by_names = bench.differences_in_children(letters, letters.new)?.len();
        if bench.differences_in_children(&finer, finer.new)?.len() > by_names {
            let names: OrderedSet<String> = passed_over
                .iter()
                .map(|&(_, name, _)| format!("<{}>", bench.local_name(name)))
                .collect();
            let claim = format!(
                "asks more of {} at some places than at others",
                listed(&Vec::from_iter(names), "or")
            );
            self.pairs[index].differences.push(Difference::new(
                BreakKind::Order,
                Subject::Itself,
                claim,
                Recipe::Unknown,
            ));
        }
        Ok(())
    }

    fn matching(&mut self, letter: &Letter, bench: &mut Workbench<'_>) -> Rc<Matching> {
        self.matchings
            .entry(nameless(letter, bench))
            .or_insert_with(|| matching(letter, bench).into())
            .clone()
    }
}

fn nameless(letter: &Letter, bench: &Workbench<'_>) -> [Vec<Nameless>; 2] {
    [&letter.old, &letter.new].map(|elements| {
        elements
            .iter()
            .map(|&element| (wishes(element, bench), element.content))
            .collect()
    })
}

/// What an element of an XML Schema asks of `xsi:type` and `xsi:nil`.
fn wishes(element: Element, bench: &Workbench<'_>) -> Option<(NameSet, Nil)> {
    match bench.nfa.grammar.alphabet.test_of(element.test) {
        Test::Instance { types, nil, .. } => Some((types, nil)),
        _ => None,
    }
}

fn matching(letter: &Letter, bench: &mut Workbench<'_>) -> Matching {
    let mut by_type: FxHashMap<Option<Name>, Vec<(usize, Nil)>> = FxHashMap::default();
    let mut of_other_languages = Vec::new();
    for (index, &element) in letter.new.iter().enumerate() {
        match wishes(element, bench) {
            Some((types, nil)) => {
                for &xsi_type in bench.nfa.grammar.alphabet.names_in(types) {
                    by_type.entry(xsi_type).or_default().push((index, nil));
                }
            }
            None => of_other_languages.push((
                index,
                ["type", "nil"].map(|local| allows_xsi(element, local, bench)),
            )),
        }
    }
    let mut matching = Matching::default();
    for (index, &element) in letter.old.iter().enumerate() {
        let (types, nils) = match wishes(element, bench) {
            Some((types, Nil::Ignored)) => (
                bench.nfa.grammar.alphabet.names_in(types),
                Nil::Absent.allowed(),
            ),
            Some((types, nil)) => (bench.nfa.grammar.alphabet.names_in(types), nil.allowed()),
            None => (&[None][..], Nil::Absent.allowed()),
        };
        let mut seen = OrderedSet::default();
        for &xsi_type in types
            .iter()
            .filter(|xsi_type| xsi_type.is_none() || !bench.without_xsi_type)
        {
            for &nil in nils {
                let own = by_type
                    .get(&xsi_type)
                    .into_iter()
                    .flatten()
                    .filter(|(_, wish)| wish.allowed().contains(&nil));
                let others = of_other_languages
                    .iter()
                    .filter(|(_, [has_type, has_nil])| {
                        (*has_type || xsi_type.is_none()) && (*has_nil || nil.is_none())
                    });
                let partners: Vec<usize> = own
                    .map(|&(partner, _)| partner)
                    .chain(others.map(|&(partner, _)| partner))
                    .collect();
                if partners.is_empty() {
                    matching.refused.push(Instance { xsi_type, nil });
                } else if seen.insert((xsi_type, partners.clone())) {
                    matching
                        .met
                        .push((index, Instance { xsi_type, nil }, partners));
                }
            }
        }
    }
    matching
}

/// Whether a DTD or a RELAX NG schema lets an element have this attribute of XML Schema.
fn allows_xsi(element: Element, local: &str, bench: &mut Workbench<'_>) -> bool {
    let forms = bench.forms(element.content, None);
    forms.into_iter().any(|form| {
        bench.parts(form).0.is_none_or(|rule| {
            rule.uses()
                .any(|used| used.names.admits(XSI_NAMESPACE, local))
        })
    })
}

/// At most one difference for each of three things: the plain element, its `xsi:nil`, and all its values of `xsi:type`.
fn refused_instances(
    refused: &[Instance],
    letter: &Letter,
    bench: &mut Workbench<'_>,
) -> Vec<Difference> {
    if refused.is_empty() {
        return Vec::new();
    }
    let subject = bench.subject_of(Some(letter.symbol));
    let alphabet = &mut bench.nfa.grammar.alphabet;
    let name = alphabet.spelling(letter.symbol).to_owned();
    let types: Vec<String> = refused
        .iter()
        .filter(|instance| instance.nil.is_none())
        .filter_map(|instance| Some(alphabet.text(instance.xsi_type?.local).to_owned()))
        .collect();
    let mut difference =
        |kind, detail: &str, claim: String, is_meant: &dyn Fn(&Instance) -> bool| {
            const MOST_TRIED: usize = 3;
            let recipe = |instance: &Instance| {
                Recipe::Instance(alphabet.symbol(Label {
                    xsi_type: instance.xsi_type,
                    nil: instance.nil,
                    ..*alphabet.label(letter.symbol)
                }))
            };
            let recipes: Vec<Recipe> = refused
                .iter()
                .filter(|instance| is_meant(instance))
                .take(MOST_TRIED)
                .map(recipe)
                .collect();
            (!recipes.is_empty()).then(|| {
                Difference::new(kind, subject.clone(), claim, Recipe::FirstOf(recipes))
                    .with_detail(detail)
            })
        };
    let plain = difference(
        BreakKind::Type,
        "required",
        format!("does not allow <{name}> without xsi:type"),
        &|instance| instance.xsi_type.is_none() && instance.nil.is_none(),
    );
    let is_only_nil = |instance: &Instance| {
        instance.nil.is_some()
            && !refused.contains(&Instance {
                nil: None,
                ..*instance
            })
    };
    let nil = difference(
        BreakKind::Nil,
        "",
        format!("does not allow xsi:nil on <{name}>"),
        &is_only_nil,
    );
    let claim = format!(
        "does not allow xsi:type to name {} on <{name}>",
        listed(&types, "or")
    );
    let typed = difference(
        BreakKind::Type,
        types.first().map_or("", String::as_str),
        claim,
        &|instance| instance.xsi_type.is_some() && instance.nil.is_none(),
    );
    let typed = typed.map(|typed| typed.with_essence(sorted_set(types).join(" ")));
    [plain, nil, typed].into_iter().flatten().collect()
}
