//! Scratch folders, and running jwin and outside programs.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use jwin::solve::{Calls, Encoding};
use jwin::{Document, Engine, Game, Options, Replay, Verdict};

pub const JWIN: &str = env!("CARGO_BIN_EXE_jwin");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const ENCODINGS: [Encoding; 4] = [
    Encoding::Region,
    Encoding::Play,
    Encoding::PlayBinary,
    Encoding::Hybrid,
];

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, code, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(self.stderr.contains(text), "expected `{text}` in {self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Ran {
        assert!(self.stdout.contains(text), "expected `{text}` in {self:#?}");
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    let child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let mut child = child.unwrap_or_else(|cause| {
        panic!("cannot start {command:?}: {cause}; scripts/test installs what the tests need")
    });
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        code: output.status.code().unwrap_or(-1),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

pub fn depqbf(formula: &str) -> bool {
    let ran = run(&mut Command::new("depqbf"), formula.as_bytes());
    assert!([10, 20].contains(&ran.code), "{ran:?} on\n{formula}");
    ran.code == 10
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, text) in files.iter() {
            folder.write(name, text);
        }
        folder
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(JWIN);
        command
            .current_dir(self.root())
            .args(shlex::split(arguments).unwrap());
        command
    }

    pub fn jwin(&self, arguments: &str) -> Ran {
        self.jwin_on(arguments, "")
    }

    pub fn jwin_on(&self, arguments: &str, input: &str) -> Ran {
        run(&mut self.command(arguments), input.as_bytes())
    }

    /// Another program, run in this folder.
    pub fn outside(&self, command: &str) -> Ran {
        let words = shlex::split(command).unwrap();
        run(
            Command::new(&words[0])
                .args(&words[1..])
                .current_dir(self.root()),
            b"",
        )
    }

    /// Whether a document is valid by the schema in a file of this folder, or anywhere else.
    pub fn validates(&self, schema: &str, document: &str) -> Result<bool, jwin::Error> {
        let mut game = Game::from_toml(&format!("target.schema = '{schema}'"), self.root())?;
        is_safe(&mut game, document)
    }
}

pub fn is_safe(game: &mut Game, document: &str) -> Result<bool, jwin::Error> {
    let report = game.solve(
        Document::stream("doc.xml", document.as_bytes()),
        &Options::default(),
    )?;
    assert_ne!(report.verdict, Verdict::Unknown, "{report:?}");
    Ok(report.verdict == Verdict::Safe)
}

pub fn options(
    replay: Replay,
    engine: Engine,
    encoding: Option<Encoding>,
    calls: Calls,
) -> Options {
    let mut options = Options::default();
    options.replay = Some(replay);
    options.engine = engine;
    options.encoding = encoding;
    options.calls = calls;
    options
}

pub fn native(game: &mut Game, replay: Replay) -> Verdict {
    game.solve(
        Document::own(),
        &options(replay, Engine::Native, None, Calls::Auto),
    )
    .unwrap()
    .verdict
}

pub fn safe_if(condition: bool) -> Verdict {
    if condition {
        Verdict::Safe
    } else {
        Verdict::Unsafe
    }
}

pub fn written(game: &mut Game, format: jwin::Format, options: &Options) -> String {
    let mut text = Vec::new();
    game.encode(Document::own(), Some(format), options)
        .unwrap()
        .write(&mut text)
        .unwrap();
    String::from_utf8(text).unwrap()
}

/// What `decode` says of CaDiCaL's answer.
pub fn decoded(game: &mut Game, options: &Options) -> jwin::encode::Decoded {
    let formula = game.encode(Document::own(), None, options).unwrap();
    let mut text = Vec::new();
    formula.write(&mut text).unwrap();
    formula
        .map()
        .decode(
            "answer",
            run(&mut Command::new("cadical"), &text).stdout.as_bytes(),
        )
        .unwrap()
}

/// A QDIMACS file with `width` literals in each clause, which may repeat or clash.
pub fn random_qbf(
    random: &mut fastrand::Rng,
    variables: usize,
    clauses: usize,
    width: usize,
) -> String {
    let mut order: Vec<usize> = (1..=variables).collect();
    random.shuffle(&mut order);
    let mut text = format!("p cnf {variables} {clauses}\n");
    for block in order.chunks(random.usize(1..=4)) {
        let names: Vec<String> = block.iter().map(usize::to_string).collect();
        text += &format!(
            "{} {} 0\n",
            if random.u8(..10) < 3 { "a" } else { "e" },
            names.join(" ")
        );
    }
    for _ in 0..clauses {
        for _ in 0..width {
            text += &format!(
                "{}{} ",
                if random.bool() { "-" } else { "" },
                random.usize(1..=variables)
            );
        }
        text += "0\n";
    }
    text
}

/// Waits up to a minute for something that another process does.
pub fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..6000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        condition()
    })
}

pub fn json_of(game: &Game) -> serde_json::Value {
    serde_json::from_str(&game.to_json()).unwrap()
}

pub fn at_replay(replay: Replay) -> Options {
    options(replay, Engine::Auto, None, Calls::Auto)
}

pub const REPLAYS: [Replay; 4] = [
    Replay::Bounded(0),
    Replay::Bounded(1),
    Replay::Bounded(2),
    Replay::Unbounded,
];

/// An XML Schema without a target namespace.
pub fn xsd(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}

/// Rewrites a document, with the reply that a function gives for each service's name.
pub fn rewritten(
    game: &mut Game,
    document: &str,
    mut reply: impl FnMut(&str) -> String,
) -> Result<String, jwin::Error> {
    let document = jwin::Document::stream("d.xml", document.as_bytes());
    let mut rewriter = game.rewriter(document, &Options::default())?;
    while let Some(request) = rewriter.next_request()? {
        let reply = reply(&request.service);
        rewriter.reply(reply.as_bytes())?;
    }
    Ok(String::from_utf8(rewriter.finish()?).unwrap())
}
