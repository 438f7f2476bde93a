//! The command line: arguments, files and exit codes.

pub(crate) mod audit;
pub(crate) mod caller;
pub(crate) mod compare;
mod completions;
mod console;
mod demo;
mod generate;
mod import;
mod init;
mod list;
mod numbers;
mod options;
mod output;
pub(crate) mod run;
mod secrets;
pub(crate) mod size;
mod source;
pub(crate) mod study;
pub(crate) mod sweep;
mod validate;

use std::{env, ffi::OsString, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};
pub(crate) use console::{Failure, json};
use console::{print, warn};

use crate::meter::in_use;

const EXAMPLES: &str = "\
Examples:
  gridpact demo --out results
      Simulate a built-in town, and write results/report.html.
  gridpact generate --buildings 50 --out street.json
      Make up a scenario to start from.
  gridpact run street.json --preset practical --out results --statements pages
      See what a real community would save, for whom and in which months.
  gridpact size street.json --battery 0..100:20 --cost-per-kwh 400
      See whether a shared battery would pay.
  gridpact compare street.json
      Set the schemes side by side.

Each command has examples of its own: gridpact COMMAND --help";

/// Simulates energy communities whose buildings form coalitions without sharing private data
#[derive(Debug, Parser)]
#[command(name = "gridpact", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Run(run::Run),
    Demo(demo::Demo),
    Compare(compare::Compare),
    Sweep(sweep::Sweep),
    Size(size::Size),
    Audit(audit::Audit),
    Init(init::Init),
    Import(import::Import),
    Generate(generate::Generate),
    Validate(validate::Validate),
    Completions(completions::Completions),
}

/// An error in the flags of a command that takes single values, in the command line's words.
#[cfg(feature = "python")]
pub(crate) fn explain(error: clap::Error) -> clap::Error {
    numbers::explain(error, &Cli::command(), "run".as_ref())
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    execute(&Vec::from_iter(env::args_os())).into()
}

/// Runs a command line and returns its exit status. It takes over the process and its signals.
pub(crate) fn execute(arguments: &[OsString]) -> u8 {
    output::heed_signals();
    let cli = Cli::try_parse_from(arguments).unwrap_or_else(|error| {
        let name = arguments.get(1).cloned().unwrap_or_default();
        numbers::explain(error, &Cli::command(), &name).exit()
    });
    let command = || match cli.command {
        Command::Run(command) => command.execute(),
        Command::Demo(command) => command.execute(),
        Command::Compare(command) => command.execute(),
        Command::Sweep(command) => command.execute(),
        Command::Size(command) => command.execute(),
        Command::Audit(command) => command.execute(),
        Command::Init(command) => command.execute(),
        Command::Import(command) => command.execute(),
        Command::Generate(command) => command.execute(),
        Command::Validate(command) => command.execute(),
        Command::Completions(command) => command.execute(Cli::command()),
    };
    in_use::track(&[], command).0.map_or_else(Failure::report, |()| 0)
}
