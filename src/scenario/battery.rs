//! Checking a battery's figures.

use super::error::Place;
use super::format::BatterySpec;
use super::format::field::{Field, optional};
use crate::meter::Findings;
use crate::model::{Battery, limits};

/// The battery of `spec`, for steps of `step_minutes`.
pub fn build(
    spec: BatterySpec,
    step_minutes: u32,
    place: Place,
    findings: &mut Findings,
) -> Option<Battery> {
    spec.unknown.refuse::<BatterySpec>(place, findings);
    let mut figure = |field: Field<f64>, key, check: fn(f64) -> Result<f64, String>| {
        let value = field.need(place.key(key), findings)?;
        findings.take(place.key(key), check(value))
    };
    let capacity = figure(spec.capacity_kwh, "capacity_kwh", size);
    let power = figure(spec.power_kw, "power_kw", size);
    let charge = figure(spec.charge_efficiency, "charge_efficiency", efficiency);
    let discharge = figure(spec.discharge_efficiency, "discharge_efficiency", efficiency);

    let initial_place = place.key("initial_kwh");
    let initial = optional(spec.initial_kwh, initial_place, findings).unwrap_or(0.0);
    let initial = findings.take(initial_place, size(initial))?;
    let capacity = capacity?;
    if initial > capacity {
        let problem = format!("{initial} exceeds the capacity of {capacity} kWh");
        findings.error(initial_place, format_args!("{problem}; give the charge in kWh, not in %"));
        return None;
    }
    Some(Battery {
        capacity_kwh: capacity,
        step_limit_kwh: power? * f64::from(step_minutes) / 60.0,
        charge_efficiency: charge?,
        discharge_efficiency: discharge?,
        initial_kwh: initial,
    })
}

fn size(value: f64) -> Result<f64, String> {
    if value < 0.0 {
        Err(format!("must be 0 or more, not {value:?}"))
    } else if value > limits::ENERGY {
        Err(format!("{value:e} exceeds the limit of {:e}", limits::ENERGY))
    } else {
        // Adding zero turns -0 into 0.
        Ok(value + 0.0)
    }
}

fn efficiency(value: f64) -> Result<f64, String> {
    if (limits::EFFICIENCY..=1.0).contains(&value) {
        Ok(value)
    } else if value > 1.0 && value <= 100.0 {
        let share = (value * 1e4).round() / 1e6;
        Err(format!("must be a share of at most 1, not {value}; for {value} % write {share}"))
    } else {
        Err(format!("must lie between {} and 1, not {value:?}", limits::EFFICIENCY))
    }
}
