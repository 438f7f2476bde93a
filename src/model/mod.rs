//! Plain data that is valid once built. Energies are kWh per step, prices are per kWh.

mod battery;
mod building;
pub mod limits;
mod scenario;
mod tariff;

pub use battery::Battery;
pub use building::{Building, Forecast, Series};
pub use scenario::Scenario;
pub use tariff::{Prices, Tariff};
