use std::ops::Range;

use super::Series;

/// The grid's prices per kWh, which everybody knows. `sell ≤ buy` at every step.
#[derive(Clone, Debug, PartialEq)]
pub struct Tariff {
    /// Paid for energy from the grid.
    pub buy: Series,
    /// Earned for energy sent to the grid.
    pub sell: Series,
    /// Paid on energy received from others, at least 0. It leaves the community. `None` is no fee.
    pub sharing_fee: Option<Series>,
    /// The price of trades within the community. `None` is `(buy − sharing_fee + sell) / 2`.
    pub internal: Option<Series>,
}

/// A building's private prices per kWh. Where one is `None`, that of the [`Tariff`] holds, and
/// with those filled in `sell ≤ buy` at every step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OwnTariff {
    /// Paid for energy from the grid.
    pub buy: Option<Series>,
    /// Earned for energy sent to the grid.
    pub sell: Option<Series>,
    /// Paid on energy received from others, at least 0.
    pub sharing_fee: Option<Series>,
}

impl Tariff {
    /// The prices of the steps in `window`.
    pub fn window(&self, window: Range<usize>) -> Prices<'_> {
        Prices { buy: &self.buy[window.clone()], sell: &self.sell[window] }
    }
}

/// The grid's prices over the steps of one plan.
#[derive(Clone, Copy, Debug)]
pub struct Prices<'a> {
    /// Paid per kWh from the grid.
    pub buy: &'a [f64],
    /// Earned per kWh sent to the grid.
    pub sell: &'a [f64],
}

impl Prices<'_> {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.buy.len()
    }

    /// `buy − sell` at step `t`: what a kWh saves when it is traded in a coalition.
    pub fn spread(&self, t: usize) -> f64 {
        self.buy[t] - self.sell[t]
    }

    /// The price midway between buy and sell at step `t`.
    pub fn mid(&self, t: usize) -> f64 {
        0.5 * (self.buy[t] + self.sell[t])
    }

    /// `price`, kept between sell and buy at step `t`.
    pub fn confine(&self, t: usize, price: f64) -> f64 {
        price.max(self.sell[t]).min(self.buy[t])
    }

    /// The larger magnitude of the two prices at step `t`.
    pub fn magnitude(&self, t: usize) -> f64 {
        self.buy[t].abs().max(self.sell[t].abs())
    }

    /// The cost of trading `kwh` (positive when bought) with the grid at step `t`.
    pub fn stage_cost(&self, t: usize, kwh: f64) -> f64 {
        kwh * if kwh > 0.0 { self.buy[t] } else { self.sell[t] }
    }

    /// The cost (3) of a grid plan.
    pub fn cost(&self, grid_plan: &[f64]) -> f64 {
        grid_plan.iter().enumerate().map(|(t, &kwh)| self.stage_cost(t, kwh)).sum()
    }
}
