//! Runs, comparisons and sweeps: the library's front door.

mod baseline;
mod error;
mod footprint;
mod metrics;
mod run;
mod settings;
pub mod study;
mod summary;

pub use error::RunError;
pub use run::{Simulation, run};
pub use summary::{Bill, Summary};
