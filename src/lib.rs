//! Simulates energy communities whose buildings form coalitions without sharing private data.

mod model;
mod scenario;

pub use model::Scenario;
pub use scenario::ScenarioError;
