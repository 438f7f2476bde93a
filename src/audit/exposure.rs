//! Who saw whose data. Forming coalitions anew at every step widens each building's circle.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{
    log::{Header, LogError, Record},
    protocol::{Address, Role},
};

/// How many distinct parties saw something of one building.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Circle {
    /// Matchmakers that it sent numbers to.
    pub matchmakers: usize,
    /// Grid operators that read its meter.
    pub operators: usize,
    /// Coordinators that it sent readable numbers to.
    pub coordinators: usize,
    /// Coordinators that it sent only masked numbers to, and which so saw only sums.
    pub masked_coordinators: usize,
    /// Buildings that it was in a coalition with, trials included. They saw sums.
    pub members: usize,
}

impl Circle {
    /// All of them together.
    pub fn parties(&self) -> usize {
        self.matchmakers
            + self.operators
            + self.coordinators
            + self.masked_coordinators
            + self.members
    }
}

/// A set of buildings in blocks of 64, which is small both when it is sparse and when it is full.
type Buildings = BTreeMap<u32, u64>;

#[derive(Clone, Debug, Default)]
struct Audience {
    /// Each receiver, and whether it could read what it got.
    receivers: BTreeMap<Address, bool>,
    /// Its fellow members, and itself if it has any.
    members: Buildings,
}

/// Takes in a log's messages. Its memory grows with the circles, not with the log.
#[derive(Debug)]
pub struct Exposure {
    audiences: Vec<Audience>,
    /// Each coordinator's latest coalition, so that a lasting one is not taken in again.
    latest: BTreeMap<Address, Vec<u32>>,
    /// How many parties joined some building's circle at each step.
    joined: Vec<u64>,
}

impl Exposure {
    /// Before the first message.
    pub fn new(header: &Header) -> Self {
        Self {
            audiences: vec![Audience::default(); header.buildings.len()],
            latest: BTreeMap::new(),
            joined: vec![0; header.ticks() as usize],
        }
    }

    /// Takes in the next message.
    pub fn add(&mut self, record: &Record<'_>) -> Result<(), LogError> {
        let joined = &mut self.joined[record.step as usize];
        if record.from.role == Role::Building {
            // A neighbour is told only keys, and counts as a fellow member.
            if record.payload != "{}" && record.to.role != Role::Building {
                let receivers = &mut self.audiences[record.from.index as usize].receivers;
                let before = receivers.len();
                *receivers.entry(record.to).or_default() |= !record.payload.contains("[\"");
                *joined += (receivers.len() - before) as u64;
            }
        } else if let Some(members) = record.coalition(self.audiences.len())?
            && self.latest.get(&record.to) != Some(&members)
        {
            let mut blocks = Buildings::new();
            members.iter().for_each(|k| *blocks.entry(k / 64).or_default() |= 1 << (k % 64));
            for &member in &members {
                let known = &mut self.audiences[member as usize].members;
                let (itself, mut new) = (u32::from(known.is_empty()), 0);
                for (&block, &bits) in &blocks {
                    let known = known.entry(block).or_default();
                    new += (bits & !*known).count_ones();
                    *known |= bits;
                }
                *joined += u64::from(new - itself);
            }
            self.latest.insert(record.to, members);
        }
        Ok(())
    }

    /// Each building's circle so far, in the header's order.
    pub fn circles(&self) -> impl Iterator<Item = Circle> {
        self.audiences.iter().map(|Audience { receivers, members }| {
            let count = |role: Role, is_readable: bool| {
                receivers
                    .iter()
                    .filter(|&(to, &read)| to.role == role && read == is_readable)
                    .count()
            };
            let with_itself: u32 = members.values().map(|bits| bits.count_ones()).sum();
            Circle {
                matchmakers: count(Role::Matchmaker, true),
                operators: count(Role::Operator, true),
                coordinators: count(Role::Coordinator, true),
                masked_coordinators: count(Role::Coordinator, false),
                members: with_itself.saturating_sub(1) as usize,
            }
        })
    }

    /// The mean number of parties in a building's circle after each step.
    pub fn growth(&self) -> Vec<f64> {
        let mut total = 0;
        let mean = |joined: &u64| {
            total += joined;
            total as f64 / self.audiences.len() as f64
        };
        self.joined.iter().map(mean).collect()
    }
}
