//! `jwin effects`

use std::path::PathBuf;

use clap::Args;
use jwin::Game;
use jwin::effects::{self, Antichain};
use serde_json::{Map, Value, json};

use crate::cli::flags::GameFlags;
use crate::cli::{output, progress};

/// Print what each call can achieve, as sets of states of the target's automaton
///
/// These are the paper's call effects. Each round allows one more level of calls inside replies, until nothing changes.
#[derive(Args)]
#[command(after_help = "Example:\n  jwin effects examples/news/game.toml")]
pub struct Effects {
    /// The game file, in TOML or JSON
    game: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print the alternating automaton of all documents that are safe at the replay, for `anwa`
    #[arg(long)]
    anwa: bool,
    /// Write here instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: GameFlags,
}

impl Effects {
    pub fn run(self) -> anyhow::Result<u8> {
        let (text, notes) =
            progress::during("computing the effects", self.flags.run.timeout, move || {
                let mut game = Game::open(&self.game)?;
                let effects = game.effects(&self.flags.options())?;
                let text = match (self.anwa, self.json) {
                    (true, _) => effects.safe_documents()?.to_json(),
                    (_, true) => as_json(&effects).to_string(),
                    _ => as_text(&effects),
                };
                anyhow::Ok((text, game.notes()))
            })??;
        output::say_notes(&notes);
        output::write_to(self.output.as_deref(), |output| writeln!(output, "{text}"))?;
        Ok(output::SUCCESS)
    }
}

fn named<'a>(antichain: &Antichain, effects: &'a effects::Effects) -> Vec<Vec<&'a str>> {
    antichain
        .sets()
        .iter()
        .map(|set| {
            set.iter()
                .map(|&state| effects.states()[state].as_str())
                .collect()
        })
        .collect()
}

fn as_json(effects: &effects::Effects) -> Value {
    let states = || effects.states().iter().enumerate().skip(1);
    let by_state = |effect: &effects::Effect| -> Map<String, Value> {
        states()
            .map(|(state, name)| (name.clone(), json!(named(effect.at(state), effects))))
            .collect()
    };
    let by_service = |round: &Vec<effects::Effect>| -> Map<String, Value> {
        effects
            .services()
            .iter()
            .cloned()
            .zip(round.iter().map(|effect| by_state(effect).into()))
            .collect()
    };
    json!({
        "states": effects.states()[1..],
        "initial": effects.states()[effects.initial()],
        "accepting": states().filter(|(state, _)| effects.is_accepting(*state)).map(|(_, name)| name).collect::<Vec<_>>(),
        "rounds": effects.rounds().iter().map(by_service).collect::<Vec<_>>(),
        "fixed_point": effects.rounds().len(),
    })
}

fn as_text(effects: &effects::Effects) -> String {
    let mut lines = Vec::new();
    for (round, number) in effects.rounds().iter().zip(1..) {
        for (service, effect) in effects.services().iter().zip(round) {
            for (state, name) in effects.states().iter().enumerate() {
                let sets: Vec<String> = named(effect.at(state), effects)
                    .iter()
                    .map(|set| format!("{{{}}}", set.join(", ")))
                    .collect();
                if !sets.is_empty() {
                    lines.push({
                        output::printable(&format!(
                            "C{number}({service}, {name}) = {{ {} }}",
                            sets.join(", ")
                        ))
                    });
                }
            }
        }
        lines.push(String::new());
    }
    lines.push(format!(
        "C{} is the fixed point. From states not shown, a call can make the target reject.",
        effects.rounds().len()
    ));
    lines.join("\n")
}
