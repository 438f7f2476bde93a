//! Standard output, standard error and the exit status. Nothing here panics on a closed pipe.

use std::{
    fmt::Display,
    io::{self, Write},
};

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
        let _ = writeln!(io::stderr(), "error: {message}");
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

/// Writes a warning to standard error.
pub fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {message}");
}
