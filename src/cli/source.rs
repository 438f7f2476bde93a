//! The arguments that name a scenario.

use std::path::PathBuf;

use clap::Args;

use crate::{Scenario, ScenarioError};

/// A scenario file, and the changes to make in it.
#[derive(Debug, Args)]
pub struct Source {
    /// The scenario file
    #[arg(value_name = "SCENARIO")]
    path: PathBuf,
    /// Change a value of the scenario, such as tariff.sell=0.04 or
    /// buildings.shop.battery.capacity_kwh=20; null removes it. May be repeated
    #[arg(long = "set", value_name = "PATH=VALUE")]
    changes: Vec<String>,
}

impl Source {
    pub fn load(&self) -> Result<Scenario, ScenarioError> {
        Scenario::load_with(&self.path, &self.changes)
    }

    /// The same, with notes on what was taken from the files that it names.
    pub fn load_noting(&self) -> Result<(Scenario, Vec<String>), ScenarioError> {
        Scenario::load_noting(&self.path, &self.changes)
    }
}
