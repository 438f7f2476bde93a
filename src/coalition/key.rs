//! The grid operator's key, which shares out after the fact what the meters exported.

use super::settlement;
use crate::model::{Building, Key};

/// The weights of a district's buildings under a static key.
pub fn shares(everybody: &[Building], district: std::ops::Range<usize>) -> Vec<f64> {
    let are_given = everybody.iter().any(|building| building.key_share.is_some());
    let share = |building: &Building| match building.key_share {
        _ if !are_given => f64::from(building.demand.iter().any(|&kwh| kwh > 0.0)),
        share => share.unwrap_or(0.0),
    };
    everybody[district].iter().map(share).collect()
}

/// What each meter with these `draws` receives, or gives if negative, in kWh.
pub fn allocate(key: Key, draws: &[f64], shares: &[f64]) -> Vec<f64> {
    let [imported, exported] = settlement::total(draws.iter().copied());
    let per_share = match key {
        Key::ProRata => {
            let trade = |&draw: &f64| settlement::pro_rata(draw, [imported, exported]);
            return draws.iter().map(trade).collect();
        }
        Key::Static => exported / shares.iter().sum::<f64>(),
        Key::Rounds => after_all_rounds(draws, shares, exported),
    };
    let receive = |(draw, &share): (&f64, &f64)| {
        if share > 0.0 { draw.max(0.0).min(share * per_share) } else { 0.0 }
    };
    let received: Vec<f64> = draws.iter().zip(shares).map(receive).collect();
    let sums = [received.iter().sum(), exported];
    let trade = |(&draw, received): (&f64, f64)| {
        if draw > 0.0 { received } else { settlement::pro_rata(draw, sums) }
    };
    draws.iter().zip(received).map(trade).collect()
}

/// The kWh per unit of share that those still short have got when nothing moves any more.
fn after_all_rounds(draws: &[f64], shares: &[f64], mut left: f64) -> f64 {
    let pairs = draws.iter().copied().zip(shares.iter().copied());
    let mut takers: Vec<_> = pairs.filter(|&(draw, share)| draw > 0.0 && share > 0.0).collect();
    // Who needs the most per unit of share comes first, and is satisfied last.
    takers.sort_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)));
    let mut short = 0.0;
    let short: Vec<f64> = takers
        .iter()
        .map(|(_, share)| {
            short += share;
            short
        })
        .collect();
    for ((draw, share), short) in takers.into_iter().zip(short).rev() {
        if draw / share > left / short {
            return left / short;
        }
        left = (left - draw).max(0.0);
    }
    f64::INFINITY
}

/// The bill under the pro-rata key of a building that would pay `alone` for this `draw`, given the
/// `sums` of the district's positions. A shared kWh is `worth` so much to it, and costs `price`.
pub fn cost(alone: f64, draw: f64, sums: [f64; 2], (worth, price): (f64, f64)) -> f64 {
    alone - settlement::pro_rata(draw, sums) * (worth - price)
}
