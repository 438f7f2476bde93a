//! What a building expects its net load to be.

use std::ops::Range;

use super::Steps;
use crate::model::{Building, CurrentStep, ForecastSource, Options, Purpose, Random};

/// Demand less generation, to 1e-10 kWh. The last bits of a plain difference would tell how it
/// splits into the two.
fn net(demand: f64, generation: f64) -> f64 {
    ((demand - generation) * 1e10).round_ties_even() / 1e10 + 0.0
}

/// The metered net load of a step, in kWh.
pub fn metered(building: &Building, step: usize) -> f64 {
    net(building.demand[step], building.generation[step])
}

/// One building's forecaster.
#[derive(Clone, Copy, Debug)]
pub struct Forecaster<'a> {
    /// Its data.
    pub building: &'a Building,
    /// Its position in the scenario, which selects its noise.
    pub index: u32,
    /// The length of a step.
    pub step_minutes: u32,
    /// The settings of the run.
    pub options: &'a Options,
}

impl Forecaster<'_> {
    /// Writes the net load of the steps in `window`, as expected when the first of them is decided.
    pub fn expect(&self, window: Range<usize>, net_load: &mut Steps) {
        let Self { building, options, .. } = *self;
        let (now, measured) = (window.start, options.current_step == CurrentStep::Measured);
        net_load.clear();
        match if options.open_loop { ForecastSource::Perfect } else { options.forecast } {
            ForecastSource::Perfect => net_load.extend(window.map(|step| metered(building, step))),
            ForecastSource::Scenario => net_load.extend((0..window.len()).map(|lead| {
                net(
                    building.demand_forecast.at(&building.demand, now, lead),
                    building.generation_forecast.at(&building.generation, now, lead),
                )
            })),
            ForecastSource::Persistence => {
                let known = now + usize::from(measured);
                net_load.extend(window.map(|step| self.persisted(step, known)));
            }
            ForecastSource::Noisy => {
                let occasion = [now as u32, 0];
                let mut random =
                    Random::new(options.seed, Purpose::Forecast, [self.index, 0], occasion);
                net_load.extend(window.map(|step| {
                    let lead = step - now + usize::from(!measured);
                    let error = options.forecast_noise * (lead as f64).sqrt();
                    let mut blur = |kwh: f64| kwh * (1.0 + error * random.normal()).max(0.0);
                    net(blur(building.demand[step]), blur(building.generation[step]))
                }));
            }
        }
        if measured {
            net_load[0] = metered(building, now);
        }
    }

    /// The latest reading at the same time of day among the first `known` steps, or else the last.
    fn persisted(&self, step: usize, known: usize) -> f64 {
        let Some(last) = known.checked_sub(1) else { return 0.0 };
        let day = (1440 / self.step_minutes as usize).max(1);
        let earlier = step.checked_sub((step - last).div_ceil(day) * day);
        metered(self.building, earlier.unwrap_or(last))
    }
}
