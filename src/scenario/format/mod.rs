//! The scenario file as it is written. The doc comments here become the JSON Schema's descriptions.

mod csv;
pub mod field;
mod periods;
mod scenario;
mod series;

pub use csv::{BatteryTableSpec, CsvSpec, TableSpec, encoding};
pub use field::Id;
pub use periods::{Days, PeriodSpec, TimeOfUseSpec};
pub use scenario::{BatterySpec, BuildingSpec, ScenarioSpec, TariffSpec, VERSION};
pub use series::{EnergySpec, ForecastSpec, Issues, Numbers, PriceSpec};
