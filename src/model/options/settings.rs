//! Options by name, as a command line, a sweep or another language gives them.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Horizon, Options, Preset};
use crate::model::Scenario;

/// The options that were given. The others follow from the preset and the scenario.
///
/// They go through the stored form of [`Options`], so a new option needs no code here.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    given: Map<String, Value>,
    /// Holds the options that have no stored form.
    unstored: Options,
}

impl Settings {
    /// The settings that resolve to `options`. What is at its default gives way to a later preset.
    pub fn of(options: &Options) -> Self {
        let (mut given, defaults) = (Self::stored(options), Self::stored(&Options::default()));
        if options.preset == Preset::Paper {
            given.retain(|name, value| defaults.get(name).is_some_and(|default| default != value));
        }
        Self { given, unstored: options.clone() }
    }

    /// Every option of `options` by its name in `summary.json`.
    pub fn stored(options: &Options) -> Map<String, Value> {
        match serde_json::to_value(options) {
            Ok(Value::Object(settings)) => settings,
            _ => unreachable!("options are a struct of plain values"),
        }
    }

    /// The names that can be set.
    pub fn names() -> Vec<String> {
        let names = Self::stored(&Options::default()).into_iter().map(|(name, _)| name);
        names.filter(|name| name != "own_forecasts").collect()
    }

    /// The value of the option `name` that `text` spells, or else how to write one.
    pub fn parse(name: &str, text: &str) -> Result<Value, String> {
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        let value = (text.parse::<u64>().ok().map(Value::from))
            .or(number.map(Value::from))
            .or(text.parse::<bool>().ok().map(Value::from))
            .unwrap_or_else(|| text.into());
        Self::normalise(name, value)
    }

    /// `value` in the form in which the option `name` stores it, or else how to write one.
    fn normalise(name: &str, value: Value) -> Result<Value, String> {
        if name == "horizon" {
            let text = value.as_str().map_or_else(|| value.to_string(), String::from);
            return Ok(match text.parse()? {
                Horizon::Steps(steps) => steps.into(),
                time => time.to_string().into(),
            });
        }
        let options = Options::deserialize(&Map::from_iter([(name.to_owned(), value)]));
        let options = options.map_err(|error| match error.to_string() {
            cause if cause.ends_with("f64") => "write a number".into(),
            cause if ["usize", "u64", "u32"].iter().any(|whole| cause.ends_with(whole)) => {
                "write a whole number that is neither negative nor huge".into()
            }
            cause if cause.ends_with("boolean") => "write true or false".into(),
            cause if cause.ends_with("string or map") => "write one of its named values".into(),
            cause => cause.replace(char::is_control, " "),
        })?;
        Self::stored(&options).remove(name).ok_or_else(|| {
            format!("there is no such option: choose from {}", Self::names().join(", "))
        })
    }

    /// Gives the option `name` a value from [`Self::parse`].
    pub fn set(&mut self, name: &str, value: Value) {
        if name == "forecast" {
            self.given.remove("own_forecasts");
        }
        self.given.insert(name.into(), value);
    }

    /// The options for a run of `scenario`.
    pub fn resolve(&self, scenario: &Scenario) -> Options {
        let preset = self.given.get("preset").and_then(|name| Preset::deserialize(name).ok());
        let mut base = Options::preset(preset.unwrap_or_default(), scenario);
        base.own_forecasts &= !self.given.contains_key("forecast");
        let mut settings = Self::stored(&base);
        settings.extend(self.given.clone());
        if let Some(Ok(time)) = settings["horizon"].as_str().map(str::parse::<Horizon>) {
            settings["horizon"] = time.steps(scenario.step_minutes).into();
        }
        let Options { secret, pair_value, threads, shuffle, stop, .. } = self.unstored.clone();
        // Only a number that is not finite fails to come back, and a run refuses it.
        let options = Options::deserialize(&settings).unwrap_or_else(|_| self.unstored.clone());
        Options { secret, pair_value, threads, shuffle, stop, ..options }
    }
}
