//! Problem (9) as a linear program, for a coordinator that holds its members' models.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, Variable};

use super::{Plan, Site, Steps};
use crate::model::Prices;

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// Problem (9) for some sites, in units that keep microlp's absolute tolerances meaningful.
#[derive(Debug)]
pub struct Joint<'a> {
    sites: &'a [Site<'a>],
    prices: Prices<'a>,
    kwh: f64,
    money: f64,
}

impl<'a> Joint<'a> {
    /// The problem of the coalition of `sites`.
    pub fn new(sites: &'a [Site<'a>], prices: Prices<'a>) -> Self {
        let unit = |largest: f64| if largest > 0.0 { largest } else { 1.0 };
        let loads = sites.iter().flat_map(|site| site.net_load).map(|load| load.abs());
        let powers = sites.iter().map(|site| site.battery.reach().1);
        let kwh = unit(loads.chain(powers).fold(0.0, f64::max)) / 100.0;
        let money = unit((0..prices.steps()).map(|t| prices.magnitude(t)).fold(0.0, f64::max));
        Self { sites, prices, kwh, money }
    }

    /// Costs up to this are within microlp's tolerance.
    pub fn noise(&self) -> f64 {
        1e-7 * self.kwh * self.money
    }

    fn net_load(&self, t: usize) -> f64 {
        self.sites.iter().map(|site| site.net_load[t]).sum::<f64>() / self.kwh
    }

    /// Every site's plan at the optimum.
    pub fn plans(&self) -> Result<Vec<Plan>, String> {
        let (steps, prices) = (self.prices.steps(), self.prices);
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut balance: Vec<Vec<(Variable, f64)>> = (0..steps)
            .map(|t| {
                let buy = problem.add_var(prices.buy[t] / self.money, POSITIVE);
                let sell = problem.add_var(-prices.sell[t] / self.money, POSITIVE);
                vec![(buy, 1.0), (sell, -1.0)]
            })
            .collect();
        let flows: Vec<_> = self
            .sites
            .iter()
            .map(|site| self.add_battery(&mut problem, site, &mut balance))
            .collect();
        for (t, terms) in balance.into_iter().enumerate() {
            problem.add_constraint(terms, ComparisonOp::Eq, self.net_load(t));
        }
        let solution = optimum(&problem)?;
        let plan = |(site, flows): (&Site<'_>, Vec<[Variable; 2]>)| {
            let battery = site.battery;
            let mut plan = Plan {
                change: Steps::from_elem(0.0, steps),
                draw: Steps::from_slice(site.net_load),
            };
            for (t, flow) in flows.into_iter().enumerate() {
                let [taken, given] = flow.map(|variable| solution.var_value(variable) * self.kwh);
                plan.change[t] =
                    taken * battery.charge_efficiency - given / battery.discharge_efficiency;
                plan.draw[t] += taken - given;
            }
            plan
        };
        Ok(self.sites.iter().zip(flows).map(plan).collect())
    }

    /// Adds the dynamics (1), and returns the variables for charging and discharging at each step.
    fn add_battery(
        &self,
        problem: &mut Problem,
        site: &Site<'_>,
        balance: &mut [Vec<(Variable, f64)>],
    ) -> Vec<[Variable; 2]> {
        let battery = site.battery;
        if !battery.is_usable() {
            return Vec::new();
        }
        let (give, take) = battery.reach();
        let mut before = problem.add_var(0.0, (site.stored / self.kwh, site.stored / self.kwh));
        let add_step = |(t, balance): (usize, &mut Vec<(Variable, f64)>)| {
            let [taken, given, after] = [take, give, battery.capacity_kwh]
                .map(|most| problem.add_var(0.0, (0.0, most / self.kwh)));
            let dynamics = [
                (before, 1.0),
                (taken, battery.charge_efficiency),
                (given, -1.0 / battery.discharge_efficiency),
                (after, -1.0),
            ];
            problem.add_constraint(dynamics, ComparisonOp::Eq, 0.0);
            if self.prices.sell[t] < 0.0 {
                // Charging and discharging share the step, as they do in the direct solver.
                problem.add_constraint(
                    [(taken, 1.0), (given, take / give)],
                    ComparisonOp::Le,
                    take / self.kwh,
                );
            }
            balance.extend([(taken, -1.0), (given, 1.0)]);
            before = after;
            [taken, given]
        };
        balance.iter_mut().enumerate().map(add_step).collect()
    }

    /// The coalition's marginal price at each step: the solution of the dual problem.
    pub fn marginal_prices(&self) -> Result<Steps, String> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let band = |t: usize| (self.prices.sell[t] / self.money, self.prices.buy[t] / self.money);
        let prices: Vec<Variable> =
            (0..self.prices.steps()).map(|t| problem.add_var(self.net_load(t), band(t))).collect();
        for site in self.sites.iter().filter(|site| site.battery.is_usable()) {
            let (battery, (give, take)) = (site.battery, site.battery.reach());
            let mut later = problem.add_var(0.0, (0.0, 0.0));
            for (t, &price) in prices.iter().enumerate().rev() {
                let value =
                    problem.add_var(if t == 0 { -site.stored / self.kwh } else { 0.0 }, FREE);
                let storage_rent = problem.add_var(-battery.capacity_kwh / self.kwh, POSITIVE);
                let power_rent = problem.add_var(-take / self.kwh, POSITIVE);
                let share = give / take;
                for terms in [
                    [(storage_rent, 1.0), (later, -1.0), (value, 1.0)],
                    [(power_rent, 1.0), (price, 1.0), (value, -battery.charge_efficiency)],
                    [
                        (power_rent, 1.0),
                        (price, -share),
                        (value, share / battery.discharge_efficiency),
                    ],
                ] {
                    problem.add_constraint(terms, ComparisonOp::Ge, 0.0);
                }
                later = value;
            }
        }
        let solution = optimum(&problem)?;
        let price = |(t, &price)| self.prices.confine(t, solution.var_value(price) * self.money);
        Ok(prices.iter().enumerate().map(price).collect())
    }
}

fn optimum(problem: &Problem) -> Result<Solution, String> {
    let failed = |cause: String| format!("microlp failed ({cause}); try --solver admm");
    let outcome = problem.solve().map_err(|error| failed(error.to_string()))?;
    outcome.into_solution().map_err(|_| failed("interrupted".into()))
}
