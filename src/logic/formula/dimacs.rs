//! Writes DIMACS and QDIMACS.

use std::io::{self, Write};

use super::cnf::{Cnf, Quantifier};

/// Numbers are put together by hand in a buffer: `write!` would be the slow end of a pipe.
pub(super) struct Lines<'a> {
    output: &'a mut dyn Write,
    buffer: Vec<u8>,
}

impl<'a> Lines<'a> {
    const FULL: usize = 60 << 10;

    pub fn new(output: &'a mut dyn Write) -> Lines<'a> {
        Lines {
            output,
            buffer: Vec::with_capacity(2 * Lines::FULL),
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.buffer.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    pub fn number(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.text(itoa::Buffer::new().format(number))
    }

    /// A space follows each.
    pub fn numbers(&mut self, numbers: &[impl itoa::Integer]) -> &mut Self {
        for &number in numbers {
            self.number(number).text(" ");
        }
        self
    }

    /// Each comment stays on one line, whatever names it quotes.
    pub fn comments(&mut self, marker: &str, comments: &[String]) -> io::Result<()> {
        for comment in comments {
            let printable: String = comment
                .chars()
                .flat_map(|c| {
                    if c == ' ' || c.is_ascii_graphic() {
                        vec![c]
                    } else {
                        c.escape_default().collect()
                    }
                })
                .collect();
            self.text(marker).text(&printable).end("")?;
        }
        Ok(())
    }

    #[inline]
    pub fn end(&mut self, last: &str) -> io::Result<()> {
        self.text(last).text("\n");
        if self.buffer.len() >= Lines::FULL {
            self.output.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        self.output.write_all(&self.buffer)?;
        self.output.flush()
    }
}

pub(crate) fn write(
    cnf: &Cnf,
    with_prefix: bool,
    comments: &[String],
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut lines = Lines::new(output);
    lines.comments("c ", comments)?;
    lines
        .text("p cnf ")
        .number(cnf.variables)
        .text(" ")
        .number(cnf.clause_count())
        .end("")?;
    if with_prefix {
        for block in cnf.prefix.iter() {
            lines.text(if block.quantifier == Quantifier::Exists {
                "e "
            } else {
                "a "
            });
            for variable in &block.variables {
                lines.number(variable.to_ipasir()).text(" ");
            }
            lines.end("0")?;
        }
    }
    for clause in cnf.clauses() {
        for literal in clause {
            lines.number(literal.to_ipasir()).text(" ");
        }
        lines.end("0")?;
    }
    lines.finish()
}
