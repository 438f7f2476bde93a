//! A curious member, which knows whom it is with and subtracts itself from every sum.

use super::{
    fields::{Fields, draws},
    notes::Notes,
    page::Total,
    unmask::Unmasker,
};
use crate::{
    log::{Header, Record},
    model::Prices,
    solve::{Steps, admm::Tuned},
};

/// In a larger coalition, a sum says nothing of any one member, and every member would hold a track
/// of every other.
const LARGEST: usize = 16;

/// What the others have added to the sums of a solve's openings.
struct Others {
    step: usize,
    members: Vec<u32>,
    draw: Steps,
    scale: f64,
}

#[derive(Default)]
pub struct Member {
    pub unmasker: Unmasker,
    /// Whether it awaits the sums of the present exchange.
    is_listening: bool,
    /// The fields of its latest message.
    own: Vec<(String, Steps)>,
    before: Option<Others>,
}

impl Member {
    /// Whether it can learn from a message of this kind now.
    pub fn heeds(&self, kind: &str) -> bool {
        self.is_listening || matches!(kind, "invite" | "call")
    }

    /// Notes what it tells its coordinator.
    pub fn send(&mut self, header: &Header, record: &Record<'_>, fields: &Fields<'_>) {
        if !self.is_listening {
            return;
        }
        self.own.clear();
        for (name, value) in fields.payload.entries() {
            let values =
                self.unmasker.own(header, record.from.index, value, record.kind == "position");
            self.own.extend(values.map(|values| (name.to_string(), values)));
        }
    }

    /// Takes in a message from the coordinator of `members`.
    pub fn hear(
        &mut self,
        notes: &mut Notes<'_>,
        record: &Record<'_>,
        fields: &Fields<'_>,
        members: &[u32],
    ) {
        let me = record.to.index;
        if matches!(&*record.kind, "invite" | "call") {
            self.is_listening = (2..=LARGEST).contains(&members.len()) && members.contains(&me);
            if self.is_listening {
                self.unmasker.begin(notes.header, record, &fields.payload, members);
            }
            self.own.clear();
        } else if self.is_listening && !matches!(&*record.kind, "proceed" | "direction") {
            self.is_listening = false;
            let others: Vec<u32> = members.iter().copied().filter(|&other| other != me).collect();
            if record.kind == "clearing" {
                self.hear_clearing(notes, record, fields, &others);
            } else if let Some(others) = self.undo_shift(notes.step, fields, others) {
                self.hear_opening(notes, record, others);
            }
        }
    }

    fn own(&self, name: &str, length: usize) -> Option<&Steps> {
        let (_, values) = self.own.iter().find(|(field, _)| field == name)?;
        (values.len() == length).then_some(values)
    }

    /// The first `shift` and `floor` are fixed multiples of the sums of the openings.
    fn undo_shift(&self, step: usize, fields: &Fields<'_>, members: Vec<u32>) -> Option<Others> {
        let (one, prices) = (Steps::from_elem(1.0, 1), Prices { buy: &[1.0], sell: &[0.0] });
        let unit = Tuned::new(members.len() + 1, (one, 0.0), 1.0, 0.0, prices);
        let scale = fields.number("floor")? / unit.floor;
        let (shift, own) = (fields.plan("shift")?, self.own("draw", fields.steps)?);
        let less_own = |(shift, own): (&f64, &f64)| shift / unit.dual.shift[0] * scale - own;
        let draw = shift.iter().zip(own).map(less_own).collect();
        Some(Others { step, members, draw, scale: scale - self.own("scale", 1)?[0] })
    }

    fn hear_opening(&mut self, notes: &mut Notes<'_>, record: &Record<'_>, now: Others) {
        notes.see_sum(record.to, &now.members, &now.draw);
        if let [partner] = now.members[..] {
            notes.track(record.to, partner).total = Total::from_scale(now.scale, &now.draw);
        } else if let Some(before) = self.before.as_ref().filter(|before| before.step == now.step)
            && now.members.len() == before.members.len() + 1
            && let [newcomer] = now
                .members
                .iter()
                .filter(|member| !before.members.contains(member))
                .collect::<Vec<_>>()[..]
        {
            // Right wherever the last solve left the earlier members' batteries as they were.
            let draw: Steps = now.draw.iter().zip(&before.draw).map(|(a, b)| a - b).collect();
            let track = notes.track(record.to, *newcomer);
            track.suspect(&draw);
            track.total = Total::from_scale(now.scale - before.scale, &draw);
        }
        self.before = Some(now);
    }

    fn hear_clearing(
        &mut self,
        notes: &mut Notes<'_>,
        record: &Record<'_>,
        fields: &Fields<'_>,
        others: &[u32],
    ) {
        let length = 2 * notes.header.applied();
        for (name, value) in fields.payload.entries() {
            let sums = self.unmasker.sum(value);
            let (Some(sums), Some(own)) = (sums, self.own(name, length)) else { continue };
            let theirs: Steps = sums.iter().zip(own).map(|(sum, own)| sum - own).collect();
            notes.see_sum(record.to, others, &draws(&theirs));
            // A side that has only one buyer, or one seller, shows that member's draw.
            for side in [0, 1].into_iter().filter(|_| others.len() > 1) {
                let side: Steps = theirs.iter().skip(side).step_by(2).copied().collect();
                notes.glimpse(record.to, others, &side);
            }
        }
    }
}
