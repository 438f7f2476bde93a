//! What the problem and its dual have in common.

use std::time::Instant;

use microlp::{OptimizationDirection, Problem, Solution};

use crate::{
    model::Prices,
    solve::{Plan, Site, Steps},
};

/// Keeps a least charge that can only just be reached from being missed by rounding.
pub(super) const SLACK: f64 = 1.0 - 1e-11;
pub(super) const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// Why there is no solution.
#[derive(Debug, thiserror::Error)]
pub enum LpError {
    /// The deadline came first.
    #[error("microlp was interrupted; try --solver admm")]
    Late,
    /// The solver gave up.
    #[error("microlp failed ({0}); try --solver admm")]
    Failed(#[from] microlp::Error),
}

/// Problem (9) for some sites, in units that keep microlp's absolute tolerances meaningful.
#[derive(Debug)]
pub struct Joint<'a> {
    pub(super) sites: &'a [Site<'a>],
    pub(super) prices: Prices<'a>,
    /// What every import costs on top of `prices` at each step, or nothing.
    surcharge: &'a [f64],
    /// When to give up.
    deadline: Option<Instant>,
    pub(super) kwh: f64,
    pub(super) money: f64,
}

impl<'a> Joint<'a> {
    /// The problem of the coalition of `sites`.
    pub fn new(sites: &'a [Site<'a>], prices: Prices<'a>) -> Self {
        let unit = |largest: f64| if largest > 0.0 { largest } else { 1.0 };
        let loads = sites.iter().flat_map(|site| site.net_load).map(|load| load.abs());
        let powers = sites.iter().map(|site| site.battery.reach().1);
        let kwh = unit(loads.chain(powers).fold(0.0, f64::max)) / 100.0;
        let money = unit((0..prices.steps()).map(|t| prices.magnitude(t)).fold(0.0, f64::max));
        Self { sites, prices, surcharge: &[], deadline: None, kwh, money }
    }

    /// The same problem if every import costs `surcharge` on top, as with a fee.
    pub fn with_surcharge(self, surcharge: &'a [f64]) -> Self {
        Self { surcharge, ..self }
    }

    /// The same problem, given up with [`LpError::Late`] at `deadline`.
    pub fn until(self, deadline: Option<Instant>) -> Self {
        Self { deadline, ..self }
    }

    /// An empty problem, if there is time left for one.
    pub(super) fn begin(&self, direction: OptimizationDirection) -> Result<Problem, LpError> {
        let mut problem = Problem::new(direction);
        if let Some(deadline) = self.deadline {
            problem.set_time_limit(
                deadline.checked_duration_since(Instant::now()).ok_or(LpError::Late)?,
            );
        }
        Ok(problem)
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
    pub(super) fn is_metered(&self, site: &Site<'_>) -> bool {
        !site.is_plain() || !self.surcharge.is_empty()
    }

    /// The most that a site can import and export at step `t`.
    pub(super) fn meter_limits(&self, site: &Site<'_>, t: usize) -> [f64; 2] {
        let (load, (give, take)) = (site.load(t), site.battery.reach());
        let (least, most) = site.connection.draws(load);
        [most.min(load.net + load.curtailable + take), (-least).min(give - load.net)]
            .map(|kwh| kwh.max(0.0) / self.kwh)
    }

    pub(super) fn surcharge(&self, t: usize) -> f64 {
        self.surcharge.get(t).map_or(0.0, |price| price / self.money)
    }

    /// Costs up to this are within microlp's tolerance.
    pub fn noise(&self) -> f64 {
        1e-7 * self.kwh * self.money
    }

    /// The net load of the sites that have no meter of their own in the problem.
    pub(super) fn net_load(&self, t: usize) -> f64 {
        self.sites
            .iter()
            .filter(|site| !self.is_metered(site))
            .map(|site| site.net_load[t])
            .sum::<f64>()
            / self.kwh
    }
}

pub(super) fn optimum(problem: &Problem) -> Result<Solution, LpError> {
    problem.solve()?.into_solution().map_err(|_| LpError::Late)
}
