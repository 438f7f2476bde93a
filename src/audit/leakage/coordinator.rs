//! A curious coordinator, which forgets nothing.
//!
//! Its coalitions all have one size and one first member, so no difference of its sums isolates a
//! member. Under masks it is left with the sums themselves.

use std::collections::{BTreeMap, VecDeque};

use super::{
    battery::Size,
    clock,
    fields::{Fields, draws, positions},
    notes::{LONGEST_TRACK, Notes},
    page::Total,
    party::Party,
    refine::rigid_share,
};
use crate::{
    log::{Plain, Record},
    model::Admm,
    protocol::Shares,
    solve::Steps,
};

/// The sums of one step's openings.
#[derive(Clone, Debug)]
struct Opened {
    step: usize,
    draw: f64,
    scale: f64,
    gross: f64,
}

#[derive(Debug, Default)]
pub struct Coordinator {
    pub members: Vec<u32>,
    /// The price that it sent last.
    price: Steps,
    /// The masked replies of the present exchange, by field.
    masked: BTreeMap<&'static str, Vec<Shares>>,
    /// For the latest steps in a row at which it had these members.
    history: VecDeque<Opened>,
    latest_step: usize,
    /// The sums of the members' latest draws, and of those in the best plan so far.
    latest: Steps,
    pub best: Steps,
    /// Each member's latest margin, and the sum that it last reported.
    margins: BTreeMap<u32, f64>,
    pub reported: Option<f64>,
}

impl Coordinator {
    pub fn convene(&mut self, members: Vec<u32>, step: usize) {
        if members != self.members {
            *self = Self { members, ..Self::default() };
        }
        self.latest_step = step;
        self.masked.clear();
        self.best.clear();
    }

    pub fn is_recent(&self, step: usize) -> bool {
        self.latest_step + 1 >= step
    }

    /// Notes what it tells its members.
    pub fn send(&mut self, kind: &str, fields: &Fields<'_>) {
        if kind == "iterate" {
            self.price = fields.plan("price").unwrap_or_default();
        }
        if fields.payload.get("keep") == Some(&Plain::Flag(true)) {
            self.best.clone_from(&self.latest);
        }
    }

    /// Takes in the numbers of a member's message that are not masked.
    pub fn read(
        &mut self,
        notes: &mut Notes<'_>,
        party: Party,
        record: &Record<'_>,
        fields: &Fields<'_>,
    ) {
        let (header, member) = (notes.header, record.from.index);
        match &*record.kind {
            "stage_cost" => fields
                .list("costs", 2)
                .iter()
                .for_each(|costs| notes.see_cost(party, member, costs[1])),
            "position" => {
                for (name, sides, length) in positions(header) {
                    let Some(position) = fields.list(name, length) else { continue };
                    notes.see_cleared(party, &[member], &draws(&position, sides));
                }
            }
            "margin" => {
                let Some(now) = fields.list("joint", 2).map(|sides| sides[0] - sides[1]) else {
                    return;
                };
                clock::hear_margin(
                    notes,
                    party,
                    (&[member], 0.5),
                    (self.margins.insert(member, now), now),
                );
            }
            _ => self.read_plan(notes, party, record, fields),
        }
    }

    fn read_plan(
        &self,
        notes: &mut Notes<'_>,
        party: Party,
        record: &Record<'_>,
        fields: &Fields<'_>,
    ) {
        let (options, member) = (&notes.header.options, record.from.index);
        if let Some(draw) = fields.plan("draw") {
            if record.kind == "opening" {
                notes.see_opening(party, member, &draw);
            }
            let track = notes.track(party, member);
            track.see(&draw);
            if let Some(gross) =
                fields.list("gross", 1).filter(|_| !options.scheme.design().carries_over)
            {
                track.total = Some(Total::Gross(gross[0]));
            }
            if let (Some(cost), Admm::Tuned) = (fields.list("cost", 1), options.admm) {
                track.plans.quote(&self.price, cost[0]);
            }
        }
        if let Some(model) = fields.payload.get("model") {
            let (model, track) = (
                Fields { payload: model.clone(), steps: fields.steps },
                notes.track(party, member),
            );
            track.disclose(&model.plan("net_load").unwrap_or_default());
            track.battery.widen(Size {
                step_limit_kwh: model.number("step_limit_kwh").unwrap_or(0.0),
                capacity_kwh: model.number("capacity_kwh").unwrap_or(0.0),
            });
        }
    }

    /// Takes in the masked numbers of a member's message. After the last opening, returns the sum of
    /// the gross bills; that of the draws is then [`Self::best`].
    pub fn add_masked(
        &mut self,
        notes: &mut Notes<'_>,
        party: Party,
        fields: &Fields<'_>,
    ) -> Option<f64> {
        let (scale, gross) = (self.add_up("scale", fields, 1), self.add_up("gross", fields, 1));
        self.latest = self.add_up("draw", fields, fields.steps)?;
        notes.see_sum(party, &self.members, &self.latest);
        let (step, draw, scale, gross) = (notes.step, self.latest[0], scale?[0], gross?[0]);
        self.history.pop_back_if(|opened| opened.step == step);
        if self.history.len() == LONGEST_TRACK {
            self.history.pop_front();
        }
        self.history.push_back(Opened { step, draw, scale, gross });
        self.best.clone_from(&self.latest);
        Some(gross)
    }

    /// Takes in a masked field, and returns its sum once every member has sent it.
    fn add_up(&mut self, name: &'static str, fields: &Fields<'_>, length: usize) -> Option<Steps> {
        let words = fields.payload.get(name).and_then(Plain::words)?;
        let parts = self.masked.entry(name).or_default();
        parts.extend((words.len() == length).then_some(Shares::Masked(words)));
        (parts.len() >= self.members.len().max(1))
            .then(|| Shares::sum(std::mem::take(parts).iter()).open())
    }

    /// Works back from the last step, whose window has one step. `scale` counts a member without a
    /// battery for less than `gross` does, so each earlier step has two equations for two unknowns:
    /// the sizes of the net loads with a battery, and of those without.
    pub fn look_back(&self, notes: &mut Notes<'_>, party: Party) {
        let (header, rigid) = (notes.header, rigid_share());
        let mut later: VecDeque<(f64, f64)> = VecDeque::new();
        for (step, opened) in (0..header.steps).rev().zip(self.history.iter().rev()) {
            if opened.step != step {
                return;
            }
            let prices = header.prices(header.window(step as u32));
            later.truncate(prices.steps() - 1);
            let (mut gross, mut scale) = (opened.gross, opened.scale * prices.steps() as f64);
            for (t, (all, scaled)) in later.iter().enumerate() {
                (gross, scale) = (gross - prices.magnitude(t + 1) * all, scale - scaled);
            }
            let all = gross / prices.magnitude(0);
            later.push_front((all, scale));
            let without_battery = (all - scale) / (1.0 - rigid);
            // While the batteries are idle, the sum of the draws also parts buyers from sellers.
            let (bought, sold) = (0.5 * (all + opened.draw), 0.5 * (all - opened.draw));
            for kwh in [without_battery, all - without_battery, bought, sold] {
                notes.score.glimpse(party, &self.members, step, kwh);
            }
        }
    }
}
