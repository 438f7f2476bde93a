//! How evenly a saving is spread over the members.

use super::words::{self, Money};
use crate::experiment::Bill;

/// A member's saving as a share of what it pays or earns alone. `None` if it does neither, or so
/// little that the saving exceeds it: a bill that nets to about zero would give any share at all.
pub fn share(bill: &Bill) -> Option<f64> {
    (bill.saving.abs() <= bill.baseline_cost.abs() && bill.baseline_cost != 0.0)
        .then(|| bill.saving / bill.baseline_cost.abs())
}

/// The members' shares, from the least to the most.
pub struct Spread<'a> {
    shares: Vec<(f64, &'a Bill)>,
    /// The members that have none, though their bill changed.
    others: usize,
}

impl<'a> Spread<'a> {
    /// `None` unless two or more members have a share, and somebody's bill changed.
    pub fn of(bills: &'a [Bill], money: &Money) -> Option<Self> {
        let mut shares: Vec<_> =
            bills.iter().filter_map(|bill| Some((share(bill)?, bill))).collect();
        shares.sort_by(|a, b| a.0.total_cmp(&b.0));
        let changed = || bills.iter().filter(|bill| !money.is_nil(bill.saving));
        let others = changed().filter(|bill| share(bill).is_none()).count();
        (shares.len() > 1 && changed().next().is_some()).then_some(Self { shares, others })
    }

    /// `from 10.2% (bakery) to 41.0% (barn)`.
    pub fn range(&self) -> String {
        let [least, most] = [0, self.shares.len() - 1].map(|k| {
            let (share, bill) = self.shares[k];
            format!("{} ({})", words::percent(share), words::name(&bill.id))
        });
        format!("from {least} to {most}")
    }

    pub fn median(&self) -> f64 {
        let last = self.shares.len() - 1;
        self.shares[last / 2].0.midpoint(self.shares[last.div_ceil(2)].0)
    }

    /// What the range leaves out, as a clause to follow it.
    pub fn left_out(&self) -> String {
        match self.others {
            0 => String::new(),
            others => format!("; {} more changed by over 100%", words::whole(others)),
        }
    }
}

/// The fewest members who together took half of all that was gained. `ranked` begins with the largest gain.
pub fn half_went_to(ranked: &[&Bill]) -> usize {
    let mut left = ranked.iter().map(|bill| bill.saving.max(0.0)).sum::<f64>() / 2.0;
    let is_needed = |bill: &&&Bill| {
        let was_short = left > 1e-9 * bill.saving.abs();
        left -= bill.saving;
        was_short
    };
    ranked.iter().take_while(is_needed).count()
}
