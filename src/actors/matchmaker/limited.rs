//! Algorithm 1 with the bound (18): only the merges that it accepts are solved.

use super::{Desk, Outcome, union};
use crate::{
    coalition::pairing::{self, Candidate},
    protocol::{Members, messages::Offer},
};

pub async fn form(desk: &Desk<'_>) -> Outcome<Vec<Members>> {
    let offers = desk.hear_buildings::<Offer>().await?;
    let mut grid_plans = Vec::with_capacity(desk.present.len() * desk.spread.len());
    offers.iter().for_each(|offer| grid_plans.extend_from_slice(&offer.grid_plan));
    drop(offers);
    // A coalition stays at its first member's place, and the places that it vacates stay empty.
    let (mut coalitions, steps) = (desk.singletons(), desk.spread.len());
    loop {
        let places: Vec<usize> =
            (0..coalitions.len()).filter(|&place| !coalitions[place].is_empty()).collect();
        let candidate = |&place: &usize| Candidate {
            size: coalitions[place].len(),
            grid_plan: &grid_plans[place * steps..][..steps],
        };
        let candidates: Vec<Candidate<'_>> = places.iter().map(candidate).collect();
        let mut merged = Vec::new();
        pair_up(desk, &candidates, |earlier, later| {
            let (earlier, later) = (places[earlier], places[later]);
            coalitions[earlier] = union(&coalitions[earlier], &coalitions[later]);
            coalitions[later].clear();
            desk.convene(&coalitions[earlier], false);
            merged.push(earlier);
        });
        if merged.is_empty() {
            return Ok(coalitions);
        }
        merged.sort_unstable();
        let offers =
            desk.hear_coordinators::<Offer>(merged.iter().map(|&place| &coalitions[place])).await?;
        for (place, offer) in merged.into_iter().zip(offers.iter()) {
            grid_plans[place * steps..][..steps].copy_from_slice(&offer.grid_plan);
        }
    }
}

/// One round under (18), or under the user's own rule.
pub fn pair_up(desk: &Desk<'_>, candidates: &[Candidate<'_>], merge: impl FnMut(usize, usize)) {
    let Some(rule) = &desk.port.commons().options.pair_value else {
        return pairing::by_bound(candidates, &desk.spread, desk.max_size(), merge);
    };
    let value = |earlier: usize, later: usize| {
        let (earlier, later) = (candidates[earlier], candidates[later]);
        let fits = earlier.size + later.size <= desk.max_size();
        if fits { rule.of(earlier.grid_plan, later.grid_plan, &desk.spread) } else { 0.0 }
    };
    pairing::by_value(candidates.len(), value, merge);
}
