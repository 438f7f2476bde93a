//! `gridpact demo`.

use clap::Args;

use super::{Failure, run::Request};
use crate::Scenario;

const SCENARIO: &str = include_str!("../../scenarios/town-20.json");
const CREDIT: &str = "Load and PV shapes: the SimBench database (University of Kassel, TU Dortmund, \
    RWTH Aachen, Fraunhofer IEE), ODbL 1.0. Prices: the tariff of the EMSx benchmark.";

const EXAMPLES: &str = "\
Examples:
  gridpact demo
      Print what the town saves in coalitions of up to six.
  gridpact demo --out results --audit results/messages.jsonl.gz
      Write results/report.html, with the messages to browse.
  gridpact demo --preset practical
      Run it as a real community could, and see what that adds to the grid operator's key.";

/// Simulate a built-in town: 20 buildings on a day in June
#[derive(Debug, Args)]
#[command(after_help = format!("{EXAMPLES}\n\n{CREDIT}"))]
pub struct Demo {
    #[command(flatten)]
    request: Request,
}

impl Demo {
    pub fn execute(self) -> Result<(), Failure> {
        self.request.execute(&Scenario::from_json(SCENARIO)?, CREDIT)
    }
}
