//! A curious coordinator, which forgets nothing.
//!
//! Its coalitions all have one size and one first member, so no difference of its sums isolates a
//! member. Under masks it is left with the sums themselves.

use std::collections::{BTreeMap, VecDeque};

use super::{
    battery::Size,
    fields::{Fields, draws},
    notes::{LONGEST_TRACK, Notes},
    page::Total,
    refine::rigid_share,
};
use crate::{
    log::{Plain, Record},
    model::Admm,
    protocol::{Role, Shares},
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
}

impl Coordinator {
    pub fn convene(&mut self, members: Vec<u32>) {
        if members != self.members {
            self.history.clear();
        }
        self.members = members;
        self.masked.clear();
    }

    pub fn is_recent(&self, step: usize) -> bool {
        self.latest_step + 1 >= step
    }

    /// Notes what it tells its members.
    pub fn send(&mut self, kind: &str, fields: &Fields<'_>) {
        if kind == "iterate" {
            self.price = fields.plan("price").unwrap_or_default();
        }
    }

    /// Takes in a member's message.
    pub fn hear(&mut self, notes: &mut Notes<'_>, record: &Record<'_>, fields: &Fields<'_>) {
        let header = notes.header;
        self.latest_step = notes.step;
        self.hear_masked(notes, record, fields);
        if let Some(costs) = fields.list("costs", 2) {
            notes.see_cost(record.to, record.from.index, costs[1]);
        }
        let positions = ["netted", "joint"].map(|name| fields.list(name, 2 * header.applied()));
        let (draw, model) = (fields.plan("draw"), fields.payload.get("model"));
        let is_position = record.kind == "position" && positions.iter().any(Option::is_some);
        if draw.is_none() && model.is_none() && !is_position {
            return;
        }
        let track = notes.track(record.to, record.from.index);
        draw.iter().for_each(|draw| track.see(draw));
        if is_position {
            positions.iter().flatten().for_each(|positions| track.see(&draws(positions)));
        }
        if let Some(gross) = fields.list("gross", 1) {
            track.total = Some(Total::Gross(gross[0]));
        }
        if let (Some(cost), Admm::Tuned) = (fields.list("cost", 1), header.options.admm) {
            track.plans.quote(&self.price, cost[0]);
        }
        if let Some(model) = model {
            let model = Fields { payload: model.clone(), steps: fields.steps };
            track.disclose(&model.plan("net_load").unwrap_or_default());
            track.battery.widen(Size {
                step_limit_kwh: model.number("step_limit_kwh").unwrap_or(0.0),
                capacity_kwh: model.number("capacity_kwh").unwrap_or(0.0),
            });
        }
    }

    fn hear_masked(&mut self, notes: &mut Notes<'_>, record: &Record<'_>, fields: &Fields<'_>) {
        let (scale, gross) = (self.add_up("scale", fields, 1), self.add_up("gross", fields, 1));
        let Some(draw) = self.add_up("draw", fields, fields.steps) else { return };
        notes.see_sum(record.to, &self.members, &draw);
        if let Some((scale, gross)) = scale.zip(gross) {
            let step = notes.step;
            self.history.pop_back_if(|opened| opened.step == step);
            if self.history.len() == LONGEST_TRACK {
                self.history.pop_front();
            }
            self.history.push_back(Opened {
                step,
                draw: draw[0],
                scale: scale[0],
                gross: gross[0],
            });
        }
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
    pub fn look_back(&self, notes: &mut Notes<'_>) {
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
                notes.score.glimpse(Role::Coordinator, &self.members, step, kwh);
            }
        }
    }
}
