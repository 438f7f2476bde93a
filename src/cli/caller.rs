//! Whoever gave a command: a person at a terminal, or a Python program.

use super::{Failure, console, output::Progress};
use crate::{
    Options,
    study::{Record, Sweep},
};

/// Takes each record of a sweep as it is done.
pub type Sink<'a> = &'a mut dyn FnMut(Record) -> Result<(), Failure>;

/// What a command needs of its caller while it works. It prints nothing itself.
pub trait Caller: Sync {
    /// Takes a warning.
    fn warn(&self, message: String);

    /// Takes a line that is worth knowing, and no cause for concern.
    fn note(&self, message: String);

    /// Takes the share of the work that is done, from 0 to 1.
    fn progress(&self, share: f64);

    /// Adds to `options` what no flag can spell.
    fn complete(&self, options: Options) -> Options {
        options
    }

    /// Fails if the result is no longer wanted, so that none of it is written.
    fn go_on(&self) -> Result<(), Failure> {
        Ok(())
    }

    /// Has some `runs` of a sweep done.
    fn run_each(&self, sweep: &Sweep, runs: Vec<usize>, sink: Sink<'_>) -> Result<(), Failure> {
        sweep.run_each(runs, sink)
    }
}

impl Caller for Progress {
    fn warn(&self, message: String) {
        self.clear();
        console::warn(message);
    }

    fn note(&self, message: String) {
        console::note(message);
    }

    fn progress(&self, share: f64) {
        self.set(share);
    }
}
