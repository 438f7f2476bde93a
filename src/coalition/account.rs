//! One building's batteries and books, from step to step.

use std::{mem::take, ops::Range};

use super::{
    dispatch::{Flow, Setpoint},
    ledger::{Ledger, Move, Slopes},
};
use crate::{
    model::{Building, Contract, Prices, Row},
    solve::{
        FinalCharge, Marginal, Plan, Site, Workspace,
        forecast::{self, Expected},
    },
};

/// A building's terms for one step.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// What it does behind its meter.
    pub setpoint: Setpoint,
    /// Its coalition trade in kWh, positive when bought.
    pub trade: f64,
    /// What it pays for that trade.
    pub payment: f64,
    /// What it pays so that the ledger holds for everybody.
    pub side_payment: f64,
    /// Its bill under the key, if the ledger holds it to that.
    pub key_cost: Option<f64>,
}

impl From<Setpoint> for Terms {
    fn from(setpoint: Setpoint) -> Self {
        Self { setpoint, trade: 0.0, payment: 0.0, side_payment: 0.0, key_cost: None }
    }
}

/// A building, its real battery, and the shadow battery of its decentralised self.
///
/// Nothing but the building's own data steers the shadow, so it is a true decentralised run.
#[derive(Debug)]
pub struct Account {
    /// The building's data.
    pub building: Building,
    /// Its prices.
    pub contract: Contract,
    /// The steps of the present plan.
    pub window: Range<usize>,
    /// The load expected in those steps.
    pub expected: Expected,
    /// The best plan alone, from the real battery's charge.
    pub alone: Plan,
    /// The same from the shadow's.
    baseline: Plan,
    /// How many steps of each plan are carried out.
    applied: usize,
    final_charge: FinalCharge,
    /// The least charge after each step of the window, or nothing.
    floor: Vec<f64>,
    stored: f64,
    shadow: f64,
    ledger: Ledger,
}

impl Account {
    /// The account before the first step, if so many steps of each plan are `applied`.
    pub fn new(building: Building, contract: Contract, ledger: Ledger, applied: usize) -> Self {
        let stored = building.battery.initial_kwh;
        let (expected, alone, baseline) = Default::default();
        Self {
            final_charge: FinalCharge::new(&building, |step| forecast::metered(&building, step)),
            building,
            contract,
            window: 0..0,
            expected,
            alone,
            baseline,
            applied,
            floor: Vec::new(),
            stored,
            shadow: stored,
            ledger,
        }
    }

