//! The charge after the latest step, as a function of the value of stored energy.

use super::curve::{Knot, Point};
use super::order::Order;

/// The knots from `head` up to `tail`, in ascending order, with room on both sides.
pub struct Sum<'a> {
    knots: &'a mut [Knot],
    head: usize,
    tail: usize,
}

impl<'a> Sum<'a> {
    /// An empty sum in `memory`, with room for so many `knots` to be added.
    #[inline]
    pub fn new(memory: &'a mut Vec<Knot>, knots: usize) -> Self {
        if memory.len() < 2 * knots + 2 {
            memory.resize(2 * knots + 2, Knot::default());
        }
        Self { knots: memory, head: knots + 1, tail: knots + 1 }
    }

    /// Merges in a step's ascending knots, behind those of equal value. Each comes from the nearer end.
    #[inline(always)]
    pub fn add(&mut self, mut new: &[Knot]) {
        let (head, tail) = (self.head, self.tail);
        let middle =
            if tail > head { self.knots[(head + tail) / 2].value } else { f64::NEG_INFINITY };
        let mut high = 0;
        for knot in new {
            high += usize::from(knot.value >= middle);
        }
        (self.head, self.tail) = (head - (new.len() - high), tail + high);
        // `room` begins where the sum will, and holds the old knots at a `gap` from their places.
        let (mut room, mut gap) = (&mut self.knots[self.head..self.tail], new.len() - high);
        while gap > 0 {
            if room[gap].value <= new[0].value {
                room[0] = room[gap];
            } else {
                room[0] = new[0];
                (new, gap) = (&new[1..], gap - 1);
            }
            room = &mut room[1..];
        }
        while let Some((knot, earlier)) = new.split_last() {
            let last = room.len() - 1;
            match room.get(last.wrapping_sub(new.len())) {
                Some(&old) if old.value > knot.value => room[last] = old,
                _ => (room[last], new) = (*knot, earlier),
            }
            room = &mut room[..last];
        }
    }

    /// Removes the lowest `excess` kWh from the sum, and returns the point where it now begins.
    #[inline(always)]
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
                knot.from = (knot.from + excess).at_most(knot.to);
                knot.bend += slope;
                return Point { value: knot.value, rank: knot.rank, change: knot.from };
            }
            excess -= knot.to - knot.from;
            (slope, passed) = (slope + knot.bend, knot.value);
            self.head += 1;
        }
    }

    /// Removes the highest `excess` kWh from the sum, and returns the point where it now ends.
    #[inline(always)]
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
                knot.to = (knot.to - excess).at_least(knot.from);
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
    Knot { value: value.at_least(foot).at_most(top), from: 0.0, to: 0.0, bend, rank }
}
