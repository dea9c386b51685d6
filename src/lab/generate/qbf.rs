//! Quantified Boolean formulas as replay-free games, and as alternating automata.

use rustsat::types::{Lit, Var};

use super::parts::{nested, on_word, one_of};
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Limits;
use crate::game::spec::{Automaton, Pattern};
use crate::lab::theory::anwa::{Anwa, File, Formula};
use crate::logic::formula::{Cnf, Quantifier};
use crate::tasks::exchange::Qbf;
use crate::tasks::game::Game;

fn prefix(cnf: &Cnf) -> Vec<(Var, Quantifier)> {
    cnf.prefix
        .iter()
        .flat_map(|block| {
            block
                .variables
                .iter()
                .map(|&variable| (variable, block.quantifier))
        })
        .collect()
}

fn variable_name(formula: &Qbf, variable: Var) -> String {
    format!("x{}", formula.0.numbers[variable.idx()])
}

/// The clauses that can be false, sorted. The games grow with variables times clauses.
fn proper_clauses(cnf: &Cnf) -> Result<Vec<Vec<Lit>>> {
    let most = Limits::default().table / 4;
    if cnf.variables.saturating_mul(cnf.clause_count()) > most {
        return Err(crate::Error::new(
            crate::ErrorKind::Limit,
            format!("variables times clauses passed the limit of {most}"),
        ));
    }
    let clauses = cnf.clauses().map(|clause| sorted_set(clause.to_vec()));
    Ok(clauses
        .filter(|clause| clause.windows(2).all(|pair| pair[0] != !pair[1]))
        .collect())
}

/// A game with a deterministic automaton as its target that is safe exactly when the formula is true.
///
/// The players set the variables on the way down, and the automaton pushes each value. At the
/// bottom Romeo picks a clause, and on the way up a popped value must satisfy it.
pub fn qbf_stack(formula: &Qbf) -> Result<Game> {
    let prefix = prefix(&formula.0.cnf);
    let clauses = proper_clauses(&formula.0.cnf)?;
    let mut target = Automaton::new("down");
    target.accepting.push("satisfied".into());
    let mut leaf = |label: &str, to: &str| {
        target.opening("down", label, "leaf", "down");
        target.closing("leaf", "down", label, to);
    };
    // Left uncalled, `exists` is true; `forall` must be called.
    for (label, value) in [
        ("exists", "true"),
        ("true", "true"),
        ("false", "false"),
        ("none", "satisfied"),
    ] {
        leaf(label, value);
    }
    let names: Vec<String> = (1..=clauses.len())
        .map(|number| format!("c{number}"))
        .collect();
    for name in names.iter() {
        leaf(name, name);
    }
    for &(variable, _) in &prefix {
        let label = variable_name(formula, variable);
        for (value, literal) in [("true", variable.pos_lit()), ("false", variable.neg_lit())] {
            target.opening(value, &label, "down", value);
            target.closing("satisfied", value, &label, "satisfied");
            for (name, clause) in names.iter().zip(&clauses) {
                target.closing(
                    name,
                    value,
                    &label,
                    if clause.contains(&literal) {
                        "satisfied"
                    } else {
                        name
                    },
                );
            }
        }
    }
    let mover = |quantifier| {
        if quantifier == Quantifier::Exists {
            "exists"
        } else {
            "forall"
        }
    };
    let word = nested(
        prefix.iter().map(|&(variable, quantifier)| {
            format!(
                "{} {}[",
                mover(quantifier),
                variable_name(formula, variable)
            )
        }),
        "clause",
    );
    on_word(word, 0, target)
        .service("exists", one_of(&["false"]))
        .service("forall", one_of(&["true", "false"]))
        .service(
            "clause",
            if names.is_empty() {
                one_of(&["none"])
            } else {
                one_of(&names)
            },
        )
        .build()
}

/// An alternating automaton with a word, which it accepts exactly when the formula is true.
///
/// It pushes a value for each variable on the way down, branches into all clauses at the bottom, and
/// ends a clause's branch when it pops a value that satisfies it.
pub fn qbf_anwa(formula: &Qbf) -> Result<Anwa> {
    let prefix = prefix(&formula.0.cnf);
    let clauses = proper_clauses(&formula.0.cnf)?;
    let names: Vec<String> = (1..=clauses.len())
        .map(|number| format!("c{number}"))
        .collect();
    let mut file = File::new("down");
    file.word = Some(nested(
        prefix
            .iter()
            .map(|variable| variable_name(formula, variable.0) + "["),
        "clauses",
    ));
    file.opening("down", "clauses", Formula::Atom(("down", "down")));
    file.closing(
        "down",
        "down",
        "clauses",
        Formula::all(names.iter().map(|name| Formula::Atom(name.as_str()))),
    );
    for (variable, quantifier) in prefix {
        let label = variable_name(formula, variable);
        let values = [("true", variable.pos_lit()), ("false", variable.neg_lit())];
        let branches = values.map(|(value, _)| Formula::Atom(("down", value)));
        file.opening(
            "down",
            &label,
            if quantifier == Quantifier::Exists {
                Formula::any(branches)
            } else {
                Formula::all(branches)
            },
        );
        for (name, clause) in names.iter().zip(&clauses) {
            for (value, literal) in values {
                file.closing(
                    name,
                    value,
                    &label,
                    if clause.contains(&literal) {
                        Formula::Constant(true)
                    } else {
                        Formula::Atom(name)
                    },
                );
            }
        }
    }
    Ok(Anwa::new(file))
}

