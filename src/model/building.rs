use std::sync::Arc;

use super::Battery;

/// One finite value per step of the scenario. Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Series(Arc<[f64]>);

impl Series {
    /// The same value at each of `steps` steps.
    pub fn constant(value: f64, steps: usize) -> Self {
        Self(std::iter::repeat_n(value, steps).collect())
    }
}

impl From<Vec<f64>> for Series {
    fn from(values: Vec<f64>) -> Self {
        Self(values.into())
    }
}

impl std::ops::Deref for Series {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

/// What a building expects of its demand or generation, in kWh per step.
#[derive(Clone, Debug, PartialEq)]
pub enum Forecast {
    /// The actual values.
    Exact,
    /// One value per step, whenever it is asked for.
    Fixed(Series),
    /// Issued anew before every step: `values[issue × leads + k]` is for step `issue + k`.
    Reissued {
        /// Values per issue, at least 1. The last one holds for all later steps.
        leads: usize,
        /// `steps × leads` values.
        values: Arc<[f64]>,
    },
}

impl Forecast {
    /// The forecast for step `issue + lead`, as known before step `issue`.
    pub fn at(&self, actual: &Series, issue: usize, lead: usize) -> f64 {
        match self {
            Self::Exact => actual[issue + lead],
            Self::Fixed(series) => series[issue + lead],
            Self::Reissued { leads, values } => values[issue * leads + lead.min(leads - 1)],
        }
    }
}

/// A building's private data. Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Building {
    /// Not empty, and unique in its scenario. Any text: escape it wherever it is written.
    pub id: Arc<str>,
    /// Metered demand, in kWh per step.
    pub demand: Series,
    /// Metered generation, in kWh per step.
    pub generation: Series,
    /// The forecast of `demand`.
    pub demand_forecast: Forecast,
    /// The forecast of `generation`.
    pub generation_forecast: Forecast,
    /// [`Battery::NONE`] if it has none.
    pub battery: Battery,
    /// Its coalition under the `fixed` scheme, if the scenario names one.
    pub group: Option<Arc<str>>,
}
