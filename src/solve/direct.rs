//! The exact solver of a building's problem, linear (6) or quadratic (20a).
//!
//! The charge after step `t` is a monotone function of the value of stored energy: the same function
//! for step `t − 1`, plus the step's own curve, clipped to the battery's bounds. A forward pass
//! builds it and notes where it was clipped. A backward pass starts from the terminal value, zero,
//! and moves that value only where the battery is empty or full.

use super::{
    Steps,
    curve::{Knot, Marginal, Operation, Point, change_at},
};
use crate::model::Battery;

/// A building's model over the steps of one plan.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// Its battery.
    pub battery: &'a Battery,
    /// The charge before the first step, in kWh.
    pub stored: f64,
    /// Demand less generation, in kWh per step.
    pub net_load: &'a [f64],
}

/// What a building intends to do, in kWh per step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// The change of its battery's charge.
    pub change: Steps,
    /// What it takes from the grid and its coalition together; negative when it gives.
    pub draw: Steps,
}

impl Plan {
    /// Becomes a copy of `other`, without allocating once warm.
    pub fn copy(&mut self, other: &Self) {
        self.resize(other.draw.len());
        self.change.copy_from_slice(&other.change);
        self.draw.copy_from_slice(&other.draw);
    }

    fn resize(&mut self, steps: usize) {
        if self.draw.len() != steps {
            self.change.resize(steps, 0.0);
            self.draw.resize(steps, 0.0);
        }
    }
}

/// What the forward pass notes of a step.
#[derive(Clone, Copy, Debug)]
struct Stage {
    /// Where its knots begin.
    first_knot: usize,
    /// Below this point the battery ends the step empty.
    empty: Point,
    /// Above this point it ends the step full.
    full: Point,
}

const BELOW_ALL: Point = Point { value: f64::NEG_INFINITY, rank: 0, change: 0.0 };
const ABOVE_ALL: Point = Point { value: f64::INFINITY, rank: 0, change: 0.0 };
/// Stored energy has no terminal value, but is kept when that costs nothing.
const TERMINAL: Point = Point { value: 0.0, rank: u32::MAX - 1, change: 0.0 };

/// The solver's scratch memory, which buildings take turns with. It holds no plan, a solve reads
/// only what that solve wrote, and there is no other way to look inside:
///
/// ```compile_fail,E0277
/// println!("{:?}", gridpact::internal::Workspace::default());
/// ```
#[derive(Default)]
pub struct Workspace {
    /// Every step's own knots.
    knots: Vec<Knot>,
    stages: Vec<Stage>,
    /// From `head` on: the knots of the charge after the latest step, in ascending order.
    sum: Vec<Knot>,
    head: usize,
}

impl Workspace {
    /// Writes the cheapest plan under the marginal costs `marginal(t)` into `plan`.
    ///
    /// Among plans of equal cost it picks the one that keeps the battery fullest.
    pub fn solve(&mut self, site: Site<'_>, marginal: impl Fn(usize) -> Marginal, plan: &mut Plan) {
        let Site { battery, net_load, mut stored } = site;
        plan.resize(net_load.len());
        let (change, draw) = (&mut plan.change[..], &mut plan.draw[..]);
        // For much of a day, a battery is empty and has no reason to charge.
        let is_idle =
            |operation: &Operation| stored == 0.0 && operation.never_pays(net_load, &marginal);
        let operation = battery.is_usable().then(|| Operation::of(battery));
        let Some(operation) = operation.filter(|operation| !is_idle(operation)) else {
            change.fill(0.0);
            draw.copy_from_slice(net_load);
            return;
        };
        self.knots.clear();
        self.stages.clear();
        for (t, &load) in net_load.iter().enumerate() {
            let first_knot = self.knots.len();
            self.stages.push(Stage { first_knot, empty: BELOW_ALL, full: ABOVE_ALL });
            operation.trace(load, marginal(t), &mut self.knots);
        }
        self.forward(stored, battery.capacity_kwh, operation.changes());
        self.backward(change);
        for (t, &load) in net_load.iter().enumerate() {
            let feasible = battery.feasible(stored, change[t]);
            change[t] = if feasible.abs() <= 1e-14 * stored { 0.0 } else { feasible };
            stored = battery.after(stored, change[t]);
            draw[t] = operation.draw(load, marginal(t), change[t]);
        }
    }

