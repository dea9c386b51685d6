//! What a caller can choose about the embedded solvers.

use std::num::NonZeroUsize;

use crate::base::named::named_enum;
use crate::logic::sat_solver::SatSolver;

named_enum! {
    /// The embedded SAT solver. The default is CaDiCaL, if the `cadical` feature is on.
    #[derive(Default)]
    Solver {
        /// CaDiCaL.
        #[cfg_attr(feature = "cadical", default)]
        Cadical = "cadical",
        /// varisat. It cannot be interrupted: after a time-out its thread runs on until it finishes.
        #[cfg_attr(not(feature = "cadical"), default)]
        Varisat = "varisat",
    }
}

named_enum! {
    /// How the embedded QBF solver searches.
    #[derive(Default)]
    Technique {
        /// All of the others, on [`Options::threads`](crate::Options::threads) threads. The first answer counts.
        #[default]
        Race = "race",
        /// Clausal abstraction over the embedded SAT solver.
        Abstraction = "abstraction",
        /// Search with clause and cube learning.
        Search = "search",
/// Counterexample-guided expansion for both players, on the formula's gates.
Expansion = "expansion",
    }
}

/// Which solver runs, and how. Each field is the option of the same name.
#[derive(Clone, Default)]
pub(crate) struct SolverSettings {
    pub solver: Solver,
    pub own_solver: Option<SatSolver>,
    pub technique: Technique,
    pub threads: Option<NonZeroUsize>,
    pub skip_preprocessing: bool,
}
