//! Sums of unknown plans, solved by elimination.

use std::collections::BTreeMap;

use crate::solve::Steps;

/// Weights are small fractions, so one below this is rounding error.
const ZERO: f64 = 1e-9;

/// A weighted sum of unknowns, and its value at each step.
#[derive(Debug)]
struct Row {
    weights: BTreeMap<u32, f64>,
    value: Steps,
}

impl Row {
    /// Removes `unknown` by means of a row in which it has the weight 1.
    fn eliminate(&mut self, unknown: u32, other: &Self) {
        let Some(&factor) = self.weights.get(&unknown) else { return };
        for (&unknown, weight) in &other.weights {
            let own = self.weights.entry(unknown).or_default();
            *own -= factor * weight;
            if own.abs() < ZERO {
                self.weights.remove(&unknown);
            }
        }
        self.value.iter_mut().zip(&other.value).for_each(|(own, other)| *own -= factor * other);
    }
}

/// Each row stands under its highest unknown, which has the weight 1.
#[derive(Debug, Default)]
pub struct Equations(BTreeMap<u32, Row>);

impl Equations {
    /// The sum of `unknowns` is `value`. An equation that follows from the others is dropped.
    pub fn add(&mut self, unknowns: impl Iterator<Item = u32>, value: &[f64]) {
        let weights = unknowns.map(|unknown| (unknown, 1.0)).collect();
        let mut row = Row { weights, value: value.into() };
        while let Some((&highest, &weight)) = row.weights.last_key_value() {
            let Some(known) = self.0.get(&highest) else {
                row.weights.values_mut().chain(&mut row.value).for_each(|term| *term /= weight);
                self.0.insert(highest, row);
                return;
            };
            row.eliminate(highest, known);
        }
    }

    /// The unknowns that the equations fix, with their values.
    pub fn solve(self) -> impl Iterator<Item = (u32, Steps)> {
        let mut reduced = BTreeMap::<u32, Row>::new();
        for (highest, mut row) in self.0 {
            for unknown in row.weights.keys().copied().collect::<Vec<_>>() {
                reduced.get(&unknown).into_iter().for_each(|known| row.eliminate(unknown, known));
            }
            reduced.insert(highest, row);
        }
        let fixed = reduced.into_iter().filter(|(_, row)| row.weights.len() == 1);
        fixed.map(|(unknown, row)| (unknown, row.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_pairs_fix_three_members_and_one_pair_fixes_none() {
        let mut equations = Equations::default();
        for (pair, sum) in
            [([0, 1], 3.0), ([3, 4], 9.0), ([0, 2], 5.0), ([1, 2], 6.0), ([0, 1], 3.0)]
        {
            equations.add(pair.into_iter(), &[sum]);
        }
        let fixed: Vec<_> = equations.solve().map(|(unknown, value)| (unknown, value[0])).collect();
        assert_eq!(fixed, [(0, 1.0), (1, 2.0), (2, 4.0)]);
    }
}
