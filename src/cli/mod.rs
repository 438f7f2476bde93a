//! The command line: arguments, files and exit codes.

mod console;
mod options;
mod run;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use console::{Failure, print, warn};

/// Simulates energy communities whose buildings form coalitions without sharing private data
#[derive(Debug, Parser)]
#[command(name = "gridpact", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Simulate a scenario
    Run(run::Run),
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(command) => command.execute(),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
