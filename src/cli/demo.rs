//! `gridpact demo`.

use clap::Args;

use super::Failure;

/// Not available yet
#[derive(Debug, Args)]
pub struct Demo {}

impl Demo {
    pub fn execute(self) -> Result<(), Failure> {
        Err(Failure::Input("demo is not available yet".into()))
    }
}
