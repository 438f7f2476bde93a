//! One round of Algorithm 1: the best pair first, then the best of the rest, and so on.
//!
//! Pairs are ordered by value, then by building order. Two coalitions that are each other's best
//! remaining partner are merged by that rule whatever happens elsewhere, so following best partners
//! until they are mutual finds the same pairs without listing or sorting them all.

pub use super::pool::Candidate;
use super::{index::Index, pool::Pool};

/// Reports each pair that Algorithm 1 merges under the bound (18), the earlier coalition first.
pub fn by_bound(
    candidates: &[Candidate<'_>],
    spread: &[f64],
    max_size: usize,
    merge: impl FnMut(usize, usize),
) {
    if let Some((index, starts)) = Index::new(candidates, spread, max_size) {
        follow_best_partners(index, candidates.len(), starts, merge);
    }
}

/// The same for `count` coalitions under any `value(earlier, later)`.
pub fn by_value(
    count: usize,
    value: impl Fn(usize, usize) -> f64,
    merge: impl FnMut(usize, usize),
) {
    follow_best_partners(Scan { unpaired: (0..count).collect(), value }, count, 0..count, merge);
}

/// `starts` must hold one of the two coalitions of every pair of positive value.
fn follow_best_partners(
    mut pool: impl Pool,
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    mut merge: impl FnMut(usize, usize),
) {
    let (mut is_visited, mut chain) = (vec![false; count], Vec::new());
    for start in starts {
        if !std::mem::replace(&mut is_visited[start], true) {
            chain.push(start);
        }
        while let Some(&last) = chain.last() {
            match pool.best_partner(last) {
                Some(partner) if !is_visited[partner] => {
                    is_visited[partner] = true;
                    chain.push(partner);
                }
                // Values rise along the chain, so a partner on it is the one just before.
                Some(partner) => {
                    chain.pop();
                    if let Some(place) = chain.iter().rposition(|&other| other == partner) {
                        chain.remove(place);
                    }
                    pool.remove(last);
                    pool.remove(partner);
                    merge(last.min(partner), last.max(partner));
                }
                None => {
                    chain.pop();
                    pool.remove(last);
                }
            }
        }
    }
}

struct Scan<F> {
    unpaired: Vec<usize>,
    value: F,
}

impl<F: Fn(usize, usize) -> f64> Pool for Scan<F> {
    fn best_partner(&mut self, coalition: usize) -> Option<usize> {
        let mut best = (0.0, None);
        for &other in self.unpaired.iter().filter(|&&other| other != coalition) {
            let value = (self.value)(coalition.min(other), coalition.max(other));
            if value > best.0 {
                best = (value, Some(other));
            }
        }
        best.1
    }

    fn remove(&mut self, coalition: usize) {
        self.unpaired.retain(|&other| other != coalition);
    }
}
