//! `gridpact compare`.

use clap::Args;

use super::Failure;

/// Not available yet
#[derive(Debug, Args)]
pub struct Compare {}

impl Compare {
    pub fn execute(self) -> Result<(), Failure> {
        Err(Failure::Input("compare is not available yet".into()))
    }
}
