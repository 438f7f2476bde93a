//! The files that a command reads and writes, so that no file is both.
//!
//! Every input is opened by `text::open` and every output begun by the command line's `Draft`. Both
//! report here, and whichever comes second for a file is refused. A new command needs to do nothing.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// What a command does with a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
}

type Files = BTreeMap<Identity, (Access, PathBuf)>;

thread_local! {
    /// Nothing outside [`track`]: a program that uses the library lives on, and may well rewrite a
    /// file that it has read.
    static FILES: RefCell<Option<Files>> = const { RefCell::new(None) };
}

/// Does a `command` that has already read `inputs`, and opens its files on this thread. Returns its
/// result, and all of its inputs.
pub fn track<T>(inputs: &[PathBuf], command: impl FnOnce() -> T) -> (T, Vec<PathBuf>) {
    let read = |path: &PathBuf| Some((identity(path)?, (Access::Read, path.clone())));
    let outer = FILES.replace(Some(inputs.iter().filter_map(read).collect()));
    let result = command();
    let files = FILES.replace(outer).unwrap_or_default().into_values();
    let inputs = files.filter(|(access, _)| *access == Access::Read);
    (result, inputs.filter_map(|(_, path)| std::path::absolute(path).ok()).collect())
}

/// Notes an `access` to the file at `path`, unless it is in use the other way.
pub fn claim(path: &Path, access: Access) -> Result<(), &'static str> {
    let first = FILES.with_borrow_mut(|files| {
        Some(files.as_mut()?.entry(identity(path)?).or_insert((access, path.into())).0)
    });
    match first {
        Some(first) if first != access => Err(
            "is an input of this command, and an output would replace it: write to another file",
        ),
        _ => Ok(()),
    }
}

/// The device and the inode, which all links to a file share.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

/// Only a regular file that exists has anything to lose.
fn identity(path: &Path) -> Option<Identity> {
    let path = if path.exists() { path.to_owned() } else { through_missing_folders(path) };
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file());
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        metadata.map(|metadata| (metadata.dev(), metadata.ino()))
    }
    #[cfg(not(unix))]
    metadata.and_then(|_| path.canonicalize().ok())
}

/// Where a path like `new/../meter.csv` will lead once its folders are made.
fn through_missing_folders(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_default().components() {
        if part == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    resolved
}
