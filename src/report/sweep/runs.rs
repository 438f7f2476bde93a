//! A sweep's runs, told apart by the settings in which they differ.

use serde_json::{Map, Value};

use crate::{
    experiment::study::{Measures, Record},
    report::words::{self, Money},
};

/// One run, with its value of each setting that is varied.
pub struct Run<'a> {
    pub record: &'a Record,
    pub values: Vec<Value>,
}

/// A run that has figures.
pub type Finished<'a> = (&'a Run<'a>, &'a Measures);

pub struct Runs<'a> {
    /// The settings that are varied, named as in `summary.json`.
    pub varied: Vec<String>,
    pub all: Vec<Run<'a>>,
    /// `None` if the runs' amounts are in several currencies.
    pub money: Option<Money>,
}

impl<'a> Runs<'a> {
    pub fn new(records: &'a [Record]) -> Self {
        let first = records.first().map(settings).unwrap_or_default();
        let mut differs = vec![false; first.len()];
        for settings in records.iter().map(settings) {
            for ((name, value), differs) in first.iter().zip(&mut differs) {
                *differs |= settings.get(name) != Some(value);
            }
        }
        let varied = first.keys().zip(differs).filter(|(_, differs)| *differs);
        let varied: Vec<_> = varied.map(|(name, _)| name.clone()).collect();
        let run = |record| {
            let mut settings = settings(record);
            let values = varied.iter().map(|name| settings.remove(name).unwrap_or_default());
            Run { record, values: values.collect() }
        };
        let all = records.iter().map(run).collect();
        let currency = records.first().and_then(|record| record.currency.as_deref());
        let baselines = records.iter().filter_map(|r| Some(r.outcome.measures()?.baseline_cost));
        let money = (records.iter().all(|record| record.currency.as_deref() == currency))
            .then(|| Money::new(currency, baselines.map(f64::abs).fold(f64::MAX, f64::min)));
        Self { varied, all, money }
    }

    pub fn finished(&self) -> impl Iterator<Item = Finished<'_>> {
        self.all.iter().filter_map(|run| Some((run, run.record.outcome.measures()?)))
    }

    /// The place of a setting among those that are varied.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.varied.iter().position(|varied| varied == name)
    }

    /// Such as `limited, max-size 4`: a run's values of the settings at `places`.
    pub fn describe(&self, run: &Run<'_>, places: impl IntoIterator<Item = usize>) -> String {
        let part = |place: usize| match &*self.varied[place] {
            "scheme" | "scenario" => text(&run.values[place]),
            name => format!("{} {}", flag(name), text(&run.values[place])),
        };
        let parts: Vec<_> = places.into_iter().map(part).collect();
        if parts.is_empty() { run.record.options.scheme.to_string() } else { parts.join(", ") }
    }
}

/// A setting's name on the command line.
pub fn flag(name: &str) -> String {
    name.replace('_', "-")
}

/// A setting's value as it is typed.
pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), words::name)
}

fn settings(record: &Record) -> Map<String, Value> {
    let mut settings = Map::new();
    settings.insert("scenario".into(), record.scenario.as_str().into());
    settings.insert("buildings".into(), record.buildings.into());
    settings.insert("steps".into(), record.steps.into());
    if let Ok(Value::Object(options)) = serde_json::to_value(&record.options) {
        settings.extend(options);
    }
    settings
}
