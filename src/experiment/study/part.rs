//! The first buildings and steps of a scenario.

use std::borrow::Cow;

use serde::Deserialize;

use crate::{
    experiment::{RunError, footprint},
    model::{Scenario, memory},
};

/// How much of a scenario is used. `None` is all of it.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub(crate) struct Part {
    pub buildings: Option<usize>,
    pub steps: Option<usize>,
}

impl Part {
    /// The names of its fields, which a sweep varies like options.
    pub const SETTINGS: [&str; 2] = ["buildings", "steps"];

    /// The buildings and steps that it asks of `scenario`.
    pub fn size(self, scenario: &Scenario) -> (usize, usize) {
        (self.buildings.unwrap_or(scenario.buildings.len()), self.steps.unwrap_or(scenario.steps()))
    }

    /// The memory that it takes beside `scenario`: at least a copy of demand and generation, if it
    /// is shorter.
    pub fn bytes(self, scenario: &Scenario) -> f64 {
        let (buildings, steps) = self.size(scenario);
        let copies = if steps < scenario.steps() { 2 * size_of::<f64>() } else { 0 };
        copies as f64 * buildings as f64 * steps as f64
    }

    /// That part of `scenario`, unless the scenario is too small.
    pub fn of(self, scenario: &Scenario) -> Result<Cow<'_, Scenario>, RunError> {
        let ((buildings, steps), whole) = (self.size(scenario), Self::default().size(scenario));
        for (flag, count, all) in [("buildings", buildings, whole.0), ("steps", steps, whole.1)] {
            if !(1..=all).contains(&count) {
                let name = &scenario.name;
                return Err(RunError::Options(format!(
                    "--{flag} is {count}, and {name:?} has {all}: choose a value from 1 to {all}"
                )));
            }
        }
        let bytes = footprint::of_scenario(scenario) + self.bytes(scenario);
        if let Some(shortage) = memory::shortage(bytes, 0).filter(|_| steps < whole.1) {
            return Err(RunError::Options(format!(
                "the first {steps} steps and their scenario need {shortage}: set `steps` in the \
                 scenario instead of --steps"
            )));
        }
        Ok(scenario.first(buildings, steps))
    }
}
