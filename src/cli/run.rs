//! `gridpact run`.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::Args;

use super::{
    Failure,
    options::Flags,
    output::{self, Draft},
    print, warn,
};
use crate::{
    RunError, Scenario, Scheme, Simulation,
    report::{advice, schedule::Schedule, text},
};

const EXAMPLES: &str = "\
Examples:
  gridpact run street.json
      Print what the street saves in coalitions of up to six.
  gridpact run street.json --scheme flexible --check ledger --out results
      Let nobody pay more than alone, and write results/report.html.
  gridpact run street.json --audit messages.jsonl.gz --out results
      Keep every message, and browse them in the report.
  gridpact run street.json --json | jq .saving
      Hand the summary to another program.";

/// Simulate a scenario
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// The scenario file
    scenario: PathBuf,
    #[command(flatten)]
    request: Request,
}

impl Run {
    pub fn execute(self) -> Result<(), Failure> {
        self.request.execute(&Scenario::load(&self.scenario)?, &[&self.scenario])
    }
}

/// All that `run` and `demo` are told, but for the scenario.
#[derive(Debug, Args)]
pub struct Request {
    /// How coalitions are chosen
    #[arg(long, default_value_t)]
    scheme: Scheme,
    /// Create DIR and write summary.json, schedule.csv and report.html into it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write every message to FILE, compressed if it ends in .gz
    #[arg(long, value_name = "FILE")]
    audit: Option<PathBuf>,
    /// Print summary.json, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

impl Request {
    /// Simulates `scenario`, which was read from `inputs`.
    pub fn execute(&self, scenario: &Scenario, inputs: &[&Path]) -> Result<(), Failure> {
        let options = self.flags.options(self.scheme);
        scenario.warnings().iter().for_each(warn);
        Simulation::new(scenario, &options).check()?;
        advice::idle_options(&options).iter().for_each(warn);
        let logs_to_stdout = self.audit.as_deref().is_some_and(output::is_standard_output);
        if logs_to_stdout && self.json {
            let problem = "--audit and --json would share standard output: give --audit a file";
            return Err(Failure::Input(problem.into()));
        }

        let in_out = |name| self.out.as_ref().map(|dir| Draft::create(dir.join(name), inputs));
        let mut schedule_file = in_out("schedule.csv").transpose()?;
        let summary_file = in_out("summary.json").transpose()?;
        let mut log = self.audit.as_ref().map(|path| Draft::create(path, inputs)).transpose()?;

        let schedule = schedule_file.as_mut().map(|file| Schedule::new(scenario, file));
        let mut schedule = schedule.transpose().map_err(output::write_failure)?;
        let mut simulation = Simulation::new(scenario, &options)
            .on_step(|rows| schedule.as_mut().map_or(Ok(()), |schedule| schedule.add(rows)));
        if let Some(log) = &mut log {
            simulation = simulation.audit(log);
        }
        let summary = simulation.run().map_err(|error| match error {
            RunError::Observer(error) => output::write_failure(error),
            other => other.into(),
        })?;
        schedule.map_or(Ok(()), Schedule::finish).map_err(output::write_failure)?;

        let json = serde_json::to_string_pretty(&summary)
            .map_err(|error| Failure::Run(error.to_string()))?
            + "\n";
        let summary_file = summary_file.map(|file| file.fill(&json)).transpose()?;
        output::publish([log, schedule_file, summary_file].into_iter().flatten())?;

        advice::unconverged(&summary).iter().for_each(warn);
        if logs_to_stdout {
            let _ = io::stderr().write_all(text::describe(&summary).as_bytes());
            return Ok(());
        }
        print(if self.json { json } else { text::describe(&summary) })
    }
}
