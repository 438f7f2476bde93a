//! A curious matchmaker, which is told each building's plan or cost by name.

use super::{fields::Fields, notes::Notes, page::Total, party::Party, sightings::Unit};
use crate::{log::Record, model::Share, solve::Steps};

/// What a matchmaker makes of a building's message.
pub fn hear(notes: &mut Notes<'_>, party: Party, record: &Record<'_>, fields: &Fields<'_>) {
    let header = notes.header;
    let track = notes.track(party, record.from.index);
    let share = match &*record.kind {
        "offer" | "response" => header.options.share,
        _ => Share::Exact,
    };
    match (fields.plan("grid_plan").or_else(|| fields.plan("draw")), share) {
        (Some(plan), Share::Exact) => track.see(&plan),
        (Some(plan), Share::Noisy(scale)) => {
            track.see_blurred(&plan, Unit::Kwh, 2.0 * scale * scale)
        }
        (Some(plan), Share::Sign) => track.see_blurred(&plan, Unit::Sign, 0.0),
        (Some(plan), _) => track.see_blurred(&plan, Unit::Kwh, 0.0),
        (None, _) => {}
    }
    if let (Some(margin), Some(cost)) = (fields.number("margin"), fields.number("cost")) {
        track.total = Some(Total::Gross(margin / header.options.relative_tolerance()));
        // The even draw that would cost as much.
        let prices = header.prices(header.window(record.step));
        let unit = Steps::from_elem(cost.signum(), fields.steps);
        let size = (cost / prices.cost(&unit)).abs();
        if size.is_finite() {
            track.see_blurred(&Steps::from_elem(size.copysign(cost), fields.steps), Unit::Kwh, 0.0);
        }
    }
}
