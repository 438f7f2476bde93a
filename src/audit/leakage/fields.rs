//! Reads the numbers out of a message.

use crate::{
    log::{Header, Plain},
    solve::Steps,
};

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

/// The draws that make up a list of what is bought and sold, with `sides` values for each step.
pub fn draws(positions: &[f64], sides: usize) -> Steps {
    let draw = |position: &[f64]| {
        let (bought, sold) = position.split_at(sides / 2);
        bought.iter().sum::<f64>() - sold.iter().sum::<f64>()
    };
    positions.chunks_exact(sides).map(draw).collect()
}

/// The fields of a `position` or a `clearing`, each with its values for one step and its length.
pub fn positions(header: &Header) -> [(&'static str, usize, usize); 3] {
    let (sides, steps) = (header.sides(), header.applied());
    [("netted", sides, sides * steps), ("joint", sides, sides * steps), ("shadow", 2, 2)]
}
