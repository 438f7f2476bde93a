//! A sweep's runs, told apart by the settings that it varies.

use std::collections::HashMap;

use serde_json::Value;

use super::cells::{self, SET};
use crate::{
    experiment::study::{Measures, Part, Record, Sweep},
    model::Formation,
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
    /// The settings that are varied, named as their columns in `sweep.csv`.
    pub varied: Vec<String>,
    pub all: Vec<Run<'a>>,
    /// `None` if the runs' amounts are in several currencies.
    pub money: Option<Money>,
}

impl<'a> Runs<'a> {
    /// Some or all of the `records` of `sweep`.
    pub fn new(sweep: &Sweep, records: &'a [Record]) -> Self {
        let scenarios = sweep.scenarios();
        let changes: Vec<_> = scenarios.iter().map(|s| cells::changes(s.changes())).collect();
        let mut varied = cells::change_columns(scenarios.iter().map(|s| s.changes()));
        varied.retain(|name| changes.iter().any(|own| own.get(name) != changes[0].get(name)));
        if scenarios.iter().any(|scenario| scenario.name() != scenarios[0].name()) {
            varied.insert(0, "scenario".into());
        }
        varied.extend(sweep.varied().map(String::from));
        let run = |record| {
            let mut cells = cells::of_record(record);
            let values = varied.iter().map(|name| cells.remove(name).unwrap_or_default());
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

    /// Whether any run has a grid operator, whose leak is counted as a matchmaker's.
    pub fn has_operator(&self) -> bool {
        self.all
            .iter()
            .any(|run| run.record.options.scheme.design().formation == Formation::Operator)
    }

    /// The place of a setting among those that are varied.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.varied.iter().position(|varied| varied == name)
    }

    /// The places of the settings that `pick` takes by their name.
    pub fn places(&self, pick: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.varied.len()).filter(|&place| pick(&self.varied[place])).collect()
    }

    /// Such as `limited, max-size 4`: a run's values of the settings at `places`.
    pub fn describe(&self, run: &Run<'_>, places: &[usize]) -> String {
        let part = |&place: &usize| match &*self.varied[place] {
            "scheme" | "scenario" => words::setting(&run.values[place]),
            name => format!("{} {}", flag(name), words::setting(&run.values[place])),
        };
        let parts: Vec<_> = places.iter().map(part).collect();
        if parts.is_empty() { run.record.options.scheme.to_string() } else { parts.join(", ") }
    }
}

/// Those of `items` together whose runs share the values at `places`, in their first order.
pub fn group<'a, T>(
    items: impl IntoIterator<Item = T>,
    places: &[usize],
    run: impl Fn(&T) -> &'a Run<'a>,
) -> Vec<Vec<T>> {
    let (mut groups, mut index) = (Vec::new(), HashMap::new());
    for item in items {
        let key: Vec<_> = places.iter().map(|&place| &run(&item).values[place]).collect();
        let group = *index.entry(key).or_insert(groups.len());
        groups.resize_with(index.len(), Vec::new);
        groups[group].push(item);
    }
    groups
}

/// Whether a setting changes the community or its data, so that costs cannot be compared across it.
pub fn is_data(name: &str) -> bool {
    name == "scenario" || Part::SETTINGS.contains(&name) || name.starts_with(SET)
}

/// Whether a setting is a way to run the community: neither its data nor chance.
pub fn is_choice(name: &str) -> bool {
    !is_data(name) && name != "seed"
}

/// A setting's name on the command line.
pub fn flag(name: &str) -> String {
    name.strip_prefix(SET).map_or_else(|| name.replace('_', "-"), words::name)
}
