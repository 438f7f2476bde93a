//! Even groups, carried over from the last step and rebalanced by how buildings answer one price.

use std::ops::Range;

use super::context::{MatchmakerContext, sorted};
use crate::{
    coalition::balance::{Effort, Seating},
    protocol::{
        Members,
        address::Building,
        messages::{Offer, Response, Signal},
    },
    runtime::Outcome,
    solve::{Steps, admm},
};

/// Swaps need a clear gain: each one shows two buildings' data to new partners.
const EFFORT: Effort = Effort { tries: 8, inertia: 0.1 };

pub async fn form(
    context: &MatchmakerContext<'_>,
    district: Range<u32>,
    seating: &mut Seating,
) -> Outcome<Vec<Members>> {
    let (port, offers) = (context.port, context.hear_buildings::<Offer>().await?);
    let mean = |t: usize| {
        offers.iter().map(|offer| offer.grid_plan[t]).sum::<f64>() / context.present.len() as f64
    };
    let shift: Steps = (0..context.spread.len()).map(mean).collect();
    let signal = Signal {
        price: admm::implied_prices(&shift, 0.0, port.commons().prices(port.step())),
        shift,
    };
    context.present.iter().for_each(|&index| port.send(Building(index), signal.clone()));

    let responses = context.hear_buildings::<Response>().await?;
    let mut plans = vec![None; district.len()];
    for (index, response) in context.present.iter().zip(responses.iter()) {
        plans[(index - district.start) as usize] = Some(&response.grid_plan[..]);
    }
    let mut random = context.search.on([port.step(), 0]);
    seating.balance(&plans, &context.spread, EFFORT, &mut random);
    let groups = seating
        .groups()
        .map(|group| {
            sorted(group.filter(|&k| plans[k].is_some()).map(|k| district.start + k as u32))
        })
        .collect();
    context.adopt::<Offer>(groups).await
}
