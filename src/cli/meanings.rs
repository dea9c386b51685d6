//! What each value of a flag means, for the help.

use jwin::Checks;
use jwin::encode::Format;
use jwin::generate::{Planted, RecordFamily};
use jwin::solve::{Calls, Encoding, Engine, Solver, Technique};

/// One of the library's enums whose values the help explains. A test checks that no meaning is empty.
pub trait Explained {
    fn meaning(&self) -> &'static str;
}

impl Explained for Engine {
    fn meaning(&self) -> &'static str {
        match self {
            Engine::Auto => {
                "A formula if the replay is a number, and the native engine if it is unbounded"
            }
            Engine::Sat => "A propositional formula, for a SAT solver",
            Engine::Qbf => "A quantified Boolean formula, for a QBF solver",
            Engine::Native => "No formula, but a fixed point over sets of automaton states",
            _ => "",
        }
    }
}

impl Explained for RecordFamily {
    fn meaning(&self) -> &'static str {
        match self {
            RecordFamily::Cover => {
                "Each member is needed once, and each service gives a fixed bundle"
            }
            RecordFamily::Fallback => {
                "Some services give one of two bundles, and others must fill in just the rest"
            }
            RecordFamily::Overlap => {
                "Each service gives members that may repeat, and perhaps one that must not"
            }
            RecordFamily::Mirrors => "Calls may fail, and each bundle of members has mirrors",
            RecordFamily::Halves => {
                "Calls may fail, and spares must fill in whichever half of a block is missing"
            }
            _ => "",
        }
    }
}

impl Explained for Planted {
    fn meaning(&self) -> &'static str {
        match self {
            Planted::Safe => "A winning strategy is hidden among the services",
            Planted::Unsafe => "Counting shows that no strategy wins",
            Planted::Nothing => "The services are random, so the verdict is not known in advance",
            _ => "",
        }
    }
}

impl Explained for Encoding {
    fn meaning(&self) -> &'static str {
        match self {
            Encoding::Region => {
                "A variable for each position and state says that the document can still be saved"
            }
            Encoding::Play => {
                "A variable for each choice of a call or a reply, in document order; one for each state"
            }
            Encoding::Factored => {
                "Like play, with variables for each member of an xs:all or interleave instead of each state"
            }
            Encoding::PlayBinary => "Like play, with each state as a binary number",
            Encoding::Hybrid => {
                "Like play for the choices that an enclosing element depends on, and region elsewhere"
            }
            _ => "",
        }
    }
}

impl Explained for Calls {
    fn meaning(&self) -> &'static str {
        match self {
            Calls::Auto => {
                "Unroll if that is small, and otherwise the first of the others that decides"
            }
            Calls::Unroll => {
                "Write every reply out; exact, but replies that hold calls must be finitely many"
            }
            Calls::Squaring => {
                "Halve each reply again and again; an exact QBF, for simple targets without `accepts`"
            }
            Calls::Effects => {
                "Take what each call can achieve from the native engine; exact, but no check of it"
            }
            Calls::Policy => {
                "Let the solver choose the calls inside replies; true means safe, and false may mean nothing"
            }
            Calls::Slots => {
                "Let the solver choose short replies; true means unsafe, and false means nothing"
            }
            _ => "",
        }
    }
}

impl Explained for Solver {
    fn meaning(&self) -> &'static str {
        match self {
            Solver::Cadical => "CaDiCaL, unless jwin was built without it",
            Solver::Varisat => "varisat, which is written in Rust",
            _ => "",
        }
    }
}

impl Explained for Technique {
    fn meaning(&self) -> &'static str {
        match self {
            Technique::Race => "Run the other three side by side, and take the first answer",
            Technique::Abstraction => {
                "Clausal abstraction, with a SAT solver for each block; suits hard propositional parts"
            }
            Technique::Search => {
                "Search with clause and cube learning; suits many alternations of quantifiers"
            }
            Technique::Expansion => {
                "Expand quantifiers as counterexamples show the need; suits few relevant assignments"
            }
            _ => "",
        }
    }
}

impl Explained for Format {
    fn meaning(&self) -> &'static str {
        match self {
            Format::Dimacs => "Clauses without quantifiers, for SAT solvers",
            Format::Qdimacs => "Clauses with a quantifier prefix, for QBF solvers",
            Format::Wcnf => {
                "Weighted clauses whose optimum is the cheapest plan, for MaxSAT solvers"
            }
            Format::WcnfOld => "The same with the header that MaxSAT solvers from before 2022 need",
            Format::Opb => "The same with counts as linear constraints, for pseudo-Boolean solvers",
            Format::Qcir => {
                "A circuit with a quantifier prefix, for QBF solvers that read QCIR-G14"
            }
            _ => "",
        }
    }
}

impl Explained for Checks {
    fn meaning(&self) -> &'static str {
        match self {
            Checks::All => "Elements, attributes, datatypes, IDs and keys",
            Checks::Structure => "Only elements, and where text may stand",
            _ => "",
        }
    }
}
