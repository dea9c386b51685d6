//! `jwin generate`

use std::path::{Path, PathBuf};

use crate::cli::flags::one_of;
use clap::{Args, Subcommand};
use jwin::encode::Qbf;
use jwin::generate::{self, Cell, Planted, RecordFamily, Tiling};
use jwin::{Anwa, Game};

use crate::cli::anwa::WithWord;
use crate::cli::{input, output};

/// Write a game as JSON: the paper's reductions and scalable families
#[derive(Args)]
#[command(subcommand_value_name = "FAMILY", subcommand_help_heading = "Families")]
#[command(after_help = "Example:\n  jwin generate chain --calls 500 -o chain.json")]
pub struct Generate {
    #[command(subcommand)]
    family: Family,
    /// Write here instead of standard output
    #[arg(short, long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Family {
    /// From QDIMACS or QCIR; safe when the formula is true
    QbfStack { file: PathBuf },
    /// From QDIMACS or QCIR, with one service and a single-type validator; safe when the formula is false
    QbfValidation { file: PathBuf },
    /// From QDIMACS or QCIR, with many DTD validators; safe when the formula is false
    QbfValidationDtds { file: PathBuf },
    /// From QDIMACS or QCIR, an alternating automaton with a word; accepted when the formula is true
    QbfAnwa { file: PathBuf },
    /// From an alternating automaton and a word, without replay; safe when the word is rejected
    AnwaMembership(WithWord),
    /// From an alternating automaton, at replay 1; safe when it accepts no word
    AnwaEmptiness { file: PathBuf },
    /// Corridor tiling at replay 1; safe when there is no tiling
    Tiling {
        /// The instance as JSON; a random one if left out
        #[arg(conflicts_with_all = ["tiles", "width", "seed"])]
        file: Option<PathBuf>,
        #[arg(long, default_value_t = 4)]
        tiles: usize,
        #[arg(long, default_value_t = 4)]
        width: usize,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// From a JSON list of deterministic automata; safe when no word is accepted by all
    Intersection { file: PathBuf },
    /// The same game with insertion only
    ToInsertion { game: PathBuf },
    /// The same game with replacement only
    ToReplacement { game: PathBuf },
    /// A flat word of calls against a random automaton
    Chain {
        #[arg(long, default_value_t = 100)]
        calls: usize,
        #[arg(long, default_value_t = 16)]
        states: usize,
        /// Make it unsafe
        #[arg(long)]
        r#unsafe: bool,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// A record whose fields stand in any order and come from several services
    Record {
        /// What the services give
        #[arg(value_parser = one_of::<RecordFamily>(RecordFamily::NAMES))]
        family: RecordFamily,
        /// About how many members the record has
        #[arg(long, default_value_t = 40)]
        size: usize,
        /// The verdict that the game is built to have
        #[arg(long, default_value = "safe", value_parser = one_of::<Planted>(Planted::NAMES))]
        planted: Planted,
        /// How many calls may fail, in `mirrors` and `halves`; one if left out
        #[arg(long, value_name = "N")]
        failures: Option<u32>,
        /// Another seed gives another game
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// A small random game, as `crosscheck` draws them
    Random {
        /// (flat|dtd|xsd|rng|dnwa|nwa|interleave)-(finite|regular)-(plain|validation|insertion|drop)
        cell: Cell,
        /// Let some calls fail
        #[arg(long)]
        with_failures: bool,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
}

fn formula(path: &Path) -> Result<Qbf, jwin::Error> {
    if input::is_standard_input(path) {
        Qbf::read(input::STANDARD_INPUT, input::standard_input(None))
    } else {
        Qbf::open(path)
    }
}

impl Generate {
    pub fn run(self) -> anyhow::Result<u8> {
        let write = |json: String| {
            output::write_to(self.output.as_deref(), |output| writeln!(output, "{json}"))
                .map(|()| output::SUCCESS)
        };
        let game = match self.family {
            Family::QbfStack { file } => generate::qbf_stack(&formula(&file)?),
            Family::QbfValidation { file } => generate::qbf_validation(&formula(&file)?),
            Family::QbfValidationDtds { file } => generate::qbf_validation_dtds(&formula(&file)?),
            Family::QbfAnwa { file } => {
                return write(generate::qbf_anwa(&formula(&file)?)?.to_json());
            }
            Family::AnwaMembership(input) => {
                let (automaton, word) = input.read()?;
                generate::anwa_membership(&automaton, &word)
            }
            Family::AnwaEmptiness { file } => generate::anwa_emptiness(&Anwa::open(file)?),
            Family::Tiling {
                file: Some(file), ..
            } => Tiling::open(file)?.game(),
            Family::Tiling {
                file: None,
                tiles,
                width,
                seed,
            } => Tiling::random(tiles, width, seed).game(),
            Family::Intersection { file } => generate::intersection(file),
            Family::ToInsertion { game } => generate::to_insertion(&Game::open(game)?),
            Family::ToReplacement { game } => generate::to_replacement(&Game::open(game)?),
            Family::Chain {
                calls,
                states,
                r#unsafe,
                seed,
            } => generate::chain(calls, states, !r#unsafe, seed),
            Family::Record {
                family,
                size,
                planted,
                failures,
                seed,
            } => match failures {
                Some(failures) => {
                    generate::record_with_failures(family, size, planted, failures, seed)
                }
                None => generate::record(family, size, planted, seed),
            },
            Family::Random {
                cell,
                with_failures: true,
                seed,
            } => generate::random_with_failures(cell, seed),
            Family::Random { cell, seed, .. } => generate::random(cell, seed),
        }?;
        write(game.to_json())
    }
}
