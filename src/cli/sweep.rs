//! `gridpact sweep`.

use clap::Args;

use super::Failure;

/// Not available yet
#[derive(Debug, Args)]
pub struct Sweep {}

impl Sweep {
    pub fn execute(self) -> Result<(), Failure> {
        Err(Failure::Input("sweep is not available yet".into()))
    }
}
