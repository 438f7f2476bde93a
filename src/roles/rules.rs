//! The options that roles act on. They have no place for the seed or the secret.

use crate::model::{
    Admm, Aggregate, Announcement, Check, Clear, CurrentStep, Formation, Guarantee, Key, Options,
    PairValue, Settle, Share, Solver,
};

/// The [`Options`] that roles act on, as they are in force.
#[derive(Debug)]
pub(super) struct Rules {
    pub formation: Formation,
    pub announcement: Announcement,
    pub max_size: usize,
    pub min_size: usize,
    pub district_size: Option<usize>,
    pub horizon: usize,
    pub open_loop: bool,
    pub current_step: CurrentStep,
    pub drop_out: f64,
    /// Whether every coalition is the same at every step.
    pub keeps_coalitions: bool,

    pub solver: Solver,
    pub admm: Admm,
    pub penalty: f64,
    /// Where ADMM stops.
    pub tolerance: f64,
    /// The share of the gross bill within which two coalition values count as equal.
    pub relative_tolerance: f64,
    pub max_iterations: u32,
    /// Whether each solve but the first goes on from that of the step before.
    pub is_warm: bool,
    /// Whether coalitions plan for the errors of their members' forecasts.
    pub hedges: bool,
    /// Whether the numbers that only tune ADMM are rounded before they are told.
    pub tunes_coarsely: bool,
    pub time_limit: f64,
    pub pair_value: Option<PairValue>,

    pub check: Check,
    pub guarantee: Guarantee,
    pub stake: f64,
    /// Whether the ledger decides before the meters are read.
    pub is_blind: bool,
    /// Whether a coalition that fails the ledger falls back by halves towards its shadows.
    pub falls_back_together: bool,
    /// Whether it falls back on its members' own plans, netted.
    pub nets_own_plans: bool,
    pub clear: Clear,
    pub settle: Settle,
    pub key: Key,

    pub share: Share,
    pub is_masked: bool,
}

impl Rules {
    /// The rules under `options`, which are in force.
    pub fn new(options: &Options) -> Self {
        let design = options.scheme.design();
        Self {
            formation: design.formation,
            announcement: design.announcement,
            max_size: options.max_size,
            min_size: options.min_size,
            district_size: options.district_size,
            horizon: options.horizon,
            open_loop: options.open_loop,
            current_step: options.current_step,
            drop_out: options.drop_out,
            keeps_coalitions: options.keeps_coalitions(),
            solver: options.solver,
            admm: options.admm,
            penalty: options.penalty,
            tolerance: options.admm_tolerance(),
            relative_tolerance: options.relative_tolerance(),
            max_iterations: options.max_iterations,
            is_warm: options.carries_over() && options.keeps_coalitions(),
            hedges: options.carries_over(),
            tunes_coarsely: design.carries_over,
            time_limit: options.time_limit,
            pair_value: options.pair_value.clone(),
            check: options.check,
            guarantee: options.guarantee,
            stake: options.stake,
            is_blind: options.decides_blind(),
            falls_back_together: options.falls_back_together(),
            nets_own_plans: options.nets_own_plans(),
            clear: options.clear,
            settle: options.settle,
            key: options.key,
            share: options.share,
            is_masked: options.aggregate == Aggregate::Masked && design.plans_together(),
        }
    }
}
