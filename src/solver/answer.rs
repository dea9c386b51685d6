//! What a SAT or QBF solver prints: its result line and its assignment.

use std::io::{self, BufRead, Read};

/// Longer lines are read in pieces, so that endless output cannot fill the memory.
const LONGEST_LINE: u64 = 64 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    True,
    False,
    Unknown,
}

#[derive(Default)]
pub(crate) struct Answer {
    pub claim: Option<Claim>,
    /// The numbers of variables and clauses that a QDIMACS result line repeats.
    pub size: Option<(usize, usize)>,
    /// By variable, from 1.
    pub values: Vec<Option<bool>>,
    /// The first line that makes no sense, by number, and why.
    pub fault: Option<(u64, String)>,
    pub last_line: String,
    /// It has the value lines of a SAT solver, which promise a model.
    pub has_model: bool,
    lines: u64,
    /// The last line of values, if it lacks the final 0.
    unfinished: Option<u64>,
    /// MiniSat's result file has the assignment, without a `v`, after the line `SAT`.
    bare_literals_follow: bool,
}

impl Answer {
    /// Reads to the end, whatever comes. The formula has `variables` variables.
    pub fn read(mut output: impl BufRead, variables: usize) -> io::Result<Answer> {
        let mut answer = Answer::default();
        let mut line = Vec::new();
        while (&mut output).take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
            answer.lines += 1;
            if let Err(fault) = answer.add_line(String::from_utf8_lossy(&line).trim(), variables) {
                answer.fault.get_or_insert((answer.lines, fault));
            }
            line.clear();
        }
        answer.fault = answer.fault.or(answer
            .unfinished
            .map(|line| (line, "the values are cut short: they do not end with 0".to_owned())));
        Ok(answer)
    }

    pub fn value(&self, literal: i32) -> Option<bool> {
        self.values
            .get(literal.unsigned_abs() as usize)
            .copied()
            .flatten()
            .map(|value| value == (literal > 0))
    }

    /// `None` if the answer leaves that open.
    pub fn all_hold(&self, literals: &[i32]) -> Option<bool> {
        literals.iter().try_fold(true, |all, &literal| Some(all && self.value(literal)?))
    }

    fn add_line(&mut self, line: &str, variables: usize) -> Result<(), String> {
        if !line.is_empty() {
            self.last_line = line.chars().take(200).collect();
        }
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        let is_bare_assignment =
            std::mem::replace(&mut self.bare_literals_follow, line == "SAT") && words.last() == Some(&"0");
        let claim = match words[..] {
            [letter @ ("v" | "V"), ref literals @ ..] => {
                self.has_model |= letter == "v";
                self.unfinished = (literals.last() != Some(&"0")).then_some(self.lines);
                return self.assign(literals, variables);
            }
            _ if is_bare_assignment => {
                self.has_model = words.len() > 1;
                return self.assign(&words, variables);
            }
            ["s", "cnf", result, ref size @ ..] => {
                if let [variables, clauses] = size {
                    self.size = variables.parse().ok().zip(clauses.parse().ok());
                }
                [("1", Claim::True), ("0", Claim::False), ("-1", Claim::Unknown)]
                    .iter()
                    .find(|known| known.0 == result)
                    .map(|known| known.1)
            }
            // CAQE gives its result in a comment unless it is asked for QDIMACS output.
            ["c", word @ ("Satisfiable" | "Unsatisfiable")] | ["s" | "r", word] | [word] => {
                match &*word.to_ascii_uppercase() {
                    "SAT" | "SATISFIABLE" => Some(Claim::True),
                    "UNSAT" | "UNSATISFIABLE" => Some(Claim::False),
                    "UNKNOWN" | "UNDEF" | "INDET" | "INDETERMINATE" => Some(Claim::Unknown),
                    _ => None,
                }
            }
            ["c", "UNKNOWN" | "Unknown"] => Some(Claim::Unknown),
            _ => None,
        };
        match claim {
            Some(claim) if *self.claim.get_or_insert(claim) != claim => {
                Err("two result lines contradict each other".into())
            }
            _ => Ok(()),
        }
    }

    fn assign(&mut self, literals: &[&str], variables: usize) -> Result<(), String> {
        for word in literals.iter().filter(|word| **word != "0") {
            let literal: i32 = word
                .parse()
                .map_err(|_| format!("`{}` is not a literal", word.chars().take(20).collect::<String>()))?;
            let variable = literal.unsigned_abs() as usize;
            if variable > variables {
                return Err(format!("variable {variable} is not in the formula, which has {variables}"));
            }
            self.values.resize(self.values.len().max(variable + 1), None);
            if *self.values[variable].get_or_insert(literal > 0) != (literal > 0) {
                return Err(format!("variable {variable} is both true and false"));
            }
        }
        Ok(())
    }
}
