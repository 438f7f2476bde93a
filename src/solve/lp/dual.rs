//! The prices.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::joint::{Joint, LpError, POSITIVE, SLACK, optimum};
use crate::solve::{Site, Steps};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl Joint<'_> {
    /// The coalition's marginal price at each step: the solution of the dual problem.
    pub fn marginal_prices(&self) -> Result<Steps, LpError> {
        let mut problem = self.begin(OptimizationDirection::Maximize)?;
        let band = |t: usize| (self.prices.sell[t] / self.money, self.prices.buy[t] / self.money);
        let prices: Vec<Variable> =
            (0..self.prices.steps()).map(|t| problem.add_var(self.net_load(t), band(t))).collect();
        for site in self.sites {
            let own = self.is_metered(site).then(|| self.price_meter(&mut problem, site, &prices));
            if site.battery.is_usable() {
                self.price_battery(&mut problem, site, own.as_ref().unwrap_or(&prices));
            }
        }
        let solution = optimum(&problem)?;
        let price = |(t, &price)| self.prices.confine(t, solution.var_value(price) * self.money);
        Ok(prices.iter().enumerate().map(price).collect())
    }

    /// The dual of [`Self::add_meter`]. Returns the prices behind the meter.
    fn price_meter(
        &self,
        problem: &mut Problem,
        site: &Site<'_>,
        prices: &[Variable],
    ) -> Vec<Variable> {
        let price_step = |(t, &price): (usize, &Variable)| {
            let (load, [import, export]) = (site.load(t), self.meter_limits(site, t));
            let own = problem.add_var(load.net / self.kwh, FREE);
            for (most, [outside, inside], cost) in [
                (import, [1.0, -1.0], self.surcharge(t)),
                (export, [-1.0, 1.0], 0.0),
                (load.curtailable / self.kwh, [0.0, 1.0], 0.0),
            ] {
                let rent = problem.add_var(-most, POSITIVE);
                let terms = [(rent, 1.0), (price, outside), (own, inside)];
                problem.add_constraint(terms, ComparisonOp::Ge, -cost);
            }
            own
        };
        prices.iter().enumerate().map(price_step).collect()
    }

    /// The dual of [`Self::add_battery`].
    fn price_battery(&self, problem: &mut Problem, site: &Site<'_>, prices: &[Variable]) {
        let (battery, (give, take)) = (site.battery, site.battery.reach());
        let (share, floors) = (give / take, site.floors().collect::<Vec<_>>());
        let mut later = problem.add_var(0.0, (0.0, 0.0));
        for (t, &price) in prices.iter().enumerate().rev() {
            let value = problem.add_var(if t == 0 { -site.stored / self.kwh } else { 0.0 }, FREE);
            let storage_rent = problem.add_var(-battery.capacity_kwh / self.kwh, POSITIVE);
            let power_rent = problem.add_var(-take / self.kwh, POSITIVE);
            let mut storing = vec![(storage_rent, 1.0), (later, -1.0), (value, 1.0)];
            if floors[t] > 0.0 {
                let floor = floors[t] * SLACK / self.kwh;
                storing.push((problem.add_var(floor, POSITIVE), -1.0));
            }
            let charging = [(power_rent, 1.0), (price, 1.0), (value, -battery.charge_efficiency)];
            let discharging =
                [(power_rent, 1.0), (price, -share), (value, share / battery.discharge_efficiency)];
            let wear = share * battery.wear_per_kwh / self.money;
            problem.add_constraint(storing, ComparisonOp::Ge, 0.0);
            problem.add_constraint(charging, ComparisonOp::Ge, 0.0);
            problem.add_constraint(discharging, ComparisonOp::Ge, 0.0 - wear);
            later = value;
        }
    }
}
