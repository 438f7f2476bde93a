//! How a run is set up. Everybody in the community knows these settings.

use std::{fmt, str::FromStr, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{choice::choice, scheme::Scheme};

choice! {
    /// What a coalition's step must pass to stand.
    Check {
        /// (22): this step costs no more than acting alone now
        Stage,
        /// Nobody's bills so far exceed those of a decentralised run
        Ledger,
        /// No check
        None,
    }
}

choice! {
    /// What a building knows of the step that it is deciding.
    CurrentStep {
        /// Its actual values, as in Theorem 2
        Measured,
        /// A forecast; the grid absorbs the error
        Forecast,
    }
}

choice! {
    /// How a coalition solves problem (9).
    Solver {
        /// Members keep their models and exchange trades
        Admm,
        /// Members disclose their models to the coordinator
        Lp,
    }
}

choice! {
    /// Which ADMM is run.
    Admm {
        /// Warm-started and self-scaling; stops on the duality gap
        Tuned,
        /// (20a-c) as published; stops on the primal residual
        Paper,
    }
}

choice! {
    /// The price of trades within a coalition.
    Settle {
        /// Midway between buy and sell
        Mid,
        /// The coalition's marginal price, ADMM's lambda
        Shadow,
        /// Free, as in the paper
        Zero,
    }
}

choice! {
    /// Where forecasts come from.
    ForecastSource {
        /// The scenario's forecasts, exact where it has none
        Scenario,
        /// The actual values
        Perfect,
        /// The same time a day earlier, or else the last reading
        Persistence,
        /// The actual values with seeded errors that grow with the lead
        Noisy,
    }
}

choice! {
    /// How members hand numbers to their coordinator.
    Aggregate {
        /// As they are
        Plain,
        /// Under masks that cancel in the sum
        Masked,
    }
}

/// What the matchmaker is told of a grid plan. Parses from, and prints as, `rounded:0.5` and so on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Share {
    /// The plan itself.
    #[default]
    Exact,
    /// The nearest multiple of so many kWh.
    Rounded(f64),
    /// 1 for buying, −1 for selling, 0 for neither.
    Sign,
    /// The plan plus Laplace noise of this scale, in kWh.
    Noisy(f64),
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact => f.pad("exact"),
            Self::Rounded(kwh) => f.pad(&format!("rounded:{kwh}")),
            Self::Sign => f.pad("sign"),
            Self::Noisy(scale) => f.pad(&format!("noisy:{scale}")),
        }
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let sized = text.split_once(':').and_then(|(rule, kwh)| Some((rule, kwh.parse().ok()?)));
        match (text, sized) {
            ("exact", _) => Ok(Self::Exact),
            ("sign", _) => Ok(Self::Sign),
            (_, Some(("rounded", kwh))) => Ok(Self::Rounded(kwh)),
            (_, Some(("noisy", scale))) => Ok(Self::Noisy(scale)),
            _ => Err("write exact, sign, rounded:KWH or noisy:SCALE, such as rounded:0.5".into()),
        }
    }
}

impl From<Share> for String {
    fn from(share: Share) -> Self {
        share.to_string()
    }
}

impl TryFrom<String> for Share {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

type Rule = dyn Fn(&[f64], &[f64], &[f64]) -> f64 + Send + Sync;

/// A rule that replaces (18) in the `limited` scheme.
///
/// The matchmaker calls it with two coalitions' grid plans (kWh per step, positive when bought; the
/// earlier coalition first) and `buy − sell` at each step. Pairs merge best first while their value
/// is positive. It must give the same value whenever it is asked. Theorem 1 holds for any rule.
#[derive(Clone)]
pub struct PairValue {
    name: String,
    rule: Arc<Rule>,
}

impl PairValue {
    /// A rule, and the name under which the summary records it.
    pub fn new(
        name: impl Into<String>,
        rule: impl Fn(&[f64], &[f64], &[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), rule: Arc::new(rule) }
    }

    pub(crate) fn of(&self, first: &[f64], second: &[f64], spread: &[f64]) -> f64 {
        (self.rule)(first, second, spread)
    }
}

impl fmt::Debug for PairValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PairValue").field(&self.name).finish()
    }
}

