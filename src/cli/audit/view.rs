//! `gridpact audit view`.

use std::io::{self, BufWriter};

use clap::Args;

use super::Log;
use crate::{
    cli::{Failure, console::printed, warn},
    log::LogError,
    report::log::{self, Layout},
};

/// Show all that one actor sent and received
#[derive(Debug, Args)]
pub struct View {
    #[command(flatten)]
    log: Log,
    /// clock, matchmaker, operator, building/ID or coordinator/ID.SIZE
    #[arg(long)]
    actor: String,
    /// Only this step, counted from 0
    #[arg(long, value_name = "N")]
    step: Option<u32>,
    /// How to write it
    #[arg(long, value_enum, default_value_t)]
    format: Layout,
    /// The same as --format jsonl
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

enum Stop {
    Log(LogError),
    Output(io::Error),
}

impl From<LogError> for Stop {
    fn from(error: LogError) -> Self {
        Self::Log(error)
    }
}

impl View {
    pub fn execute(self) -> Result<(), Failure> {
        let reader = self.log.reader()?;
        let header = reader.header();
        let actor = self.log.actor(&header, &self.actor)?;
        self.step.map(|step| self.log.step(&header, step.into())).transpose()?;
        let layout = if self.json { Layout::Jsonl } else { self.format };
        let mut view = log::View::new(&header, actor, layout, BufWriter::new(io::stdout().lock()));
        let read = reader.each(|record| {
            if record.involves(actor) && self.step.is_none_or(|step| step == record.step) {
                view.add(record, &record.fields()?).map_err(Stop::Output)?;
            }
            Ok(())
        });
        match read.and_then(|_| view.finish().map_err(Stop::Output)) {
            Ok(true) => {}
            Ok(false) => {
                let when = self.step.map(|step| format!(" in step {step}")).unwrap_or_default();
                warn(self.log.about(&format!("{} has no message{when}", header.name(actor))));
            }
            Err(Stop::Log(error)) => return Err(self.log.failure(error)),
            Err(Stop::Output(error)) => return printed(Err(error)),
        }
        Ok(())
    }
}
