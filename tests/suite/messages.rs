//! Errors as data, and messages that reach the user as they were written.

use std::error::Error as _;
use std::io;

use jwin::frontend::Control;
use jwin::{Cause, Document, Game, GameBuilder, Options};

use crate::support::Folder;

const GAME: &str = "word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a'\n";

#[test]
fn the_command_line_names_flags_and_the_library_names_fields() {
    let folder = Folder::with(&[("g.toml", GAME)]);
    folder
        .jwin("solve g.toml --sight 1")
        .exits(2)
        .says("--sight needs --calls policy");

    let mut options = Options::default();
    options.sight = Some(1);
    let error = Game::from_toml(GAME, "")
        .unwrap()
        .solve(Document::own(), &options)
        .unwrap_err();
    assert_eq!(
        error.message(),
        "`Options::sight` needs `Options::calls = policy`"
    );
}

#[test]
fn a_users_text_reaches_a_message_unchanged() {
    for text in [
        "`Options::foo_bar`",
        "`Limits::states`",
        "the game has no `target`",
        "entity expansion",
    ] {
        let folder = Folder::with(&[
            ("g.toml", &format!("\"{text}\" = 1\n{GAME}")),
            ("d.xml", "<a/>"),
        ]);
        folder.jwin("solve g.toml").exits(2).says(text);
        folder
            .jwin(&format!("check d.xml --schema '{text}'"))
            .exits(2)
            .says(text);
        folder
            .jwin(&format!("compatible '{text}' '{text}'"))
            .exits(2)
            .says(text);
    }
}

#[test]
fn an_error_has_a_typed_cause_and_a_source() {
    let error = Game::open("no/such/game.toml").unwrap_err();
    assert!(matches!(error.cause(), Cause::Unreadable { path, .. } if path.ends_with("game.toml")));
    assert_eq!(
        error
            .source()
            .unwrap()
            .downcast_ref::<io::Error>()
            .unwrap()
            .kind(),
        io::ErrorKind::NotFound
    );

    let failure = |game: &str| {
        Game::from_toml(game, "")
            .unwrap()
            .solve(Document::own(), &Options::default())
            .unwrap_err()
    };
    let error = failure("word = 'a'\ntarget.schema = 'lost.xsd'");
    assert!(
        matches!(error.cause(), Cause::NotFound { identifier, .. } if identifier == "lost.xsd")
    );

    let mut validator = GameBuilder::new().build().unwrap();
    let mut options = Options::default();
    let error = validator
        .check(Document::stream("d", &b"<a/>"[..]), &options)
        .unwrap_err();
    assert_eq!(*error.cause(), Cause::NoSchema);

    options.limits.depth = 3;
    let deep = b"<!DOCTYPE a [<!ELEMENT a ANY>]><a><a><a><a/></a></a></a>";
    let error = validator
        .check(Document::stream("d", &deep[..]), &options)
        .unwrap_err();
    assert!(matches!(
        error.cause(),
        Cause::LimitReached {
            control: Control::Limit("depth"),
            ..
        }
    ));
}

#[test]
fn the_command_line_says_a_source_once() {
    let said = Folder::with(&[]).jwin("solve lost.toml").exits(2).stderr;
    assert_eq!(said.matches("No such file").count(), 1, "{said}");
}

#[test]
fn an_error_can_still_cross_threads_and_panics() {
    fn crosses<T: Send + Sync + Clone + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(
        value: T,
    ) -> T {
        value
    }
    assert!(
        crosses(Game::open("lost.toml").unwrap_err())
            .message()
            .starts_with("cannot read")
    );
}