/// What a variable's node may have become if `clause` is to be false. Juliet plays the universal
/// variables: hers are true while they stay, and Romeo's are what he replies.
fn falsifying(clause: &[Lit], (variable, quantifier): (Var, Quantifier), node: &str) -> String {
    match (
        clause
            .iter()
            .find(|literal| literal.var() == variable)
            .map(|literal| literal.is_neg()),
        quantifier,
    ) {
        (None, _) => format!("({node} | zero | one)"),
        (Some(true), Quantifier::ForAll) => node.to_owned(),
        (Some(false), Quantifier::ForAll) => "(zero | one)".to_owned(),
        (Some(true), Quantifier::Exists) => "one".to_owned(),
        (Some(false), Quantifier::Exists) => "zero".to_owned(),
    }
}

/// A spine with one child for each variable, outermost first.
fn spine(children: impl Iterator<Item = String>) -> String {
    nested(
        children
            .zip(1..)
            .map(|(child, level)| format!("b{level}[{child} ")),
        "end",
    )
}

/// A game with one service and a single-type validator that is safe exactly when the formula is false.
///
/// Below a path of one call node for each clause, the players set the variables. Juliet can call the
/// j-th node from the bottom only if clause j is false, and she must call one.
pub fn qbf_validation(formula: &Qbf) -> Result<Game> {
    let prefix = prefix(&formula.0.cnf);
    let clauses = proper_clauses(&formula.0.cnf)?;
    let word = nested(
        clauses.iter().map(|_| "f[".to_owned()),
        &spine(prefix.iter().map(|_| "f".to_owned())),
    );
    let path = Pattern::choice([
        Pattern::element("f", Pattern::named("Path")),
        Pattern::leaf("zero"),
        Pattern::leaf("one"),
    ]);
    let mut game = on_word(word, 0, Pattern::named("Path")).define("Path", path);
    for (clause, number) in clauses.iter().zip(1..) {
        let deeper = if number < clauses.len() {
            format!(" | f[$Below{}]", number + 1)
        } else {
            String::new()
        };
        let falsified = spine(
            prefix
                .iter()
                .map(|&variable| falsifying(clause, variable, "f")),
        );
        game = game.define(
            &format!("Below{number}"),
            Pattern::written(falsified + &deeper),
        );
    }
    let accepts = if clauses.is_empty() {
        "f"
    } else {
        "f[$Below1?]"
    };
    game.service(
        "f",
        one_of(&["zero", "one"]).accepting(Pattern::written(accepts)),
    )
    .build()
}

/// The same with a service for each variable and clause, so that every validator is a DTD. It too is
/// safe exactly when the formula is false.
pub fn qbf_validation_dtds(formula: &Qbf) -> Result<Game> {
    let prefix = prefix(&formula.0.cnf);
    let clauses = proper_clauses(&formula.0.cnf)?;
    let path_from = |first: usize| (first..=clauses.len()).map(|number| format!("c{number}["));
    let word = nested(
        path_from(1),
        &spine(
            prefix
                .iter()
                .map(|variable| variable_name(formula, variable.0)),
        ),
    );
    let target = nested(
        path_from(1).map(|open| format!("zero | one | {open}")),
        "never",
    );
    let mut game = on_word(word, 0, Pattern::written(target));
    for &(variable, _) in &prefix {
        let name = variable_name(formula, variable);
        game = game.service(
            &name,
            one_of(&["zero", "one"]).accepting(Pattern::leaf(&name)),
        );
    }
    for (clause, number) in clauses.iter().zip(1..) {
        let accepts = nested(
            path_from(number),
            &spine(prefix.iter().map(|&variable| {
                falsifying(clause, variable, &variable_name(formula, variable.0))
            })),
        );
        game = game.service(
            &format!("c{number}"),
            one_of(&["zero", "one"]).accepting(Pattern::written(accepts)),
        );
    }
    game.build()
}
