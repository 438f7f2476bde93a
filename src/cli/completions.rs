//! `gridpact completions`.

use clap::{Args, Command};
use clap_complete::Shell;

use super::{Failure, print};

const EXAMPLES: &str = "\
Examples:
  source <(gridpact completions bash)
  gridpact completions zsh > ~/.zfunc/_gridpact
  gridpact completions fish > ~/.config/fish/completions/gridpact.fish";

/// Print a script that lets a shell complete commands and options
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    /// Prints the script for `program`, the whole command line's description.
    pub fn execute(self, mut program: Command) -> Result<(), Failure> {
        // The generator panics on a failed write, such as one to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "gridpact", &mut script);
        print(String::from_utf8_lossy(&script))
    }
}
