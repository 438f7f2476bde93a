//! CityLearn data sets: a `schema.json` that names a CSV file for each building.

use std::ops::Range;
use std::path::Path;

use serde::Deserialize;

use super::records::Records;
use super::{Converted, Selection};
use crate::meter::text;
use crate::meter::{listed, quoted};
use crate::model::limits;
use crate::scenario::draft::{Heading, Member, Prices, Storage, round};

/// Each column under the names that CityLearn's releases have given it.
const LOAD: [&str; 2] = ["non_shiftable_load", "Equipment Electric Power [kWh]"];
const SOLAR: [&str; 2] = ["solar_generation", "Solar Generation [W/kW]"];
const PRICE: [&str; 3] =
    ["electricity_pricing", "Electricity Pricing [$]", "Electricity Pricing [$/kWh]"];
/// The round-trip efficiency of the batteries in the Challenge 2022, for those that state none.
const ROUND_TRIP: f64 = 0.9;

#[derive(Deserialize)]
struct Schema {
    seconds_per_time_step: Option<f64>,
    simulation_start_time_step: Option<usize>,
    simulation_end_time_step: Option<usize>,
    buildings: serde_json::Map<String, serde_json::Value>,
}

#[derive(Deserialize)]
struct Building {
    #[serde(skip)]
    id: String,
    include: Option<bool>,
    energy_simulation: String,
    pricing: Option<String>,
    electrical_storage: Option<Device>,
    pv: Option<Device>,
}

#[derive(Deserialize)]
struct Device {
    autosize: Option<bool>,
    attributes: Option<Attributes>,
}

#[derive(Clone, Copy, Deserialize)]
struct Attributes {
    /// In kW.
    nominal_power: Option<f64>,
    /// In kWh.
    capacity: Option<f64>,
    /// Of the round trip.
    efficiency: Option<f64>,
}

/// The data set in `folder`, from its row `first_step` on (by default, where its schema starts).
pub fn import(
    folder: &Path,
    selection: &Selection,
    first_step: Option<usize>,
) -> Result<Converted, String> {
    let path = folder.join("schema.json");
    let (schema, buildings) =
        read_schema(&path).map_err(|problem| format!("{}: {problem}", path.display()))?;
    let buildings = selection.choose(buildings, |building| &building.id)?;
    let seconds = schema.seconds_per_time_step.unwrap_or(3600.0);
    if seconds < 60.0 || seconds % 60.0 != 0.0 {
        return Err(format!(
            "{}: a step of {seconds} seconds is no whole number of minutes",
            path.display()
        ));
    }
    let step_minutes = (seconds / 60.0) as u32;

    let rows = count_rows(&folder.join(&buildings[0].energy_simulation))?;
    let end = schema.simulation_end_time_step.map_or(rows, |last| last.saturating_add(1).min(rows));
    let first = first_step.or(schema.simulation_start_time_step).unwrap_or(0);
    if first >= end {
        return Err(format!(
            "--first-step: the data has {end} steps, so it cannot start at {first}"
        ));
    }
    let window = first..first + selection.steps(end - first, step_minutes)?;

    let mut notes = vec![
        "Left out: heating, cooling and hot water with their stores, electric vehicles, outages, and the batteries' ageing, self-discharge, depth of discharge and curves.".into(),
        "Batteries start empty, and lose the square root of their round-trip efficiency each way.".into(),
    ];
    let mut unsized_devices = Vec::new();
    let mut members = Vec::new();
    for building in &buildings {
        let (member, complete) = building.member(folder, &window, seconds / 3600.0)?;
        members.push(member);
        unsized_devices.extend((!complete).then_some(building.id.as_str()));
    }
    if !unsized_devices.is_empty() {
        let ids = listed(unsized_devices);
        notes.push(format!("Left out: panels or batteries that CityLearn sizes itself, at {ids}."));
    }
    let heading = Heading {
        name: format!("citylearn-{}", members.len()),
        description: format!(
            "Rows {} to {} of a CityLearn data set (intelligent-environments-lab/CityLearn).",
            window.start,
            window.end - 1
        ),
        start: None,
        timezone: None,
        step_minutes,
        currency: "USD",
        tariff: prices(folder, &buildings, selection, &window, &mut notes)?,
    };
    Ok(Converted { heading, members, notes })
}

