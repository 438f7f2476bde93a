//! The settings that a sweep varies, and their combinations.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::Part;
use crate::model::{ForecastSource, Options, Scenario, Secret, Settings};

/// The most runs in a sweep.
pub(crate) const MOST_RUNS: usize = 1_000_000;

/// The options of the first release. A later one tells sweeps apart only where it is off its default,
/// so that adding it keeps earlier sweeps resumable.
const FIRST_OPTIONS: &str = "scheme max_size horizon open_loop check current_step forecast \
    forecast_noise solver admm penalty tolerance max_iterations settle aggregate share district_size \
    drop_out time_limit seed";

/// Why a setting cannot be varied as asked.
#[derive(Debug, thiserror::Error)]
#[error("--{flag}: {problem}")]
pub struct GridError {
    flag: String,
    problem: String,
}

#[derive(Clone, Debug)]
struct Axis {
    /// As in `summary.json`.
    name: String,
    values: Vec<Value>,
}

/// Every combination of some settings' values.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    base: Options,
    /// In a fixed order, so that the order in which they were given does not change the sweep.
    axes: Vec<Axis>,
}

impl Grid {
    pub fn new(base: &Options) -> Self {
        Self { base: base.clone(), axes: Vec::new() }
    }

    pub fn secret(&self) -> Option<Secret> {
        self.base.secret
    }

    pub fn points(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    pub fn varies(&self, name: &str) -> bool {
        self.axes.iter().any(|axis| axis.name == name)
    }

    /// The settings that take more than one value.
    pub fn varied(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().filter(|axis| axis.values.len() > 1).map(|axis| &*axis.name)
    }

    /// Adds or replaces an axis of a grid that is run on so many `scenarios`.
    pub fn vary(
        &mut self,
        setting: &str,
        texts: impl Iterator<Item = String>,
        scenarios: usize,
    ) -> Result<(), GridError> {
        let name = setting.replace('-', "_");
        let error = |problem: String| GridError {
            flag: name.replace('_', "-").escape_debug().to_string(),
            problem,
        };
        let known = Settings::names();
        let order: Vec<&str> =
            Part::SETTINGS.into_iter().chain(known.iter().map(|k| &**k)).collect();
        if !order.contains(&&*name) {
            let known = order.join(", ").replace('_', "-");
            return Err(error(format!("a sweep cannot vary this: choose from {known}")));
        }
        self.axes.retain(|axis| axis.name != name);
        let room = MOST_RUNS / (self.points() * scenarios.max(1));
        let (mut values, mut seen) = (Vec::new(), std::collections::HashSet::new());
        let promised = texts.size_hint().0;
        for (count, text) in texts.enumerate() {
            if promised.max(count + 1) > room {
                return Err(error(format!(
                    "this makes more than {MOST_RUNS} runs: give fewer values, or split the sweep"
                )));
            }
            let value = parse(&name, text.trim())
                .map_err(|mend| error(format!("cannot use {text:?}: {mend}")))?;
            if seen.insert(value.to_string()) {
                values.push(value);
            }
        }
        if values.is_empty() {
            return Err(error("give at least one value".into()));
        }
        self.axes.push(Axis { name: name.clone(), values });
        self.axes.sort_by_key(|axis| order.iter().position(|name| *name == axis.name));
        let is_calm =
            |axis: &Axis| axis.name == "forecast" && !axis.values.contains(&"noisy".into());
        if self.varies("forecast_noise") && self.axes.iter().any(is_calm) {
            return Err(error(
                "noise needs --forecast noisy: add that value, or drop one of the flags".into(),
            ));
        }
        Ok(())
    }

    /// The part of `scenario` and the options of one point. The last axis turns fastest.
    pub fn point(&self, mut index: usize, scenario: &Scenario) -> (Part, Options) {
        let (mut settings, mut part) = (Settings::of(&self.base), Map::new());
        for Axis { name, values } in self.axes.iter().rev() {
            let value = values[index % values.len()].clone();
            if Part::SETTINGS.contains(&&**name) {
                part.insert(name.clone(), value);
            } else {
                settings.set(name, value);
            }
            index /= values.len();
        }
        let part = Part::deserialize(&part).unwrap_or_default();
        let mut options = settings.resolve(part.of(scenario).as_deref().unwrap_or(scenario));
        if self.varies("forecast_noise") && !self.varies("forecast") {
            options.forecast = ForecastSource::Noisy;
        }
        (part, Options { threads: Some(1), ..options })
    }

    /// All that decides the points, as text. `scenario` is the first that the grid is run on.
    pub fn describe(&self, scenario: &Scenario) -> String {
        let (part, options) = self.point(0, scenario);
        let [defaults, mut settings] =
            [Options::default(), options].each_ref().map(Settings::stored);
        settings.retain(|name, value| {
            FIRST_OPTIONS.split(' ').any(|first| first == name) || defaults.get(name) != Some(value)
        });
        settings.insert("part".into(), vec![part.buildings, part.steps].into());
        for Axis { name, values } in self.axes.iter().filter(|axis| axis.values.len() > 1) {
            settings.insert(name.clone(), values.clone().into());
        }
        Value::Object(settings).to_string()
    }
}

/// One value of a setting, in the form that the options store it in.
fn parse(name: &str, text: &str) -> Result<Value, String> {
    if Part::SETTINGS.contains(&name) {
        let count = text.parse::<usize>().ok().filter(|count| *count > 0);
        return count.map(Value::from).ok_or_else(|| "write a whole number from 1".into());
    }
    Settings::parse(name, text)
}
