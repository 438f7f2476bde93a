//! Plain data that is valid once built. Energies are kWh per step, prices are per kWh.

mod battery;
mod building;
mod choice;
pub mod limits;
mod options;
mod random;
mod row;
mod scenario;
mod scheme;
mod series;
mod tariff;

pub use battery::Battery;
pub use building::{Building, Forecast};
pub use options::{
    Admm, Aggregate, Check, CurrentStep, ForecastSource, Options, PairValue, Settle, Share, Solver,
};
pub use random::{Purpose, Random, Seed, Streams};
pub use row::Row;
pub use scenario::Scenario;
pub use scheme::{Announcement, Conflict, Formation, Grouping, Matching, Scheme};
pub use series::Series;
pub use tariff::{OwnTariff, Prices, Tariff};
