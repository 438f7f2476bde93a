//! The first buildings and steps of a scenario.

use std::borrow::Cow;

use serde::Deserialize;

use crate::{
    experiment::RunError,
    model::{Forecast, OwnTariff, Scenario, Series, Tariff},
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
        let mut part = Cow::Borrowed(scenario);
        if buildings < whole.0 {
            part.to_mut().buildings.truncate(buildings);
        }
        if steps < whole.1 {
            shorten(part.to_mut(), steps);
        }
        Ok(part)
    }
}

fn shorten(scenario: &mut Scenario, steps: usize) {
    let cut = |series: &mut Series| *series = series[..steps].to_vec().into();
    let Tariff { buy, sell, sharing_fee, internal } = &mut scenario.tariff;
    [buy, sell].into_iter().chain(sharing_fee).chain(internal).for_each(cut);
    for building in &mut scenario.buildings {
        let OwnTariff { buy, sell, sharing_fee } = &mut building.tariff;
        [buy, sell, sharing_fee].into_iter().flatten().for_each(cut);
        cut(&mut building.demand);
        cut(&mut building.generation);
        for forecast in [&mut building.demand_forecast, &mut building.generation_forecast] {
            match forecast {
                Forecast::Exact => {}
                Forecast::Fixed(series) => cut(series),
                Forecast::Reissued { leads, values } => *values = values[..steps * *leads].into(),
            }
        }
    }
}
