//! A curious member, which knows whom it is with and subtracts itself from every sum.

use super::{
    differences::Opened,
    fields::{Fields, draws, positions},
    notes::Notes,
    page::Total,
    party::Party,
    unmask::Unmasker,
};
use crate::{
    log::{Header, Plain, Record},
    model::{CurrentStep, Prices},
    solve::{Steps, admm::Tuned},
};

/// A member's own numbers, or the sums of several members', by field.
#[derive(Clone, Default)]
pub struct Own(Vec<(String, Steps)>);

impl Own {
    pub fn get(&self, name: &str, length: usize) -> Option<&Steps> {
        let (_, values) = self.0.iter().find(|(field, _)| field == name)?;
        (values.len() == length).then_some(values)
    }

    /// Adds another member's numbers. A field that it lacks is lost.
    pub fn add(&mut self, other: &Self) {
        self.0.retain_mut(|(name, sums)| {
            let values = other.get(name, sums.len());
            sums.iter_mut()
                .zip(values.into_iter().flatten())
                .for_each(|(sum, value)| *sum += value);
            values.is_some()
        });
    }

    /// As a message without masks would have them.
    pub fn as_fields(&self, steps: usize) -> Fields<'_> {
        let list =
            |values: &Steps| Plain::List(values.iter().copied().map(Plain::Number).collect());
        let entries = self.0.iter().map(|(name, values)| (name.into(), list(values)));
        Fields { payload: Plain::Object(entries.collect()), steps }
    }
}

/// Who looks at a sum, what they know to be in it, and whose numbers the rest are.
pub struct Look {
    pub party: Party,
    pub own: Own,
    pub others: Vec<u32>,
    /// The size of the coalition.
    pub members: usize,
    /// Whether it keeps notes on each of the others, rather than only looking for single readings.
    pub keeps_notes: bool,
}

#[derive(Default)]
pub struct Member {
    pub unmasker: Unmasker,
    /// Whether it follows the present exchange.
    pub is_listening: bool,
    /// The fields of its latest message.
    pub own: Own,
    /// What the others added to the latest opening, and the sum of their scales.
    before: Option<(Opened, f64)>,
}

impl Member {
    /// Notes what it tells another actor.
    pub fn send(&mut self, header: &Header, record: &Record<'_>, fields: &Fields<'_>) {
        self.own.0.clear();
        for (name, value) in fields.payload.entries() {
            let values =
                self.unmasker.own(header, record.from.index, value, record.kind == "position");
            self.own.0.extend(values.map(|values| (name.to_string(), values)));
        }
    }

    /// Takes in the first `iterate`, whose `shift` and `floor` are fixed multiples of the sums of the
    /// openings. Returns what the others added to those.
    pub fn hear_opening(
        &mut self,
        notes: &mut Notes<'_>,
        look: Look,
        fields: &Fields<'_>,
    ) -> Option<Opened> {
        let (Look { party, own, others, members, .. }, options) = (look, &notes.header.options);
        let (one, prices) = (Steps::from_elem(1.0, 1), Prices { buy: &[1.0], sell: &[0.0] });
        let unit = Tuned::new(members, (one, 0.0), 1.0, 0.0, prices);
        let scale = fields.number("floor")? / unit.floor;
        let (shift, draw) = (fields.plan("shift")?, own.get("draw", fields.steps)?);
        let less_own = |(shift, own): (&f64, &f64)| shift / unit.dual.shift[0] * scale - own;
        let mut draw: Steps = shift.iter().zip(draw).map(less_own).collect();
        // A hedge against the forecasts' errors moves `shift` in all steps that are not measured.
        if options.carries_over() && !notes.may_foresee() {
            draw.truncate(usize::from(options.current_step == CurrentStep::Measured));
        }
        let (now, scale) =
            (Opened { step: notes.step, members: others, draw }, scale - own.get("scale", 1)?[0]);
        let total = |scale, draw: &[f64]| {
            Total::from_scale(scale, draw).filter(|_| !options.scheme.design().carries_over)
        };
        notes.see_sum(party, &now.members, &now.draw);
        if let [partner] = now.members[..] {
            notes.see_opening(party, partner, &now.draw);
            notes.track(party, partner).total = total(scale, &now.draw);
        } else if let Some((before, scale_before)) = &self.before
            && let Some((building, draw)) = now.less(before)
        {
            let track = notes.track(party, building);
            if before.step == now.step && now.members.len() > before.members.len() {
                track.suspect(&draw);
                track.total = total(scale - scale_before, &draw);
            } else {
                track.suspect_readings(&draw);
            }
        }
        self.before = Some((now.clone(), scale));
        Some(now)
    }

    pub fn hear_clearing(&mut self, notes: &mut Notes<'_>, look: &Look, fields: &Fields<'_>) {
        let Look { party, others, .. } = look;
        for (name, value) in fields.payload.entries() {
            let sums = self.unmasker.sum(value);
            let form = positions(notes.header).into_iter().find(|(known, ..)| known == name);
            let Some((sums, (_, sides, length))) = sums.zip(form) else { continue };
            let Some(own) = look.own.get(name, length) else { continue };
            let theirs: Steps = sums.iter().zip(own).map(|(sum, own)| sum - own).collect();
            if look.keeps_notes {
                notes.see_cleared(*party, others, &draws(&theirs, sides));
            }
            // A side that has only one buyer, or one seller, shows that member's draw.
            for side in (0..sides).filter(|_| others.len() > 1) {
                let side: Steps = theirs.iter().skip(side).step_by(sides).copied().collect();
                notes.glimpse(*party, others, &side);
            }
        }
    }
}

/// Takes in the district's mean grid plan.
pub fn hear_signal(notes: &mut Notes<'_>, look: &Look, fields: &Fields<'_>) {
    let Some((mean, own)) = fields.plan("shift").zip(look.own.get("grid_plan", fields.steps))
    else {
        return;
    };
    let theirs: Steps =
        mean.iter().zip(own).map(|(mean, own)| mean * look.members as f64 - own).collect();
    // Its own coalition's sums give it better estimates than the district's.
    if look.others.len() == 1 {
        notes.see_sum(look.party, &look.others, &theirs);
    } else {
        notes.glimpse(look.party, &look.others, &theirs);
    }
}

/// Takes in its part under the key. Less than its own draw, that may be all of a neighbour's.
pub fn hear_allocation(notes: &mut Notes<'_>, look: &Look, fields: &Fields<'_>) {
    let steps = notes.header.applied();
    let Some((trade, own)) = fields.list("trade", steps).zip(look.own.get("draw", steps)) else {
        return;
    };
    let telling = |(trade, own): (&f64, &f64)| if trade == own { 0.0 } else { *trade };
    notes.glimpse(look.party, &look.others, &trade.iter().zip(own).map(telling).collect::<Steps>());
}
