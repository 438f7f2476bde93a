//! Puts the arbiters' rows in order.

use std::{collections::VecDeque, io};

use crate::model::Row;

/// Takes each step's rows, in building order.
pub type Observer<'a> = &'a mut dyn FnMut(&mut [Row]) -> io::Result<()>;

pub struct Collector<'a> {
    buildings: usize,
    /// The first step that is not yet complete.
    next: usize,
    /// From that step on: how many rows have come, and those rows.
    steps: VecDeque<(usize, Vec<Row>)>,
    observer: Observer<'a>,
}

impl<'a> Collector<'a> {
    pub fn new(buildings: usize, observer: Observer<'a>) -> Self {
        Self { buildings, next: 0, steps: VecDeque::new(), observer }
    }

    /// The number of steps that have been handed on.
    pub fn complete_steps(&self) -> usize {
        self.next
    }

    pub fn place(&mut self, row: Row) -> io::Result<()> {
        while self.steps.len() <= row.step - self.next {
            self.steps.push_back((0, vec![Row::default(); self.buildings]));
        }
        let (count, rows) = &mut self.steps[row.step - self.next];
        rows[row.building] = row;
        *count += 1;
        while let Some((_, mut rows)) =
            self.steps.pop_front_if(|(count, _)| *count == self.buildings)
        {
            (self.observer)(&mut rows)?;
            self.next += 1;
        }
        Ok(())
    }
}
