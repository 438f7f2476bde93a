//! Where SimBench's tables are: in the Python wheel, or in a folder.

use std::fs::File;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::meter::text;
use crate::scenario::import::records::Records;

pub enum Store {
    /// The folder that holds the tables.
    Folder(PathBuf),
    /// The archive, and the tables' folder in it.
    Wheel(ZipArchive<File>, String),
}

impl Store {
    /// The tables at `path` for a stage of `development`. A folder of tables is taken as it is.
    pub fn open(path: &Path, development: u8) -> Result<Self, String> {
        let data_set = format!("1-complete_data-mixed-all-{development}-sw");
        let not_found = || {
            format!(
                "{}: neither Load.csv nor {data_set} is here; give the wheel from `pip download --no-deps simbench`, or a folder of its tables",
                path.display()
            )
        };
        if path.is_dir() {
            let places =
                ["", "networks", "simbench/networks"].map(|p| path.join(p).join(&data_set));
            let mut places = [path.to_owned()].into_iter().chain(places);
            return places
                .find(|place| place.join("Load.csv").exists())
                .map(Self::Folder)
                .ok_or_else(not_found);
        }
        let file = text::open(path, u64::MAX)
            .map_err(|error| format!("{}: {}", path.display(), text::explain(error)))?;
        let archive = ZipArchive::new(file).map_err(|error| {
            format!("{}: not a wheel or a zip archive ({error})", path.display())
        })?;
        let names: Vec<_> = archive.file_names().flatten().collect();
        let folders: Vec<_> =
            names.iter().filter_map(|name| name.strip_suffix("Load.csv")).collect();
        let folder = match folders[..] {
            [only] => Some(only),
            _ => folders.iter().copied().find(|folder| folder.contains(&data_set)),
        };
        let folder = folder.ok_or_else(not_found)?.to_owned();
        Ok(Self::Wheel(archive, folder))
    }

    pub fn has(&self, table: &str) -> bool {
        match self {
            Self::Folder(folder) => folder.join(table).exists(),
            Self::Wheel(archive, folder) => {
                archive.index_for_name(&format!("{folder}{table}")).is_some()
            }
        }
    }

    /// Opens a table whose header has some of the `known` names.
    pub fn table(&mut self, table: &str, known: &[&str]) -> Result<Records<'_>, String> {
        match self {
            Self::Folder(folder) => Records::open(&folder.join(table), known),
            Self::Wheel(archive, folder) => {
                let name = format!("{folder}{table}");
                let file = archive.by_name(&name).map_err(|error| format!("{name}: {error}"))?;
                Records::new(name, file, known)
            }
        }
    }
}
