//! `gridpact generate`.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, print, save::save};
use crate::scenario::{printable, synthetic};

/// Make a synthetic community of homes, shops and farms
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  gridpact generate --buildings 200 --days 7 --out town.json")]
pub struct Generate {
    /// The number of homes, shops and farms
    #[arg(long, value_name = "N")]
    buildings: usize,
    /// Days of quarter hours, from a Monday in June
    #[arg(long, value_name = "D", default_value_t = 1)]
    days: usize,
    /// The same seed gives the same file
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The scenario file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Generate {
    pub fn execute(self) -> Result<(), Failure> {
        let Self { buildings, days, seed, out } = self;
        let community = synthetic::community(buildings, days, seed)?;
        save(&out, |mut file| community.write(&mut file))?;
        let path = printable(out.display());
        print(format_args!(
            "Wrote {path}: a synthetic community (buildings: {buildings}, days: {days})\n"
        ))
    }
}
