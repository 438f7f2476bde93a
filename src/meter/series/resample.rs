//! Laying readings on steps: energy is conserved, and prices are averaged over time.

use std::ops::Range;

use crate::meter::settings::{Fill, Quantity};

/// A reading that holds between two instants.
pub struct Piece {
    pub time: Range<i64>,
    /// A price, or the kWh in `per` seconds.
    pub value: f64,
    pub per: i64,
}

impl Piece {
    fn middle(&self) -> f64 {
        (self.time.start + self.time.end) as f64 / 2.0
    }
}

/// The values of a run's steps, as they are gathered.
pub struct Steps {
    run: Range<i64>,
    step: i64,
    quantity: Quantity,
    values: Vec<f64>,
    /// The seconds of each step that have a value so far.
    covered: Vec<i64>,
}

impl Steps {
    /// The steps of `step` seconds between the instants of `run`.
    pub fn new(run: Range<i64>, step: i64, quantity: Quantity) -> Self {
        let steps = ((run.end - run.start) / step) as usize;
        Self { run, step, quantity, values: vec![0.0; steps], covered: vec![0; steps] }
    }

    pub fn add(&mut self, piece: &Piece) {
        self.spread(piece.time.clone(), piece.per, |_| piece.value);
    }

    /// Fills the time between `pieces` by `rule`. Gives the seconds filled, or else an instant at
    /// which the rule lacks a neighbour.
    pub fn fill(&mut self, pieces: &[Piece], rule: Fill) -> Result<i64, i64> {
        let mut filled = 0;
        for next in 0..=pieces.len() {
            let (before, after) = (next.checked_sub(1).map(|last| &pieces[last]), pieces.get(next));
            let start = before.map_or(i64::MIN, |piece| piece.time.end).max(self.run.start);
            let end = after.map_or(i64::MAX, |piece| piece.time.start).min(self.run.end);
            if start >= end {
                continue;
            }
            filled += end - start;
            match (rule, before, after) {
                (Fill::Zero, ..) => self.spread(start..end, 1, |_| 0.0),
                (Fill::Previous, Some(last), _) => {
                    self.spread(start..end, last.per, |_| last.value)
                }
                (Fill::Linear, Some(last), Some(next)) => {
                    let target = match self.quantity {
                        Quantity::Energy => next.value * (last.per as f64 / next.per as f64),
                        Quantity::Price => next.value,
                    };
                    let share =
                        |instant| (instant - last.middle()) / (next.middle() - last.middle());
                    self.spread(start..end, last.per, |t| {
                        last.value + (target - last.value) * share(t)
                    });
                }
                _ => return Err(start),
            }
        }
        Ok(filled)
    }

    /// Gives each step its part of `time`, with the value in the middle of that part.
    fn spread(&mut self, time: Range<i64>, per: i64, value_at: impl Fn(f64) -> f64) {
        let (mut from, end) = (time.start.max(self.run.start), time.end.min(self.run.end));
        while from < end {
            let index = (from - self.run.start) / self.step;
            let to = end.min(self.run.start + (index + 1) * self.step);
            let (value, seconds) = (value_at((from + to) as f64 / 2.0), to - from);
            let (total, covered) =
                (&mut self.values[index as usize], &mut self.covered[index as usize]);
            *covered += seconds;
            *total += match self.quantity {
                Quantity::Energy => value * (seconds as f64 / per as f64),
                // A running mean keeps a steady price exact, so that sell = buy is never refused.
                Quantity::Price => (value - *total) * (seconds as f64 / *covered as f64),
            };
            from = to;
        }
    }

    pub fn finish(self) -> Vec<f64> {
        self.values
    }
}
