//! `gridpact audit`.

use clap::Args;

use super::Failure;

/// Not available yet
#[derive(Debug, Args)]
pub struct Audit {}

impl Audit {
    pub fn execute(self) -> Result<(), Failure> {
        Err(Failure::Input("audit is not available yet".into()))
    }
}
