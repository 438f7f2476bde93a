//! The exact solver of a building's problem, linear (6) or quadratic (20a).
//!
//! The charge after step `t` is a monotone function of the value of stored energy: the same function
//! for step `t − 1`, plus the step's own curve, clipped to the battery's bounds. A forward pass
//! builds it and notes where it was clipped. A backward pass starts from the terminal value, zero,
//! and moves that value only where the battery is empty or full.

use super::{
    curve::{Knot, Marginal, Operation, Point, change_at},
    general::{Kinked, Step},
    lots::Lots,
    site::{Plan, Site},
    sum::Sum,
};

/// What the forward pass notes of a step.
#[derive(Clone, Copy, Debug)]
struct Stage {
    /// Where its knots begin and end.
    first: usize,
    end: usize,
    /// Below this point the battery ends the step at its least charge.
    empty: Point,
    /// Above this point it ends the step full.
    full: Point,
}

impl Stage {
    /// The stage with the knots from `first` up to `end`, before any clipping.
    fn new(first: usize, end: usize) -> Self {
        Self { first, end, empty: BELOW_ALL, full: ABOVE_ALL }
    }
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
    steps: Vec<Step>,
    /// Room for the [`Sum`].
    sum: Vec<Knot>,
    pub(super) lots: Lots,
    /// Where a caller may work out the marginal costs of one solve.
    pub(super) marginals: Vec<Marginal>,
}

impl Workspace {
    /// Writes the cheapest plan under the marginal costs `marginal(t)` into `plan`.
    ///
    /// Among plans of equal cost it picks the one that keeps the battery fullest.
    pub fn solve(&mut self, site: Site<'_>, marginal: impl Fn(usize) -> Marginal, plan: &mut Plan) {
        if !site.is_plain() {
            return self.solve_kinked(site, &|t| Kinked::smooth(marginal(t)), plan);
        }
        let Site { battery, net_load, mut stored, .. } = site;
        plan.reset(net_load.len());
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
            let first = self.knots.len();
            operation.trace(load, marginal(t), &mut self.knots);
            self.stages.push(Stage::new(first, self.knots.len()));
        }
        let changes = operation.changes();
        self.forward(stored, battery.capacity_kwh, |_| changes, std::iter::repeat(0.0));
        self.backward(change);
        let battery = *battery;
        for (t, (&load, (change, draw))) in
            net_load.iter().zip(change.iter_mut().zip(draw)).enumerate()
        {
            let feasible = battery.feasible(stored, *change);
            *change = if feasible.abs() <= 1e-14 * stored { 0.0 } else { feasible };
            stored = battery.after(stored, *change);
            *draw = operation.draw(load, marginal(t), *change);
        }
    }

    /// The same for any site, and for marginal costs that jump where the draw changes its sign.
    pub(super) fn solve_kinked(
        &mut self,
        site: Site<'_>,
        marginal: &dyn Fn(usize) -> Kinked,
        plan: &mut Plan,
    ) {
        let Site { battery, net_load, mut stored, .. } = site;
        plan.reset(net_load.len());
        self.steps.clear();
        self.steps.extend((0..net_load.len()).map(|t| Step::new(&site, t, marginal(t))));
        if !battery.is_usable() {
            plan.change.fill(0.0);
            plan.draw.iter_mut().zip(&self.steps).for_each(|(draw, step)| *draw = step.draw(0.0));
            return;
        }
        let operation = Operation::of(battery);
        self.knots.clear();
        self.stages.clear();
        for step in &self.steps {
            let first = self.knots.len();
            step.trace(&operation, battery, &mut self.knots);
            self.stages.push(Stage::new(first, self.knots.len()));
        }
        let changes = |knots: &[Knot]| (knots[0].from, knots[knots.len() - 1].to);
        self.forward(stored, battery.capacity_kwh, changes, site.floors());
        self.backward(&mut plan.change);
        for (t, step) in self.steps.iter().enumerate() {
            let feasible = battery.feasible(stored, plan.change[t]);
            plan.change[t] = if feasible.abs() <= 1e-14 * stored { 0.0 } else { feasible };
            stored = battery.after(stored, plan.change[t]);
            let (intake, discharge) = step.operate(&operation, battery, plan.change[t]);
            plan.draw[t] = step.draw(intake);
            plan.wear += battery.wear_per_kwh * discharge;
        }
    }

    /// `changes` gives the lowest and the highest change of charge on a step's curve.
    fn forward(
        &mut self,
        stored: f64,
        capacity: f64,
        changes: impl Fn(&[Knot]) -> (f64, f64),
        floors: impl Iterator<Item = f64>,
    ) {
        let (mut sum, knots) = (Sum::new(&mut self.sum, self.knots.len()), &self.knots[..]);
        let (mut least, mut most) = (stored, stored);
        for (stage, floor) in self.stages.iter_mut().zip(floors) {
            let own = &knots[stage.first..stage.end];
            let ((fall, rise), next_rank) = (changes(own), 2 * stage.end as u32);
            sum.add(own);
            (least, most) = (least + fall, most + rise);
            if least < floor {
                stage.empty = sum.clip_below(floor - least, next_rank);
                least = floor;
            }
            if most > capacity {
                stage.full = sum.clip_above(most - capacity, next_rank);
                most = capacity;
            }
        }
    }

    fn backward(&self, change: &mut [f64]) {
        let mut point = TERMINAL;
        for (stage, change) in self.stages.iter().zip(change).rev() {
            if point.is_below(stage.empty) {
                point = stage.empty;
            } else if stage.full.is_below(point) {
                point = stage.full;
            }
            *change = change_at(&self.knots[stage.first..stage.end], point);
        }
    }
}
