//! A folder with a small scenario, and the binary to run in it.

use std::{collections::BTreeMap, ops::Deref};

use gridpact::Scenario;
use serde_json::{Value, json};

use crate::scratch::Scratch;

/// A CSV row by column.
pub type Row = BTreeMap<String, String>;

/// Two sellers and two buyers. In file order, like stands next to like.
pub fn street() -> Value {
    let battery = json!({"capacity_kwh": 2, "power_kw": 1, "charge_efficiency": 0.9,
                         "discharge_efficiency": 0.9});
    json!({
        "version": 1, "name": "street", "step_minutes": 60, "currency": "EUR",
        "tariff": {"buy": [0.2, 0.3, 0.2, 0.3], "sell": 0.05},
        "buildings": [
            {"id": "barn", "demand_kwh": 0, "generation_kwh": [3.1, 4.2, 2.3, 0.4]},
            {"id": "shed", "demand_kwh": 0.5, "generation_kwh": [2.2, 1.7, 3.4, 0], "battery": battery},
            {"id": "bakery", "demand_kwh": [2.6, 3.3, 1.2, 2.1]},
            {"id": "school", "demand_kwh": [1.4, 2.7, 2.2, 1.9], "battery": battery},
        ]
    })
}

pub fn scenario(json: &Value) -> Scenario {
    Scenario::from_json(&json.to_string()).unwrap()
}

/// How a command ended.
#[derive(Debug)]
pub struct Ended {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

/// A working folder that holds `street.json`.
pub struct Desk(Scratch);

impl Deref for Desk {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Desk {
    pub fn new() -> Self {
        Self::with(&street())
    }

    pub fn with(scenario: &Value) -> Self {
        let desk = Self(Scratch::new());
        desk.write("street.json", scenario.to_string());
        desk
    }

    pub fn run(&self, arguments: &str) -> Ended {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ended { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// What a command that must succeed prints.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        let ended = self.run(arguments);
        assert_eq!(ended.status, Some(0), "{arguments}: {ended:?}");
        ended.out
    }

    /// Asserts that a command exits with `status`, prints no result, and says `reason`.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, reason: &str) {
        let ended = self.run(arguments);
        assert_eq!((ended.status, &*ended.out), (Some(status), ""), "{arguments}: {ended:?}");
        assert!(ended.err.contains(reason), "{arguments}: {ended:?}");
    }
}

pub fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| &*row[name]).collect()
}

pub fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

/// The rows without what differs when a run is repeated.
pub fn timeless(csv: &str) -> Vec<Row> {
    let mut rows = rows(csv);
    for row in &mut rows {
        row.retain(|name, _| name != "seconds" && name != "checksum");
    }
    rows
}
