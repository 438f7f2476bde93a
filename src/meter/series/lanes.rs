//! The terms of a sum. Some take turns, as a day and a night register do, and others run side by
//! side. Those that take turns form one lane, which lacks a reading only when all of them do.

use std::collections::HashSet;

/// Beyond so many lanes, a term is taken to run beside the others without a look.
const SEARCHED: usize = 8;

/// Parts the `terms` into lanes. `times` gives the times at which a term has a reading, and only
/// terms that are `alike` may share a lane.
pub fn lanes<I: Iterator<Item = i64>>(
    terms: &[usize],
    times: impl Fn(usize) -> I,
    alike: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    if let [only] = terms {
        return vec![vec![*only]];
    }
    let mut lanes: Vec<(Vec<usize>, HashSet<i64>)> = Vec::new();
    for &term in terms {
        let own: HashSet<_> = times(term).collect();
        // Both registers may have a part of the interval in which the tariff changes.
        let takes_turns = |(terms, taken): &&mut (Vec<usize>, HashSet<i64>)| {
            alike(terms[0], term)
                && 4 * own.intersection(taken).count() <= own.len().min(taken.len())
        };
        let is_searched = lanes.len() < SEARCHED;
        match lanes.iter_mut().take(SEARCHED).find(takes_turns) {
            Some((terms, taken)) => {
                terms.push(term);
                taken.extend(own);
            }
            None if is_searched => lanes.push((vec![term], own)),
            None => lanes.push((vec![term], HashSet::new())),
        }
    }
    lanes.into_iter().map(|(terms, _)| terms).collect()
}
