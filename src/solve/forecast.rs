//! What a building expects its net load to be.

use std::ops::Range;

use super::Steps;
use crate::model::{Building, CurrentStep, ForecastSource, Options, Streams};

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
pub struct Forecaster {
    source: ForecastSource,
    /// Whether the step being decided is known.
    is_measured: bool,
    /// The relative error of a noisy forecast one step ahead.
    error: f64,
    noise: Streams,
    /// Steps in a day, at least 1.
    day: usize,
}

impl Forecaster {
    /// A forecaster that draws any errors from `noise`.
    pub fn new(options: &Options, step_minutes: u32, noise: Streams) -> Self {
        Self {
            source: if options.open_loop { ForecastSource::Perfect } else { options.forecast },
            is_measured: options.current_step == CurrentStep::Measured,
            error: options.forecast_noise,
            noise,
            day: (1440 / step_minutes as usize).max(1),
        }
    }

    /// Writes the net load of the steps in `window`, as expected when the first of them is decided.
    pub fn expect(&self, building: &Building, window: Range<usize>, net_load: &mut Steps) {
        let (now, measured) = (window.start, self.is_measured);
        net_load.clear();
        match self.source {
            ForecastSource::Perfect => net_load.extend(window.map(|step| metered(building, step))),
            ForecastSource::Scenario => net_load.extend((0..window.len()).map(|lead| {
                net(
                    building.demand_forecast.at(&building.demand, now, lead),
                    building.generation_forecast.at(&building.generation, now, lead),
                )
            })),
            ForecastSource::Persistence => {
                let known = now + usize::from(measured);
                net_load.extend(window.map(|step| self.persisted(building, step, known)));
            }
            ForecastSource::Noisy => {
                let mut random = self.noise.on([now as u32, 0]);
                net_load.extend(window.map(|step| {
                    let lead = step - now + usize::from(!measured);
                    let error = self.error * (lead as f64).sqrt();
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
    fn persisted(&self, building: &Building, step: usize, known: usize) -> f64 {
        let Some(last) = known.checked_sub(1) else { return 0.0 };
        let earlier = step.checked_sub((step - last).div_ceil(self.day) * self.day);
        metered(building, earlier.unwrap_or(last))
    }
}
