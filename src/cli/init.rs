//! `gridpact init`.

use std::path::PathBuf;

use clap::Args;

use super::{
    Failure,
    output::{self, Draft},
    print,
};
use crate::scenario::{ScenarioError, init};

/// Write a first scenario from meter and price files
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  gridpact init exports/*.csv --timezone Europe/Berlin --out street.json"
)]
pub struct Init {
    /// Files of demand, generation or prices, and tables of batteries
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The local clock, such as Europe/Berlin or +01:00 [default: the files', or else UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<String>,
    /// The scenario file to write
    #[arg(long, value_name = "SCENARIO")]
    out: PathBuf,
}

impl Init {
    pub fn execute(self) -> Result<(), Failure> {
        let draft = Draft::create(&self.out)?;
        let first = init::first_scenario(&self.files, self.timezone, &self.out);
        let (json, account) = first.map_err(ScenarioError::new)?;
        output::publish([draft.fill(json)?])?;
        print(account)
    }
}
