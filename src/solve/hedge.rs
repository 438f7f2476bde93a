//! What a grid plan is expected to cost when the forecasts behind it may be off.
//!
//! If the coalition's draw misses its plan by up to `width` either way, the expected price of a kWh
//! rises evenly from sell to buy as the plan goes from `−width` to `width`. In ADMM that is one more
//! member, which supplies what the price asks of it. The coordinator plays that part.

use crate::model::Prices;

/// How far a coalition's draw may miss its plan. The default is not at all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hedge {
    /// In kWh.
    pub width: f64,
    /// Whether the first step is known, and so misses by nothing.
    is_first_known: bool,
}

impl Hedge {
    /// The even spread of errors that has this `variance`.
    pub fn new(variance: f64, is_first_known: bool) -> Self {
        Self { width: (3.0 * variance).sqrt(), is_first_known }
    }

    /// The kWh more that are drawn at step `t` for each unit that the price lies above the middle.
    pub fn elasticity(&self, prices: Prices<'_>, t: usize) -> f64 {
        let is_exact =
            self.width == 0.0 || (t == 0 && self.is_first_known) || prices.spread(t) <= 0.0;
        if is_exact { 0.0 } else { 2.0 * self.width / prices.spread(t) }
    }

    /// What it takes off the lower bound at the multiplier `price`.
    pub fn relief(&self, prices: Prices<'_>, price: &[f64]) -> f64 {
        let relief = |(t, &price): (usize, &f64)| {
            0.5 * self.elasticity(prices, t) * (prices.confine(t, price) - prices.mid(t)).powi(2)
        };
        if self.width == 0.0 { 0.0 } else { price.iter().enumerate().map(relief).sum() }
    }

    /// The expected cost of `grid_plan`, less an amount that does not depend on the plan.
    pub fn cost(&self, prices: Prices<'_>, grid_plan: &[f64]) -> f64 {
        let cost = |(t, &kwh): (usize, &f64)| match self.elasticity(prices, t) {
            0.0 => prices.stage_cost(t, kwh),
            elasticity => {
                let price = prices.confine(t, prices.mid(t) + kwh / elasticity);
                price * kwh - 0.5 * elasticity * (price - prices.mid(t)).powi(2)
            }
        };
        grid_plan.iter().enumerate().map(cost).sum()
    }
}
