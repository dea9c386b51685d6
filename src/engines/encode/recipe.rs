//! Names one formula of a game, so that a certificate's checker can build the same one again.

use serde::{Deserialize, Serialize};

use super::encoder::Encoder;
use super::factored::Factored;
use super::memos::Selectors;
use super::method::Method;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::document::{Collapsed, GameCache, Opened, PlayPosition};
use crate::game::options::{Calls, Encoding, Options};
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};
use crate::logic::formula::{Circuit, Wire};

/// All that a formula depends on, besides the game and the document.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recipe {
    pub replay: u32,
    pub encoding: Encoding,
    pub calls: Calls,
    /// The sight of a policy, or the most nodes of a reply in slots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<u32>,
}

/// The circuit of a recipe, with the verdicts that follow from its value.
pub(crate) struct GameCircuit {
    pub circuit: Circuit,
    pub output: Wire,
    /// If it is false, and if it is true.
    pub verdicts: [Verdict; 2],
}

impl Recipe {
    pub fn depth(self) -> Depth {
        Replay::Bounded(self.replay).into()
    }

    /// Reads the document with rules that nothing has used yet. The circuit numbers its inputs and gates by the order
    /// in which it meets the automata's states, so it is the same only from the same start.
    pub fn load<'a>(
        self,
        cache: &'a mut GameCache,
        opened: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<(&'a mut Rules, Collapsed)> {
        cache.forget_rules();
        let options = Options {
            encoding: Some(self.encoding),
            ..options.clone()
        };
        cache.load(opened, self.depth(), &options, budget)
    }

    /// Builds the circuit. A recipe whose formula would rest on the native engine is refused.
    pub fn build(
        self,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<GameCircuit> {
        let method = match (self.encoding, self.calls, self.bound) {
            (Encoding::Factored, Calls::Unroll, None) => {
                return self.factored(rules, document, budget);
            }
            (Encoding::Region, Calls::Squaring, None) => Method::Squaring,
            (Encoding::Region, Calls::Policy, Some(sight)) => Method::Policy { sight },
            (Encoding::Region, Calls::Slots, Some(nodes)) => Method::Slots { nodes },
            (_, Calls::Unroll, None) => Method::Unroll,
            _ => return Err(Error::options("this kind of formula can prove no verdict")),
        };
        let encoder = Encoder::new(rules, document, method, false, budget)?;
        let encoded = encoder.encode(self.encoding, Selectors::Quantify, self.depth(), true)?;
        let cuts_replies = method.max_reply().is_some();
        let verdicts = [false, true].map(|is_true| {
            Verdict::by_formula(is_true, self.calls, encoded.is_exact, cuts_replies)
        });
        let (circuit, output) = encoded.formula.into_circuit();
        Ok(GameCircuit {
            circuit,
            output,
            verdicts,
        })
    }

    fn factored(
        self,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<GameCircuit> {
        let position = PlayPosition::start(rules, document, self.depth());
        let built = Factored::new(rules, document, budget).encode(&position)?;
        let if_true = if built.is_cut {
            Verdict::Unknown
        } else {
            Verdict::Safe
        };
        Ok(GameCircuit {
            circuit: built.circuit,
            output: built.output,
            verdicts: [Verdict::Unsafe, if_true],
        })
    }
}
