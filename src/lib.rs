//! Simulates energy communities whose buildings form coalitions without sharing private data.

mod model;

pub use model::Scenario;
