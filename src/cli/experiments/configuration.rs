//! The matrix of ways to solve a game, for `compare` and `crosscheck`.

use std::num::NonZeroUsize;

use jwin::solve::{Calls, Encoding, Solver};
use jwin::{Document, Engine, ErrorKind, Game, Options};
use serde::{Deserialize, Serialize};

/// One way to solve.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Configuration {
    pub engine: Engine,
    pub encoding: Option<Encoding>,
    pub calls: Option<Calls>,
    solver: Option<Solver>,
    external: Option<Vec<String>>,
    threads: Option<NonZeroUsize>,
}

impl Configuration {
    pub fn solver(&self) -> Option<String> {
        self.external
            .as_ref()
            .map(|command| command.join(" "))
            .or(self.solver.map(|solver| solver.to_string()))
    }

    /// The threads that the solver may use. `None` for a program, which decides that itself.
    pub fn threads(&self) -> Option<usize> {
        let of_embedded = if self.engine == Engine::Qbf {
            self.threads.map_or(2, usize::from)
        } else {
            1
        };
        self.external.is_none().then_some(of_embedded)
    }

    pub fn name(&self) -> String {
        let solver = self.solver().map(|solver| {
            if self.external.is_some() {
                format!("[{solver}]")
            } else {
                solver
            }
        });
        let parts = [
            Some(self.engine.to_string()),
            self.encoding.map(|encoding| encoding.to_string()),
            self.calls.map(|calls| calls.to_string()),
            solver,
            self.threads.map(|threads| format!("threads={threads}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn applied_to(&self, mut options: Options) -> Options {
        options.engine = self.engine;
        options.encoding = self.encoding;
        options.calls = self.calls.unwrap_or_default();
        options.solver = self.solver.unwrap_or_default();
        options.threads = self.threads;
        options.external.clone_from(&self.external);
        options
    }
}

/// The command in a configuration's name.
pub fn external_solver(name: &str) -> Option<&str> {
    name.split_once('[')?.1.strip_suffix(']')
}

/// Each combination of these that can work is a configuration.
pub struct Matrix {
    pub engine: Vec<Engine>,
    pub encoding: Vec<Encoding>,
    pub calls: Vec<Calls>,
    pub solver: Vec<Solver>,
    pub threads: Option<NonZeroUsize>,
    pub external: Vec<Vec<String>>,
}

impl Matrix {
    pub fn configurations(&self) -> anyhow::Result<Vec<Configuration>> {
        let mut solvers: Vec<_> = self
            .solver
            .iter()
            .map(|&solver| (Some(solver), None, None))
            .collect();
        for command in &self.external {
            solvers.push((None, Some(command.clone()), Some(engine_of(command)?)));
        }
        let mut configurations = Vec::new();
        for &engine in &self.engine {
            let encodings = match engine {
                Engine::Sat => &[Encoding::Region][..],
                Engine::Qbf => &self.encoding,
                _ => {
                    configurations.push(Configuration {
                        engine,
                        encoding: None,
                        calls: None,
                        solver: None,
                        external: None,
                        threads: None,
                    });
                    continue;
                }
            };
            for (&encoding, &calls) in encodings
                .iter()
                .flat_map(|encoding| self.calls.iter().map(move |calls| (encoding, calls)))
            {
                for (solver, external, _) in solvers
                    .iter()
                    .filter(|(_, _, suited)| suited.is_none_or(|suited| suited == engine))
                {
                    configurations.push(Configuration {
                        engine,
                        encoding: Some(encoding),
                        calls: Some(calls),
                        solver: *solver,
                        external: external.clone(),
                        threads: if engine == Engine::Qbf && external.is_none() {
                            self.threads
                        } else {
                            None
                        },
                    });
                }
            }
        }
        // Some calls suit one engine and encoding. The others are run only if nothing else is asked for.
        let can_work = |configuration: &Configuration| match configuration.calls {
            Some(Calls::Squaring) => {
                (configuration.engine, configuration.encoding)
                    == (Engine::Qbf, Some(Encoding::Region))
            }
            Some(Calls::Policy) => configuration.encoding == Some(Encoding::Region),
            Some(Calls::Slots) => configuration.engine == Engine::Sat,
            Some(Calls::Effects) => configuration.encoding != Some(Encoding::Factored),
            _ => true,
        };
        if configurations.iter().any(can_work) {
            configurations.retain(can_work);
        }
        for (_, command, suited) in &solvers {
            if let (Some(words), Some(suited)) = (command, suited)
                && configurations
                    .iter()
                    .all(|configuration| configuration.external != *command)
            {
                anyhow::bail!(
                    "`{}` would get no run: it is a solver for the {suited} engine, and the flags leave that engine nothing",
                    words.join(" ")
                );
            }
        }
        Ok(configurations)
    }
}

/// Tries a solver on a tiny game, as a QBF and then as SAT.
fn engine_of(command: &[String]) -> anyhow::Result<Engine> {
    let mut game = Game::from_toml(
        "word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a | b'",
        "",
    )?;
    let mut options = Options::default();
    options.external = Some(command.to_vec());
    options.timeout = Some(std::time::Duration::from_secs(10));
    options.engine = Engine::Qbf;
    options.encoding = Some(Encoding::Play);
    if !game
        .solve(Document::own(), &options)
        .is_err_and(|error| error.kind() == ErrorKind::Solver)
    {
        return Ok(Engine::Qbf);
    }
    options.engine = Engine::Sat;
    options.encoding = None;
    game.solve(Document::own(), &options)?;
    Ok(Engine::Sat)
}
