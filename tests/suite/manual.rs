//! Help, completions, the manual page, the JSON Schema, and what a terminal shows.

use std::process::Command;

use jwin::generate::{self, Cell};

use crate::support::{Folder, JWIN, ROOT, run};

#[test]
fn every_command_has_an_example_and_is_in_the_manual_and_the_completions() {
    let folder = Folder::with(&[]);
    let [help, manual, completions] = ["--help", "man", "completions bash"]
        .map(|arguments| folder.jwin(arguments).exits(0).stdout);
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|&command| command != "help")
        .collect();
    assert!(commands.len() >= 14);
    for command in commands {
        let own = folder.jwin(&format!("{command} --help")).exits(0).stdout;
        assert!(
            own.split_once("Example:")
                .unwrap()
                .1
                .contains(&format!("jwin {command} ")),
            "{own}"
        );
        assert!(
            manual.contains(&format!(".SH \"JWIN {}\"", command.to_uppercase()))
                && completions.contains(&format!("jwin,{command})")),
            "{command}"
        );
    }
    run(Command::new("bash").arg("-n"), completions.as_bytes()).exits(0);
}

#[test]
fn the_json_schema_accepts_games_and_refuses_slips() {
    let folder = Folder::with(&[]);
    let validate = |games: &[String]| {
        let mut command = Command::new("/usr/bin/python3");
        command
            .args(["-m", "jsonschema", &format!("{ROOT}/docs/game.schema.json")])
            .current_dir(folder.root());
        for (index, game) in games.iter().enumerate() {
            folder.write(&index.to_string(), game);
            command.args(["-i", &index.to_string()]);
        }
        run(&mut command, b"")
    };
    let examples = ["news", "docbook", "orders", "manual"]
        .map(|name| jwin::Game::open(format!("{ROOT}/examples/{name}/game.toml")));
    let games = Cell::all()
        .into_iter()
        .map(|cell| generate::random(cell, 0))
        .chain(examples);
    validate(
        &games
            .map(|game| game.unwrap().to_json())
            .collect::<Vec<_>>(),
    )
    .exits(0);
    for slip in [
        r#"{"replays": 1}"#,
        r#"{"replay": -1}"#,
        r#"{"services": {"f": {}}}"#,
        r#"{"target": {"root": "a"}}"#,
    ] {
        validate(&[slip.into()]).exits(1);
        assert!(jwin::Game::from_json(slip, "").is_err());
    }
}

#[test]
fn progress_and_colour_need_a_terminal() {
    let folder = Folder::with(&[("g.toml", "word = 'a'\nreplay = 0\ntarget = 'a'")]);
    let slow = "solve g.toml --engine sat --external \"sh -c 'sleep 2; exit 10'\"";
    let on_terminal = |arguments: &str, no_color: &str| {
        let mut command = Command::new("script");
        command
            .args(["-qec", &format!("{JWIN} {arguments}"), "/dev/null"])
            .current_dir(folder.root());
        run(
            command
                .env("TERM", "xterm")
                .env("NO_COLOR", no_color)
                .env_remove("CLICOLOR")
                .env_remove("CLICOLOR_FORCE"),
            b"",
        )
        .stdout
    };
    assert!(on_terminal(slow, "").contains("solving, "));
    assert!(!folder.jwin(slow).stderr.contains("solving, "));
    assert!(
        on_terminal("--help", "").contains('\x1b') && !on_terminal("--help", "1").contains('\x1b')
    );
}

#[test]
fn the_help_says_what_each_value_means() {
    use jwin::solve::{Calls, Encoding, Solver, Technique};
    use jwin::{Checks, Engine, Format};

    let folder = Folder::with(&[]);
    let help = folder.jwin("solve --help").stdout + &folder.jwin("encode --help").stdout;
    let names = [
        Engine::NAMES,
        Encoding::NAMES,
        Calls::NAMES,
        Solver::NAMES,
        Technique::NAMES,
        Format::NAMES,
        Checks::NAMES,
    ];
    for name in names.concat() {
        let lines: Vec<&str> = help
            .lines()
            .filter_map(|line| line.trim().strip_prefix(&format!("- {name}:")))
            .collect();
        assert!(
            !lines.is_empty()
                && lines
                    .iter()
                    .all(|meaning| meaning.split_whitespace().count() > 3),
            "{name}: {lines:?}"
        );
    }
}