    /// The model that the building plans with.
    pub fn site(&self) -> Site<'_> {
        site(&self.building, self.stored, &self.expected, &self.floor)
    }

    /// Its own prices over the window.
    pub fn prices(&self) -> Prices<'_> {
        self.contract.window(self.window.clone())
    }

    /// Solves (6) for both batteries, once `window` and `expected` are set.
    pub fn plan_alone(&mut self, workspace: &mut Workspace) {
        if self.final_charge.after(self.window.end - 1) > 0.0 {
            self.floor = self.window.clone().map(|step| self.final_charge.after(step)).collect();
        }
        let site = site(&self.building, self.stored, &self.expected, &self.floor);
        let (prices, is_plain) = (self.contract.window(self.window.clone()), site.is_plain());
        let marginal = |t| Marginal::grid(prices, t);
        workspace.solve(site, marginal, &mut self.alone);
        if self.shadow == self.stored {
            self.baseline.copy(&self.alone)
        } else {
            workspace.solve(Site { stored: self.shadow, ..site }, marginal, &mut self.baseline)
        }
        if !is_plain {
            let (mut alone, mut baseline) = (take(&mut self.alone), take(&mut self.baseline));
            self.secure_from(self.stored, &mut alone);
            self.secure_from(self.shadow, &mut baseline);
            (self.alone, self.baseline) = (alone, baseline);
        }
    }

    /// Mends the steps of `plan` that will be applied, so that each can follow the one before and the
    /// final charge stays within reach, whatever the forecast said.
    pub fn secure(&self, plan: &mut Plan) {
        self.secure_from(self.stored, plan);
    }

    fn secure_from(&self, mut stored: f64, plan: &mut Plan) {
        if self.site().is_plain() {
            return;
        }
        for t in 0..self.applied {
            plan.change[t] = self.feasible(t, stored, plan.change[t]);
            if self.applied > 1 {
                plan.change[t] = self.metered(t, self.setpoint(plan, t)).change;
            }
            stored = self.building.battery.after(stored, plan.change[t]);
        }
    }

    fn feasible(&self, t: usize, stored: f64, change: f64) -> f64 {
        let floor = self.floor.get(t).copied().unwrap_or(0.0);
        self.building.battery.feasible(stored, change).max(floor - stored)
    }

    /// What step `t` of `plan` tells the battery and the inverter.
    #[inline]
    pub fn setpoint(&self, plan: &Plan, t: usize) -> Setpoint {
        let (change, draw) = (plan.change[t], plan.draw[t]);
        let unasked = Setpoint { change, least_draw: f64::NEG_INFINITY };
        if !self.building.curtail {
            return unasked;
        }
        let noise = 1e-9 * self.expected.curtailable[t];
        let least_draw = if draw > self.foreseen(t, unasked).draw + noise {
            draw
        } else if self.prices().sell[t] < 0.0 {
            draw.min(0.0)
        } else {
            f64::NEG_INFINITY
        };
        Setpoint { change, least_draw }
    }

    /// Acting alone at step `t` of the window.
    pub fn alone_setpoint(&self, t: usize) -> Setpoint {
        self.setpoint(&self.alone, t)
    }

    /// What the shadow does at step `t` of the window.
    pub fn shadow_setpoint(&self, t: usize) -> Setpoint {
        self.setpoint(&self.baseline, t)
    }

    /// Copying the shadow's first action, as far as the real battery allows.
    pub fn copied_setpoint(&self) -> Setpoint {
        let shadow = self.shadow_setpoint(0);
        Setpoint { change: self.feasible(0, self.stored, shadow.change), ..shadow }
    }

    /// What is expected of `setpoint` at step `t` of the window.
    pub fn foreseen(&self, t: usize, setpoint: Setpoint) -> Flow {
        setpoint.flow(&self.building, self.site().load(t))
    }

    /// What really comes of it.
    pub fn metered(&self, t: usize, setpoint: Setpoint) -> Flow {
        setpoint.flow(&self.building, forecast::metered(&self.building, self.window.start + t))
    }

    /// The grid cost, the fee and the wear of `flow` beside `trade`: the grid absorbs the rest.
    #[inline]
    fn items(&self, t: usize, flow: Flow, trade: f64) -> [f64; 3] {
        let (step, grid_kwh) = (self.window.start + t, flow.draw - trade);
        let price = if grid_kwh > 0.0 { &self.contract.buy } else { &self.contract.sell }[step];
        let fee = self.contract.fee(step) * trade.max(0.0);
        [grid_kwh * price, fee, self.building.battery.wear(flow.intake)]
    }

    /// All that leaves the community for `flow` beside `trade`: the metered cost (21).
    #[inline]
    pub fn cost(&self, t: usize, flow: Flow, trade: f64) -> f64 {
        let [grid, fee, wear] = self.items(t, flow, trade);
        grid + fee + wear
    }

    fn moves(&self, real: f64, shadow: f64) -> [Move; 2] {
        [Move { from: self.stored, by: real }, Move { from: self.shadow, by: shadow }]
    }

    /// Credit less reserve after a first step on `terms`, before any side payment.
    pub fn margin(&self, terms: Terms) -> f64 {
        let [real, shadow] = [terms.setpoint, self.shadow_setpoint(0)].map(|s| self.metered(0, s));
        let allowed = terms.key_cost.unwrap_or_else(|| self.cost(0, shadow, 0.0));
        let bill = self.cost(0, real, terms.trade) + terms.payment;
        let moves = self.moves(real.change, shadow.change);
        self.ledger.margin(self.window.start, &self.building.battery, moves, (allowed, bill))
    }

    /// The least margins after a first `change` of charge, without a look at the meter.
    pub fn worst_margins(&self, change: f64, slopes: Slopes) -> [f64; 2] {
        let (building, shadow) = (&self.building, self.shadow_setpoint(0));
        let may_curtail = building.curtail
            && (shadow.least_draw.is_finite() || building.export_limit_kwh.is_finite());
        let moves = self.moves(change, shadow.change);
        self.ledger.worst_margins(self.window.start, (building, may_curtail), moves, slopes)
    }

    /// Carries out step `t` of the window. The row does not yet say who acted, or with whom.
    pub fn apply(&mut self, t: usize, terms: Terms) -> Row {
        let (battery, step) = (&self.building.battery, self.window.start + t);
        let load = forecast::metered(&self.building, step);
        let flow = |setpoint: Setpoint| setpoint.flow(&self.building, load);
        let (real, alone, shadow) =
            (flow(terms.setpoint), flow(self.alone_setpoint(t)), flow(self.shadow_setpoint(t)));
        let ([grid_cost, fee, wear_cost], grid_kwh) =
            (self.items(t, real, terms.trade), real.draw - terms.trade);
        let bill = grid_cost + fee + wear_cost + (terms.payment + terms.side_payment);
        let baseline_cost = self.cost(t, shadow, 0.0);
        self.stored = battery.after(self.stored, real.change);
        self.shadow = battery.after(self.shadow, shadow.change);
        self.ledger.credit += terms.key_cost.unwrap_or(baseline_cost) - bill;
        let sides = |kwh: f64, amount: f64| match kwh {
            _ if kwh > 0.0 => (amount, 0.0),
            _ if kwh < 0.0 => (0.0, 0.0 - amount),
            _ => (0.0, 0.0),
        };
        let (charge_kwh, discharge_kwh) = sides(real.intake, real.intake);
        let (supplier_cost, feed_in_revenue) = sides(grid_kwh, grid_cost);
        let (shared_bought_cost, shared_sold_revenue) = sides(terms.trade, terms.payment);
        Row {
            step,
            demand_kwh: self.building.demand[step],
            generation_kwh: self.building.generation[step],
            charge_kwh,
            discharge_kwh,
            soc_kwh: self.stored,
            coalition_kwh: terms.trade,
            grid_kwh,
            grid_cost,
            alone_cost: self.cost(t, alone, 0.0),
            bill,
            baseline_cost,
            baseline_grid_kwh: shadow.draw,
            curtailed_kwh: real.curtailed,
            fee,
            wear_cost,
            supplier_cost,
            feed_in_revenue,
            shared_bought_cost,
            shared_sold_revenue,
            side_payment: terms.side_payment,
            ..Row::default()
        }
    }
}

fn site<'a>(
    building: &'a Building,
    stored: f64,
    Expected { net_load, curtailable, .. }: &'a Expected,
    floor: &'a [f64],
) -> Site<'a> {
    let (battery, connection) = (&building.battery, building.connection());
    Site { battery, stored, net_load, curtailable, floor, connection }
}
