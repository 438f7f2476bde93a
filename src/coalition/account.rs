//! One building's batteries and books, from step to step.

use std::ops::Range;

use super::check::{self, Outlook};
use crate::{
    model::{Building, Prices, Row},
    solve::{Marginal, Plan, Site, Steps, Workspace, forecast},
};

/// A building's terms for one step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Terms {
    /// The change of its battery's charge, in kWh.
    pub change: f64,
    /// Its coalition trade in kWh, positive when bought.
    pub trade: f64,
    /// What it pays to its coalition.
    pub payment: f64,
}

/// A building, its real battery, and the shadow battery of its decentralised self.
///
/// Nothing but the building's own data steers the shadow, so it is a true decentralised run.
#[derive(Debug)]
pub struct Account {
    /// The building's data.
    pub building: Building,
    /// The steps of the present plan.
    pub window: Range<usize>,
    /// The net load expected in those steps, in kWh.
    pub net_load: Steps,
    /// The best plan alone, from the real battery's charge.
    pub alone: Plan,
    /// The same from the shadow's.
    baseline: Plan,
    stored: f64,
    shadow: f64,
    /// `Σ (baseline_cost − bill)` so far.
    credit: f64,
}

impl Account {
    /// The account before the first step.
    pub fn new(building: Building) -> Self {
        let stored = building.battery.initial_kwh;
        let (alone, baseline) = Default::default();
        Self {
            building,
            window: 0..0,
            net_load: Steps::new(),
            alone,
            baseline,
            stored,
            shadow: stored,
            credit: 0.0,
        }
    }

    /// The model that the building plans with.
    pub fn site(&self) -> Site<'_> {
        Site { battery: &self.building.battery, stored: self.stored, net_load: &self.net_load }
    }

    /// Solves (6) for both batteries, once `window` and `net_load` are set.
    pub fn plan_alone(&mut self, prices: Prices<'_>, workspace: &mut Workspace) {
        let site =
            Site { battery: &self.building.battery, stored: self.stored, net_load: &self.net_load };
        workspace.solve(site, |t| Marginal::grid(prices, t), &mut self.alone);
        if self.shadow == self.stored {
            self.baseline.copy(&self.alone);
        } else {
            let site = Site { stored: self.shadow, ..site };
            workspace.solve(site, |t| Marginal::grid(prices, t), &mut self.baseline);
        }
    }

    /// The draw expected at step `t` of the window if the charge changes by `change`. Unlike a
    /// plan's draw at negative prices, it never charges and discharges within one step.
    pub fn expected_draw(&self, t: usize, change: f64) -> f64 {
        draw(self.net_load[t], self.building.battery.intake(change))
    }

    /// What the meter shows at step `t` of the window, before any coalition trade.
    fn metered_draw(&self, t: usize, change: f64) -> f64 {
        draw(
            forecast::metered(&self.building, self.window.start + t),
            self.building.battery.intake(change),
        )
    }

    /// The metered cost (21) at step `t` of the window: the grid absorbs the forecast's error.
    pub fn grid_cost(&self, t: usize, terms: Terms, prices: Prices<'_>) -> f64 {
        prices.stage_cost(t, self.metered_draw(t, terms.change) - terms.trade)
    }

    /// Acting alone at step `t` of the window.
    pub fn alone_terms(&self, t: usize) -> Terms {
        Terms { change: self.alone.change[t], ..Terms::default() }
    }

    /// Copying the shadow's first action, as far as the real battery allows.
    pub fn shadow_terms(&self) -> Terms {
        Terms {
            change: self.building.battery.feasible(self.stored, self.baseline.change[0]),
            ..Terms::default()
        }
    }

    /// Credit less reserve after a first step on `terms`.
    pub fn margin(&self, terms: Terms, prices: Prices<'_>, outlook: Outlook) -> f64 {
        let (battery, copied) = (&self.building.battery, self.baseline.change[0]);
        let reserve = outlook.reserve(
            battery,
            battery.after(self.shadow, copied),
            battery.after(self.stored, terms.change),
        );
        let baseline_cost = prices.stage_cost(0, self.metered_draw(0, copied));
        check::margin(
            self.credit,
            baseline_cost,
            self.grid_cost(0, terms, prices) + terms.payment,
            reserve,
        )
    }

    /// Carries out step `t` of the window. The row does not yet say who acted, or with whom.
    pub fn apply(&mut self, t: usize, terms: Terms, prices: Prices<'_>) -> Row {
        let (battery, step) = (&self.building.battery, self.window.start + t);
        let (net_load, intake) =
            (forecast::metered(&self.building, step), battery.intake(terms.change));
        let grid_kwh = draw(net_load, intake) - terms.trade;
        let baseline_grid_kwh = draw(net_load, battery.intake(self.baseline.change[t]));
        let (grid_cost, baseline_cost) =
            (prices.stage_cost(t, grid_kwh), prices.stage_cost(t, baseline_grid_kwh));
        let bill = grid_cost + terms.payment;
        self.stored = battery.after(self.stored, terms.change);
        self.shadow = battery.after(self.shadow, self.baseline.change[t]);
        self.credit += baseline_cost - bill;
        Row {
            step,
            demand_kwh: self.building.demand[step],
            generation_kwh: self.building.generation[step],
            charge_kwh: if intake > 0.0 { intake } else { 0.0 },
            discharge_kwh: if intake < 0.0 { -intake } else { 0.0 },
            soc_kwh: self.stored,
            coalition_kwh: terms.trade,
            grid_kwh,
            grid_cost,
            alone_cost: prices.stage_cost(t, draw(net_load, battery.intake(self.alone.change[t]))),
            bill,
            baseline_cost,
            baseline_grid_kwh,
            ..Row::default()
        }
    }
}

/// Net load plus intake, which is exactly zero when the battery covers the load.
fn draw(net_load: f64, intake: f64) -> f64 {
    let draw = net_load + intake;
    if draw.abs() <= 1e-13 * net_load.abs() { 0.0 } else { draw }
}
