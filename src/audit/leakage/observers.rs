//! Hands each message to the two parties that know it. A message that makes no sense to one of them
//! teaches it nothing: judging messages is the verifier's job.

use std::collections::BTreeMap;

use super::{
    clock,
    coordinator::Coordinator,
    differences::{Differences, Opened},
    fields::Fields,
    matchmaker,
    member::{self, Look, Member},
    notes::Notes,
    party::{Colluders, Party},
};
use crate::{
    log::{Header, LogError, Plain, Record},
    model::Share,
    protocol::{Address, Role, ring},
};

/// In a larger coalition, a sum is much the same whoever subtracts themselves. So only its first
/// `NOTE_KEEPERS` keep notes on all others, which keeps memory linear. All look for single readings.
const LARGE: usize = 16;
const NOTE_KEEPERS: usize = 2;

/// Every actor on its own, or else the colluders as one.
pub struct Observers<'a> {
    colluders: Option<&'a Colluders>,
    coordinators: BTreeMap<Address, Coordinator>,
    members: Vec<Member>,
    /// Whether members can take their own masks off.
    has_keys: bool,
    differences: Differences,
}

impl<'a> Observers<'a> {
    pub fn new(header: &Header, colluders: Option<&'a Colluders>, has_keys: bool) -> Self {
        let members = header.buildings.iter().map(|_| Member::default()).collect();
        let (coordinators, differences) = Default::default();
        Self { colluders, coordinators, members, has_keys, differences }
    }

    /// Ends the present step, before the notes turn to the `next`.
    pub fn end_step(&mut self, notes: &mut Notes<'_>, next: usize) {
        self.differences.end_step(notes);
        self.coordinators.retain(|_, coordinator| coordinator.is_recent(next));
    }

    pub fn finish(mut self, notes: &mut Notes<'_>) {
        self.differences.end_step(notes);
        for (&address, coordinator) in &self.coordinators {
            self.party(address).into_iter().for_each(|party| coordinator.look_back(notes, party));
        }
    }

    /// Who learns what `actor` is told.
    fn party(&self, actor: Address) -> Option<Party> {
        match self.colluders {
            _ if actor.role == Role::Building && !self.has_keys => None,
            Some(colluders) => colluders.has(actor).then_some(Party::Colluders),
            None => Some(Party::One(actor)),
        }
    }

