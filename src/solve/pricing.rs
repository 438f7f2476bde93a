//! What a member's draw and trade cost it, under each kind of contract.
//!
//! Own tariffs are not convex, since a meter imports or exports but never both. They become so once
//! each step has a side: a taker may only take, and values its exports at the lowest price of all; a
//! giver may only give, and values its imports at the highest.

use super::{
    Workspace,
    curve::Marginal,
    general::Kinked,
    order::Order,
    site::{Plan, Site},
};
use crate::model::Prices;

/// How a member's prices differ from those that its coalition plans with.
#[derive(Clone, Copy, Debug)]
pub enum Own<'a> {
    /// Not at all.
    Nothing,
    /// One tariff with a fee: every import costs `buy` less the band's buy price on top.
    Fee {
        /// The tariff's buy price.
        buy: &'a [f64],
    },
    /// A tariff of its own.
    Tariff {
        /// Its buy and sell prices.
        prices: Prices<'a>,
        /// Its fee, or nothing.
        fee: &'a [f64],
        /// Whether it is a taker at each step.
        takes: &'a [bool],
    },
}

/// A member's prices over the steps of one plan.
#[derive(Clone, Copy, Debug)]
pub struct Pricing<'a> {
    /// The public bounds on what shared energy is worth.
    pub band: Prices<'a>,
    /// What is its own.
    pub own: Own<'a>,
}

impl Pricing<'_> {
    /// The marginal cost of its draw at step `t`, given that of `trading(low and high price, fee)`.
    #[inline]
    fn kinked(&self, t: usize, trading: impl Fn((f64, f64), f64) -> Marginal) -> Kinked {
        let (low, high) = (self.band.sell[t], self.band.buy[t]);
        let (exporting, importing) = match self.own {
            Own::Nothing => return Kinked::smooth(trading((low, high), 0.0)),
            Own::Fee { buy } => {
                let shared = trading((low, high), 0.0);
                (shared, shared.moved(buy[t] - high, 0.0))
            }
            Own::Tariff { prices, fee, takes } if takes[t] => {
                (Marginal::flat(low), trading((low, prices.buy[t]), fee_at(fee, t)))
            }
            Own::Tariff { prices, .. } => {
                let high = high.max(prices.buy[t]);
                (trading((prices.sell[t], high), 0.0), Marginal::flat(high))
            }
        };
        Kinked { exporting, importing }
    }

    /// Solves (20a) for the multiplier `price`, and moves `trade` from the consensus trade `z` to
    /// the coalition trade `C` that goes with `plan`. The penalty is `1 / (weight × softness)`.
    #[inline]
    pub fn respond(
        &self,
        site: Site<'_>,
        (price, weight, softness): (&[f64], f64, &[f64]),
        (plan, trade): (&mut Plan, &mut [f64]),
        workspace: &mut Workspace,
    ) {
        if let Own::Nothing = self.own {
            let mut marginals = std::mem::take(&mut workspace.marginals);
            marginals.clear();
            let band = self.band.sell.iter().zip(self.band.buy);
            let steps = band.zip(price.iter().zip(&*trade).zip(softness));
            marginals.extend(steps.map(|((&low, &high), ((&price, &z), softness))| {
                Marginal::between((low, high), price, z, weight * softness)
            }));
            let each = &marginals[..site.net_load.len()];
            workspace.solve(site, |t| each[t], plan);
            for ((trade, &draw), marginal) in trade.iter_mut().zip(&plan.draw).zip(each) {
                *trade = marginal.trade(draw);
            }
            workspace.marginals = marginals;
            return;
        }
        let marginal = |t: usize, z: f64| {
            self.kinked(t, |prices, fee| {
                Marginal::between(prices, price[t] + fee, z, weight * softness[t])
            })
        };
        workspace.solve_kinked(site, &|t| marginal(t, trade[t]), plan);
        for (t, (trade, &draw)) in trade.iter_mut().zip(&plan.draw).enumerate() {
            let Kinked { exporting, importing } = marginal(t, *trade);
            *trade = match self.own {
                Own::Tariff { takes, .. } if takes[t] => importing.trade(draw).max(0.0),
                Own::Tariff { .. } => exporting.trade(draw).min(0.0),
                Own::Nothing | Own::Fee { .. } => exporting.trade(draw),
            };
        }
    }

    /// Its lowest cost if all shared energy trades at `price`, confined to the band. Summed over a
    /// coalition's members, it is a lower bound on (9); with own tariffs, for the present sides.
    pub fn price_taker_cost(
        &self,
        site: Site<'_>,
        given: &[f64],
        workspace: &mut Workspace,
    ) -> f64 {
        let (mut plan, price) = (Plan::default(), |t: usize| self.band.confine(t, given[t]));
        if let Own::Nothing = self.own {
            let band = self.band.sell.iter().zip(self.band.buy);
            let prices =
                band.zip(given).map(|((&low, &high), price)| price.at_least(low).at_most(high));
            if site.is_plain() && prices.clone().all(|price| price >= 0.0) {
                let cost: f64 =
                    prices.clone().zip(site.net_load).map(|(price, kwh)| price * kwh).sum();
                let earn = || workspace.lots.earnings(site.battery, site.stored, prices);
                return cost - site.battery.is_usable().then(earn).unwrap_or(0.0);
            }
            workspace.solve(site, |t| Marginal::flat(price(t)), &mut plan);
            let cost: f64 = plan.draw.iter().enumerate().map(|(t, kwh)| price(t) * kwh).sum();
            return cost + plan.wear;
        }
        let mut marginals = std::mem::take(&mut workspace.marginals);
        marginals.clear();
        marginals.extend((0..site.net_load.len()).map(|t| {
            let trading = |(low, high), fee: f64| {
                Marginal::flat((price(t) + fee).at_least(low).at_most(high))
            };
            let Kinked { exporting, importing } = self.kinked(t, trading);
            Marginal::metered(exporting.lowest(), importing.lowest())
        }));
        workspace.solve(site, |t| marginals[t], &mut plan);
        let cost = |(&kwh, marginal): (&f64, &Marginal)| {
            kwh * if kwh > 0.0 { marginal.highest() } else { marginal.lowest() }
        };
        let cost = plan.draw.iter().zip(&marginals).map(cost).sum::<f64>() + plan.wear;
        workspace.marginals = marginals;
        cost
    }

    /// What `plan` costs it beyond the band's price of its draw or, with own tariffs, of its `trade`.
    pub fn own_cost(&self, plan: &Plan, trade: &[f64]) -> f64 {
        let cost = |(t, &draw): (usize, &f64)| match self.own {
            Own::Nothing => 0.0,
            Own::Fee { buy } => (buy[t] - self.band.buy[t]) * draw.max(0.0),
            Own::Tariff { prices, fee, takes } => {
                let grid = draw - trade[t];
                let price = match (takes[t], grid > 0.0) {
                    (true, true) => prices.buy[t],
                    (true, false) => self.band.sell[t],
                    (false, true) => self.band.buy[t].max(prices.buy[t]),
                    (false, false) => prices.sell[t],
                };
                price * grid + fee_at(fee, t) * trade[t].max(0.0)
            }
        };
        plan.draw.iter().enumerate().map(cost).sum::<f64>() + plan.wear
    }
}

fn fee_at(fee: &[f64], t: usize) -> f64 {
    fee.get(t).copied().unwrap_or(0.0)
}
