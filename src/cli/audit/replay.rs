//! `gridpact audit replay`.

use std::io;

use clap::Args;

use super::{
    document::print_json,
    log::Log,
    subject::{Load, Subject},
};
use crate::{
    RunError, Scheme, Simulation,
    audit::{replay, subject},
    cli::{Failure, caller::Caller, output::Progress, print},
    log::{Header, KeySource},
};

/// Run the scenario again, and name the first message of the log that differs
#[derive(Debug, Args)]
pub struct Replay {
    #[command(flatten)]
    pub log: Log,
    #[command(flatten)]
    subject: Subject,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

impl Replay {
    pub fn execute(self) -> Result<(), Failure> {
        let (log, load) = (&self.log, |changes: &[String]| self.subject.read(changes));
        let (outcome, other_cause) = self.perform(&load, &Progress::start())?;
        if self.json {
            print_json(&outcome)?;
        } else if outcome.passed {
            let same =
                format!("all {} messages are those that the scenario gives", outcome.messages);
            print(log.about(&same) + "\n")?;
        }
        outcome.violation.map_or(Ok(()), |violation| {
            Err(Failure::Run(log.about(&format!("{violation}{other_cause}"))))
        })
    }

    /// The verdict, and why an honest log may fail it too.
    pub fn perform(
        &self,
        load: Load<'_>,
        caller: &dyn Caller,
    ) -> Result<(replay::Outcome, &'static str), Failure> {
        let (log, reader) = (&self.log, self.log.reader()?);
        let header = reader.header();
        let (whole, secret) = self.subject.load(log, &header, load, caller)?;
        let scenario = subject::part(&header, &whole).map_err(|error| log.failure(error))?;
        let options =
            replay::Replay::options(&header, secret).map_err(|error| log.failure(error))?;
        let (mut replay, options) = (replay::Replay::new(reader), caller.complete(options));
        let ran = Simulation::new(&scenario, &options)
            .on_step(|rows| {
                caller.progress((rows[0].step + 1) as f64 / scenario.steps() as f64);
                Ok(())
            })
            .audit(io::sink())
            .on_message(Box::new(|record| replay.compare(record)))
            .run();
        match ran {
            Err(RunError::Options(problem)) => {
                return Err(Failure::Run(log.about(&format!("no run has its options: {problem}"))));
            }
            Err(error) if !replay.is_stopped() => {
                return Err(Failure::Run(log.about(&error.to_string())));
            }
            _ => {}
        }
        Ok((replay.finish().map_err(|error| log.failure(error))?, other_cause(&header)))
    }
}

/// Why an honest log may differ too, as the end of a sentence.
fn other_cause(header: &Header) -> &'static str {
    if header.options.scheme == Scheme::Optimal {
        "; a search that was cut off by --time-limit cannot be repeated"
    } else if header.version == 1 {
        "; the release that wrote this version 1 log may have run otherwise"
    } else if header.keys == KeySource::Secret {
        "; with another secret or other data, every key differs"
    } else {
        ""
    }
}