    fn forward(&mut self, stored: f64, capacity: f64, (fall, rise): (f64, f64)) {
        self.sum.clear();
        self.head = 0;
        let (mut least, mut most) = (stored, stored);
        for t in 0..self.stages.len() {
            let end = self.stages.get(t + 1).map_or(self.knots.len(), |next| next.first_knot);
            self.add(self.stages[t].first_knot, end);
            (least, most) = (least + fall, most + rise);
            if least < 0.0 {
                self.stages[t].empty = self.clip_below(-least, 2 * end as u32);
                least = 0.0;
            }
            if most > capacity {
                self.stages[t].full = self.clip_above(most - capacity, 2 * end as u32);
                most = capacity;
            }
        }
    }

    fn backward(&self, change: &mut [f64]) {
        let (mut point, mut end) = (TERMINAL, self.knots.len());
        for (stage, change) in self.stages.iter().zip(change).rev() {
            if point < stage.empty {
                point = stage.empty;
            } else if point > stage.full {
                point = stage.full;
            }
            *change = change_at(&self.knots[stage.first_knot..end], point);
            end = stage.first_knot;
        }
    }

    /// Merges the knots `first..end` into the sum, behind those of equal value.
    #[inline]
    fn add(&mut self, first: usize, end: usize) {
        for &knot in &self.knots[first..end] {
            self.sum.push(knot);
            let sum = &mut self.sum[self.head..];
            let mut place = sum.len() - 1;
            while place > 0 && sum[place - 1].value > knot.value {
                sum[place] = sum[place - 1];
                place -= 1;
            }
            sum[place] = knot;
        }
    }

    /// Removes the lowest `excess` kWh from the sum, and returns the point where it now begins.
    #[inline]
    fn clip_below(&mut self, mut excess: f64, next_rank: u32) -> Point {
        let (mut slope, mut passed) = (0.0, 0.0);
        loop {
            let is_last = self.head + 1 == self.sum.len();
            let knot = &mut self.sum[self.head];
            let ramp = slope * (knot.value - passed);
            if ramp > excess {
                let cut = cut(passed + excess / slope, (passed, knot.value), slope, next_rank);
                self.head -= 1;
                self.sum[self.head] = cut;
                return Point { value: cut.value, rank: cut.rank, change: 0.0 };
            }
            excess -= ramp;
            if knot.to - knot.from >= excess || is_last {
                knot.from = (knot.from + excess).min(knot.to);
                knot.bend += slope;
                return Point { value: knot.value, rank: knot.rank, change: knot.from };
            }
            excess -= knot.to - knot.from;
            (slope, passed) = (slope + knot.bend, knot.value);
            self.head += 1;
        }
    }

    /// Removes the highest `excess` kWh from the sum, and returns the point where it now ends.
    #[inline]
    fn clip_above(&mut self, mut excess: f64, next_rank: u32) -> Point {
        let (mut slope, mut passed) = (0.0, 0.0);
        loop {
            let last = self.sum.len() - 1;
            let knot = &mut self.sum[last];
            let ramp = slope * (passed - knot.value);
            if ramp > excess {
                let cut = cut(passed - excess / slope, (knot.value, passed), -slope, next_rank);
                self.sum.push(cut);
                return Point { value: cut.value, rank: cut.rank, change: 0.0 };
            }
            excess -= ramp;
            if knot.to - knot.from >= excess || last == self.head {
                knot.to = (knot.to - excess).max(knot.from);
                knot.bend -= slope;
                return Point { value: knot.value, rank: knot.rank, change: knot.to };
            }
            excess -= knot.to - knot.from;
            (slope, passed) = (slope - knot.bend, knot.value);
            self.sum.pop();
        }
    }
}

/// The knot that ends a clipped ramp. Its rank keeps it between the ramp's two ends, even when
/// rounding gives it the value of one of them.
#[inline]
fn cut(value: f64, (foot, top): (f64, f64), bend: f64, next_rank: u32) -> Knot {
    let rank = if value >= top { 0 } else { next_rank };
    Knot { value: value.max(foot).min(top), from: 0.0, to: 0.0, bend, rank }
}
