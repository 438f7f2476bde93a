//! The command line: arguments, files and exit codes.

mod audit;
mod compare;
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
mod run;
mod size;
mod source;
mod sweep;
mod validate;

use std::{env, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};
use console::{Failure, print, warn};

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

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    in_use::track();
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        let name = env::args_os().nth(1).unwrap_or_default();
        numbers::explain(error, &Cli::command(), &name).exit()
    });
    let outcome = match cli.command {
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
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
