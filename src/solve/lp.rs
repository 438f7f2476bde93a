//! Problem (9) as a linear program, for a coordinator that holds its members' models.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, Variable};

use super::{Plan, Site, Steps};
use crate::model::Prices;

/// Keeps a least charge that can only just be reached from being missed by rounding.
const SLACK: f64 = 1.0 - 1e-11;
const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// Of one site at each step: charging and discharging, and curtailment.
type Variables = (Vec<[Variable; 2]>, Vec<Variable>);

/// Problem (9) for some sites, in units that keep microlp's absolute tolerances meaningful.
#[derive(Debug)]
pub struct Joint<'a> {
    sites: &'a [Site<'a>],
    prices: Prices<'a>,
    /// What every import costs on top of `prices` at each step, or nothing.
    surcharge: &'a [f64],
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
        Self { sites, prices, surcharge: &[], kwh, money }
    }

    /// The same problem if every import costs `surcharge` on top, as with a fee.
    pub fn with_surcharge(self, surcharge: &'a [f64]) -> Self {
        Self { surcharge, ..self }
    }

    /// The cost of the sites' `plans`.
    pub fn cost(&self, plans: &[Plan]) -> f64 {
        let grid_plan: Steps =
            (0..self.prices.steps()).map(|t| plans.iter().map(|plan| plan.draw[t]).sum()).collect();
        let own = |plan: &Plan| {
            let surcharges = self.surcharge.iter().zip(&plan.draw);
            plan.wear + surcharges.map(|(price, kwh)| price * kwh.max(0.0)).sum::<f64>()
        };
        self.prices.cost(&grid_plan) + plans.iter().map(own).sum::<f64>()
    }

    /// Whether a site's own draw matters, and not only the sum of all.
    fn is_metered(&self, site: &Site<'_>) -> bool {
        !site.is_plain() || !self.surcharge.is_empty()
    }

    /// The most that a site can import and export at step `t`.
    fn meter_limits(&self, site: &Site<'_>, t: usize) -> [f64; 2] {
        let (load, (give, take)) = (site.load(t), site.battery.reach());
        let (least, most) = site.connection.draws(load);
        [most.min(load.net + load.curtailable + take), (-least).min(give - load.net)]
            .map(|kwh| kwh.max(0.0) / self.kwh)
    }

    fn surcharge(&self, t: usize) -> f64 {
        self.surcharge.get(t).map_or(0.0, |price| price / self.money)
    }

    /// Costs up to this are within microlp's tolerance.
    pub fn noise(&self) -> f64 {
        1e-7 * self.kwh * self.money
    }

    /// The net load of the sites that have no meter of their own in the problem.
    fn net_load(&self, t: usize) -> f64 {
        self.sites
            .iter()
            .filter(|site| !self.is_metered(site))
            .map(|site| site.net_load[t])
            .sum::<f64>()
            / self.kwh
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
        let mut add_site = |site: &Site<'_>| {
            if !self.is_metered(site) {
                return (self.add_battery(&mut problem, site, &mut balance), Vec::new());
            }
            let mut own = vec![Vec::new(); steps];
            let flows = self.add_battery(&mut problem, site, &mut own);
            (flows, self.add_meter(&mut problem, site, own, &mut balance))
        };
        let variables: Vec<_> = self.sites.iter().map(&mut add_site).collect();
        for (t, terms) in balance.into_iter().enumerate() {
            problem.add_constraint(terms, ComparisonOp::Eq, self.net_load(t));
        }
        let solution = optimum(&problem)?;
        let plan = |(site, (flows, curtailed)): (&Site<'_>, Variables)| {
            let battery = site.battery;
            let mut plan = Plan {
                change: Steps::from_elem(0.0, steps),
                draw: Steps::from_slice(site.net_load),
                wear: 0.0,
            };
            for (t, flow) in flows.into_iter().enumerate() {
                let [taken, given] = flow.map(|variable| solution.var_value(variable) * self.kwh);
                plan.change[t] =
                    taken * battery.charge_efficiency - given / battery.discharge_efficiency;
                plan.draw[t] += taken - given;
                plan.wear += battery.wear_per_kwh * given;
            }
            for (draw, curtailed) in plan.draw.iter_mut().zip(curtailed) {
                *draw += solution.var_value(curtailed) * self.kwh;
            }
            plan
        };
        Ok(self.sites.iter().zip(variables).map(plan).collect())
    }

    /// Puts a meter between a site's `own` balances and the coalition's, and returns the variable
    /// for curtailment at each step.
    fn add_meter(
        &self,
        problem: &mut Problem,
        site: &Site<'_>,
        own: Vec<Vec<(Variable, f64)>>,
        balance: &mut [Vec<(Variable, f64)>],
    ) -> Vec<Variable> {
        let add_step = |(t, mut own): (usize, Vec<(Variable, f64)>)| {
            let (load, [import, export]) = (site.load(t), self.meter_limits(site, t));
            let imported = problem.add_var(self.surcharge(t), (0.0, import));
            let exported = problem.add_var(0.0, (0.0, export));
            let curtailed = problem.add_var(0.0, (0.0, load.curtailable / self.kwh));
            own.extend([(imported, 1.0), (exported, -1.0), (curtailed, -1.0)]);
            problem.add_constraint(own, ComparisonOp::Eq, load.net / self.kwh);
            balance[t].extend([(imported, -1.0), (exported, 1.0)]);
            curtailed
        };
        own.into_iter().enumerate().map(add_step).collect()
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
        let (wear, mut floors) = (battery.wear_per_kwh / self.money, site.floors());
        let add_step = |(t, balance): (usize, &mut Vec<(Variable, f64)>)| {
            let floor = floors.next().unwrap_or(0.0) * SLACK;
            let [taken, given, after] =
                [(0.0, 0.0, take), (wear, 0.0, give), (0.0, floor, battery.capacity_kwh)].map(
                    |(cost, least, most)| {
                        problem.add_var(cost, (least / self.kwh, most / self.kwh))
                    },
                );
            let dynamics = [
                (before, 1.0),
                (taken, battery.charge_efficiency),
                (given, -1.0 / battery.discharge_efficiency),
                (after, -1.0),
            ];
            problem.add_constraint(dynamics, ComparisonOp::Eq, 0.0);
            if self.prices.sell[t] < 0.0 || !site.is_plain() {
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

fn optimum(problem: &Problem) -> Result<Solution, String> {
    let failed = |cause: String| format!("microlp failed ({cause}); try --solver admm");
    let outcome = problem.solve().map_err(|error| failed(error.to_string()))?;
    outcome.into_solution().map_err(|_| failed("interrupted".into()))
}
