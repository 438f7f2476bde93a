//! The flags that set a run's [`Options`], and its part of the scenario.

use clap::{ArgMatches, Args, Command, FromArgMatches, error::ErrorKind, parser::ValueSource};

use crate::{
    Admm, Aggregate, Check, Clear, CurrentStep, ForecastSource, Guarantee, Key, Options, Preset,
    Scenario, Scheme, Settle, Share, Solver,
    model::{Horizon, Settings},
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
    /// A set of defaults, which the other options override
    #[arg(long, default_value_t)]
    preset: Preset,

    /// The most buildings in a coalition
    #[arg(long, value_name = "N", default_value_t = Options::default().max_size, help_heading = "Coalitions")]
    max_size: usize,
    /// Part the buildings into districts of N, in file order. No coalition or key crosses one
    #[arg(long, value_name = "N", help_heading = "Coalitions")]
    district_size: Option<usize>,
    /// What a coalition's step must pass
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    check: Check,
    /// What the ledger holds each building's bills to
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    guarantee: Guarantee,
    /// How far the ledger lets a building's bills run ahead of those, in the scenario's currency
    #[arg(
        long,
        value_name = "AMOUNT",
        default_value_t = 0.0,
        allow_negative_numbers = true,
        help_heading = "Coalitions"
    )]
    stake: f64,
    /// When trades are fixed
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    clear: Clear,
    /// With --scheme key: how the grid operator shares
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    key: Key,
    /// The price of trades within a coalition
    #[arg(long, default_value_t, help_heading = "Coalitions")]
    settle: Settle,
    /// How long the optimal scheme may search, over the whole run
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().time_limit, help_heading = "Coalitions")]
    time_limit: f64,
    /// The chance that a building is silent for a step, from 0 to 1
    #[arg(long, value_name = "RATE", default_value_t = 0.0, help_heading = "Coalitions")]
    drop_out: f64,

    /// How far each plan looks ahead: steps, or a time such as 24h or 90min
    #[arg(long, value_name = "STEPS|TIME", default_value_t = Horizon::Steps(Options::default().horizon), help_heading = "Control")]
    horizon: Horizon,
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
    /// Where ADMM stops [default: a gap of 1e-6 of the gross bill, or for --scheme community under MPC 1e-4, and 1e-3 with own tariffs; with --admm paper, a residual of 1e-5 kWh]
    #[arg(long, help_heading = "Solver")]
    tolerance: Option<f64>,
    /// The most iterations of one ADMM solve
    #[arg(long, value_name = "N", default_value_t = Options::default().max_iterations, help_heading = "Solver")]
    max_iterations: u32,

    /// How members hand numbers to their coordinator
    #[arg(long, default_value_t, help_heading = "Privacy")]
    aggregate: Aggregate,
    /// The fewest buildings in a coalition; a group that falls below it acts alone
    #[arg(long, value_name = "K", default_value_t = Options::default().min_size, help_heading = "Privacy")]
    min_size: usize,
    /// What the matchmaker is told of a grid plan: exact, rounded:KWH, sign or noisy:SCALE
    #[arg(long, value_name = "RULE", default_value_t, help_heading = "Privacy")]
    share: Share,

    /// The seed of all noise, searches and drop-outs, and without --secrets of the keys
    #[arg(long, default_value_t = 0, help_heading = "Execution")]
    seed: u64,
    /// Threads to use; results do not depend on it [default: all cores, if the community is large enough to gain]
    #[arg(long, value_name = "N", help_heading = "Execution")]
    threads: Option<usize>,
    /// Deliver messages in an order shuffled with this seed; results do not depend on it
    #[arg(long, value_name = "SEED", help_heading = "Execution")]
    shuffle: Option<u64>,
}

/// The options that were given on the command line.
#[derive(Debug)]
pub struct Given(Settings);

impl Given {
    /// The options for a run of `scenario`, under `scheme` if the command names one.
    pub fn options(&self, scheme: Option<Scheme>, scenario: &Scenario) -> Options {
        let options = self.0.resolve(scenario);
        Options { scheme: scheme.unwrap_or(options.scheme), ..options }
    }
}

impl Args for Given {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Flags { threads, shuffle, .. } = Flags::from_arg_matches(matches)?;
        let mut settings = Settings::of(&Options { threads, shuffle, ..Options::default() });
        let is_given = |name: &String| {
            // A command may have a default preset of its own.
            name == "preset"
                || name != "scheme" && matches.value_source(name) == Some(ValueSource::CommandLine)
        };
        for name in Settings::names().into_iter().filter(is_given) {
            let text = matches.get_raw(&name).into_iter().flatten().collect::<std::ffi::OsString>();
            let (flag, text) = (name.replace('_', "-"), text.to_string_lossy());
            let value = Settings::parse(&name, &text).map_err(|mend| {
                clap::Error::raw(ErrorKind::ValueValidation, format!("--{flag} is {text}: {mend}"))
            })?;
            settings.set(&name, value);
        }
        Ok(Self(settings))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}
