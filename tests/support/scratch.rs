//! A temporary folder to run the binary in.

use std::{fs, path::PathBuf, process::Command};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_gridpact");

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Copies the files of `folder` here, and returns their names.
    pub fn copy_from(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
        let copy = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().unwrap();
            self.write(&name, fs::read(entry.path()).unwrap());
            name
        };
        entries.filter(|entry| entry.path().is_file()).map(copy).collect()
    }

    /// `gridpact` with the words of `arguments`, under a host zone that must make no difference.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .current_dir(&self.0)
            .env("TZ", "Pacific/Chatham")
            .args(arguments.split_whitespace());
        command
    }
}
