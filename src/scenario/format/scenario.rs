//! The scenario, its tariff and its buildings.

use schemars::JsonSchema;
use serde::Deserialize;

use super::csv::TableSpec;
use super::field::{Field, Id, UnknownKeys, objects};
use super::series::{EnergySpec, ForecastSpec, PriceSpec};

/// The version of the format that this release reads and writes.
pub const VERSION: usize = 1;

/// An energy community, its tariff and the span to simulate.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, title = "gridpact scenario")]
pub struct ScenarioSpec {
    /// Where editors find this schema.
    #[serde(rename = "$schema")]
    pub schema: Option<Field<String>>,
    /// The version of the format.
    #[schemars(extend("const" = VERSION))]
    pub version: Field<usize>,
    /// Shown in reports. Default: the file's name.
    pub name: Option<Field<String>>,
    /// Free text, such as the source of the data and its licence.
    pub description: Option<Field<String>>,
    /// The length of a step in minutes.
    #[schemars(extend("minimum" = 1))]
    pub step_minutes: Field<usize>,
    /// When the first step begins, such as 2025-06-15T00:00:00+02:00.
    pub start: Option<Field<String>>,
    /// The number of steps. Default: the length of the lists, or the span that all files share.
    #[schemars(extend("minimum" = 1))]
    pub steps: Option<Field<usize>>,
    /// The local clock, such as Europe/Zurich or +01:00: for tariff periods, for times in the
    /// results, and for stamps without an offset.
    pub timezone: Option<Field<String>>,
    /// The unit of all prices and costs, such as EUR. It is only a label.
    pub currency: Option<Field<String>>,
    pub tariff: Field<TariffSpec>,
    /// Buildings, one by one.
    pub buildings: Option<Field<Vec<Field<BuildingSpec>>>>,
    /// Buildings by the file. They follow those that are listed one by one.
    pub tables: Option<Field<Vec<Field<TableSpec>>>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

/// The grid's prices per kWh, with sell ≤ buy at every step. Either may be negative.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "Tariff")]
pub struct TariffSpec {
    /// Paid for energy from the grid.
    pub buy: Field<PriceSpec>,
    /// Earned for energy sent to the grid.
    pub sell: Field<PriceSpec>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

/// A member of the community.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "Building")]
pub struct BuildingSpec {
    /// Its name, unique in the scenario.
    pub id: Field<Id>,
    /// What it uses, in kWh per step.
    pub demand_kwh: Field<EnergySpec>,
    /// What it generates, in kWh per step. Default: nothing.
    pub generation_kwh: Option<Field<EnergySpec>>,
    /// What it expects to use. Default: the actual values.
    pub demand_forecast_kwh: Option<Field<ForecastSpec>>,
    /// What it expects to generate. Default: the actual values.
    pub generation_forecast_kwh: Option<Field<ForecastSpec>>,
    /// Default: none.
    pub battery: Option<Field<BatterySpec>>,
    /// Its coalition under the fixed scheme.
    pub group: Option<Field<Id>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

/// A battery. Its power limit applies on the building's side of the losses.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "Battery")]
pub struct BatterySpec {
    /// The most that it stores, in kWh.
    #[schemars(extend("minimum" = 0))]
    pub capacity_kwh: Field<f64>,
    /// The most that it takes or gives, in kW.
    #[schemars(extend("minimum" = 0))]
    pub power_kw: Field<f64>,
    /// The share of the energy taken that is stored.
    #[schemars(extend("exclusiveMinimum" = 0, "maximum" = 1))]
    pub charge_efficiency: Field<f64>,
    /// The share of the energy drawn from the store that reaches the building.
    #[schemars(extend("exclusiveMinimum" = 0, "maximum" = 1))]
    pub discharge_efficiency: Field<f64>,
    /// The charge before the first step, in kWh. Default: 0.
    #[schemars(extend("minimum" = 0))]
    pub initial_kwh: Option<Field<f64>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

objects! {
    ScenarioSpec: "an object with \"version\", \"step_minutes\", \"tariff\" and \"buildings\"",
    TariffSpec: "an object with the prices \"buy\" and \"sell\"",
    BuildingSpec: "an object with \"id\" and \"demand_kwh\"",
    BatterySpec: "an object with \"capacity_kwh\", \"power_kw\" and both efficiencies",
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_schema_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/scenario.schema.json");
        let schema =
            serde_json::to_string_pretty(&schemars::schema_for!(ScenarioSpec)).unwrap() + "\n";
        if std::env::var_os("UPDATE_SCHEMA").is_some() {
            std::fs::write(path, &schema).unwrap();
        }
        let published = std::fs::read_to_string(path).unwrap();
        assert!(
            published.lines().eq(schema.lines()),
            "run `UPDATE_SCHEMA=1 cargo test --lib schema`"
        );
    }
}
