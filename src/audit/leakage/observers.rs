//! Hands each message to the two parties that know it. A message that makes no sense to one of them
//! teaches it nothing: judging messages is the verifier's job.

use std::collections::BTreeMap;

use super::{
    coordinator::Coordinator,
    fields::Fields,
    member::Member,
    notes::Notes,
    page::Total,
    score::{Leakage, Score},
};
use crate::{
    log::{Header, LogError, Record},
    model::Share,
    protocol::{Address, Role},
    solve::Steps,
};

pub struct Observers<'a> {
    notes: Notes<'a>,
    coordinators: BTreeMap<Address, Coordinator>,
    members: Vec<Member>,
}

impl<'a> Observers<'a> {
    pub fn new(header: &'a Header, score: Score<'a>) -> Self {
        let members = header.buildings.iter().map(|_| Member::default()).collect();
        Self { notes: Notes::new(header, score), coordinators: BTreeMap::new(), members }
    }

    pub fn add(&mut self, record: &Record<'_>) -> Result<(), LogError> {
        let (notes, &Record { from, to, step, .. }) = (&mut self.notes, record);
        if step as usize > notes.step {
            notes.turn_to(step as usize);
            self.coordinators.retain(|_, coordinator| coordinator.is_recent(step as usize));
        }
        if let Some(members) = record.coalition(self.members.len())? {
            self.coordinators.entry(to).or_default().convene(members);
            return Ok(());
        }
        let (kind, steps) = (&*record.kind, notes.header.window(step).len());
        let fields = || record.fields().map(|payload| Fields { payload, steps });
        match (from.role, to.role) {
            (Role::Building, Role::Matchmaker) => hear_building(notes, record, &fields()?),
            (Role::Building, Role::Coordinator) => {
                let fields = fields()?;
                self.members[from.index as usize].send(notes.header, record, &fields);
                if let Some(coordinator) = self.coordinators.get_mut(&to) {
                    coordinator.hear(notes, record, &fields);
                }
            }
            (Role::Building, Role::Building) => {
                let unmasker = &mut self.members[to.index as usize].unmasker;
                unmasker.hear_neighbour(notes.header, record, &fields()?.payload);
            }
            (Role::Coordinator, Role::Building) => {
                let Some(coordinator) = self.coordinators.get_mut(&from) else { return Ok(()) };
                let member = &mut self.members[to.index as usize];
                let is_first = coordinator.members.first() == Some(&to.index);
                if is_first || member.heeds(kind) {
                    let fields = fields()?;
                    coordinator.send(kind, &fields);
                    member.hear(notes, record, &fields, &coordinator.members);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn finish(mut self) -> Leakage {
        for coordinator in self.coordinators.values() {
            coordinator.look_back(&mut self.notes);
        }
        self.notes.finish()
    }
}

/// What a matchmaker makes of a building's message.
fn hear_building(notes: &mut Notes<'_>, record: &Record<'_>, fields: &Fields<'_>) {
    let header = notes.header;
    let track = notes.track(record.to, record.from.index);
    let share = match &*record.kind {
        "offer" | "response" => header.options.share,
        _ => Share::Exact,
    };
    match (fields.plan("grid_plan").or_else(|| fields.plan("draw")), share) {
        (Some(plan), Share::Exact) => track.see(&plan),
        (Some(plan), Share::Noisy(scale)) => track.see_blurred(&plan, 2.0 * scale * scale),
        (Some(plan), _) => track.see_blurred(&plan, 0.0),
        (None, _) => {}
    }
    if let (Some(margin), Some(cost)) = (fields.number("margin"), fields.number("cost")) {
        track.total = Some(Total::Gross(margin / header.options.relative_tolerance()));
        // The even draw that would cost as much.
        let prices = header.prices(header.window(record.step));
        let unit = Steps::from_elem(cost.signum(), fields.steps);
        let size = (cost / prices.cost(&unit)).abs();
        if size.is_finite() {
            track.see_blurred(&Steps::from_elem(size.copysign(cost), fields.steps), 0.0);
        }
    }
}
