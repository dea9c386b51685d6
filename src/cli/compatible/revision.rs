//! Checks a git revision out beside its working tree, without touching the repository's own index or files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};

/// The variables by which git tells a hook about its repository. They must not steer a command for another one.
const REPOSITORY_VARIABLES: [&str; 5] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_PREFIX",
    "GIT_COMMON_DIR",
];
/// The mode of a submodule in a tree.
const SUBMODULE: &str = "160000";

/// A repository with its working tree.
#[derive(PartialEq)]
pub struct Repository {
    git_folder: PathBuf,
    pub top: PathBuf,
}

impl Repository {
    /// The repository whose revisions are meant for a file. That is the one in which the command is run, if the file
    /// is its own or in one of its submodules. Otherwise it is the file's.
    pub fn for_file(file: &Path) -> anyhow::Result<Repository> {
        let file = std::path::absolute(file)?;
        let folder = file
            .ancestors()
            .skip(1)
            .find(|folder| folder.is_dir())
            .unwrap_or(&file);
        let (current, own) = match (Repository::current(), Repository::around(folder)) {
            (Ok(current), Ok(own)) => (current, own),
            (Ok(current), Err(_)) => return Ok(current),
            (Err(_), own) => return own,
        };
        let mut inner = own.top.clone();
        while inner != current.top {
            match output(&mut git_in(
                &inner,
                ["rev-parse", "--show-superproject-working-tree"],
            ))?
            .as_str()
            {
                "" => return Ok(own),
                outer => inner = outer.into(),
            }
        }
        Ok(current)
    }

    /// The repository of the working folder. `GIT_DIR` alone makes git take that folder for the top of the tree, so
    /// the repository's own top counts where it can be found.
    fn current() -> anyhow::Result<Repository> {
        let named = Repository::found_by(Command::new("git"))?;
        let around = Repository::around(Path::new(".")).ok();
        Ok(around
            .filter(|around| {
                around.git_folder == named.git_folder && std::env::var_os("GIT_WORK_TREE").is_none()
            })
            .unwrap_or(named))
    }

    fn around(folder: &Path) -> anyhow::Result<Repository> {
        Repository::found_by(git_in(folder, [""; 0]))
    }

    fn found_by(mut git: Command) -> anyhow::Result<Repository> {
        let said = output(git.args(["rev-parse", "--absolute-git-dir", "--show-toplevel"]))?;
        let (git_folder, top) = said.split_once('\n').context("git names no working tree")?;
        Ok(Repository {
            git_folder: git_folder.into(),
            top: top.into(),
        })
    }

    /// Writes the files of a revision into a folder, with each submodule at the commit that the revision pins. A submodule
    /// whose commit is not at hand stays empty, so that a file in it is missed and not mistaken.
    pub fn check_out(&self, revision: &str, folder: &Path) -> anyhow::Result<()> {
        std::fs::create_dir_all(folder)?;
        let index = folder.with_extension("jwin-index");
        let git = |arguments: &[&str]| {
            let mut command = git_in(&self.top, arguments);
            command
                .env("GIT_DIR", &self.git_folder)
                .env("GIT_WORK_TREE", &self.top);
            output(
                command
                    .env("GIT_INDEX_FILE", &index)
                    .env("GIT_LFS_SKIP_SMUDGE", "1"),
            )
        };
        let tree = git(&[
            "rev-parse",
            "--verify",
            "--end-of-options",
            &format!("{revision}^{{tree}}"),
        ])?;
        git(&["read-tree", "--no-sparse-checkout", &tree])?;
        git(&[
            "checkout-index",
            "--all",
            &format!("--prefix={}/", folder.display()),
        ])?;
        for entry in git(&["ls-files", "--stage", "-z"])?.split('\0') {
            if let Some((facts, path)) = entry.split_once('\t')
                && let [SUBMODULE, commit, _] = Vec::from_iter(facts.split(' '))[..]
                && let Ok(submodule) = Repository::around(&self.top.join(path))
                && submodule != *self
            {
                drop(submodule.check_out(commit, &folder.join(path)));
            }
        }
        Ok(())
    }
}

/// A git command that finds its repository from a folder alone.
fn git_in(folder: &Path, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(folder).args(arguments);
    for name in REPOSITORY_VARIABLES {
        command.env_remove(name);
    }
    command
}

/// What a command prints, without the last line end.
fn output(command: &mut Command) -> anyhow::Result<String> {
    let output = command.output().context("cannot start git")?;
    if !output.status.success() {
        bail!("{}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(String::from_utf8_lossy(&output.stdout)
        .trim_end_matches('\n')
        .to_owned())
}
