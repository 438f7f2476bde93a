//! The flags that set a run's [`Options`], and its part of the scenario.

use clap::Args;

use crate::{
    Admm, Aggregate, Check, CurrentStep, ForecastSource, Options, Scheme, Settle, Share, Solver,
    study::Part,
};

/// How much of a scenario is used.
#[derive(Debug, Args)]
pub struct Extent {
    /// Use only the first N buildings of the scenario [default: all]
    #[arg(long, value_name = "N")]
    buildings: Option<usize>,
    /// Use only its first N steps [default: all]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
}

impl Extent {
    pub fn part(&self) -> Part {
        Part { buildings: self.buildings, steps: self.steps }
    }
}

/// Every option but the scheme, which each command takes in its own way.
#[derive(Clone, Debug, Args)]
pub struct Flags {
    /// The most buildings in a coalition
    #[arg(long, value_name = "N", default_value_t = Options::default().max_size, help_heading = "Coalitions")]
    max_size: usize,
    /// Give each N buildings, in file order, a matchmaker of their own
    #[arg(long, value_name = "N", help_heading = "Coalitions")]
    district_size: Option<usize>,
    /// What a coalition's step must pass
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    check: Check,
    /// The price of trades within a coalition
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    settle: Settle,
    /// How long the optimal scheme may search, over the whole run
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().time_limit, help_heading = "Coalitions")]
    time_limit: f64,
    /// The chance that a building is silent for a step, from 0 to 1
    #[arg(long, value_name = "RATE", default_value_t = 0.0, help_heading = "Coalitions")]
    drop_out: f64,

    /// Steps that each plan looks ahead
    #[arg(long, value_name = "STEPS", default_value_t = Options::default().horizon, help_heading = "Control")]
    horizon: usize,
    /// Make one plan for all steps, on the actual values, with no check
    #[arg(long, help_heading = "Control")]
    open_loop: bool,
    /// What is known of the step being decided
    #[arg(long, default_value_t, help_heading = "Control")]
    current_step: CurrentStep,
    /// Where forecasts come from
    #[arg(long, default_value_t, help_heading = "Control")]
    forecast: ForecastSource,
    /// With --forecast noisy: the relative error one step ahead
    #[arg(long, value_name = "SIGMA", default_value_t = Options::default().forecast_noise, help_heading = "Control")]
    forecast_noise: f64,

    /// How a coalition finds its plan
    #[arg(long, default_value_t, help_heading = "Solver")]
    solver: Solver,
    /// Which ADMM is run
    #[arg(long, default_value_t, help_heading = "Solver")]
    admm: Admm,
    /// With --admm paper: the penalty c
    #[arg(long, value_name = "C", default_value_t = Options::default().penalty, help_heading = "Solver")]
    penalty: f64,
    /// Where ADMM stops [default: a gap of 1e-6 of the gross bill; with --admm paper, a residual of 1e-5 kWh]
    #[arg(long, help_heading = "Solver")]
    tolerance: Option<f64>,
    /// The most iterations of one ADMM solve
    #[arg(long, value_name = "N", default_value_t = Options::default().max_iterations, help_heading = "Solver")]
    max_iterations: u32,

    /// How members hand numbers to their coordinator
    #[arg(long, default_value_t, help_heading = "Privacy")]
    aggregate: Aggregate,
    /// What the matchmaker is told of a grid plan: exact, rounded:KWH, sign or noisy:SCALE
    #[arg(long, value_name = "RULE", default_value_t, help_heading = "Privacy")]
    share: Share,

    /// The seed of all noise, masks and drop-outs
    #[arg(long, default_value_t = 0, help_heading = "Execution")]
    seed: u64,
    /// Threads to use; results do not depend on it [default: all cores, if the community is large enough to gain]
    #[arg(long, value_name = "N", help_heading = "Execution")]
    threads: Option<usize>,
    /// Deliver messages in an order shuffled with this seed; results do not depend on it
    #[arg(long, value_name = "SEED", help_heading = "Execution")]
    shuffle: Option<u64>,
}

impl Flags {
    /// The options for a run of `scheme`.
    pub fn options(&self, scheme: Scheme) -> Options {
        Options {
            scheme,
            max_size: self.max_size,
            horizon: self.horizon,
            open_loop: self.open_loop,
            check: self.check,
            current_step: self.current_step,
            forecast: self.forecast,
            forecast_noise: self.forecast_noise,
            solver: self.solver,
            admm: self.admm,
            penalty: self.penalty,
            tolerance: self.tolerance,
            max_iterations: self.max_iterations,
            settle: self.settle,
            aggregate: self.aggregate,
            share: self.share,
            district_size: self.district_size,
            drop_out: self.drop_out,
            time_limit: self.time_limit,
            seed: self.seed,
            pair_value: None,
            threads: self.threads,
            shuffle: self.shuffle,
        }
    }
}
