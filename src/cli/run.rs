//! `gridpact run`.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use clap::Args;

use super::{
    Failure,
    compare::json,
    options::{Extent, Given},
    output::{self, Draft, Figures, Progress},
    print,
    source::Source,
    warn,
};
use crate::{
    Options, RunError, Scenario, Scheme, Simulation, Summary,
    report::{
        advice,
        run::{Digest, Report, Transcript},
        schedule::Schedule,
        text,
    },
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
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    request: Request,
}

impl Run {
    pub fn execute(self) -> Result<(), Failure> {
        let whole = self.source.load()?;
        let scenario = self.extent.part().of(&whole)?;
        self.request.execute(&scenario, "")
    }
}

/// All that `run` and `demo` are told, but for the scenario.
#[derive(Debug, Args)]
pub struct Request {
    /// How coalitions are chosen [default: limited]
    #[arg(long)]
    scheme: Option<Scheme>,
    /// Create DIR and write summary.json, schedule.csv and report.html into it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Create DIR and write the report's plots into it as SVG files
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    /// Write every message to FILE, compressed if it ends in .gz
    #[arg(long, value_name = "FILE")]
    audit: Option<PathBuf>,
    /// Print summary.json, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Given,
}

impl Request {
    /// Simulates `scenario`. `credit` is owed for its data.
    pub fn execute(&self, scenario: &Scenario, credit: &str) -> Result<(), Failure> {
        let options = self.flags.options(self.scheme, scenario);
        scenario.warnings().iter().for_each(warn);
        Simulation::new(scenario, &options).check()?;
        advice::before(scenario, &options).iter().for_each(warn);
        let logs_to_stdout = self.audit.as_deref().is_some_and(output::is_standard_output);
        if logs_to_stdout && self.json {
            let problem = "--audit and --json would share standard output: give --audit a file";
            return Err(Failure::Input(problem.into()));
        }

        let in_out = |name| self.out.as_ref().map(|dir| Draft::create(dir.join(name)));
        let figures = Figures::begin(self.figures.as_deref())?;
        let mut schedule_file = in_out("schedule.csv").transpose()?;
        let page_file = in_out("report.html").transpose()?;
        let summary_file = in_out("summary.json").transpose()?;
        let mut log = self.audit.as_ref().map(Draft::create).transpose()?;

        let mut digest = (page_file.is_some() || figures.is_some()).then(|| Digest::new(scenario));
        let (summary, transcript) =
            simulate(scenario, &options, schedule_file.as_mut(), log.as_mut(), digest.as_mut())?;

        let mut drafts: Vec<_> = log.into_iter().chain(schedule_file).collect();
        if let Some(digest) = &digest {
            let report =
                Report { summary: &summary, digest, transcript: transcript.as_ref(), credit };
            if let Some(figures) = figures {
                drafts.extend(figures.fill(report.figures())?);
            }
            drafts.extend(page_file.map(|file| file.fill(report.page())).transpose()?);
        }
        let json = json(&summary)?;
        drafts.extend(summary_file.map(|file| file.fill(&json)).transpose()?);
        output::publish(drafts)?;

        advice::after(&summary).iter().for_each(warn);
        if logs_to_stdout {
            let _ = io::stderr().write_all(self.describe(&summary).as_bytes());
            return Ok(());
        }
        print(if self.json { json } else { self.describe(&summary) })
    }

    fn describe(&self, summary: &Summary) -> String {
        let page = self.out.as_ref().map(|dir| dir.join("report.html"));
        let line =
            page.map(|page| format!("Report: {}\n", text::printable(&page.to_string_lossy())));
        text::describe(summary) + &line.unwrap_or_default()
    }
}

/// Runs the simulation, and streams it to whichever of the outputs are wanted.
fn simulate(
    scenario: &Scenario,
    options: &Options,
    schedule: Option<&mut Draft>,
    log: Option<&mut Draft>,
    mut digest: Option<&mut Digest<'_>>,
) -> Result<(Summary, Option<Transcript>), Failure> {
    let schedule = schedule.map(|file| Schedule::new(scenario, file));
    let mut schedule = schedule.transpose().map_err(output::write_failure)?;
    let mut transcript =
        (log.is_some() && digest.is_some()).then(|| Transcript::new(scenario, options));
    let progress = Progress::start();
    let mut simulation = Simulation::new(scenario, options).on_step(|rows| {
        progress.set((rows[0].step + 1) as f64 / scenario.steps() as f64);
        digest.iter_mut().for_each(|digest| digest.add(rows));
        schedule.as_mut().map_or(Ok(()), |schedule| schedule.add(rows))
    });
    if let Some(log) = log {
        simulation = simulation.audit(log);
    }
    if let Some(transcript) = &mut transcript {
        simulation = simulation.on_message(Box::new(|record| transcript.add(record)));
    }
    let summary = simulation.run().map_err(|error| match error {
        RunError::Observer(error) => output::write_failure(error),
        other => other.into(),
    })?;
    schedule.map_or(Ok(()), Schedule::finish).map_err(output::write_failure)?;
    transcript.iter_mut().for_each(Transcript::close);
    Ok((summary, transcript))
}
