//! A matchmaker: chooses a district's coalitions anew at every step.

mod bottom_up;
mod flexible;
mod limited;
mod optimal;
mod valuer;

use std::cell::Cell;

use super::{
    Outcome,
    port::{Port, Replies},
};
use crate::{
    coalition::balance::Seating,
    model::Scheme,
    protocol::{
        Members, Payload,
        address::{Building, Clock, Coordinator, Matchmaker},
        messages::{Convene, Partition, Reform},
    },
    solve::Steps,
};

pub async fn run(port: Port<Matchmaker>, district: u32) -> Outcome {
    let (options, buildings) = (&port.commons().options, port.commons().district(district));
    let mut seating = Seating::in_order(buildings.len(), options.max_size);
    let mut budget = optimal::Budget::new(options.time_limit);
    for step in 0..port.commons().ticks() {
        let letter = port
            .next(Reform::KIND, |letter| {
                letter.step == step && Reform::of(&letter.message).is_some()
            })
            .await;
        let Reform { absent } = letter.payload()?;
        let prices = port.commons().prices(step);
        let desk = Desk {
            port: &port,
            present: buildings
                .clone()
                .filter(|index| absent.binary_search(index).is_err())
                .collect(),
            spread: (0..prices.steps()).map(|t| prices.spread(t)).collect(),
            round: Cell::new(0),
        };
        let mut coalitions = match options.scheme {
            Scheme::BottomUp => bottom_up::form(&desk).await?,
            Scheme::Optimal => optimal::form(&desk, &mut budget).await?,
            Scheme::Flexible => flexible::form(&desk, buildings.clone(), &mut seating).await?,
            _ => limited::form(&desk).await?,
        };
        coalitions.retain(|members| members.len() > 1);
        coalitions.sort_unstable_by_key(|members| members[0]);
        port.send(Clock, Partition { coalitions });
    }
    Ok(())
}

/// A matchmaker within a step.
struct Desk<'a> {
    port: &'a Port<Matchmaker>,
    /// The buildings that take part, in ascending order.
    present: Vec<u32>,
    /// `buy − sell` at each step of the plan.
    spread: Steps,
    round: Cell<u32>,
}

impl Desk<'_> {
    fn max_size(&self) -> usize {
        self.port.commons().options.max_size
    }

    fn singletons(&self) -> Vec<Members> {
        self.present.iter().map(|&index| Members::from_slice(&[index])).collect()
    }

    async fn hear_buildings<P: Payload>(&self) -> Outcome<Replies<P>> {
        self.port.gather(self.present.iter().map(|&index| Building(index))).await
    }

    /// Has a coalition solved in the present round. Those of one round must not overlap.
    fn convene(&self, members: &Members, is_trial: bool) {
        let convene = Convene {
            members: members.clone(),
            round: self.round.get(),
            trial: is_trial.then_some(true),
        };
        self.port.send(Coordinator::of(members), convene);
    }

    /// Ends the round with the replies for `convened`, which are in the order of their first members.
    async fn hear_coordinators<'m, P: Payload>(
        &self,
        convened: impl Iterator<Item = &'m Members>,
    ) -> Outcome<Replies<P>> {
        self.round.set(self.round.get() + 1);
        self.port.gather(convened.map(|members| Coordinator::of(members))).await
    }

    /// Has the chosen coalitions solved for good, and returns them.
    async fn adopt<P: Payload>(&self, mut coalitions: Vec<Members>) -> Outcome<Vec<Members>> {
        coalitions.retain(|members| members.len() > 1);
        coalitions.sort_unstable_by_key(|members| members[0]);
        coalitions.iter().for_each(|members| self.convene(members, false));
        self.hear_coordinators::<P>(coalitions.iter()).await?;
        Ok(coalitions)
    }
}

fn sorted(members: impl Iterator<Item = u32>) -> Members {
    let mut members: Members = members.collect();
    members.sort_unstable();
    members
}

fn union(first: &Members, second: &Members) -> Members {
    sorted(first.iter().chain(second).copied())
}

/// Replaces each pair of `coalitions` with its union, which keeps them in order.
fn merge(coalitions: &mut Vec<Members>, pairs: &[(usize, usize)]) {
    for &(earlier, later) in pairs {
        let later = std::mem::take(&mut coalitions[later]);
        coalitions[earlier] = union(&coalitions[earlier], &later);
    }
    coalitions.retain(|members| !members.is_empty());
}
