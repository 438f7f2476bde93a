//! A building's credit, and the reserve that keeps it safe whatever comes.

use super::check::ROUNDING;
use crate::model::{Battery, Building};

/// The least and the most that a kWh more of draw can cost in some step.
#[derive(Clone, Copy, Debug)]
pub struct Slopes {
    /// The lowest price.
    pub low: f64,
    /// The highest price.
    pub high: f64,
    /// What a kWh can cost on top of either.
    pub fee: f64,
}

/// The worst prices that lie ahead of a step, neither less than zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Outlook {
    /// The most that drawing a kWh more can cost.
    dearest: f64,
    /// The most that drawing a kWh less can cost, which only negative prices make positive.
    best_paid: f64,
}

/// One battery's charge before a step, and the change that is decided for it, in kWh.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The charge.
    pub from: f64,
    /// The change.
    pub by: f64,
}

/// One building's ledger.
#[derive(Debug, Default)]
pub struct Ledger {
    /// What the guarantee would have let it pay so far, less what it has paid.
    pub credit: f64,
    /// Latest first: each outlook, and the step before which it holds.
    outlooks: Vec<(usize, Outlook)>,
}

impl Ledger {
    /// The ledger before the first of so many `steps`.
    pub fn new(steps: usize, slopes: impl Fn(usize) -> Slopes) -> Self {
        let (mut outlooks, mut last) = (Vec::new(), Outlook::default());
        for step in (1..steps).rev() {
            let Slopes { low, high, fee } = slopes(step);
            let outlook = Outlook {
                dearest: last.dearest.max(high + fee),
                best_paid: last.best_paid.max(-low),
            };
            if std::mem::replace(&mut last, outlook) != outlook {
                outlooks.push((step, outlook));
            }
        }
        Self { credit: 0.0, outlooks }
    }

    /// The most that a building can lose after `step` by copying its shadow as far as it can.
    fn reserve(&self, step: usize, battery: &Battery, [real, shadow]: [Move; 2]) -> f64 {
        let ahead = self.outlooks.partition_point(|(before, _)| *before > step);
        let outlook = self.outlooks[..ahead].last().map_or_else(Outlook::default, |(_, o)| *o);
        let [real, shadow] = [real, shadow].map(|Move { from, by }| battery.after(from, by));
        // A missing kWh is one that cannot be given or, with a final charge, one that must be bought.
        let missing = if battery.final_kwh > 0.0 {
            1.0 / battery.charge_efficiency
        } else {
            battery.discharge_efficiency
        };
        missing * outlook.dearest * (shadow - real).max(0.0)
            + outlook.best_paid * (real - shadow).max(0.0) / battery.charge_efficiency
    }

    /// Credit less reserve after `step`, in which the real and the shadow battery make these `moves`,
    /// and the building pays `bill` where it was `allowed` so much. Zero if that is rounding error.
    pub fn margin(
        &self,
        step: usize,
        battery: &Battery,
        moves: [Move; 2],
        (allowed, bill): (f64, f64),
    ) -> f64 {
        let reserve = self.reserve(step, battery, moves);
        let margin = self.credit + (allowed - bill) - reserve;
        let size = self.credit.abs() + allowed.abs() + bill.abs() + reserve;
        if margin.abs() <= 1e-2 * ROUNDING * size { 0.0 } else { margin }
    }

    /// The least margin after `step` whatever the meter will show, at the lowest and at the highest
    /// price. If the building `may_curtail`, it does so by its shadow's rule.
    pub fn worst_margins(
        &self,
        step: usize,
        (building, may_curtail): (&Building, bool),
        moves: [Move; 2],
        slopes: Slopes,
    ) -> [f64; 2] {
        let battery = &building.battery;
        let intakes = moves.map(|Move { by, .. }| battery.intake(by));
        // A limit can cut both intakes short at any level. The margin is concave between these.
        let levels = |limit: f64, sign: f64| {
            let cuts =
                [f64::INFINITY, 0.0, (sign * intakes[0]).max(0.0), (sign * intakes[1]).max(0.0)];
            cuts.into_iter().take(if limit.is_finite() { cuts.len() } else { 1 })
        };
        let mut worst = [f64::INFINITY; 2];
        for most in levels(building.import_limit_kwh, 1.0) {
            for least in levels(building.export_limit_kwh, -1.0) {
                let cut = intakes.map(|intake| intake.max(-least).min(most));
                let moves = [0, 1].map(|k| Move { by: battery.change(cut[k]), ..moves[k] });
                let (more, wear) = (cut[0] - cut[1], cut.map(|intake| battery.wear(intake)));
                for (worst, price) in worst.iter_mut().zip([slopes.low, slopes.high]) {
                    let loss = price * more + slopes.fee * more.max(0.0);
                    // Curtailment can swallow any part of the difference.
                    let loss = if may_curtail { loss.max(0.0) } else { loss };
                    *worst =
                        worst.min(self.margin(step, battery, moves, (wear[1], wear[0] + loss)));
                }
            }
        }
        worst
    }
}
