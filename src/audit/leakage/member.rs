//! A curious member, which knows whom it is with and subtracts itself from every sum.
//!
//! The log shows its own numbers under its masks. It takes those off with its own keys, and no others.

use super::{
    fields::{Fields, draws},
    notes::Notes,
    page::Total,
};
use crate::{
    log::{Plain, Record},
    model::{Prices, Seed},
    protocol::{Keyring, Masker, Shares},
    solve::{Steps, admm::Tuned},
};

/// In a larger coalition, a sum says nothing of any one member, and every member would hold a track
/// of every other.
const LARGEST: usize = 16;
/// The round under which a clearing is masked.
const CLEARING: u32 = u32::MAX;

/// What the others have added to the sums of a solve's openings.
struct Others {
    step: usize,
    members: Vec<u32>,
    draw: Steps,
    scale: f64,
}

#[derive(Default)]
pub struct Member {
    /// Its keys for the present exchange, until the coordinator has answered its first message.
    masker: Option<Masker>,
    /// That message's fields.
    own: Vec<(String, Steps)>,
    before: Option<Others>,
}

impl Member {
    /// Whether it can learn from a message of this kind now.
    pub fn heeds(&self, kind: &str) -> bool {
        self.masker.is_some() || matches!(kind, "invite" | "call")
    }

    /// Notes what it tells its coordinator.
    pub fn send(&mut self, kind: &str, fields: &Fields<'_>) {
        let (Some(masker), "opening" | "position") = (&mut self.masker, kind) else { return };
        for (name, value) in fields.payload.entries() {
            let values = value.numbers().or_else(|| {
                let words = value.words()?;
                let zeros = vec![0.0; words.len()];
                let masks =
                    if kind == "position" { masker.seal(&zeros) } else { masker.mask(&zeros) };
                let Ok(Shares::Masked(masks)) = masks else { return None };
                let bare = words.iter().zip(masks).map(|(word, mask)| word.wrapping_sub(mask));
                Some(Shares::Masked(bare.collect()).open())
            });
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
            let round = fields.payload.get("round").and_then(Plain::count);
            let occasion = [record.step, round.map_or(CLEARING, |round| round as u32)];
            let peers = fields.payload.get("peers").map(|_| members);
            self.masker =
                ((2..=LARGEST).contains(&members.len()) && members.contains(&me)).then(|| {
                    Masker::new(&Keyring::new(Seed(notes.header.options.seed), me), peers, occasion)
                });
            self.own.clear();
        } else if let Some(mut masker) = self.masker.take() {
            let others: Vec<u32> = members.iter().copied().filter(|&other| other != me).collect();
            if record.kind == "clearing" {
                self.hear_clearing(notes, record, fields, &others, &mut masker);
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
        let unit = Tuned::new(members.len() + 1, one, 1.0, 0.0, prices);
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
        &self,
        notes: &mut Notes<'_>,
        record: &Record<'_>,
        fields: &Fields<'_>,
        others: &[u32],
        masker: &mut Masker,
    ) {
        let length = 2 * notes.header.applied();
        for (name, value) in fields.payload.entries() {
            let sums =
                value.numbers().or_else(|| Some(masker.unseal(&Shares::Masked(value.words()?))));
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
