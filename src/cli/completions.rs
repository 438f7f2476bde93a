//! `gridpact completions`.

use clap::Args;

use super::Failure;

/// Not available yet
#[derive(Debug, Args)]
pub struct Completions {}

impl Completions {
    pub fn execute(self) -> Result<(), Failure> {
        Err(Failure::Input("completions is not available yet".into()))
    }
}
