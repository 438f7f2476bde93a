//! Who has been in a coalition with whom, as far as the schedule tells.

use crate::model::Row;

/// The most buildings whose partners are counted. All pairs of a large community would not fit.
const WATCHED: usize = 200;
const END: usize = usize::MAX;

#[derive(Debug)]
pub struct Partners {
    /// In the latest step: each building's next fellow member, or [`END`].
    next: Vec<usize>,
    /// Every so manieth building is watched.
    pub stride: usize,
    /// For each watched building, a bit for each building that it has been with.
    met: Vec<Vec<u64>>,
    meetings: u64,
    /// At the end of each column: the mean number of partners that a building has had.
    pub growth: Vec<f64>,
    /// The steps that each pair spent together. Empty unless asked for.
    pub pairs: Vec<Vec<u32>>,
}

impl Partners {
    pub fn new(buildings: usize, counts_pairs: bool) -> Self {
        let (stride, paired) =
            (buildings.div_ceil(WATCHED), if counts_pairs { buildings } else { 0 });
        Self {
            next: vec![END; buildings],
            stride,
            met: vec![vec![0; buildings.div_ceil(64)]; buildings.div_ceil(stride)],
            meetings: 0,
            growth: Vec::new(),
            pairs: vec![vec![0; paired]; paired],
        }
    }

    /// Takes in the next step.
    pub fn add(&mut self, rows: &[Row]) {
        self.next.fill(END);
        for row in rows.iter().filter(|row| row.coalition != row.building) {
            self.next[row.building] =
                std::mem::replace(&mut self.next[row.coalition], row.building);
        }
        for (row, met) in rows.iter().step_by(self.stride).zip(&mut self.met) {
            let follow = |&member: &usize| Some(self.next[member]).filter(|&next| next != END);
            let members = std::iter::successors(Some(row.coalition), follow);
            for other in members.filter(|&member| member != row.building) {
                let (word, bit) = (&mut met[other / 64], 1 << (other % 64));
                self.meetings += u64::from(*word & bit == 0);
                *word |= bit;
                if let Some(steps) = self.pairs.get_mut(row.building) {
                    steps[other] += 1;
                }
            }
        }
    }

    /// Whether a row of the latest step belongs to a coalition of two or more.
    pub fn is_accompanied(&self, row: &Row) -> bool {
        self.next[row.coalition] != END
    }

    /// Ends a column.
    pub fn mark(&mut self) {
        self.growth.push(self.meetings as f64 / self.met.len() as f64);
    }
}
