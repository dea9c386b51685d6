//! The built-in service `xinclude`.

use super::rewriter::{Rewriter, lost};
use crate::error::{Location, Position, Result};
use crate::ids::Id;
use crate::limits::Budget;
use crate::xinclude::{Base, Extent, Scope};

impl Rewriter<'_> {
    /// Answers the call that is due with what its node includes. A fault is placed in the part that has it.
    pub(super) fn include(&mut self, budget: &Budget) -> Result<()> {
        let due = self.due.as_ref().ok_or_else(lost)?;
        let (mut base, mut language) = (Base::of_file(&self.source.path()), "");
        for ancestor in self.frames.iter().filter_map(|frame| frame.element?.0.site) {
            if let Some([own_base, own_language]) = self.outline.inherited.get(&ancestor.index()) {
                base = base.joined(own_base.as_deref().unwrap_or_default());
                language = own_language.as_deref().unwrap_or(language);
            }
        }
        let around = self.outline.scope_at(self.outline.lineage(due.element).nth(1));
        let has_default_namespace =
            around.iter().any(|(prefix, namespace)| prefix.is_empty() && !namespace.is_empty());
        let at_call = due.request.location.clone();
        let in_a_file = |location: &&Location| !location.file.is_empty();
        let (mut assembler, host) =
            self.source.assembler(Extent::Prolog, self.cache.resolver(), &self.options, budget)?;
        let content = assembler
            .content(&due.request.node, Scope::new(base, language), has_default_namespace, &host)
            .map_err(|error| {
                let location = error.location().filter(in_a_file).unwrap_or(&at_call).clone();
                error.moved_to(Some(location))
            })?;
        let origin =
            |position: Position| content.origin(position).filter(in_a_file).unwrap_or(&at_call).clone();
        self.accept(&content.text, &origin, budget)
    }
}
