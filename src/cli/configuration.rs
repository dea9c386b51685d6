//! The matrix of ways to solve a game, for `compare` and `crosscheck`.

use clap::Args;
use jwin::{Calls, Document, Encoding, Engine, ErrorKind, Game, Options, Solver};
use serde::{Deserialize, Serialize};

use crate::flags::{self, CommandLine, one_of};

/// One way to solve.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Configuration {
    pub engine: Engine,
    pub encoding: Option<Encoding>,
    pub calls: Option<Calls>,
    solver: Option<Solver>,
    external: Option<Vec<String>>,
}

#[derive(Args)]
pub struct MatrixFlags {
    /// The engines to run, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "native,sat,qbf", value_parser = one_of::<Engine>(Engine::NAMES))]
    engine: Vec<Engine>,
    /// The encodings for the QBF engine; SAT takes `region`
    #[arg(long, value_delimiter = ',', default_value = "region,play,play-binary,hybrid", value_parser = one_of::<Encoding>(Encoding::NAMES))]
    encoding: Vec<Encoding>,
    /// The ways to encode calls
    #[arg(long, value_delimiter = ',', default_value = "unroll,policy,slots,squaring,effects", value_parser = one_of::<Calls>(Calls::NAMES))]
    calls: Vec<Calls>,
    /// The embedded SAT solvers
    #[arg(long, value_delimiter = ',', default_values_t = [Solver::default()], value_parser = one_of::<Solver>(Solver::NAMES))]
    solver: Vec<Solver>,
    /// A further solver; may be repeated. It gets QBFs if it can solve one, and SAT otherwise
    #[arg(long, value_name = "COMMAND", value_parser = flags::command_line)]
    external: Vec<CommandLine>,
}

impl Configuration {
    pub fn solver(&self) -> Option<String> {
        self.external
            .as_ref()
            .map(|command| command.join(" "))
            .or(self.solver.map(|solver| solver.to_string()))
    }

    pub fn name(&self) -> String {
        let solver =
            self.solver().map(|solver| if self.external.is_some() { format!("[{solver}]") } else { solver });
        let parts = [
            Some(self.engine.to_string()),
            self.encoding.map(|encoding| encoding.to_string()),
            self.calls.map(|calls| calls.to_string()),
            solver,
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn applied_to(&self, mut options: Options) -> Options {
        options.engine = self.engine;
        options.encoding = self.encoding;
        options.calls = self.calls.unwrap_or_default();
        options.solver = self.solver.unwrap_or_default();
        options.external.clone_from(&self.external);
        options
    }
}

impl MatrixFlags {
    pub fn has_external(&self) -> bool {
        !self.external.is_empty()
    }

    /// The same flags, for another run of this program.
    pub fn as_arguments(&self) -> Vec<String> {
        fn listed(flag: &str, values: &[impl ToString]) -> String {
            format!("--{flag}={}", values.iter().map(ToString::to_string).collect::<Vec<_>>().join(","))
        }
        let externals = self.external.iter().map(|command| format!("--external={}", quoted(&command.0)));
        [
            listed("engine", &self.engine),
            listed("encoding", &self.encoding),
            listed("calls", &self.calls),
            listed("solver", &self.solver),
        ]
        .into_iter()
        .chain(externals)
        .collect()
    }

    pub fn configurations(&self) -> anyhow::Result<Vec<Configuration>> {
        let mut solvers: Vec<_> = self.solver.iter().map(|&solver| (Some(solver), None, None)).collect();
        for CommandLine(command) in &self.external {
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
                    });
                    continue;
                }
            };
            for (&encoding, &calls) in
                encodings.iter().flat_map(|encoding| self.calls.iter().map(move |calls| (encoding, calls)))
            {
                for (solver, external, _) in
                    solvers.iter().filter(|solver| solver.2.is_none_or(|suited| suited == engine))
                {
                    configurations.push(Configuration {
                        engine,
                        encoding: Some(encoding),
                        calls: Some(calls),
                        solver: *solver,
                        external: external.clone(),
                    });
                }
            }
        }
        // Some calls suit one engine and encoding. The others are run only if nothing else is asked for.
        let can_work = |configuration: &Configuration| match configuration.calls {
            Some(Calls::Squaring) => {
                (configuration.engine, configuration.encoding) == (Engine::Qbf, Some(Encoding::Region))
            }
            Some(Calls::Policy) => configuration.encoding == Some(Encoding::Region),
            Some(Calls::Slots) => configuration.engine == Engine::Sat,
            _ => true,
        };
        if configurations.iter().any(can_work) {
            configurations.retain(can_work);
        }
        Ok(configurations)
    }
}

/// Words as a shell would read them back.
pub fn quoted(words: &[String]) -> String {
    shlex::Quoter::new().allow_nul(true).join(words.iter().map(String::as_str)).unwrap_or_default()
}

/// Tries a solver on a tiny game, as a QBF and then as SAT.
fn engine_of(command: &[String]) -> anyhow::Result<Engine> {
    let mut game = Game::from_toml("word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a | b'", "")?;
    let mut options = Options::default();
    (options.external, options.timeout) = (Some(command.to_vec()), Some(std::time::Duration::from_secs(10)));
    (options.engine, options.encoding) = (Engine::Qbf, Some(Encoding::Play));
    if !game.solve(Document::own(), &options).is_err_and(|error| error.kind() == ErrorKind::Solver) {
        return Ok(Engine::Qbf);
    }
    (options.engine, options.encoding) = (Engine::Sat, None);
    game.solve(Document::own(), &options)?;
    Ok(Engine::Sat)
}
