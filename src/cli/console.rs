//! Standard output, standard error and the exit status. Nothing here panics on a closed pipe.

use std::{
    fmt::Display,
    io::{self, Write},
};

use serde::Serialize;

use crate::{RunError, ScenarioError};

/// Why a command did not finish.
#[derive(Debug)]
pub enum Failure {
    /// The run or an audit failed: exit status 1.
    Run(String),
    /// Bad input or usage: exit status 2.
    Input(String),
}

impl Failure {
    /// Tells the user, and returns the exit status.
    pub fn report(self) -> u8 {
        let (status, message) = match self {
            Self::Run(message) => (1, message),
            Self::Input(message) => (2, message),
        };
        note(format_args!("error: {message}"));
        status
    }
}

impl From<ScenarioError> for Failure {
    fn from(error: ScenarioError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Options(message) => Self::Input(message),
            other => Self::Run(other.to_string()),
        }
    }
}

/// A result as a JSON document.
pub fn json(result: &impl Serialize) -> Result<String, Failure> {
    let text = serde_json::to_string_pretty(result);
    text.map(|text| text + "\n").map_err(|error| Failure::Run(error.to_string()))
}

/// Writes to standard output. A reader that has gone away is no failure.
pub fn print(text: impl Display) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    printed(write!(out, "{text}").and_then(|()| out.flush()))
}

/// What a write to standard output means for the command.
pub fn printed(outcome: io::Result<()>) -> Result<(), Failure> {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// The same for a warning.
pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}
