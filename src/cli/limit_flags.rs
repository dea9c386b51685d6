//! The flags that set limits. Each command has those that it can meet.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};
use jwin::Limits;

/// The limits that the flags give. `ON_GAMES` is false for the commands on automata, which read no XML.
#[derive(Clone)]
pub struct LimitFlags<const ON_GAMES: bool>(pub Limits);

/// One flag, and its field in the limits.
struct Flag {
    name: &'static str,
    unit: &'static str,
    help: &'static str,
    get: fn(&Limits) -> u64,
    set: fn(&mut Limits, u64),
    scope: Scope,
}

/// The work that can meet a limit.
enum Scope {
    All,
    Games,
    Formulas,
}

/// The commands that never build a formula.
const WITHOUT_FORMULAS: &[&str] = &[
    "check",
    "init",
    "compatible",
    "verify",
    "effects",
    "empty",
    "simple",
];

const FLAGS: [Flag; 7] = [
    Flag {
        name: "max-depth",
        unit: "N",
        help: "How deep elements, patterns and entities may nest",
        get: |limits| limits.depth as u64,
        set: |limits, value| limits.depth = as_size(value),
        scope: Scope::All,
    },
    Flag {
        name: "max-expansion",
        unit: "BYTES",
        help: "How far entities, defaults and includes may expand, beyond ten times the input",
        get: |limits| limits.expansion,
        set: |limits, value| limits.expansion = value,
        scope: Scope::Games,
    },
    Flag {
        name: "max-repetition",
        unit: "N",
        help: "The largest count in a repetition",
        get: |limits| limits.repetition,
        set: |limits, value| limits.repetition = value,
        scope: Scope::All,
    },
    Flag {
        name: "max-states",
        unit: "N",
        help: "How many automaton states may be built",
        get: |limits| limits.states as u64,
        set: |limits, value| limits.states = as_size(value),
        scope: Scope::Games,
    },
    Flag {
        name: "max-table",
        unit: "N",
        help: "How many entries the tables of one search may have",
        get: |limits| limits.table as u64,
        set: |limits, value| limits.table = as_size(value),
        scope: Scope::All,
    },
    Flag {
        name: "max-formula",
        unit: "N",
        help: "How many gates and inputs of gates one formula may have",
        get: |limits| limits.formula as u64,
        set: |limits, value| limits.formula = as_size(value),
        scope: Scope::Formulas,
    },
    Flag {
        name: "max-value",
        unit: "BYTES",
        help: "How long the text of an element may be whose value is checked",
        get: |limits| limits.value as u64,
        set: |limits, value| limits.value = as_size(value),
        scope: Scope::Games,
    },
];

fn as_size(value: u64) -> usize {
    usize::try_from(value).unwrap_or(usize::MAX)
}

impl<const ON_GAMES: bool> LimitFlags<ON_GAMES> {
    /// The same flags, for another run of this program.
    pub fn as_arguments(&self) -> Vec<String> {
        let argument = |flag: &Flag| format!("--{}={}", flag.name, (flag.get)(&self.0));
        FLAGS.iter().map(argument).collect()
    }
}

impl<const ON_GAMES: bool> Args for LimitFlags<ON_GAMES> {
    fn augment_args(command: Command) -> Command {
        let builds_formulas = !WITHOUT_FORMULAS.contains(&command.get_name());
        let flags = FLAGS.iter().filter(|flag| match flag.scope {
            Scope::All => true,
            Scope::Games => ON_GAMES,
            Scope::Formulas => builds_formulas,
        });
        command.args(flags.map(|flag| {
            Arg::new(flag.name)
                .long(flag.name)
                .value_name(flag.unit)
                .help(flag.help)
                .help_heading("Limits")
                .value_parser(value_parser!(u64))
                .default_value((flag.get)(&Limits::default()).to_string())
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const ON_GAMES: bool> FromArgMatches for LimitFlags<ON_GAMES> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = LimitFlags(Limits::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for flag in &FLAGS {
            if let Ok(Some(&value)) = matches.try_get_one(flag.name) {
                (flag.set)(&mut self.0, value);
            }
        }
        Ok(())
    }
}