impl Serialize for PairValue {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name.serialize(serializer)
    }
}

/// The settings of a run. Start from `Options::default()` and set the fields that you need.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// How coalitions are chosen.
    pub scheme: Scheme,
    /// The most buildings in a coalition.
    pub max_size: usize,
    /// Steps that each plan looks ahead, the present one included.
    pub horizon: usize,
    /// One plan for all steps, on the actual values, with no check.
    pub open_loop: bool,
    /// What a coalition's step must pass.
    pub check: Check,
    /// What is known of the step being decided.
    pub current_step: CurrentStep,
    /// Where forecasts come from.
    pub forecast: ForecastSource,
    /// For noisy forecasts, the relative standard error one step ahead. It grows with √lead.
    pub forecast_noise: f64,
    /// How a coalition solves (9).
    pub solver: Solver,
    /// Which ADMM is run.
    pub admm: Admm,
    /// The penalty `c` of the paper's ADMM.
    pub penalty: f64,
    /// Where ADMM stops. Tuned: the duality gap as a share of the gross bill, 1e-6 unless set.
    /// Paper: the primal residual in kWh, 1e-5 unless set.
    pub tolerance: Option<f64>,
    /// The most iterations of one ADMM solve.
    pub max_iterations: u32,
    /// The price of internal trades.
    pub settle: Settle,
    /// How members hand numbers to their coordinator.
    pub aggregate: Aggregate,
    /// What the matchmaker is told of a grid plan.
    pub share: Share,
    /// Gives each run of so many buildings, in file order, a matchmaker of its own.
    pub district_size: Option<usize>,
    /// The chance that a building is silent for a step.
    pub drop_out: f64,
    /// Seconds that the `optimal` scheme may search, over the whole run.
    pub time_limit: f64,
    /// The seed of all noise, masks and drop-outs.
    pub seed: u64,
    /// Replaces (18). A summary records its name, but reading one does not restore it.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub pair_value: Option<PairValue>,
    /// Threads for the actors. `None` takes as many cores as pay. Results do not depend on it.
    #[serde(skip)]
    pub threads: Option<usize>,
    /// Delivers messages in an order shuffled with this seed. Results do not depend on it.
    #[serde(skip)]
    pub shuffle: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scheme: Scheme::default(),
            max_size: 6,
            horizon: 8,
            open_loop: false,
            check: Check::default(),
            current_step: CurrentStep::default(),
            forecast: ForecastSource::default(),
            forecast_noise: 0.1,
            solver: Solver::default(),
            admm: Admm::default(),
            penalty: 0.5,
            tolerance: None,
            max_iterations: 20_000,
            settle: Settle::default(),
            aggregate: Aggregate::default(),
            share: Share::default(),
            district_size: None,
            drop_out: 0.0,
            time_limit: 30.0,
            seed: 0,
            pair_value: None,
            threads: None,
            shuffle: None,
        }
    }
}

impl Options {
    /// ADMM's tolerance, given or default.
    pub(crate) fn admm_tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(if self.admm == Admm::Paper { 1e-5 } else { 1e-6 })
    }

    /// The share of the gross bill within which two coalition values count as equal.
    pub(crate) fn relative_tolerance(&self) -> f64 {
        if self.admm == Admm::Tuned { self.admm_tolerance() } else { 1e-6 }
    }

    /// The options as results record them: with the check and the tolerance that were in force.
    pub(crate) fn in_force(&self) -> Self {
        Self {
            check: self.check_in_force(),
            tolerance: Some(self.admm_tolerance()),
            ..self.clone()
        }
    }

    /// The built-in policy that a run's log keeps to.
    pub(crate) fn policy(&self) -> &'static str {
        if self.solver == Solver::Lp { "disclosure" } else { self.scheme.design().policy }
    }

    /// The check that is in force: open-loop and centralised runs have none.
    pub(crate) fn check_in_force(&self) -> Check {
        if self.open_loop || !self.scheme.design().is_checked { Check::None } else { self.check }
    }
}
