//! One synthetic building: its habits, its roof and its battery.

use super::day::{STEP_HOURS, STEPS_PER_DAY, hill, hour_of, summer};
use super::dice::Dice;
use super::sky;
use crate::scenario::{
    draft::{Member, round},
    terms::BatteryFigures,
};

/// A kind of building. Loads are multiples of the building's own size in kW.
struct Kind {
    name: &'static str,
    size_kw: (f64, f64),
    /// What runs day and night.
    base: f64,
    /// Busy times as (hour, hours to either side, load).
    weekday: [(f64, f64, f64); 3],
    weekend: [(f64, f64, f64); 3],
    /// The load of an appliance that is switched on now and then.
    appliance: f64,
    /// The share that has panels.
    solar: f64,
    /// Installed kW of panels, per kW of size.
    roof: (f64, f64),
}

const HOME: Kind = Kind {
    name: "home",
    size_kw: (0.4, 1.6),
    base: 0.35,
    weekday: [(7.25, 1.75, 0.8), (13.0, 5.0, 0.4), (19.5, 3.5, 1.3)],
    weekend: [(9.5, 2.5, 0.7), (13.0, 4.0, 0.9), (19.25, 3.5, 1.2)],
    appliance: 2.0,
    solar: 0.3,
    roof: (2.5, 11.0),
};
const SHOP: Kind = Kind {
    name: "shop",
    size_kw: (2.0, 12.0),
    base: 0.3,
    weekday: [(9.75, 3.0, 0.8), (13.25, 4.0, 0.9), (17.0, 3.25, 0.8)],
    weekend: [(10.0, 2.5, 0.4), (13.0, 3.0, 0.4), (16.0, 2.5, 0.2)],
    appliance: 0.3,
    solar: 0.35,
    roof: (0.6, 3.5),
};
const FARM: Kind = Kind {
    name: "farm",
    size_kw: (2.0, 9.0),
    base: 0.4,
    weekday: [(6.25, 2.0, 1.2), (12.0, 4.0, 0.35), (17.75, 2.25, 1.2)],
    weekend: [(6.5, 2.0, 1.2), (12.0, 4.0, 0.2), (17.75, 2.25, 1.1)],
    appliance: 0.8,
    solar: 0.6,
    roof: (1.5, 6.0),
};

/// The building with this `number`, under the community's `sunshine`.
pub fn draw(number: usize, sunshine: &[f64], dice: &mut Dice) -> Member {
    let kind = match dice.between(0.0, 1.0) {
        ..0.65 => &HOME,
        ..0.88 => &SHOP,
        _ => &FARM,
    };
    let size_kw = dice.size(kind.size_kw.0, kind.size_kw.1);
    let has_panels = dice.chance(kind.solar);
    let panels_kw = if has_panels { size_kw * dice.between(kind.roof.0, kind.roof.1) } else { 0.0 };
    let battery = dice.chance(if has_panels { 0.75 } else { 0.4 });
    let battery = battery.then(|| storage(size_kw, panels_kw, dice));
    let (late, turn) = (dice.between(-1.0, 1.0), dice.between(-1.0, 1.0));

    let mut member = Member { id: format!("{}-{number}", kind.name), battery, ..Member::default() };
    let (mut mood, mut shade, mut appliance_on) = (0.0, 0.0, false);
    // One pass over time for both series keeps a longer span an extension of a shorter one.
    for (step, sun) in sunshine.iter().enumerate() {
        let (day, hour) = (step / STEPS_PER_DAY, hour_of(step));
        let habits = if day % 7 < 5 { &kind.weekday } else { &kind.weekend };
        let busy: f64 =
            habits.iter().map(|&(at, reach, load)| load * hill(hour - late, at, reach)).sum();
        mood = dice.drift(mood, 0.7, 0.2);
        appliance_on = dice.chance(if appliance_on { 0.6 } else { 0.005 + 0.05 * busy });
        let load = (kind.base + busy) * (1.0 + mood) * (1.25 - 0.25 * summer(day))
            + if appliance_on { kind.appliance } else { 0.0 };
        member.demand_kwh.push(round(size_kw * load * STEP_HOURS, 4));
        if has_panels {
            shade = dice.drift(shade, 0.5, 0.08);
            let output = (sun * sky::facing(turn, hour) * (1.0 + shade)).min(1.0);
            member.generation_kwh.push(round(panels_kw * output * STEP_HOURS, 4));
        }
    }
    member
}

fn storage(size_kw: f64, panels_kw: f64, dice: &mut Dice) -> BatteryFigures {
    let capacity_kwh = round(size_kw * dice.between(1.5, 4.0) + panels_kw * dice.size(0.2, 1.2), 1);
    let efficiency = round(dice.between(0.92, 0.98), 2);
    BatteryFigures {
        capacity_kwh,
        power_kw: round(capacity_kwh * dice.size(0.25, 1.0), 2),
        charge_efficiency: efficiency,
        discharge_efficiency: efficiency,
        ..BatteryFigures::default()
    }
}