    pub fn add(&mut self, notes: &mut Notes<'_>, record: &Record<'_>) -> Result<(), LogError> {
        let (header, &Record { from, to, step, .. }) = (notes.header, record);
        if let Some(members) = record.coalition(self.members.len())? {
            self.coordinators.entry(to).or_default().convene(members, notes.step);
            return Ok(());
        }
        let fields =
            || record.fields().map(|payload| Fields { payload, steps: header.window(step).len() });
        match (from.role, to.role, self.party(to)) {
            (Role::Building, Role::Coordinator, _) => self.hear_member(notes, record, fields)?,
            (Role::Coordinator, Role::Building, _) => {
                self.hear_coordinator(notes, record, fields)?
            }
            (Role::Building, Role::Building, _) if self.has_keys => {
                let key = fields()?.payload;
                self.members[from.index as usize].unmasker.check_own(header, record, &key)?;
                self.members[to.index as usize].unmasker.hear_neighbour(header, record, &key);
            }
            (Role::Building, Role::Matchmaker | Role::Operator, party) => {
                let fields = fields()?;
                self.members[from.index as usize].send(header, record, &fields);
                match (party, fields.list("draw", header.applied())) {
                    (Some(party), Some(draw)) if to.role == Role::Operator => {
                        notes.see_metered(party, from.index, &draw)
                    }
                    (Some(party), _) => matchmaker::hear(notes, party, record, &fields),
                    (None, _) => {}
                }
            }
            (Role::Matchmaker | Role::Operator, Role::Building, Some(_)) => {
                let district: Vec<u32> = header.district_members(from.index).collect();
                let Some(look) = self.look(to, &district) else { return Ok(()) };
                if record.kind == "allocation" {
                    member::hear_allocation(notes, &look, &fields()?);
                } else if record.kind == "signal"
                    && look.keeps_notes
                    && header.options.share == Share::Exact
                {
                    member::hear_signal(notes, &look, &fields()?);
                }
            }
            (Role::Coordinator, Role::Clock, Some(party)) => {
                let (Some(coordinator), fields) = (self.coordinators.get_mut(&from), fields()?)
                else {
                    return Ok(());
                };
                clock::hear_stage(notes, party, &coordinator.members, &fields);
                if let Some((surplus, shortfall)) =
                    fields.number("joint_surplus").zip(fields.number("joint_shortfall"))
                {
                    let margins =
                        (coordinator.reported.replace(surplus - shortfall), surplus - shortfall);
                    clock::hear_margin(notes, party, (&coordinator.members, 1.0), margins);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// How `member` looks at a sum over `members`. Of colluders, the first looks for all.
    fn look(&self, member: Address, members: &[u32]) -> Option<Look> {
        let (party, me) = (self.party(member)?, member.index);
        let is_known = |&k: &u32| self.colluders.map_or(k == me, |all| all.has_building(k));
        let (known, others): (Vec<u32>, Vec<u32>) = members.iter().copied().partition(is_known);
        if known.first() != Some(&me) || others.is_empty() {
            return None;
        }
        let mut own = self.members[me as usize].own.clone();
        known[1..].iter().for_each(|&k| own.add(&self.members[k as usize].own));
        Some(Look {
            party,
            own,
            others,
            members: members.len(),
            keeps_notes: self.keeps_notes(me, members),
        })
    }

    fn keeps_notes(&self, member: u32, members: &[u32]) -> bool {
        self.colluders.is_some()
            || members.len() <= LARGE
            || members[..NOTE_KEEPERS].contains(&member)
    }

    /// Whether the colluders have all masks of `member`, and its masked numbers too.
    fn can_lift(
        &self,
        header: &Header,
        coordinator: Address,
        member: u32,
        members: &[u32],
    ) -> bool {
        let (Some(colluders), Ok(place)) = (self.colluders, members.binary_search(&member)) else {
            return false;
        };
        let is_surrounded = || {
            ring(members, place)
                .iter()
                .all(|&peer| (peer == member) != colluders.has_building(peer))
        };
        header.is_masked() && self.has_keys && colluders.has(coordinator) && is_surrounded()
    }

    fn hear_member<'m>(
        &mut self,
        notes: &mut Notes<'_>,
        record: &Record<'_>,
        fields: impl Fn() -> Result<Fields<'m>, LogError>,
    ) -> Result<(), LogError> {
        let (header, &Record { from, to, .. }) = (notes.header, record);
        let (party, is_curious) = (self.party(to), self.party(from).is_some());
        let member = &mut self.members[from.index as usize];
        if party.is_none() && !member.is_listening {
            return Ok(());
        }
        let fields = fields()?;
        if member.is_listening {
            member.send(header, record, &fields);
        }
        let own = member
            .own
            .get("draw", fields.steps)
            .filter(|_| member.is_listening && record.kind == "opening");
        if let Some(draw) = own.filter(|_| self.colluders.is_some()) {
            self.differences.add(&[from.index], draw);
        }
        let Some((party, coordinator)) = party.zip(self.coordinators.get_mut(&to)) else {
            return Ok(());
        };
        // Margins and costs stay scaled by a secret.
        if member.is_listening
            && !is_curious
            && matches!(&*record.kind, "opening" | "bid" | "position")
        {
            coordinator.read(notes, party, record, &member.own.as_fields(fields.steps));
        }
        coordinator.read(notes, party, record, &fields);
        if let Some(gross) =
            coordinator.add_masked(notes, party, &fields).filter(|_| party == Party::Colluders)
        {
            let (members, draw) = (coordinator.members.clone(), coordinator.best.clone());
            let gross = (!header.options.scheme.design().carries_over).then_some(gross);
            self.differences.open(notes, Opened { step: notes.step, members, draw }, gross);
        }
        Ok(())
    }

    fn hear_coordinator<'m>(
        &mut self,
        notes: &mut Notes<'_>,
        record: &Record<'_>,
        fields: impl Fn() -> Result<Fields<'m>, LogError>,
    ) -> Result<(), LogError> {
        let (header, &Record { from, to, .. }, kind) = (notes.header, record, &*record.kind);
        let Some(coordinator) = self.coordinators.get_mut(&from) else { return Ok(()) };
        if coordinator.members.first() == Some(&to.index) {
            let fields = fields()?;
            coordinator.send(kind, &fields);
            if self.colluders.is_some() && fields.payload.get("adopt") == Some(&Plain::Flag(true)) {
                self.differences.adopt(&coordinator.members);
                if !coordinator.best.is_empty() {
                    self.differences.add(&coordinator.members, &coordinator.best);
                }
            }
        }
        let (members, me) = (&self.coordinators[&from].members, to.index as usize);
        if matches!(kind, "invite" | "call") {
            let is_curious =
                self.party(to).is_some() && (kind == "call" || self.keeps_notes(to.index, members));
            let is_listening = members.binary_search(&to.index).is_ok()
                && (is_curious || self.can_lift(header, from, to.index, members));
            let member = &mut self.members[me];
            (member.is_listening, member.own) = (is_listening, Default::default());
            if self.has_keys && members.len() > 1 {
                member.unmasker.begin(header, record, &fields()?.payload, members);
            }
        } else if self.members[me].is_listening
            && self.party(to).is_some()
            && matches!(kind, "iterate" | "clearing")
        {
            let (look, member) = (self.look(to, members), &mut self.members[me]);
            member.is_listening = kind == "clearing";
            match look {
                Some(look) if kind == "clearing" => member.hear_clearing(notes, &look, &fields()?),
                Some(look) => {
                    let opened = member.hear_opening(notes, look, &fields()?);
                    let is_whole =
                        |opened: &Opened| opened.draw.len() == header.window(record.step).len();
                    if let Some(opened) =
                        opened.filter(is_whole).filter(|_| self.colluders.is_some())
                    {
                        self.differences.open(notes, opened, None);
                    }
                }
                None => {}
            }
        }
        Ok(())
    }
}
