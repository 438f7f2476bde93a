//! Full groups, carried over from the last step and rebalanced by how buildings answer one price.

use std::ops::Range;

use super::{Desk, Outcome, sorted};
use crate::{
    coalition::balance::{Effort, Seating},
    model::{Purpose, Random},
    protocol::{
        Members,
        address::Building,
        messages::{Offer, Response, Signal},
    },
    solve::{Steps, admm},
};

/// Swaps need a clear gain: each one shows two buildings' data to new partners.
const EFFORT: Effort = Effort { tries: 8, inertia: 0.1 };

pub async fn form(
    desk: &Desk<'_>,
    district: Range<u32>,
    seating: &mut Seating,
) -> Outcome<Vec<Members>> {
    let (port, offers) = (desk.port, desk.hear_buildings::<Offer>().await?);
    let mean = |t: usize| {
        offers.iter().map(|offer| offer.grid_plan[t]).sum::<f64>() / desk.present.len() as f64
    };
    let shift: Steps = (0..desk.spread.len()).map(mean).collect();
    let signal = Signal {
        price: admm::implied_prices(&shift, 0.0, port.commons().prices(port.step())),
        shift,
    };
    desk.present.iter().for_each(|&index| port.send(Building(index), signal.clone()));

    let responses = desk.hear_buildings::<Response>().await?;
    let mut plans = vec![None; district.len()];
    for (index, response) in desk.present.iter().zip(responses.iter()) {
        plans[(index - district.start) as usize] = Some(&response.grid_plan[..]);
    }
    let mut random = Random::new(
        port.commons().options.seed,
        Purpose::Search,
        [district.start, 0],
        [port.step(), 0],
    );
    seating.balance(&plans, &desk.spread, EFFORT, &mut random);
    let groups = seating
        .groups()
        .map(|group| {
            sorted(group.filter(|&k| plans[k].is_some()).map(|k| district.start + k as u32))
        })
        .collect();
    desk.adopt::<Offer>(groups).await
}
