//! The fast pairing against a plain round of Algorithm 1.

use gridpact::internal::pairing::{self, Candidate};
use proptest::{collection::vec, prelude::*};

use crate::community::{config, series};

/// (18).
fn bound(first: &[f64], second: &[f64], spread: &[f64]) -> f64 {
    let opposite = (0..spread.len()).filter(|&t| first[t] * second[t] < 0.0);
    opposite.map(|t| spread[t] * first[t].abs().min(second[t].abs())).sum()
}

/// Scores all pairs, sorts them, and takes each one whose coalitions are both free.
fn plain(count: usize, value: impl Fn(usize, usize) -> f64) -> Vec<(usize, usize)> {
    let all = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
    let mut scored: Vec<_> =
        all.map(|(a, b)| (value(a, b), a, b)).filter(|pair| pair.0 > 0.0).collect();
    scored.sort_by(|x, y| y.0.total_cmp(&x.0));
    let (mut is_taken, mut pairs) = (vec![false; count], Vec::new());
    for (_, a, b) in scored {
        if !is_taken[a] && !is_taken[b] {
            (is_taken[a], is_taken[b]) = (true, true);
            pairs.push((a, b));
        }
    }
    pairs.sort_unstable();
    pairs
}

type Round = (Vec<(usize, Vec<f64>)>, Vec<f64>);

fn round() -> impl Strategy<Value = Round> {
    (1..=9usize, prop_oneof![8 => 0..30usize, 3 => 30..150usize, 1 => 500..700usize]).prop_flat_map(
        |(steps, count)| {
            let plan = series(steps, &[-5.0, -1.0, -0.25, 0.0, 0.0, 0.5, 1.0, 2.0, 20.0]);
            (vec((1..=4usize, plan), count), series(steps, &[0.0, 0.06, 0.1, 0.1]))
        },
    )
}

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn both_searches_pick_the_pairs_of_algorithm_1((coalitions, spread) in round(), max_size in 1..=8usize) {
        let candidates: Vec<_> = coalitions.iter().map(|(size, plan)| Candidate { size: *size, grid_plan: plan }).collect();
        let value = |a: usize, b: usize| {
            let (a, b) = (candidates[a], candidates[b]);
            if a.size + b.size <= max_size { bound(a.grid_plan, b.grid_plan, &spread) } else { 0.0 }
        };
        let (mut indexed, mut scanned) = (Vec::new(), Vec::new());
        pairing::by_bound(&candidates, &spread, max_size, |a, b| indexed.push((a, b)));
        pairing::by_value(candidates.len(), value, |a, b| scanned.push((a, b)));
        indexed.sort_unstable();
        scanned.sort_unstable();
        let expected = plain(candidates.len(), value);
        prop_assert_eq!(&indexed, &expected);
        prop_assert_eq!(&scanned, &expected);
    }
}

#[test]
fn a_whole_run_is_the_same_with_the_bound_as_a_plain_rule() {
    let scenario = crate::community::bundled("scenarios/town-70");
    let custom =
        crate::community::options(|o| o.pair_value = Some(gridpact::PairValue::new("(18)", bound)));
    let [fast, slow] =
        [Default::default(), custom].map(|options| crate::community::record(&scenario, &options));
    assert!(fast.0.coalitions > 100 && fast.1 == slow.1);
}
