//! Who has business with whom at this point of a step, as the messages themselves establish it.

use std::collections::{BTreeMap, BTreeSet};

use super::allowed::Allowed;
use crate::{
    log::{Header, Plain},
    protocol::{Address, Phase, Role, ring},
};

/// A coordinator's work for one coalition: from a request that names the members to its answer.
struct Session {
    asker: Address,
    members: Vec<u32>,
}

/// One building in the present step.
#[derive(Clone, Copy, Default)]
struct Seat {
    is_offline: bool,
    /// The coordinator that is at work with it.
    session: Option<Address>,
    /// The coordinator of the coalition that it has ended up in.
    coalition: Option<Address>,
}

pub struct Coalitions<'a> {
    header: &'a Header,
    step: u32,
    seats: Vec<Seat>,
    sessions: BTreeMap<Address, Session>,
    /// The matchmakers that have been asked for a partition and have not given it.
    matchmakers: BTreeSet<Address>,
}

impl<'a> Coalitions<'a> {
    pub fn new(header: &'a Header) -> Self {
        let (sessions, matchmakers) = Default::default();
        let seats = vec![Seat::default(); header.buildings.len()];
        Self { header, step: 0, seats, sessions, matchmakers }
    }

    /// Whether a matchmaker or a coordinator owes an answer.
    pub fn are_under_way(&self) -> bool {
        !self.sessions.is_empty() || !self.matchmakers.is_empty()
    }

    /// Takes in a message, or says why its two parties may not exchange it now.
    pub fn admit(&mut self, step: u32, message: &Allowed<'_>) -> Result<(), String> {
        use Role::{Building, Clock, Coordinator, Matchmaker, Operator};
        let &Allowed { from, to, phase, payload, .. } = message;
        if step > self.step {
            self.step = step;
            self.seats.fill(Seat::default());
        }
        match (from.role, to.role) {
            (Building, _) => self.reach(from.index, to, message),
            (Clock, Building) if phase == Phase::Plan => {
                self.seats[to.index as usize].is_offline = payload.get("offline").is_some();
                Ok(())
            }
            (_, Building) => self.reach(to.index, from, message),
            (Clock, Matchmaker) => {
                self.matchmakers.insert(to);
                Ok(())
            }
            (Operator, Clock) => Ok(()),
            (Matchmaker, Clock) => self.partition(from, payload),
            (Clock | Matchmaker, Coordinator) => self.open(message),
            (Coordinator, _) => self.answer(from, to),
            _ => Err("the two have no coalition in common".into()),
        }
    }

    /// Whether `other` may deal with `building`.
    fn reach(&self, building: u32, other: Address, message: &Allowed<'_>) -> Result<(), String> {
        if (other.role, message.phase) == (Role::Clock, Phase::Finish) {
            return Ok(());
        }
        let seat = self.present(building, other)?;
        let is_inside = match other.role {
            Role::Clock => message.phase != Phase::Check || seat.coalition.is_some(),
            Role::Matchmaker | Role::Operator => true,
            Role::Coordinator => seat.session == Some(other),
            Role::Building => {
                seat.session.is_some() && seat.session == self.seats[other.index as usize].session
            }
        };
        if !is_inside {
            let whose = if other.role == Role::Clock { "a" } else { "that" };
            return Err(format!(
                "{} is not in {whose} coalition at this point",
                self.name(building)
            ));
        }
        // A member that shares masks with a stranger, or with fewer than all, hides less than it thinks.
        match message.payload.get("peers").zip(self.sessions.get(&other)) {
            Some((peers, session))
                if self.members(peers) != Some(self.peers(building, session)) =>
            {
                Err("`peers` is not the member's part of the coalition".into())
            }
            _ => Ok(()),
        }
    }

    /// Whom a member is to be told of: its neighbours, or in a version 1 log everybody.
    fn peers(&self, building: u32, Session { members, .. }: &Session) -> Vec<u32> {
        if self.header.version == 1 {
            return members.clone();
        }
        ring(members, members.partition_point(|&member| member < building)).to_vec()
    }

    /// The seat of a building that has not dropped out, and that `party` is responsible for.
    fn present(&self, building: u32, party: Address) -> Result<Seat, String> {
        let seat = self.seats[building as usize];
        if seat.is_offline {
            Err(format!("{} has dropped out for this step", self.name(building)))
        } else if matches!(party.role, Role::Matchmaker | Role::Operator)
            && self.header.district(building) != party.index
        {
            Err(format!("{} is in another {}'s district", self.name(building), party.role.name()))
        } else {
            Ok(seat)
        }
    }

    fn open(&mut self, message: &Allowed<'_>) -> Result<(), String> {
        let &Allowed { from, to, phase, payload, .. } = message;
        let members = payload.get("members").and_then(|list| self.members(list));
        let members = members.filter(|members| coordinator_of(members) == Some(to));
        let members = members.ok_or("`members` is not a coalition of that coordinator")?;
        if (from.role, phase) == (Role::Clock, Phase::Form) {
            self.settle(&members, from)?;
        }
        for &member in &members {
            let (seat, name) = (self.present(member, from)?, || self.name(member));
            if seat.session.is_some() {
                return Err(format!("{} is at work in another coalition", name()));
            } else if phase != Phase::Form && seat.coalition != Some(to) {
                return Err(format!("{} is not in that coalition at this step", name()));
            }
            self.seats[member as usize].session = Some(to);
        }
        self.sessions.insert(to, Session { asker: from, members });
        Ok(())
    }

    fn answer(&mut self, coordinator: Address, to: Address) -> Result<(), String> {
        let session = self.sessions.remove(&coordinator).filter(|session| session.asker == to);
        let session = session.ok_or("the receiver has not asked this coordinator")?;
        session.members.iter().for_each(|&member| self.seats[member as usize].session = None);
        Ok(())
    }

    fn partition(&mut self, matchmaker: Address, payload: &Plain<'_>) -> Result<(), String> {
        if !self.matchmakers.remove(&matchmaker) {
            return Err("the clock has not asked this matchmaker".into());
        }
        for group in payload.get("coalitions").and_then(Plain::list).unwrap_or_default() {
            self.settle(&self.members(group).unwrap_or_default(), matchmaker)?;
        }
        Ok(())
    }

    /// Makes `members` one of the step's coalitions.
    fn settle(&mut self, members: &[u32], former: Address) -> Result<(), String> {
        let coordinator =
            coordinator_of(members).ok_or("a coalition has fewer than two members")?;
        for &member in members {
            if self.present(member, former)?.coalition.is_some() {
                return Err(format!("{} is in two coalitions", self.name(member)));
            }
            self.seats[member as usize].coalition = Some(coordinator);
        }
        Ok(())
    }

    fn members(&self, list: &Plain<'_>) -> Option<Vec<u32>> {
        list.members(self.seats.len())
    }

    fn name(&self, building: u32) -> String {
        self.header.cite(building)
    }
}

fn coordinator_of(members: &[u32]) -> Option<Address> {
    let size = members.len() as u32;
    (size >= 2).then(|| Address { role: Role::Coordinator, index: members[0], size })
}
