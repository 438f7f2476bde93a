//! The unit of a series: the scenario's, or else the one that its file gives.

use crate::{
    meter::{
        choice::Choice,
        findings::Remarks,
        settings::{Quantity, Settings, Unit},
        table::{Claim, Meter, Table},
        time::{HOUR, axis::Axis},
        units::{self, Said},
    },
    model::wording::quoted,
};

const ROWS: &str = "its rows";

/// How a file's values become kWh, kW or prices per kWh.
#[derive(Clone, Copy)]
pub struct Conversion {
    unit: Unit,
    /// Whether each row's own unit goes first.
    by_row: bool,
    in_cents: bool,
    scale: f64,
    quantity: Quantity,
}

/// The unit that a file gives to a meter's readings in `column`: the most particular of several.
pub fn claim(table: &Table, meter: &Meter, column: usize, quantity: Quantity) -> Option<Claim> {
    let own = table.says.units.get(&column).copied();
    let is_apt = |said: &Said| said.suits(quantity);
    let firm = |source| move |said| Claim { said, source, is_firm: true };
    let in_rows = || meter.rows.iter().take(100).find_map(|&row| *table.units.get(row as usize)?);
    let in_id = || {
        let names = [&meter.id].into_iter().chain(&meter.labels).filter(|name| name.len() > 1);
        names.filter_map(|name| units::find(name)).find(|unit| unit.is_firm).map(|unit| unit.said)
    };
    (own.filter(|claim| claim.is_firm))
        .or_else(|| in_rows().filter(is_apt).map(firm(ROWS)))
        .or_else(|| in_id().filter(is_apt).map(firm("its id")))
        .or_else(|| table.says.title_unit(quantity))
        .or(own)
}

impl Conversion {
    /// Follows the `claim` of the file at `path` on its column `name`, where the scenario is silent.
    pub fn new(
        settings: &Settings,
        claim: Option<Claim>,
        (path, name): (&str, &str),
        axis: &Axis,
        remarks: &mut Remarks,
    ) -> Self {
        let (quantity, scale) = (settings.quantity, settings.scale.unwrap_or(1.0));
        let given = settings.unit.unwrap_or(Unit::KilowattHours);
        let mut conversion = Self { unit: given, by_row: false, in_cents: false, scale, quantity };
        let Some(Claim { said, source, is_firm }) = claim else { return conversion };
        let per = if quantity == Quantity::Price { "a price per " } else { "" };
        let (name, read_as) = (quoted(name), given.word());
        let warnings = &mut remarks.warnings;
        let mut warn = |text: String| warnings.push(format!("{path}: {name} {text}"));
        let is_silent = settings.unit.is_none() && settings.scale.is_none();
        let (unit, cents) = match (said, quantity) {
            (Said::Amount(unit), _) if quantity == Quantity::Energy || !unit.is_power() => {
                (unit, false)
            }
            (Said::Price { per, cents }, Quantity::Price) => (per, cents),
            _ => {
                if is_silent && quantity == Quantity::Energy {
                    warn(format!(
                        "is read as kWh, though by {source} it is no energy or power of electricity"
                    ));
                }
                return conversion;
            }
        };
        // A scale that is nearer to a conversion than to 1 has been given to make that conversion.
        let is_in_scale = |factor: f64| (scale.abs() / factor).ln().abs() < scale.abs().ln().abs();
        let hours = if unit.is_power() { axis.usual as f64 / HOUR as f64 } else { 1.0 };
        let (factor, word) = (unit.convert(hours, quantity), unit.word());
        if settings.unit.is_some() || !is_firm {
            if unit != given && is_firm {
                warn(format!(
                    "is read as {per}{read_as}, as \"unit\" says, though by {source} it is {word}"
                ));
            } else if unit != given && is_silent {
                warn(format!("is read as {per}kWh; if its unit is {word}, set \"unit\""));
            }
        } else if is_in_scale(factor) && !axis.holds_states {
            if (scale.abs() / factor - 1.0).abs() > 1e-3 {
                warn(format!(
                    "is in {word} by {source}, which \"scale\" is taken to convert; if it does not, set \"unit\": \"{word}\""
                ));
            }
        } else {
            (conversion.unit, conversion.by_row) = (unit, source == ROWS);
            if scale.abs() != 1.0 && factor != 1.0 {
                warn(format!(
                    "is read as {per}{word} by {source}, and then scaled; set \"unit\" to confirm, or to \"kWh\" if \"scale\" converts it"
                ));
            }
            if unit != given {
                remarks.notes.push(format!("values are read as {per}{word}, by {source}"));
            }
        }
        if cents && !is_in_scale(0.01) {
            conversion.in_cents = settings.in_whole_currency && settings.scale.is_none();
            if conversion.in_cents {
                remarks.notes.push(format!("prices are read as cents, by {source}"));
            } else if settings.scale.is_none() {
                warn(format!(
                    "is in cents by {source}, and is left so; for whole units set \"scale\": 0.01"
                ));
            }
        }
        conversion
    }

    /// A `value` in `row` in kWh, in kW or per kWh, and whether it is a power.
    pub fn convert(&self, value: f64, table: &Table, row: u32) -> (f64, bool) {
        let unit = match table.units.get(row as usize).filter(|_| self.by_row) {
            Some(&Some(Said::Amount(unit) | Said::Price { per: unit, .. })) => unit,
            _ => self.unit,
        };
        let value = unit.convert(value * self.scale, self.quantity);
        (if self.in_cents { value / 100.0 } else { value }, unit.is_power())
    }
}
