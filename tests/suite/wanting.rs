//! `wanted`, held against a brute force on words.

use std::collections::BTreeSet;

use fastrand::Rng;
use jwin::{Document, Game, Options};
use serde_json::json;

use crate::support::rewritten;

/// A game whose services `f` and `g` are wanted, and whose nodes vanish unless they are called.
struct Words {
    replies: [Vec<String>; 2],
    target: BTreeSet<String>,
}

/// The letters still to be read, each with the number of nested calls that it allows.
type Rest = Vec<(char, u32)>;

fn before(word: &str, depth: u32, rest: &[(char, u32)]) -> Rest {
    word.chars()
        .map(|letter| (letter, depth))
        .chain(rest.iter().copied())
        .collect()
}

impl Words {
    fn replies_of(&self, letter: char) -> Option<&Vec<String>> {
        self.replies.get("fg".find(letter)?)
    }

    fn wins(&self, done: &str, rest: &[(char, u32)], failures: u32) -> bool {
        match rest.first() {
            None => self.target.contains(done),
            Some(&(letter, _)) if self.replies_of(letter).is_none() => {
                self.wins(&format!("{done}{letter}"), &rest[1..], failures)
            }
            Some(_) => {
                self.wins(done, &rest[1..], failures) || self.wins_by_calling(done, rest, failures)
            }
        }
    }

    fn wins_by_calling(&self, done: &str, rest: &[(char, u32)], failures: u32) -> bool {
        let (letter, depth) = rest[0];
        let after =
            |reply: &String| self.wins(done, &before(reply, depth - 1, &rest[1..]), failures);
        depth > 0
            && self.replies_of(letter).unwrap().iter().all(after)
            && (failures == 0 || self.wins(done, &rest[1..], failures - 1))
    }
}

fn word(rng: &mut Rng, letters: &str, longest: usize) -> String {
    (0..rng.usize(0..=longest))
        .map(|_| letters.as_bytes()[rng.usize(0..letters.len())] as char)
        .collect()
}

fn pattern<'a>(words: impl IntoIterator<Item = &'a String>) -> String {
    let spaced = |word: &String| format!("({})", word.replace("", " "));
    Vec::from_iter(words.into_iter().map(spaced)).join(" | ")
}

fn xml(word: &str) -> String {
    word.chars().map(|letter| format!("<{letter}/>")).collect()
}

#[test]
fn a_wanted_call_is_made_exactly_where_it_is_safe() {
    let mut rng = Rng::with_seed(36);
    let mut made = 0;
    let mut refused = 0;
    let mut failed = 0;
    for _ in 0..500 {
        let words = Words {
            replies: [0, 1].map(|_| (0..2).map(|_| word(&mut rng, "aabfg", 2)).collect()),
            target: (0..25).map(|_| word(&mut rng, "ab", 4)).collect(),
        };
        let replay = rng.u32(0..3);
        let mut failures = rng.u32(0..2);
        let start = word(&mut rng, "afgfg", 3) + "f";
        let mut rest = before(&start, replay + 1, &[]);
        if !words.wins("", &rest, failures) {
            continue;
        }
        let [f, g] = [0, 1].map(|index| json!({"returns": pattern(&words.replies[index]), "uncalled": "drop", "wanted": true}));
        let file = json!({"replay": replay, "failures": failures, "target": format!("r[{}]", pattern(&words.target)), "services": {"f": f, "g": g}});
        let mut game = Game::from_json(&file.to_string(), ".").unwrap();
        let document = format!("<r>{}</r>", xml(&start));
        let mut rewriter = game
            .rewriter(
                Document::stream("d.xml", document.as_bytes()),
                &Options::default(),
            )
            .unwrap();
        let mut done = String::new();
        while let Some(&(letter, depth)) = rest.first() {
            let replies = words.replies_of(letter);
            let is_called = replies.is_some() && words.wins_by_calling(&done, &rest, failures);
            rest.remove(0);
            let Some(replies) = replies else {
                done.push(letter);
                continue;
            };
            if !is_called {
                refused += usize::from(depth > 0);
                continue;
            }
            let due = rewriter
                .next_request()
                .unwrap()
                .map(|request| request.service.clone());
            assert_eq!(due, Some(letter.to_string()), "{file} {start}");
            made += 1;
            if failures > 0 && rng.bool() {
                failures -= 1;
                failed += 1;
                rewriter.fail().unwrap();
            } else {
                let reply = &replies[rng.usize(0..2)];
                rewriter.reply(xml(reply).as_bytes()).unwrap();
                rest = before(reply, depth - 1, &rest);
            }
        }
        let result = rewriter
            .finish()
            .unwrap_or_else(|error| panic!("{file} {start}: {error}"));
        assert_eq!(
            result,
            format!("<r>{}</r>", xml(&done)).as_bytes(),
            "{file} {start}"
        );
    }
    assert!(
        made > 400 && refused > 100 && failed > 50,
        "{made} {refused} {failed}"
    );
}

