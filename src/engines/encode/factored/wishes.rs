//! Lets Juliet hold a service to one reply before the play. See encodings/repairs.md.
//!
//! That reply is spelled once, with bits in the outermost block, and every call of the service reads the same script.

use super::workbench::{Factored, Guarded, Readers, Reply, SpelledWish, Wish};
use crate::base::error::Result;
use crate::logic::formula::{Level, Wire};
use crate::schema::grammar::ServiceId;

impl Factored<'_> {
    pub fn offer_wishes(&mut self, wishes: Vec<Wish>) {
        self.wishes = wishes;
    }

    /// It must come before the first move.
    pub(super) fn spell_wishes(&mut self) -> Result<()> {
        for wish in self.wishes.clone() {
            let reply = Reply {
                level: Level::default(),
                ..self.begin_reply(wish.depth, None)
            };
            let spelled = SpelledWish {
                is_narrowed: self.circuit.named_input(Level::default()),
                script: self.script_of(wish.language, Wire::TRUE, reply, wish.models)?,
                is_cut: std::mem::take(&mut self.is_cut),
            };
            self.spelled_wishes.insert(wish.service, spelled);
        }
        Ok(())
    }

    /// Plays the wished reply if the call is answered and its service is narrowed. It gives the guard of Romeo's own reply.
    pub(super) fn play_wish(
        &mut self,
        service: ServiceId,
        is_replied: Wire,
        reply: Reply,
        readers: &mut Readers,
    ) -> Result<Wire> {
        let Some(wish) = self
            .spelled_wishes
            .get(&self.rules.service(service).original)
        else {
            return Ok(is_replied);
        };
        let is_narrowed = wish.is_narrowed;
        let guarded = |tree: &Guarded| Guarded {
            guard: self.circuit.and([is_replied, is_narrowed, tree.guard]),
            ..*tree
        };
        let script = wish.script.iter().map(guarded).collect();
        self.play_script(script, reply, readers)?;
        Ok(self.circuit.and([is_replied, !is_narrowed]))
    }
}
