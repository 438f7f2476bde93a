//! `gridpact validate`.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, print, warn};
use crate::Scenario;
use crate::scenario::Overview;

/// Check a scenario, and show what was understood of it
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  gridpact validate street.json")]
pub struct Validate {
    /// The scenario file
    #[arg(value_name = "SCENARIO")]
    path: PathBuf,
    /// Check it with a value changed, such as tariff.sell=0.04; null removes it. May be repeated
    #[arg(long = "set", value_name = "PATH=VALUE")]
    changes: Vec<String>,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Print JSON with the demand, generation and prices of every step
    #[arg(long)]
    values: bool,
}

impl Validate {
    pub fn execute(self) -> Result<(), Failure> {
        let (scenario, notes) = Scenario::load_noting(&self.path, &self.changes)?;
        scenario.warnings().iter().for_each(warn);
        let overview = Overview::new(&scenario, self.values).noting(&notes);
        print(if self.json || self.values {
            serde_json::to_string(&overview).map_err(|error| Failure::Run(error.to_string()))?
                + "\n"
        } else {
            overview.to_string()
        })
    }
}
