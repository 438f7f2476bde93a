//! `gridpact compare`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::{
    Failure,
    caller::Caller,
    options::{Extent, Given},
    output::{self, Draft, Figures, Progress},
    print,
    secrets::Secrets,
    source::Source,
    warn,
};
use crate::{
    Options, Scenario, Scheme,
    report::{
        self, advice, idle,
        study::{Style, comparison_csv, comparison_table},
    },
    study::{self, Comparison, Outcome},
};

const EXAMPLES: &str = "\
Examples:
  gridpact compare street.json
      Run every scheme that will not take too long.
  gridpact compare street.json --preset practical --guarantee alone
      See what each adds to the grid operator's key, on forecasts that it could really have.
  gridpact compare street.json --open-loop --max-size 7 --all
      Plan the whole span at once, and skip no scheme.
  gridpact compare street.json --scheme limited,fixed,flexible --check ledger --out results
      Compare three schemes, and write results/report.html.";

/// Run the schemes side by side
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    #[command(flatten)]
    source: Source,
    /// Run these schemes, however long they take [default: all that will not take too long]
    #[arg(long = "scheme", value_name = "LIST", value_delimiter = ',')]
    schemes: Option<Vec<Scheme>>,
    /// Run every scheme, however long it takes
    #[arg(long, conflicts_with = "schemes")]
    all: bool,
    #[command(flatten)]
    extent: Extent,
    /// Create DIR and write compare.json, compare.csv and report.html into it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Create DIR and write the plot into it as schemes.svg
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    flags: Given,
    #[command(flatten)]
    secrets: Secrets,
}

/// What `compare` and `sweep` print in place of their table.
#[derive(Debug, Args)]
#[group(multiple = false)]
pub struct Format {
    /// Print JSON, and nothing else
    #[arg(long)]
    pub json: bool,
    /// Print CSV, and nothing else
    #[arg(long)]
    pub csv: bool,
    /// Print the table as Markdown, without times
    #[arg(long)]
    markdown: bool,
}

impl Format {
    pub fn style(&self) -> Style {
        if self.markdown { Style::Markdown } else { Style::Text }
    }
}

/// A result as a JSON document.
pub fn json(result: &impl Serialize) -> Result<String, Failure> {
    let text = serde_json::to_string_pretty(result);
    text.map(|text| text + "\n").map_err(|error| Failure::Run(error.to_string()))
}

impl Compare {
    pub fn execute(self) -> Result<(), Failure> {
        let whole = self.source.load()?;
        whole.warnings().iter().for_each(warn);
        let comparison = self.perform(&whole, &Progress::start())?;
        print(match self.format {
            Format { json: true, .. } => json(&comparison)?,
            Format { csv: true, .. } => comparison_csv(&comparison),
            _ => comparison_table(&comparison, self.format.style()),
        })?;
        verdict(comparison.entries.iter().map(|entry| &entry.outcome))
    }

    /// Runs the schemes on `whole`, and writes the files.
    pub fn perform(&self, whole: &Scenario, caller: &dyn Caller) -> Result<Comparison, Failure> {
        let scenario = self.extent.part().of(whole)?;
        let mut options = caller.complete(self.flags.options(None, &scenario));
        options.secret = self.secrets.obtain()?;
        warn_of_horizon(&scenario, &options, caller);
        let in_out = |name| self.out.as_ref().map(|dir| Draft::create(dir.join(name)));
        let figures = Figures::begin(self.figures.as_deref())?;
        let page_file = in_out("report.html").transpose()?;
        let csv_file = in_out("compare.csv").transpose()?;
        let json_file = in_out("compare.json").transpose()?;

        let chosen = self.schemes.as_deref().or(self.all.then_some(&study::SCHEMES));
        let comparison =
            study::compare_observed(&scenario, &options, chosen, &|share| caller.progress(share));
        caller.go_on()?;
        let outcomes = || comparison.entries.iter().map(|entry| &entry.outcome);
        if outcomes().all(|outcome| matches!(outcome, Outcome::Refused { .. })) {
            let reason = outcomes().find_map(Outcome::error).unwrap_or_default();
            return Err(Failure::Input(reason.into()));
        }
        idle::of_comparison(&scenario, &comparison).into_iter().for_each(|text| caller.warn(text));

        let (csv, json) = (comparison_csv(&comparison), json(&comparison)?);
        let mut drafts = Vec::new();
        if let Some(figures) = figures {
            drafts = figures.fill(report::comparison::figures(&comparison))?;
        }
        if let Some(((page_file, csv_file), json_file)) = page_file.zip(csv_file).zip(json_file) {
            let page = report::comparison::page(&comparison);
            drafts.extend([page_file.fill(page)?, csv_file.fill(&csv)?, json_file.fill(&json)?]);
        }
        output::publish(drafts)?;
        Ok(comparison)
    }
}

/// Warns if plans look too little ahead. The other advice for a run would not hold for all of a study's.
pub fn warn_of_horizon(scenario: &Scenario, options: &Options, caller: &dyn Caller) {
    if !options.open_loop {
        let horizon_only = Options { horizon: options.horizon, ..Options::default() };
        advice::before(scenario, &horizon_only).into_iter().for_each(|text| caller.warn(text));
    }
}

/// Fails if a run began and did not finish. The results of the others stand.
pub fn verdict<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> Result<(), Failure> {
    let mut failed = outcomes.filter(|outcome| matches!(outcome, Outcome::Failed { .. }));
    let Some(first) = failed.next().and_then(Outcome::error) else { return Ok(()) };
    let count = 1 + failed.count();
    Err(Failure::Run(format!("{count} of the runs failed, each with its row. The first: {first}")))
}
