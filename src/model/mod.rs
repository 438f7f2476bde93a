//! Plain data that is valid once built. Energies are kWh per step, prices are per kWh.

mod battery;
mod building;
pub mod limits;
mod options;
mod random;
mod row;
mod scenario;
mod series;
mod tariff;

pub use battery::Battery;
pub use building::{Building, Forecast};
pub use options::{
    Admm, Aggregate, Check, CurrentStep, ForecastSource, Options, PairValue, Scheme, Settle, Share,
    Solver,
};
pub use random::{Purpose, Random};
pub use row::Row;
pub use scenario::Scenario;
pub use series::Series;
pub use tariff::{OwnTariff, Prices, Tariff};
