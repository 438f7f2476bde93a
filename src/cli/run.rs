//! `gridpact run`.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Failure, options::Flags, print, warn};
use crate::{
    Scenario, Scheme, Simulation,
    report::{schedule::Schedule, text},
};

/// Simulate a scenario
#[derive(Debug, Args)]
pub struct Run {
    /// The scenario file
    scenario: PathBuf,
    /// How coalitions are chosen
    #[arg(long, default_value_t)]
    scheme: Scheme,
    /// Create DIR and write summary.json and schedule.csv into it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write every message to FILE
    #[arg(long, value_name = "FILE")]
    audit: Option<PathBuf>,
    /// Print summary.json, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::Run(format!("cannot write {}: {error}", path.display()))
}

impl Run {
    pub fn execute(self) -> Result<(), Failure> {
        let (scenario, options) =
            (Scenario::load(&self.scenario)?, self.flags.options(self.scheme));
        scenario.warnings().iter().for_each(warn);
        Simulation::new(&scenario, &options).check()?;
        let open = |dir: &Path| {
            let file =
                fs::create_dir_all(dir).and_then(|()| File::create(dir.join("schedule.csv")));
            file.and_then(|file| Schedule::new(&scenario, file)).map_err(unwritable(dir))
        };
        let mut schedule = self.out.as_deref().map(open).transpose()?;
        let mut simulation = Simulation::new(&scenario, &options)
            .on_step(|rows| schedule.as_mut().map_or(Ok(()), |schedule| schedule.add(rows)));
        if let Some(path) = &self.audit {
            simulation = simulation.audit(File::create(path).map_err(unwritable(path))?);
        }
        let summary = simulation.run()?;
        let json = serde_json::to_string_pretty(&summary)
            .map_err(|error| Failure::Run(error.to_string()))?
            + "\n";
        if let (Some(dir), Some(schedule)) = (&self.out, schedule) {
            schedule
                .finish()
                .and_then(|()| fs::write(dir.join("summary.json"), &json))
                .map_err(unwritable(dir))?;
        }
        if summary.unconverged > 0 {
            let count = summary.unconverged;
            warn(format!(
                "{count} ADMM solves stopped at the cap with a feasible plan; raise --max-iterations"
            ));
        }
        print(if self.json { json } else { text::describe(&summary) })
    }
}
