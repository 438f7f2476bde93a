//! What an output path stands for.

use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

/// As many symbolic links as Linux follows.
const LINKS: usize = 40;

/// Where the bytes for a path must go.
pub enum Target {
    /// A device, a pipe or an open descriptor, which must never be replaced.
    Stream,
    /// A file, present or not, after symbolic links, which stay as they are.
    File(PathBuf),
}

impl Target {
    /// Fails for a folder, and for a file that its owner has protected.
    pub fn of(path: &Path) -> io::Result<Self> {
        let found = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            other => Some(other?),
        };
        let names_folder =
            path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator);
        if names_folder || found.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder"));
        }
        let mut path = std::path::absolute(path)?;
        for _ in 0..LINKS {
            let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
            // Redirected to a file, /dev/stdout looks like one, but the shell holds it open.
            if folder.is_some_and(|folder| folder.starts_with("/proc") || folder == *"/dev/fd") {
                return Ok(Self::Stream);
            }
            let Ok(link) = fs::read_link(&path) else { break };
            path.pop();
            path.push(link);
        }
        match found {
            Some(found) if !found.is_file() => Ok(Self::Stream),
            // A rename would ignore the file's permissions.
            Some(found) if found.permissions().readonly() => {
                Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"))
            }
            Some(_) => File::options().append(true).open(&path).map(|_| Self::File(path)),
            None => Ok(Self::File(path)),
        }
    }
}

/// Whether `path` is the file or pipe that standard output goes to.
#[cfg(unix)]
pub fn is_standard_output(path: &Path) -> bool {
    use std::os::{
        fd::AsFd,
        unix::fs::{FileTypeExt, MetadataExt},
    };
    let out = io::stdout().as_fd().try_clone_to_owned().and_then(|fd| File::from(fd).metadata());
    out.ok().zip(fs::metadata(path).ok()).is_some_and(|(out, file)| {
        (out.dev(), out.ino()) == (file.dev(), file.ino()) && !file.file_type().is_char_device()
    })
}

/// Whether `path` is the file or pipe that standard output goes to.
#[cfg(not(unix))]
pub fn is_standard_output(_: &Path) -> bool {
    false
}
