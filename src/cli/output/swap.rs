//! Replaces a set of files so that old and new ones never stand side by side.
//!
//! No system call renames several files at once. So the earlier files step aside, last one first,
//! and then the new ones move in, last one last. Wherever a kill strikes, the last file is there only
//! if its whole set is, and nothing of the earlier set is lost.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

/// Moves each temporary file to its target. A failure undoes everything, and names the target.
pub fn replace<'a>(moves: &[(&Path, &'a Path)]) -> Result<(), (&'a Path, io::Error)> {
    replace_with(moves, |from, to| fs::rename(from, to))
}

fn replace_with<'a>(
    moves: &[(&Path, &'a Path)],
    mut rename: impl FnMut(&Path, &Path) -> io::Result<()>,
) -> Result<(), (&'a Path, io::Error)> {
    // A lone file needs no detour, as one rename is atomic.
    let earlier: Vec<_> = (moves.iter().rev())
        .filter(|(_, target)| moves.len() > 1 && target.is_file())
        .map(|&(temporary, target)| (target, aside(temporary, target)))
        .collect();
    let out = earlier.iter().map(|(target, aside)| (*target, aside.as_path(), *target));
    let steps: Vec<_> = out.chain(moves.iter().map(|&(from, to)| (from, to, to))).collect();
    for (done, &(from, to, target)) in steps.iter().enumerate() {
        if let Err(error) = rename(from, to) {
            // Going on after a second failure would mix the sets.
            let _ = steps[..done].iter().rev().try_for_each(|(from, to, _)| rename(to, from));
            return Err((target, error));
        }
    }
    for (_, aside) in earlier {
        let _ = fs::remove_file(aside);
    }
    Ok(())
}

/// `NAME.gridpact-XXXXXX.earlier`: in plain sight, and as unique as the temporary file's name.
fn aside(temporary: &Path, target: &Path) -> PathBuf {
    let mut name = target.as_os_str().to_owned();
    name.push(temporary.with_extension("earlier").file_name().unwrap_or_default());
    name.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 3] = ["schedule", "report", "summary"];

    /// Replaces three files while the renames that `fails` picks fail. Returns what the three
    /// names then hold, and the number of earlier files anywhere in the folder.
    fn attempt(fails: impl Fn(usize) -> bool) -> (Vec<Option<String>>, usize) {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: String| folder.path().join(name);
        let paths = NAMES.map(|name| (at(format!(".{name}.partial")), at(name.into())));
        for (temporary, target) in &paths {
            fs::write(temporary, "new").unwrap();
            fs::write(target, "old").unwrap();
        }
        let moves: Vec<_> = paths.iter().map(|(from, to)| (&**from, &**to)).collect();
        let mut calls = 0..;
        let outcome = replace_with(&moves, |from, to| match calls.next() {
            Some(call) if fails(call) => Err(io::ErrorKind::StorageFull.into()),
            _ => fs::rename(from, to),
        });
        assert_eq!(outcome.is_err(), (0..6).any(fails));
        let read = |path: &Path| fs::read_to_string(path).ok();
        let all = fs::read_dir(&folder).unwrap().map(|entry| read(&entry.unwrap().path()));
        let old = all.filter(|text| text.as_deref() == Some("old")).count();
        (paths.iter().map(|(_, target)| read(target)).collect(), old)
    }

    #[test]
    fn success_leaves_only_the_new_set() {
        assert_eq!(attempt(|_| false), (vec![Some("new".into()); 3], 0));
    }

    #[test]
    fn a_failure_at_any_rename_restores_the_earlier_set() {
        for failing in 0..6 {
            assert_eq!(attempt(|call| call == failing), (vec![Some("old".into()); 3], 3));
        }
    }

    #[test]
    fn a_kill_at_any_rename_mixes_nothing_and_loses_nothing() {
        for killed in 1..6 {
            let (held, old) = attempt(|call| call >= killed);
            let present: Vec<_> = held.iter().flatten().collect();
            assert!(present.windows(2).all(|pair| pair[0] == pair[1]), "{held:?}");
            assert_eq!((&held[2], old), (&None, 3));
        }
    }
}
