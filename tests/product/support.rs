//! A folder to run the command in.

use std::{collections::BTreeMap, fs, ops::Deref, process::Output};

use serde_json::{Value, json};

use crate::scratch::Scratch;

/// A CSV row by column.
pub type Row = BTreeMap<String, String>;

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// A temporary working folder that holds `town.json`, a day of eight buildings.
pub struct Desk(Scratch);

impl Deref for Desk {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(Scratch::new());
        desk.write("town.json", include_str!("../../scenarios/town-8.json"));
        desk
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// Writes a scenario of hourly steps in which buying costs 0.20 and selling earns 0.05.
    pub fn scenario(&self, name: &str, steps: usize, buildings: Value) {
        let tariff = json!({"buy": 0.2, "sell": 0.05});
        let scenario = json!({"version": 1, "step_minutes": 60, "steps": steps, "currency": "EUR",
            "tariff": tariff, "buildings": buildings});
        self.write(name, scenario.to_string());
    }

    /// Every file in a folder, hidden ones too.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let read = |entry: fs::DirEntry| {
            (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default())
        };
        entries.map(read).collect()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        self.files(folder).into_keys().collect()
    }

    /// Runs a command that must succeed, and returns its standard output and error.
    pub fn succeed(&self, arguments: &str) -> (String, String) {
        expect(0, self.command(arguments).output().unwrap())
    }

    /// Runs a command that must end with `status`, and returns its standard error.
    pub fn fail(&self, status: i32, arguments: &str) -> String {
        expect(status, self.command(arguments).output().unwrap()).1
    }
}

/// The standard output and error of a process that must have ended with `status`.
pub fn expect(status: i32, output: Output) -> (String, String) {
    let [out, error] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{error}");
    (out, error)
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from {:.2000}", text);
    }
}
