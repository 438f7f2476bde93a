//! A matchmaker: chooses a district's coalitions anew at every step.

mod bottom_up;
mod context;
mod flexible;
mod limited;
mod optimal;
mod valuer;

use std::cell::Cell;

use context::MatchmakerContext;

use super::port::Port;
use crate::{
    coalition::balance::Seating,
    model::{Formation, Matching, Streams},
    protocol::{
        Payload,
        address::{Clock, Matchmaker},
        messages::{Partition, Reform},
    },
    runtime::Outcome,
};

pub async fn run(port: Port<Matchmaker>, district: u32, search: Streams) -> Outcome {
    let (rules, buildings) = (&port.commons().rules, port.commons().district(district));
    let Formation::Matchmaker(matching) = rules.formation else { return Ok(()) };
    let mut seating = Seating::even(buildings.len(), rules.max_size);
    let mut budget = optimal::Budget::new(rules.time_limit);
    for step in 0..port.commons().ticks() {
        let letter = port
            .next(Reform::KIND, |letter| {
                letter.step == step && Reform::of(&letter.message).is_some()
            })
            .await;
        let Reform { absent } = letter.payload()?;
        let prices = port.commons().prices(step);
        let context = MatchmakerContext {
            port: &port,
            present: buildings
                .clone()
                .filter(|index| absent.binary_search(index).is_err())
                .collect(),
            spread: (0..prices.steps()).map(|t| prices.spread(t)).collect(),
            round: Cell::new(0),
            search: &search,
        };
        let mut coalitions = match matching {
            Matching::ByValue => bottom_up::form(&context).await?,
            Matching::Search => optimal::form(&context, &mut budget).await?,
            Matching::Balancing => {
                flexible::form(&context, buildings.clone(), &mut seating).await?
            }
            Matching::ByBound => limited::form(&context).await?,
        };
        coalitions.retain(|members| members.len() > 1);
        coalitions.sort_unstable_by_key(|members| members[0]);
        port.send(Clock, Partition { coalitions });
    }
    Ok(())
}
