//! An output while it is written.

use std::{
    fmt::Display,
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};

use super::{
    swap,
    target::Target,
    temp_files::{self, Temporary},
};
use crate::{
    cli::Failure,
    meter::in_use::{self, Access},
};

pub(super) const TWICE: &str = "would be written twice: give each output a name of its own";

/// A file that takes its name only when it is published. It has no buffer.
///
/// A name that ends in `.gz` is compressed. Devices and pipes are written directly.
#[derive(Debug)]
pub struct Draft {
    /// As the user wrote it.
    path: PathBuf,
    stream: Stream,
    /// `None` for a device or pipe.
    temporary: Option<Temporary>,
}

#[derive(Debug)]
enum Stream {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
}

impl Draft {
    /// Begins the file `path`, and creates its folder. It refuses to replace a file that the command reads.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self, Failure> {
        let path = path.into();
        claim(&path)?;
        let open = || match Target::of(&path)? {
            Target::Stream => File::options().append(true).open(&path).map(|file| (file, None)),
            Target::File(target) => Temporary::beside(&target).map(|(f, name)| (f, Some(name))),
        };
        let (file, temporary) = open().map_err(|error| unwritable(&path, error))?;
        if temporary.as_ref().is_some_and(Temporary::has_twin) {
            return Err(refusal(&path, TWICE));
        }
        // The fastest level, as the audit log must keep up with the actors.
        let stream = if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz")) {
            Stream::Gzip(Box::new(GzEncoder::new(file, Compression::fast())))
        } else {
            Stream::Plain(file)
        };
        Ok(Self { path, stream, temporary })
    }

    /// Begins the file `name` in `folder`, if there is one.
    pub fn within(folder: Option<&Path>, name: &str) -> Result<Option<Self>, Failure> {
        folder.map(|folder| Self::create(folder.join(name))).transpose()
    }

    /// Appends `contents`, and hands the draft back for [`publish`].
    pub fn fill(mut self, contents: impl AsRef<[u8]>) -> Result<Self, Failure> {
        self.write_all(contents.as_ref()).map_err(write_failure)?;
        Ok(self)
    }

    /// Gets every byte onto the disk. Some file systems report a lack of space only now.
    fn close(self) -> Result<Option<Temporary>, Failure> {
        let file = match self.stream {
            Stream::Plain(file) => Ok(file),
            Stream::Gzip(encoder) => encoder.finish(),
        };
        file.and_then(|file| if self.temporary.is_some() { file.sync_all() } else { Ok(()) })
            .map_err(|error| unwritable(&self.path, error))?;
        Ok(self.temporary)
    }

    fn attempt<T>(&mut self, act: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let outcome = match &mut self.stream {
            Stream::Plain(file) => act(file),
            Stream::Gzip(encoder) => act(encoder),
        };
        outcome.map_err(|error| io::Error::new(error.kind(), explain(&self.path, error)))
    }
}

/// Its errors name the file and the mend: pass them to [`write_failure`].
impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|stream| stream.flush())
    }
}

/// Refuses to write to a file that the command reads. [`Draft::create`] does so by itself.
pub fn claim(path: &Path) -> Result<(), Failure> {
    in_use::claim(path, Access::Write).map_err(|reason| refusal(path, reason))
}

pub(super) fn refusal(path: &Path, reason: &str) -> Failure {
    Failure::Input(format!("{} {reason}", path.display()))
}

/// Gives all `drafts` their names, or none of them.
///
/// Put last the file whose presence says that the result is whole.
pub fn publish(drafts: impl IntoIterator<Item = Draft>) -> Result<(), Failure> {
    publish_after(&[], drafts)
}

/// The same, after moving some files that are already written, each to its target.
pub(super) fn publish_after(
    written: &[(PathBuf, PathBuf)],
    drafts: impl IntoIterator<Item = Draft>,
) -> Result<(), Failure> {
    let closed: Vec<_> = drafts.into_iter().map(Draft::close).collect::<Result<_, _>>()?;
    let temporaries: Vec<_> = closed.into_iter().flatten().collect();
    let written = written.iter().map(|(file, target)| (&**file, &**target));
    let moves: Vec<_> =
        written.chain(temporaries.iter().map(|file| (file.path(), file.target()))).collect();
    let _folder_lock =
        moves.last().and_then(|(_, target)| temp_files::lock_folder(target.parent()?));
    temp_files::uninterrupted(|| swap::replace(&moves))
        .map_err(|(target, error)| unwritable(target, error))
}

/// The failure for an error from writing to a [`Draft`].
pub fn write_failure(error: impl Display) -> Failure {
    Failure::Run(format!("cannot write {error}"))
}

pub(super) fn unwritable(path: &Path, error: io::Error) -> Failure {
    write_failure(explain(path, error))
}

fn explain(path: &Path, error: io::Error) -> String {
    use io::ErrorKind::{BrokenPipe, FileTooLarge, QuotaExceeded, StorageFull};
    let mend = match error.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => "make room, or choose another place",
        BrokenPipe => "its reader stopped early",
        _ => "choose another place",
    };
    format!("{}: {error}; {mend}", path.display())
}
