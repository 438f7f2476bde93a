//! Three days of synthetic readings on a local clock, for tests to write in any layout.

use jiff::{SignedDuration, ZonedDateTime};
use serde_json::{Value, json};

use crate::support::{Folder, View, assert_close, metered, with};

pub const ZONE: &str = "Europe/Berlin";
/// Days before the clocks go forward, stay, and go back.
pub const EVES: [&str; 3] = ["2025-03-29", "2025-06-14", "2025-10-25"];

pub struct Reading {
    pub start: ZonedDateTime,
    pub end: ZonedDateTime,
    /// Its place in its day, counted from 1.
    pub number: usize,
    pub kwh: f64,
}

impl Reading {
    pub fn from(&self, format: &str) -> String {
        self.start.strftime(format).to_string()
    }

    pub fn to(&self, format: &str) -> String {
        self.end.strftime(format).to_string()
    }

    /// Its kWh with a decimal comma.
    pub fn comma(&self) -> String {
        self.kwh.to_string().replace('.', ",")
    }
}

pub struct Period {
    pub minutes: i64,
    pub readings: Vec<Reading>,
}

impl Period {
    pub fn new(eve: &str, minutes: i64) -> Self {
        let mut start = eve.parse::<jiff::civil::Date>().unwrap().in_tz(ZONE).unwrap();
        let (mut readings, mut days) = (Vec::<Reading>::new(), 0);
        while days < 3 {
            let end = &start + SignedDuration::from_mins(minutes);
            let earlier = readings.last().filter(|last| last.start.date() == start.date());
            let (number, count) = (earlier.map_or(1, |last| last.number + 1), readings.len());
            days += usize::from(end.date() != start.date());
            let kwh = (count * count * 7 % 31 + 1) as f64 / 4.0;
            readings.push(Reading { start, end: end.clone(), number, kwh });
            start = end;
        }
        Self { minutes, readings }
    }

    pub fn summer() -> Self {
        Self::new(EVES[1], 60)
    }

    pub fn kwh(&self) -> Vec<f64> {
        self.readings.iter().map(|reading| reading.kwh).collect()
    }

    /// A `header`, and a line for each reading.
    pub fn file(&self, header: &str, line: impl FnMut(&Reading) -> String) -> String {
        let lines: Vec<_> = self.readings.iter().map(line).collect();
        format!("{header}\n{}\n", lines.join("\n"))
    }

    /// A `header`, and a line for each day: its date and then its readings.
    pub fn day_rows(&self, header: &str, date: &str, delimiter: &str) -> String {
        let days = self.readings.chunk_by(|a, b| a.start.date() == b.start.date());
        let line = |day: &[Reading]| {
            let cells = day.iter().map(|reading| format!("{delimiter}{}", reading.kwh));
            day[0].from(date) + &cells.collect::<String>() + "\n"
        };
        format!("{header}\n{}", days.map(line).collect::<String>())
    }

    /// A scenario on this clock whose building has the demand in `m.csv`.
    pub fn scenario(&self, settings: Value) -> Value {
        let scenario = metered(with(json!({"column": null}), settings));
        with(scenario, json!({"step_minutes": self.minutes, "timezone": ZONE}))
    }

    /// Checks that the demand in `file` is these readings, at their times.
    #[track_caller]
    pub fn assert_read(&self, file: impl AsRef<[u8]>, settings: Value) -> View {
        let text = String::from_utf8_lossy(file.as_ref());
        println!("{settings} of\n{}", text.chars().take(300).collect::<String>());
        let view = Folder::with_meter(&file).read(&self.scenario(settings));
        self.assert_same(&view, &view.demand(0));
        view
    }

    #[track_caller]
    pub fn assert_same(&self, view: &View, values: &[f64]) {
        assert_eq!(view.0["start"], self.readings[0].from("%Y-%m-%dT%H:%M:%S%:z"));
        assert_close(values, &self.kwh());
    }
}
