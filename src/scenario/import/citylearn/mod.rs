//! CityLearn data sets: a `schema.json` that names a CSV file for each building.

mod calendar;
mod schema;

use std::ops::Range;
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

use self::calendar::Calendar;
use self::schema::{Building, Solar};
use super::records::Records;
use super::{Converted, Selection};
use crate::{
    meter::time,
    model::wording::listed,
    scenario::draft::{Heading, Member, Prices, round},
};

/// Each column under the names that CityLearn's releases have given it.
const LOAD: [&str; 2] = ["non_shiftable_load", "Equipment Electric Power [kWh]"];
const SOLAR: [&str; 2] = ["solar_generation", "Solar Generation [W/kW]"];
const PRICE: [&str; 3] =
    ["electricity_pricing", "Electricity Pricing [$]", "Electricity Pricing [$/kWh]"];

/// Where the period begins.
pub struct Options {
    /// A row, counted from 0.
    pub first_step: Option<usize>,
    /// A date or time. It picks the row, unless `first_step` does.
    pub start: Option<String>,
}

/// The rows that are taken of a data set's files.
struct Data {
    folder: PathBuf,
    /// Where the schema says that they are, for those that are not beside it.
    root: PathBuf,
    window: Range<usize>,
    step_hours: f64,
}

/// The data set in `folder`. By default it begins where its schema starts.
pub fn import(
    folder: &Path,
    selection: &Selection,
    options: &Options,
) -> Result<Converted, String> {
    let path = folder.join("schema.json");
    let in_schema = |problem: String| format!("{}: {problem}", path.display());
    let (schema, buildings) = schema::read(&path).map_err(in_schema)?;
    let buildings = selection.choose(buildings, |building| &building.id)?;
    let root = folder.join(schema.root_directory.as_deref().unwrap_or_default());
    let mut data = Data { folder: folder.to_owned(), root, window: 0..0, step_hours: 0.0 };
    let calendar = Calendar::read(&data.path(&buildings[0].energy_simulation)?, &LOAD)?;

    let mut notes = vec![
        "Left out: heating, cooling and hot water with their stores, electric vehicles, deferrable appliances, outages, limits on connections, and the batteries' ageing, self-discharge, depth of discharge and curves.".into(),
        "Batteries start at their initial_soc or else empty, and lose the square root of their round-trip efficiency each way.".into(),
    ];
    let stated = schema.seconds_per_time_step.unwrap_or(3600.0);
    let seconds = calendar.spacing().map_or(stated, |spacing| spacing as f64);
    if seconds != stated {
        notes.push(format!("The rows are {seconds} seconds apart, and so are the steps, though the schema has {stated}."));
    }
    if seconds < 60.0 || seconds % 60.0 != 0.0 {
        return Err(in_schema(format!(
            "a step of {seconds} seconds is no whole number of minutes"
        )));
    }
    let step_minutes = (seconds / 60.0) as u32;

    let start = options.start.as_deref().map(time::moment).transpose();
    let start = start.map_err(|problem| format!("--start: {problem}"))?;
    let (rows, default) = (calendar.rows, schema.simulation_start_time_step.unwrap_or(0));
    let end = schema.simulation_end_time_step.map_or(rows, |last| last.saturating_add(1).min(rows));
    let (first, flag) = match (options.first_step, start) {
        (None, Some(start)) => (calendar.row_at(start.wall, default)?, "--start"),
        (first, _) => (first.unwrap_or(default), "--first-step"),
    };
    if first >= end {
        return Err(format!("{flag}: the data has {end} steps, so it cannot start at {first}"));
    }
    data.window = first..first + selection.steps(end - first, step_minutes)?;
    data.step_hours = seconds / 3600.0;

    let common = buildings.iter().find_map(|building| building.pricing.as_ref());
    let tariff = data.prices(common, selection)?;
    if selection.sell.is_none() {
        notes.push(
            "The data set has no sell price, so exports earn nothing; --sell sets one.".into(),
        );
    }
    let mut members = Vec::new();
    for building in &buildings {
        let own = building
            .pricing
            .as_ref()
            .filter(|&file| Some(file) != common && selection.buy.is_none());
        let tariff = own.map(|file| data.prices(Some(file), selection)).transpose()?;
        members.push(Member {
            tariff,
            ..data.member(building, building.solar().map_err(in_schema)?)?
        });
    }
    let ids = listed(buildings.iter().filter(|b| b.has_unsized_device()).map(|b| b.id.as_str()));
    if !ids.is_empty() {
        notes.push(format!("Left out: panels or batteries that CityLearn sizes itself, at {ids}."));
    }
    let zone = start.and_then(|start| start.offset).map_or(TimeZone::UTC, time::fixed);
    let heading = Heading {
        name: format!("citylearn-{}", members.len()),
        description: format!(
            "Rows {first} to {} of a CityLearn data set (intelligent-environments-lab/CityLearn).",
            data.window.end - 1
        ),
        start: start.map(|start| start.instant(&zone)).transpose()?.map(|at| time::show(at, &zone)),
        timezone: None,
        step_minutes,
        currency: "USD",
        tariff,
    };
    Ok(Converted { heading, members, notes })
}

impl Data {
    fn path(&self, file: &str) -> Result<PathBuf, String> {
        let (beside, below) = (self.folder.join(file), self.root.join(file));
        let path = if !beside.exists() && below.exists() { below } else { beside };
        if [".parquet", ".pq", ".parq"].iter().any(|ending| file.ends_with(ending)) {
            return Err(format!(
                "{}: Parquet is not read; save it as CSV, and name that in schema.json",
                path.display()
            ));
        }
        Ok(path)
    }

    fn member(&self, building: &Building, solar: Option<Solar>) -> Result<Member, String> {
        let path = self.path(&building.energy_simulation)?;
        let [demand_kwh, generation] = read_columns(&path, [&LOAD, &SOLAR], &self.window)?;
        let kwh = |value: f64| match solar {
            None => 0.0,
            Some(Solar::Absolute) => value,
            Some(Solar::PerKilowatt(kw)) => round(value / 1e3 * kw * self.step_hours, 9),
        };
        Ok(Member {
            id: building.id.clone(),
            battery: building.battery(),
            demand_kwh,
            generation_kwh: generation.into_iter().map(kwh).collect(),
            ..Member::default()
        })
    }

    /// The prices in `file`, unless others are chosen.
    fn prices(&self, file: Option<&String>, selection: &Selection) -> Result<Prices, String> {
        let [buy] = match (selection.buy, file) {
            (Some(price), _) => [vec![price]],
            (None, None) => return Err("the data set has no prices; give one with --buy".into()),
            (None, Some(file)) => read_columns(&self.path(file)?, [&PRICE], &self.window)?,
        };
        Ok(selection.prices(Prices { sell: buy.iter().map(|buy| buy.min(0.0)).collect(), buy }))
    }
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
