//! The built-in service `xinclude`.

use super::rewriter::{Rewriter, lost};
use crate::base::error::{Location, Position, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::xml::parser::Doctype;
use crate::xml::xinclude::unparsed::{self, Named};
use crate::xml::xinclude::{Base, Extent, Host, Scope};

/// What a part's declarations change. It is put back if the part is refused, so that nothing of it enters the result.
struct Prolog {
    doctype: Option<Doctype>,
    declarations: String,
    addition: Option<(Position, String)>,
}

impl Rewriter<'_> {
    /// Answers the call that is due with what its node includes. A fault is placed in the part that has it.
    pub(super) fn include(&mut self, budget: &Budget) -> Result<()> {
        let due = self.due.as_ref().ok_or_else(lost)?;
        let mut base = Base::of_file(&self.source.path());
        let mut language = "";
        for ancestor in self
            .frames
            .iter()
            .filter_map(|frame| frame.cursor.element?.site)
        {
            if let Some([own_base, own_language]) = self.outline.inherited.get(&ancestor.index()) {
                base = base.joined(own_base.as_deref().unwrap_or_default());
                language = own_language.as_deref().unwrap_or(language);
            }
        }
        let around = self
            .outline
            .scope_at(self.outline.lineage(due.element).nth(1));
        let has_default_namespace = around
            .iter()
            .any(|(prefix, namespace)| prefix.is_empty() && !namespace.is_empty());
        let request = due.element;
        let at_call = due.request.location.clone();
        let in_a_file = |location: &&Location| !location.file.is_empty();
        let (mut assembler, host) =
            self.source
                .assembler(Extent::Prolog, &self.resolver, &self.options, budget)?;
        assembler.parts = std::mem::take(&mut self.parts);
        let (mut content, named) = assembler
            .content(
                &due.request.node,
                Scope::new(base, language),
                has_default_namespace,
                &host,
            )
            .map_err(|error| {
                let location = error
                    .location()
                    .filter(in_a_file)
                    .unwrap_or(&at_call)
                    .clone();
                error.moved_to(Some(location))
            })?;
        self.parts = assembler.parts;
        let before_declaring = (!named.is_empty()).then(|| Prolog {
            doctype: self.outline.doctype.clone(),
            declarations: self.added_declarations.clone(),
            addition: self.splicer.addition.clone(),
        });
        let mut outcome = Ok(());
        if !named.is_empty() {
            let new_root = if due.element == 0 {
                content.first_name()
            } else {
                None
            };
            outcome = self.declare(&named, new_root, &host, budget);
        }
        let text = std::mem::take(&mut content.text);
        let origin = |position: Position| {
            content
                .origin(position)
                .map(|origin| &origin.location)
                .filter(in_a_file)
                .unwrap_or(&at_call)
                .clone()
        };
        if let Err(error) = outcome.and_then(|()| self.accept(&text, &origin, budget)) {
            if let Some(prolog) = before_declaring {
                self.outline.doctype = prolog.doctype;
                self.added_declarations = prolog.declarations;
                self.splicer.addition = prolog.addition;
            }
            return Err(error);
        }
        self.included.insert(request, content);
        Ok(())
    }

    /// Adds the unparsed entities and notations of a part to the document's DOCTYPE. `new_root` is the name of the
    /// part's element if that replaces the root.
    fn declare(
        &mut self,
        named: &[Named],
        new_root: Option<&str>,
        host: &Host,
        budget: &Budget,
    ) -> Result<()> {
        let root = &self.outline.elements[0];
        let root_start = root.start;
        let root_name = new_root
            .unwrap_or(
                self.cache
                    .rules()
                    .nfa
                    .grammar
                    .alphabet
                    .spelling(root.symbol),
            )
            .to_owned();
        let doctype = self.outline.doctype.get_or_insert_with(|| {
            Doctype::empty(root_name, root_start.in_file(&self.source.name))
        });
        doctype.read_external_subset(&self.resolver, budget)?;
        self.added_declarations +=
            &unparsed::declare(named, &mut doctype.dtd, &Base::of_file(&self.source.path()))?;
        if self.added_declarations.is_empty() {
            return Ok(());
        }
        let (position, text) = match host.written_doctype() {
            Some((start, markup)) => {
                let (offset, text) = unparsed::insertion(markup, &self.added_declarations);
                (
                    Position {
                        line: start.line,
                        column: start.column,
                    }
                    .after(&markup[..offset]),
                    text,
                )
            }
            None => (
                root_start,
                unparsed::new_doctype(&doctype.root, &self.added_declarations),
            ),
        };
        self.splicer.add_to_prolog(position, text);
        Ok(())
    }
}
