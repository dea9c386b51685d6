//! Runs the `console` blocks of the README, docs/ and encodings/, and compares their output.
//!
//! A line `...` in the expected output stands for any further lines. A command that does not exit with 0 has its
//! code in a last line such as `[exit code 1]`. To rewrite the outputs,
//! run this test with `JWIN_REWRITE_DOCS=1`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, JWIN, ROOT, Ran, run};

fn pages() -> Vec<PathBuf> {
    let in_folder = |name| {
        fs::read_dir(Path::new(ROOT).join(name))
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let pages = in_folder("docs")
        .chain(in_folder("encodings"))
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.chain([Path::new(ROOT).join("README.md")]).collect()
}

fn with_real_output(block: &str, folder: &Folder) -> String {
    let path = format!(
        "{}:{ROOT}/target/peers/bin:{}",
        Path::new(JWIN).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut real = String::new();
    for step in format!("\n{block}").split("\n$ ").skip(1) {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        // The README's first command builds jwin, which has been done already.
        let script = format!(
            "exec 2>&1; {}",
            command.replace("cargo run --release --", "jwin")
        );
        let Ran {
            code,
            stdout: output,
            ..
        } = run(
            Command::new("bash")
                .args(["-c", &script])
                .current_dir(folder.root())
                .env("PATH", &path),
            b"",
        );
        let shown = expected.lines().position(|line| line == "...");
        assert!(
            shown.is_none() || !output.contains("error"),
            "{command}: {output}"
        );
        let lines = output
            .lines()
            .take(shown.unwrap_or(usize::MAX))
            .chain(shown.map(|_| "..."));
        real += &format!(
            "$ {command}\n{}",
            lines
                .map(|line| format!("{}\n", line.trim_end()))
                .collect::<String>()
        );
        if code != 0 {
            real += &format!("[exit code {code}]\n");
        }
    }
    real
}

#[test]
fn every_documented_command_prints_what_its_page_says() {
    let mut blocks = 0;
    for page in pages() {
        let folder = Folder::with(&[]);
        for shared in ["examples", "encodings"] {
            std::os::unix::fs::symlink(Path::new(ROOT).join(shared), folder.path(shared)).unwrap();
        }
        let text = fs::read_to_string(&page).unwrap();
        let mut parts = text.split("```console\n");
        let mut real = parts.next().unwrap().to_owned();
        for part in parts {
            let (block, rest) = part.split_once("```").unwrap();
            // The news site's services are on the web, so its block needs the client.
            let can_run = cfg!(feature = "http") || !block.contains("rewrite.py");
            let output = if can_run {
                with_real_output(block, &folder)
            } else {
                block.to_owned()
            };
            real += &format!("```console\n{output}```{rest}");
            blocks += 1;
        }
        if std::env::var_os("JWIN_REWRITE_DOCS").is_some() {
            fs::write(&page, &real).unwrap();
        } else if let Some((written, printed)) = text
            .lines()
            .zip(real.lines())
            .find(|(written, printed)| written != printed)
        {
            panic!(
                "{} says\n{written}\nbut the command prints\n{printed}",
                page.display()
            );
        }
    }
    assert!(blocks >= 10);
}

#[test]
fn every_example_is_safe_only_with_its_calls() {
    for example in ["tutorial", "news", "docbook", "orders", "manual"] {
        let path = Path::new(ROOT).join("examples").join(example);
        let mut game: serde_json::Value =
            serde_json::from_str(&jwin::Game::open(path.join("game.toml")).unwrap().to_json())
                .unwrap();
        for expected in [jwin::Verdict::Safe, jwin::Verdict::Unsafe] {
            let report = jwin::Game::from_json(&game.to_string(), &path)
                .unwrap()
                .solve(jwin::Document::own(), &Default::default())
                .unwrap();
            assert_eq!(
                (report.verdict, report.engine),
                (expected, jwin::Engine::Sat),
                "{example}"
            );
            game["services"] = serde_json::json!({});
        }
    }
}

/// The cells of each row of the first table after `mark`, without its two lines of headings.
fn table_after(page: &str, mark: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let (_, rest) = text.split_once(mark).unwrap();
    let lines = rest.lines().skip_while(|line| !line.starts_with('|'));
    let rows = lines.take_while(|line| line.starts_with('|')).skip(2);
    rows.map(|row| {
        row.split('|')
            .skip(1)
            .map(|cell| cell.trim().to_owned())
            .collect()
    })
    .collect()
}

#[test]
fn the_readmes_figures_are_those_of_the_benchmarks() {
    let measured = table_after("docs/benchmarks.md", "<!-- table -->");
    let repeated = table_after("README.md", "## Speed");
    assert!(repeated.len() >= 5);
    for row in repeated {
        let source = measured.iter().find(|source| source[..2] == row[..2]);
        assert_eq!(source.map(|source| &source[4]), Some(&row[2]), "{row:?}");
    }
}

#[test]
fn every_link_between_pages_leads_to_a_file_and_a_heading() {
    let anchor_of = |heading: &str| -> String {
        let kept = heading
            .chars()
            .filter(|c| c.is_alphanumeric() || [' ', '-'].contains(c));
        kept.collect::<String>()
            .trim()
            .to_lowercase()
            .replace(' ', "-")
    };
    let mut links = 0;
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for after in text.split("](").skip(1) {
            let (link, _) = after.split_once(')').unwrap();
            if link.starts_with("https://") {
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            assert!(target.exists(), "{}: {link}", page.display());
            if !anchor.is_empty() {
                let linked = fs::read_to_string(target).unwrap();
                let mut headings = linked.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|heading| anchor_of(heading) == anchor),
                    "{}: {link}",
                    page.display()
                );
            }
            links += 1;
        }
    }
    assert!(links > 100, "{links}");
}

#[test]
fn without_apt_the_packages_are_listed_for_the_user_to_install() {
    let script = Path::new(ROOT).join("scripts/install-packages");
    let no_programs = Folder::with(&[]);
    let mut command = Command::new("/bin/bash");
    command
        .arg(script)
        .args(["jing", "depqbf"])
        .env("PATH", no_programs.root());
    let ran = run(&mut command, b"");
    assert_eq!(ran.code, 1);
    assert!(
        ran.stderr.contains("no apt") && ran.stderr.contains("jing depqbf"),
        "{}",
        ran.stderr
    );
}
