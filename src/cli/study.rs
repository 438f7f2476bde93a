//! What `compare` and `sweep` share.

use clap::Args;

use super::Failure;
use crate::{report::study::Style, study::Outcome};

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

/// Fails if a run began and did not finish. The results of the others stand.
pub fn verdict<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> Result<(), Failure> {
    let mut failed = outcomes.filter(|outcome| matches!(outcome, Outcome::Failed { .. }));
    let Some(first) = failed.next().and_then(Outcome::error) else { return Ok(()) };
    let count = 1 + failed.count();
    Err(Failure::Run(format!("{count} of the runs failed, each with its row. The first: {first}")))
}
