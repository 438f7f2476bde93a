//! Reads the numbers out of a message.

use crate::{log::Plain, solve::Steps};

/// A message's fields, with lists of the lengths that its step calls for.
pub struct Fields<'a> {
    pub payload: Plain<'a>,
    /// The length of a plan.
    pub steps: usize,
}

impl Fields<'_> {
    /// A readable list of `length` numbers.
    pub fn list(&self, name: &str, length: usize) -> Option<Steps> {
        self.payload.get(name)?.numbers().filter(|list| list.len() == length)
    }

    /// A readable number for each step of the plan.
    pub fn plan(&self, name: &str) -> Option<Steps> {
        self.list(name, self.steps)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.payload.get(name)?.number()
    }
}

/// The draws that make up a list of what is bought and sold in each step.
pub fn draws(positions: &[f64]) -> Steps {
    positions.chunks_exact(2).map(|position| position[0] - position[1]).collect()
}
