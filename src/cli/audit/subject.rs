//! The scenario and the secret that a log is said to come from.

use std::path::PathBuf;

use clap::Args;

use super::log::Log;
use crate::{
    Scenario, ScenarioError, Secret,
    cli::{Failure, caller::Caller, secrets},
    log::Header,
};

/// Gives the scenario with these changes.
pub type Load<'a> = &'a dyn Fn(&[String]) -> Result<Scenario, ScenarioError>;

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
    /// The [`Load`] of the file that was named.
    pub fn read(&self, changes: &[String]) -> Result<Scenario, ScenarioError> {
        Scenario::load_with(&self.scenario, changes)
    }

    pub fn load(
        &self,
        log: &Log,
        header: &Header,
        load: Load<'_>,
        caller: &dyn Caller,
    ) -> Result<(Scenario, Option<Secret>), Failure> {
        if let missing @ 1.. = header.changes.missing(&self.changes) {
            caller.warn(log.about(&format!(
                "the run had {missing} {} that the log does not hold: give each again as --set, unless the \
                 scenario now has it",
                if missing == 1 { "change" } else { "changes" }
            )));
        }
        let scenario = load(&header.changes.with(&self.changes))?;
        Ok((scenario, self.secrets.as_deref().map(secrets::read).transpose()?))
    }
}
