//! What is wrong with an input, or odd about it.

use std::collections::HashSet;
use std::fmt::Display;

use crate::model::wording::printable;

/// Messages kept of each severity. Beyond them a reader learns nothing new.
const SHOWN: usize = 50;

/// Collects errors and warnings, so that one attempt reports them all.
#[derive(Default)]
pub struct Findings {
    errors: Messages,
    warnings: Messages,
    notes: Messages,
}

/// What reading one series has shown, before it is known where the series stands.
#[derive(Default)]
pub struct Remarks {
    pub warnings: Vec<String>,
    /// What was taken from the file where the scenario is silent.
    pub notes: Vec<String>,
}

#[derive(Default)]
struct Messages {
    kept: Vec<String>,
    omitted: usize,
    said_once: HashSet<String>,
}

impl Messages {
    fn push(&mut self, place: impl Display, message: impl Display) {
        if self.kept.len() < SHOWN {
            self.kept.push(printable(format_args!("{place}: {message}")));
        } else {
            self.omitted += 1;
        }
    }

    fn push_once(&mut self, place: impl Display, message: String) {
        if !self.said_once.contains(&message) {
            self.push(place, &message);
            self.said_once.insert(message);
        }
    }
}

impl Findings {
    pub fn error(&mut self, place: impl Display, message: impl Display) {
        self.errors.push(place, message);
    }

    /// An error whose message is costly, and is only made if it will be shown.
    pub fn error_with(&mut self, place: impl Display, message: impl FnOnce() -> String) {
        if self.errors.kept.len() < SHOWN {
            self.error(place, message());
        } else {
            self.errors.omitted += 1;
        }
    }

    pub fn warn(&mut self, place: impl Display, message: impl Display) {
        self.warnings.push(place, message);
    }

    /// An error about a file, which is said for the first of the series that share it.
    pub fn error_once(&mut self, place: impl Display, message: String) {
        self.errors.push_once(place, message);
    }

    /// A warning about a file, which is said for the first of the series that share it.
    pub fn warn_once(&mut self, place: impl Display, message: String) {
        self.warnings.push_once(place, message);
    }

    /// Takes in the `remarks` on the file at `path`, each once.
    pub fn absorb(&mut self, place: impl Display + Copy, path: &str, remarks: Remarks) {
        remarks.warnings.into_iter().for_each(|warning| self.warn_once(place, warning));
        for note in remarks.notes {
            if self.notes.said_once.insert(format!("{path}: {note}")) {
                self.notes.push(path, note);
            }
        }
    }

    /// Hands over the first notes on what was taken from files.
    pub fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes.kept)
    }

    /// The number of errors so far.
    pub fn errors(&self) -> usize {
        self.errors.kept.len() + self.errors.omitted
    }

    /// The value of `result`, or nothing and an error at `place`.
    pub fn take<T>(&mut self, place: impl Display, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|message| self.error(place, message)).ok()
    }

    /// `value` and the warnings, unless there were errors: then the first of those, and the number
    /// of the others. A missing value implies an error.
    pub fn finish<T>(self, value: Option<T>) -> Result<(T, Vec<String>), (Vec<String>, usize)> {
        let Messages { kept: mut warnings, omitted, .. } = self.warnings;
        if omitted > 0 {
            warnings.push(format!("and {omitted} more warnings"));
        }
        let Messages { kept: problems, omitted, .. } = self.errors;
        debug_assert!(value.is_some() || !problems.is_empty(), "a failure went unreported");
        let value = value.filter(|_| problems.is_empty());
        value.map(|value| (value, warnings)).ok_or((problems, omitted))
    }
}
