//! Problem (10) as set partitioning, for a few buildings. Sets are bit masks.

/// The most buildings whose partition is found exactly. The work grows as 3ⁿ.
pub const EXACT_LIMIT: usize = 14;

/// The positions of the bits in `set`.
pub fn elements(set: usize) -> impl Iterator<Item = usize> {
    (0..usize::BITS as usize - set.leading_zeros() as usize).filter(move |k| set >> k & 1 == 1)
}

/// Raises each set's lower bound to the sum of its elements' `costs`.
pub fn raise_bounds(bounds: &mut [f64], costs: &[f64]) {
    let mut sums = vec![0.0; bounds.len()];
    for set in 1..bounds.len() {
        sums[set] = sums[set & (set - 1)] + costs[set.trailing_zeros() as usize];
        bounds[set] = bounds[set].max(sums[set]);
    }
}

/// The cheapest partition of everybody into sets of at most `max_size`, given each set's value.
pub fn cheapest(values: &[f64], max_size: usize) -> (f64, Vec<usize>) {
    let everybody = values.len() - 1;
    let allowed = |(set, &value): (usize, &f64)| {
        if set.count_ones() as usize <= max_size { value } else { f64::INFINITY }
    };
    let values: Vec<f64> = values.iter().enumerate().map(allowed).collect();
    let (mut cost, mut choice) = (vec![0.0; values.len()], vec![0; values.len()]);
    // The first element is placed first, so no remainder contains it.
    for set in (2..everybody).step_by(2).chain([everybody]) {
        let (first, others) = (set & set.wrapping_neg(), set & (set - 1));
        let mut best = (values[first] + cost[others], first);
        let mut partners = others;
        while partners != 0 {
            let total = values[first | partners] + cost[others ^ partners];
            if total < best.0 {
                best = (total, first | partners);
            }
            partners = (partners - 1) & others;
        }
        (cost[set], choice[set]) = best;
    }
    let (mut sets, mut rest) = (Vec::new(), everybody);
    while rest != 0 {
        sets.push(choice[rest]);
        rest ^= choice[rest];
    }
    (cost[everybody], sets)
}
