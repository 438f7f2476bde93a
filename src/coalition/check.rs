//! What a coalition's step must pass: inequality (22), or the ledger.

use crate::model::{Battery, Tariff};

/// Differences below this share of the amounts compared are rounding error.
const ROUNDING: f64 = 1e-12;

/// (22): whether a coalition's metered cost is at most the sum of its members' costs alone.
pub fn passes_stage(joint: f64, alone: f64) -> bool {
    joint <= alone + ROUNDING * (joint.abs() + alone.abs())
}

/// The share of every surplus that covers all shortfalls, if the surpluses suffice.
pub fn levy(surplus: f64, shortfall: f64) -> Option<f64> {
    if shortfall <= 0.0 {
        Some(0.0)
    } else {
        (shortfall <= surplus * (1.0 + ROUNDING)).then(|| (shortfall / surplus).min(1.0))
    }
}

/// What a member pays, beyond its trades, so that everybody's credit covers their reserve.
pub fn side_payment(margin: f64, levy: f64) -> f64 {
    if margin > 0.0 { margin * levy } else { margin }
}

/// The worst prices that lie ahead of a step, neither less than zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outlook {
    /// The most that drawing a kWh more can cost.
    dearest: f64,
    /// The most that drawing a kWh less can cost, which only negative prices make positive.
    best_paid: f64,
}

impl Outlook {
    /// The outlook after each step.
    pub fn after_each_step(tariff: &Tariff) -> Vec<Self> {
        let mut outlooks = vec![Self::default(); tariff.buy.len()];
        for step in (1..outlooks.len()).rev() {
            let Self { dearest, best_paid } = outlooks[step];
            outlooks[step - 1] = Self {
                dearest: dearest.max(tariff.buy[step]),
                best_paid: best_paid.max(-tariff.sell[step]),
            };
        }
        outlooks
    }

    /// The most that a building can lose from now on by copying its shadow as far as it can.
    pub fn reserve(&self, battery: &Battery, shadow: f64, real: f64) -> f64 {
        battery.discharge_efficiency * self.dearest * (shadow - real).max(0.0)
            + self.best_paid * (real - shadow).max(0.0) / battery.charge_efficiency
    }
}

/// `credit + baseline_cost − bill − reserve`, or zero if that is rounding error.
pub fn margin(credit: f64, baseline_cost: f64, bill: f64, reserve: f64) -> f64 {
    let margin = credit + (baseline_cost - bill) - reserve;
    let size = credit.abs() + baseline_cost.abs() + bill.abs() + reserve;
    if margin.abs() <= 1e-2 * ROUNDING * size { 0.0 } else { margin }
}
