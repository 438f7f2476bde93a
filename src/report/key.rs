//! How much of a saving the grid operator's key gives anyway, and how much coordination adds.

use super::{page::Tile, words::Money};
use crate::{
    experiment::{Bill, Summary, study::Measures},
    model::{Formation, Scheme},
};

/// For a reader who has not met the key.
pub const EXPLAINED: &str = "Alone: nobody shares. Under the key: everybody plans alone, and the grid \
    operator shares the metered surplus out pro rata, in proportion to what each meter drew.";

/// A saving against everybody alone, in two parts. Either may be negative.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    /// What the pro-rata key saves without any plan or message.
    pub by_key: f64,
    pub over_key: f64,
}

impl Split {
    /// `None` for a result from before the key's cost was measured.
    fn new(baseline_cost: f64, key_cost: Option<f64>, cost: f64) -> Option<Self> {
        key_cost.map(|key| Self { by_key: baseline_cost - key, over_key: key - cost })
    }

    pub fn of_run(summary: &Summary) -> Option<Self> {
        Self::new(summary.baseline_cost, summary.key_cost, summary.cost)
    }

    pub fn of_bill(bill: &Bill) -> Option<Self> {
        Self::new(bill.baseline_cost, bill.key_cost, bill.bill)
    }

    pub fn of(measures: &Measures) -> Option<Self> {
        Self::new(measures.baseline_cost, measures.key_cost, measures.cost)
    }

    /// Both parts as a key figure.
    pub fn tile(self, money: &Money) -> Tile {
        let detail = format!("the key alone saves {}", money.amount(self.by_key));
        let tile = Tile::new("Over the key", money.amount(self.over_key), detail);
        Tile { is_alarming: money.is_loss(self.over_key), ..tile }
    }

    /// Both parts in a sentence, for a run of `scheme`.
    pub fn sentence(self, scheme: Scheme, money: &Money) -> String {
        let saved = match self.by_key {
            loss if money.is_loss(loss) => format!("cost {} more", money.amount(-loss)),
            saving => format!("saved {}", money.amount(saving)),
        };
        let (rest, is_nil) = (money.amount(self.over_key.abs()), money.is_nil(self.over_key));
        let key = format!("The grid operator's key would have {saved}");
        match scheme.design().formation {
            Formation::Nobody => key + ".",
            Formation::Operator if is_nil => {
                "That is the grid operator's key alone: nobody coordinated.".into()
            }
            Formation::Operator => {
                format!("Nobody coordinated. The pro-rata key would have {saved}.")
            }
            _ if is_nil => key + " anyway, and coordination added nothing.",
            _ if self.over_key > 0.0 => format!("{key} anyway, and coordination added {rest}."),
            _ => format!("{key} anyway, so coordination did {rest} worse than the key."),
        }
    }
}

/// The buildings that paid more than under the key, as far as `money` shows, if that was measured.
pub fn behind(summary: &Summary, money: &Money) -> Option<usize> {
    let is_behind = |bill| Some(usize::from(money.is_loss(Split::of_bill(bill)?.over_key)));
    summary.bills.iter().map(is_behind).sum()
}
