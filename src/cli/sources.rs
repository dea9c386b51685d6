//! The files that this run has read. No output may replace one of them, since its content would be lost.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, ensure};
use tempfile::NamedTempFile;

use super::signals::Temporary;

/// Each path is canonical, so that a file is recognised under any spelling and through symbolic links.
static READ: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn read_files() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    READ.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The canonical path of a regular file. Writing to a device or a pipe replaces nothing.
fn regular_file(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().filter(|real| real.is_file())
}

/// Notes that the run reads this file.
pub fn protect(path: &Path) {
    if let Some(real) = regular_file(path) {
        read_files().insert(real);
    }
}

/// Notes that the run reads standard input, which the shell may have redirected from a file.
pub fn protect_standard_input() {
    protect(Path::new("/dev/stdin"));
}

/// Lets an output replace the document that it was made from, as an edit in place. `-` is standard input.
pub fn allow_replacing(document: &Path) {
    let path = if document == Path::new("-") {
        Path::new("/dev/stdin")
    } else {
        document
    };
    if let Some(real) = regular_file(path) {
        read_files().remove(&real);
    }
}

/// Refuses an output that would replace a file which the run has read so far.
pub fn check_output(path: &Path) -> anyhow::Result<()> {
    let was_read = regular_file(path).is_some_and(|real| read_files().contains(&real));
    ensure!(
        !was_read,
        "will not write {}, because this run reads that file; choose another name",
        path.display()
    );
    Ok(())
}

/// The same for all outputs of a command, before it writes the first. Each must be writable, and no two may be one file.
pub fn check_outputs(paths: &[Option<&Path>]) -> anyhow::Result<()> {
    let mut destinations = BTreeSet::new();
    for &path in paths.iter().flatten() {
        ensure!(
            !path.is_dir(),
            "cannot write {}: it is a folder",
            path.display()
        );
        let is_stream = path == Path::new("-") || (path.exists() && !path.is_file());
        if is_stream {
            continue;
        }
        check_output(path)?;
        draft_for(path).with_context(|| format!("cannot write {}", path.display()))?;
        let is_first = destinations.insert(destination(path));
        ensure!(
            is_first,
            "will not write two outputs to {}; choose another name",
            path.display()
        );
    }
    Ok(())
}

/// A new file that can take the place of an output once it is whole.
pub fn draft_for(output: &Path) -> std::io::Result<Temporary<NamedTempFile>> {
    let folder = Path::new(".").join(destination(output).parent().unwrap_or(Path::new("")));
    let create = |path: &Path| std::fs::File::create_new(path);
    Temporary::made_by(|| {
        tempfile::Builder::new()
            .prefix(".jwin-")
            .make_in(folder, create)
    })
}

/// The canonical path of a file that need not exist yet.
fn destination(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    match (folder.canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path.to_owned(),
    }
}
