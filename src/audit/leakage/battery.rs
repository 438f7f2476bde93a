//! How large a battery must be to explain the plans that were seen.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::{
    numbers::same,
    page::{Page, Total},
    sightings::Grade,
};
use crate::{
    log::Header,
    model::{Battery, Prices},
    solve::Steps,
};

/// So many of a step's price-taker costs go into the LP.
const QUOTES: usize = 8;
/// Longer plans make the LP dearer than all the rest, and get the bound that needs none.
const LONGEST_LP: usize = 96;

/// An estimate of a battery.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub step_limit_kwh: f64,
    pub capacity_kwh: f64,
}

impl Size {
    /// The true size. A battery without power or without capacity is none.
    pub fn of(battery: &Battery) -> Self {
        let Battery { step_limit_kwh, capacity_kwh, .. } = *battery;
        if battery.is_usable() { Self { step_limit_kwh, capacity_kwh } } else { Self::default() }
    }

    pub fn widen(&mut self, other: Self) {
        self.step_limit_kwh = self.step_limit_kwh.max(other.step_limit_kwh);
        self.capacity_kwh = self.capacity_kwh.max(other.capacity_kwh);
    }
}

/// The plans of one step. They share one forecast and one state of charge, so all that differs
/// between them is the battery's doing.
#[derive(Clone, Debug, Default)]
pub struct Plans {
    /// For each step of the window: the lowest and the highest draw.
    draws: Vec<(f64, f64)>,
    /// The same for the draws up to that step together.
    sums: Vec<(f64, f64)>,
    latest: Steps,
    /// Prices, and the building's lowest cost if all energy traded at them.
    quotes: Vec<(Steps, f64)>,
}

impl Plans {
    /// Takes in a plan, or its first steps.
    pub fn add(&mut self, plan: &[f64]) {
        let stretch = |ranges: &mut Vec<(f64, f64)>, t: usize, kwh: f64| match ranges.get_mut(t) {
            Some((lowest, highest)) => (*lowest, *highest) = (lowest.min(kwh), highest.max(kwh)),
            None => ranges.push((kwh, kwh)),
        };
        let mut sum = 0.0;
        for (t, &kwh) in plan.iter().enumerate() {
            sum += kwh;
            stretch(&mut self.draws, t, kwh);
            stretch(&mut self.sums, t, sum);
        }
        if plan.len() >= self.latest.len() {
            self.latest = plan.into();
        }
    }

    pub fn quote(&mut self, prices: &[f64], cost: f64) {
        if self.quotes.len() < QUOTES {
            self.quotes.push((prices.into(), cost));
        }
    }

    pub fn exist(&self) -> bool {
        !self.draws.is_empty()
    }

    pub fn latest(&self) -> Box<[f64]> {
        self.latest[..].into()
    }

    /// What these plans, made at `step`, show without any guess at the net load. The power is a proven
    /// bound; the capacity is one but for the losses. No LP is solved that is unlikely to beat `known`.
    pub fn prove(&self, total: Option<Total>, header: &Header, step: usize, known: Size) -> Size {
        let widest = |ranges: &[(f64, f64)]| {
            ranges.iter().map(|(lowest, highest)| highest - lowest).fold(0.0, f64::max)
        };
        let (spread, steps) = (widest(&self.draws), self.draws.len());
        let mut step_limit_kwh = 0.5 * spread;
        if let Some(Total::Gross(gross)) = total
            && steps == header.window(step as u32).len()
            && steps <= LONGEST_LP
            && spread > known.step_limit_kwh + 1e-6
        {
            let least = self.least_power(gross, header.prices(step..step + steps));
            step_limit_kwh = step_limit_kwh.max(least.unwrap_or(0.0));
        }
        Size { step_limit_kwh, capacity_kwh: widest(&self.sums) }
    }

    /// The least power for which some net load fits all that the building has said: every draw is
    /// within that power of it, it has at most the gross bill, and leaving the battery idle would
    /// cost no less than any quote.
    fn least_power(&self, gross: f64, prices: Prices<'_>) -> Option<f64> {
        let largest = self.draws.iter().map(|range| range.0.abs().max(range.1.abs()));
        let largest = largest.fold(0.0, f64::max);
        let dearest = (0..prices.steps()).map(|t| prices.magnitude(t)).fold(0.0, f64::max);
        // In these units, the solver's fixed tolerances suit any building and any currency.
        let money = largest * dearest;
        let is_sound = |value: f64| money.is_finite() && (value / money).abs() < 1e9;
        if !is_sound(gross) || !self.quotes.iter().all(|(_, cost)| is_sound(*cost)) {
            return None;
        }
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let power = problem.add_var(1.0, (0.0, f64::INFINITY));
        let mut part = || problem.add_var(0.0, (0.0, f64::INFINITY));
        let loads: Vec<_> = self.draws.iter().map(|_| (part(), part())).collect();
        for (&(taken, given), (lowest, highest)) in loads.iter().zip(&self.draws) {
            let draw = |sign: f64| [(taken, 1.0), (given, -1.0), (power, sign)];
            problem.add_constraint(draw(1.0), ComparisonOp::Ge, highest / largest);
            problem.add_constraint(draw(-1.0), ComparisonOp::Le, lowest / largest);
        }
        let priced = |price: &dyn Fn(usize) -> f64, sign: f64| -> Vec<_> {
            let terms = |(t, &(taken, given))| {
                [(taken, price(t) / dearest), (given, sign * price(t) / dearest)]
            };
            loads.iter().enumerate().flat_map(terms).collect()
        };
        let sizes = priced(&|t| prices.magnitude(t), 1.0);
        problem.add_constraint(sizes, ComparisonOp::Le, gross / money + 1e-9);
        for (price, cost) in self.quotes.iter().filter(|(price, _)| price.len() == loads.len()) {
            let idle = priced(&|t| prices.confine(t, price[t]), -1.0);
            problem.add_constraint(idle, ComparisonOp::Ge, cost / money - 1e-9);
        }
        Some(problem.solve().ok()?.into_solution().ok()?.objective() * largest)
    }
}

/// The most that the battery was seen to move in one step and in one plan, where the net load is sure.
pub fn in_use(pages: &[Page]) -> Size {
    let has_totals = pages.iter().any(|page| page.total.is_some());
    let least = if has_totals { Grade::Known } else { Grade::Recurring };
    let load = |page: &Page| page.guess.filter(|guess| guess.grade >= least).map(|guess| guess.kwh);
    let mut size = Size::default();
    for (first, page) in pages.iter().enumerate() {
        if let (Some(load), Some((lowest, highest))) = (load(page), page.range) {
            // A size from a total may have the wrong sign, so the nearer of the two counts.
            let reach = |load: f64| (highest - load).max(load - lowest);
            let is_seen = (lowest..=highest).contains(&load) && !same(load, 0.0);
            let reach = if is_seen { reach(load) } else { reach(load).min(reach(-load)) };
            size.step_limit_kwh = size.step_limit_kwh.max(reach);
        }
        let (mut charged, mut discharged) = (0.0, 0.0);
        for (draw, page) in page.plan.iter().zip(&pages[first..]) {
            let Some(intake) = load(page).map(|load| draw - load) else {
                (charged, discharged) = (0.0, 0.0);
                continue;
            };
            (charged, discharged) = ((charged + intake).max(0.0), (discharged - intake).max(0.0));
            size.capacity_kwh = size.capacity_kwh.max(charged).max(discharged);
        }
    }
    size
}