/// How many pages are fetched from a list that has so many, and the notes of the run.
fn pages_fetched(target: &str, replay: &str, pages: usize) -> (usize, String) {
    let text = format!(
        "target = 'r[{target}]'\nreplay = {replay}
        services.next = {{ returns = 'row{{1,2}} next?', uncalled = 'drop', wanted = true }}"
    );
    let mut game = Game::from_toml(&text, ".").unwrap();
    let mut fetched = 0;
    let result = rewritten(&mut game, "<r><next/></r>", |_| {
        fetched += 1;
        format!("<row/>{}", if fetched < pages { "<next/>" } else { "" })
    });
    assert_eq!(result.unwrap().matches("<row/>").count(), fetched);
    (fetched, game.notes().join("\n"))
}

#[test]
fn links_are_followed_until_the_list_the_replay_or_the_target_ends() {
    assert_eq!(
        pages_fetched("row*", "'unbounded'", 300),
        (300, String::new())
    );
    for (target, replay, expected, reason) in [
        ("row*", "4", 5, "the replay is used up"),
        (
            "row{0,100}",
            "'unbounded'",
            99,
            "could make the result invalid",
        ),
        ("row{1,100}", "1000", 99, "could make the result invalid"),
    ] {
        let (fetched, notes) = pages_fetched(target, replay, 300);
        assert_eq!(fetched, expected, "{target}");
        assert!(notes.contains(reason), "{notes}");
    }
}

#[test]
fn a_wide_record_gets_every_wanted_member_that_cannot_come_twice() {
    let members = Vec::from_iter((0..30).map(|index| format!("m{index}?")));
    let mut file = json!({"replay": 0, "target": format!("r[{}]", members.join(" & "))});
    let mut document = String::new();
    for index in 0..30 {
        let returns = format!("m{index} | m{}", (index + 1) % 30);
        file["services"][format!("s{index}")] =
            json!({"returns": returns, "uncalled": "drop", "wanted": true});
        document += &format!("<s{index}/>");
    }
    let mut game = Game::from_json(&file.to_string(), ".").unwrap();
    let reply = |service: &str| format!("<m{}/>", &service[1..]);
    let result = rewritten(&mut game, &format!("<r>{document}</r>"), reply).unwrap();
    // Only the last service could bring a member that is there already.
    assert_eq!(result.matches("<m").count(), 29);
}

#[test]
fn a_list_without_end_is_left_at_the_limit_of_depth() {
    for replay in ["'unbounded'", "1000000"] {
        let text = format!(
            "target = 'r[row*]'\nreplay = {replay}
            services.next = {{ returns = 'row next?', uncalled = 'drop', wanted = true }}"
        );
        let mut game = Game::from_toml(&text, ".").unwrap();
        let mut options = Options::default();
        options.limits.depth = 50;
        let document = Document::stream("d.xml", &b"<r><next/></r>"[..]);
        let mut rewriter = game.rewriter(document, &options).unwrap();
        let mut fetched = 0;
        while rewriter.next_request().unwrap().is_some() {
            fetched += 1;
            assert!(fetched <= 50, "{replay}");
            rewriter.reply(b"<row/><next/>").unwrap();
        }
        assert!(
            fetched > 40 && rewriter.notes()[0].contains("nested too deeply"),
            "{replay}: {fetched}"
        );
        rewriter.finish().unwrap();
    }
}
