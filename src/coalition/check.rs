//! What a coalition's step must pass: inequality (22), or the ledger.

/// Differences below this share of the amounts compared are rounding error.
pub const ROUNDING: f64 = 1e-12;

/// The parts of its plan that a coalition tries in turn, before it falls back on its shadows.
pub const PARTS: [f64; 4] = [1.0, 0.5, 0.25, 0.125];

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

/// Whether the surpluses cover the shortfalls, or else the margins do with the stakes, `staked`.
pub fn passes_ledger(surplus: f64, shortfall: f64, staked: Option<f64>) -> bool {
    levy(surplus, shortfall).is_some() || staked.is_some_and(|sum| sum >= 0.0)
}

/// What a member pays, beyond its trades, so that everybody's credit covers their reserve.
pub fn side_payment(margin: f64, levy: f64) -> f64 {
    if margin > 0.0 { margin * levy } else { margin }
}
