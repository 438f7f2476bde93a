//! The charge after the latest step, as a function of the value of stored energy.

use super::curve::{Knot, Point};

/// The knots from `head` up to `tail`, in ascending order, with room on both sides.
#[derive(Default)]
pub struct Sum {
    knots: Vec<Knot>,
    head: usize,
    tail: usize,
}

impl Sum {
    /// Starts over, with room for so many `knots` to be added.
    pub fn clear(&mut self, knots: usize) {
        if self.knots.len() < 2 * knots + 2 {
            self.knots.resize(2 * knots + 2, Knot::default());
        }
        (self.head, self.tail) = (knots + 1, knots + 1);
    }

    /// Merges in a step's ascending knots, behind those of equal value. Each comes from the nearer end.
    #[inline]
    pub fn add(&mut self, new: &[Knot]) {
        let (knots, (mut front, mut back)) = (&mut self.knots[..], (self.head, self.tail));
        let middle = if back > front { knots[(front + back) / 2].value } else { f64::NEG_INFINITY };
        let (low, high) = new.split_at(new.iter().filter(|knot| knot.value < middle).count());
        (self.head, self.tail) = (front - low.len(), back + high.len());
        let (mut place, oldest) = (self.tail, front);
        for knot in high.iter().rev() {
            while back > oldest && knots[back - 1].value > knot.value {
                (back, place) = (back - 1, place - 1);
                knots[place] = knots[back];
            }
            place -= 1;
            knots[place] = *knot;
        }
        place = self.head;
        for knot in low {
            while front < back && knots[front].value <= knot.value {
                knots[place] = knots[front];
                (front, place) = (front + 1, place + 1);
            }
            knots[place] = *knot;
            place += 1;
        }
    }

    /// Removes the lowest `excess` kWh from the sum, and returns the point where it now begins.
    #[inline]
    pub fn clip_below(&mut self, mut excess: f64, next_rank: u32) -> Point {
        let (mut slope, mut passed) = (0.0, 0.0);
        loop {
            let is_last = self.head + 1 == self.tail;
            let knot = &mut self.knots[self.head];
            let ramp = slope * (knot.value - passed);
            if ramp > excess {
                let cut = cut(passed + excess / slope, (passed, knot.value), slope, next_rank);
                self.head -= 1;
                self.knots[self.head] = cut;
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
    pub fn clip_above(&mut self, mut excess: f64, next_rank: u32) -> Point {
        let (mut slope, mut passed) = (0.0, 0.0);
        loop {
            let last = self.tail - 1;
            let knot = &mut self.knots[last];
            let ramp = slope * (passed - knot.value);
            if ramp > excess {
                let cut = cut(passed - excess / slope, (knot.value, passed), -slope, next_rank);
                self.knots[self.tail] = cut;
                self.tail += 1;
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
            self.tail -= 1;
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