/// The schema, and the buildings that it includes: at least one.
fn read_schema(path: &Path) -> Result<(Schema, Vec<Building>), String> {
    let bytes = text::read(path, limits::SCENARIO_BYTES).map_err(text::explain)?;
    let schema: Schema = serde_json::from_str(&text::lenient(&bytes)).map_err(|e| e.to_string())?;
    let mut buildings = Vec::new();
    for (id, value) in &schema.buildings {
        let building = Building::deserialize(value)
            .map_err(|error| format!("building {}: {error}", quoted(id)))?;
        if building.include != Some(false) {
            buildings.push(Building { id: id.clone(), ..building });
        }
    }
    if buildings.is_empty() {
        return Err("it includes no building".into());
    }
    Ok((schema, buildings))
}

impl Building {
    /// The member, and whether all of its devices have a size.
    fn member(
        &self,
        folder: &Path,
        window: &Range<usize>,
        step_hours: f64,
    ) -> Result<(Member, bool), String> {
        let sized = |device: &Option<Device>| {
            device.as_ref().filter(|device| device.autosize != Some(true))?.attributes
        };
        let panels_kw = sized(&self.pv).and_then(|panels| panels.nominal_power);
        let battery = sized(&self.electrical_storage).and_then(|battery| {
            let efficiency = battery.efficiency.unwrap_or(ROUND_TRIP).max(0.0).sqrt();
            Some(Storage {
                capacity_kwh: battery.capacity?,
                power_kw: battery.nominal_power?,
                charge_efficiency: efficiency,
                discharge_efficiency: efficiency,
                initial_kwh: 0.0,
            })
        });
        let [demand_kwh, watts_per_kw] =
            read_columns(&folder.join(&self.energy_simulation), [&LOAD, &SOLAR], window)?;
        let kwh = |watts: f64| round(watts / 1e3 * panels_kw.unwrap_or(0.0) * step_hours, 9);
        let generation_kwh = watts_per_kw.into_iter().map(kwh).collect();
        let complete = self.pv.is_some() == panels_kw.is_some()
            && self.electrical_storage.is_some() == battery.is_some();
        Ok((
            Member {
                id: self.id.clone(),
                battery,
                demand_kwh,
                generation_kwh,
                ..Member::default()
            },
            complete,
        ))
    }
}

fn prices(
    folder: &Path,
    buildings: &[Building],
    selection: &Selection,
    window: &Range<usize>,
    notes: &mut Vec<String>,
) -> Result<Prices, String> {
    let mut files = buildings.iter().filter_map(|building| building.pricing.as_ref());
    let buy = match (selection.buy, files.next()) {
        (Some(price), _) => vec![price],
        (None, None) => return Err("the data set has no prices; give one with --buy".into()),
        (None, Some(file)) => {
            if files.any(|other| other != file) {
                notes.push(format!(
                    "A community has one tariff, so all buildings pay that of {file}."
                ));
            }
            let [buy] = read_columns(&folder.join(file), [&PRICE], window)?;
            buy
        }
    };
    if selection.sell.is_none() {
        notes.push(
            "The data set has no sell price, so exports earn nothing; --sell sets one.".into(),
        );
    }
    Ok(selection.prices(Prices { sell: buy.iter().map(|buy| buy.min(0.0)).collect(), buy }))
}

fn count_rows(path: &Path) -> Result<usize, String> {
    let (mut records, mut rows) = (Records::open(path, &LOAD)?, 0);
    while records.advance()? {
        rows += 1;
    }
    Ok(rows)
}

/// The rows in `window` of columns that each go by one of several names.
fn read_columns<const N: usize>(
    path: &Path,
    names: [&[&str]; N],
    window: &Range<usize>,
) -> Result<[Vec<f64>; N], String> {
    let mut records = Records::open(path, &names.concat())?;
    let present =
        names.map(|names| *names.iter().find(|name| records.has(name)).unwrap_or(&names[0]));
    let columns = records.columns(present)?;
    let mut values = [const { Vec::new() }; N];
    for row in 0..window.end {
        if !records.advance()? {
            return Err(
                records.in_file(format_args!("it has {row} rows, but {} are needed", window.end))
            );
        }
        for (values, column) in values.iter_mut().zip(columns).filter(|_| row >= window.start) {
            values.push(records.number(column)?);
        }
    }
    Ok(values)
}
