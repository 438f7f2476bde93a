//! The scenario and the secret that a log is said to come from.

use std::path::PathBuf;

use clap::Args;

use super::log::Log;
use crate::{
    Scenario, Secret,
    cli::{Failure, secrets, warn},
    log::Header,
};

#[derive(Debug, Args)]
pub struct Subject {
    /// The scenario that was run. The log knows the run's --steps and --buildings
    #[arg(long, value_name = "FILE")]
    scenario: PathBuf,
    /// A --set of the run. The log knows only those that gave the public tariff a number
    #[arg(long = "set", value_name = "PATH=VALUE")]
    changes: Vec<String>,
    /// The run's secret, if it had one
    #[arg(long, value_name = "FILE")]
    secrets: Option<PathBuf>,
}

impl Subject {
    pub fn load(&self, log: &Log, header: &Header) -> Result<(Scenario, Option<Secret>), Failure> {
        if let missing @ 1.. = header.changes.missing(&self.changes) {
            warn(log.about(&format!(
                "the run had {missing} {} that the log does not hold: give each again as --set, unless the \
                 scenario now has it",
                if missing == 1 { "change" } else { "changes" }
            )));
        }
        let scenario = Scenario::load_with(&self.scenario, &header.changes.with(&self.changes))?;
        Ok((scenario, self.secrets.as_deref().map(secrets::read).transpose()?))
    }
}
