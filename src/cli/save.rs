//! Writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::Failure;
use crate::scenario::printable;

/// Puts what `write` writes at `path`. If that fails, an earlier file stays as it was.
pub fn save(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    replace(path, write).map_err(|error| {
        Failure::Run(printable(format_args!("cannot write {}: {error}", path.display())))
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out).and_then(|()| out.flush())
    };
    // Renaming would put a file in the place of a device or a pipe, or of a link to the file.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return fill(&File::create(path)?);
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    // Unlike a private temporary file, this one gets the permissions of any other new file.
    let mut builder = tempfile::Builder::new();
    let draft = builder.prefix(".gridpact-").make_in(folder, |path| File::create_new(path))?;
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(&path).map(drop).map_err(|error| error.error)
}
