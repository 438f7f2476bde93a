//! The EMSx benchmark: a file of quarter hours for each site, with a day of forecasts in each row.

mod choose;
mod period;
mod site;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

use super::records::Records;
use super::{Converted, Selection};
use crate::{
    meter::{
        text,
        time::{self, DAY},
    },
    model::limits,
    scenario::{
        draft::{Heading, Prices},
        terms::BatteryFigures,
    },
};
pub use choose::Options;
use period::{Period, STEP, STEP_MINUTES};
use site::Site;

/// A little more than a forecast value takes in the scenario file.
const BYTES_PER_VALUE: u64 = 12;

/// The sites in `folder`, which also holds `metadata.csv` and perhaps `edf_prices.csv`.
pub fn import(
    folder: &Path,
    selection: &Selection,
    options: &Options,
) -> Result<Converted, String> {
    let sites = find_sites(folder).and_then(|sites| selection.choose(sites, |site| &site.id))?;
    let batteries = read_batteries(folder)?;
    if let Some(site) = sites.iter().find(|site| !batteries.contains_key(&site.id)) {
        return Err(format!("metadata.csv has no row for site {}", site.id));
    }
    let period = choose::period(&sites, selection, options)?;
    let values = (sites.len() * period.steps * 2 * (options.leads + 2)) as u64;
    if values * BYTES_PER_VALUE > limits::SCENARIO_BYTES {
        return Err(format!(
            "{} sites over {} days would exceed the limit on a scenario file; choose fewer --days, --buildings or --leads",
            sites.len(),
            period.steps as i64 * STEP / DAY
        ));
    }

    let mut notes = vec!["Batteries start empty, and the tariff follows UTC.".to_owned()];
    if options.by_calendar {
        notes.push("Each step is the mean over the years that have its date and time.".into());
    }
    let mut members = Vec::new();
    for site in &sites {
        let mut member = site::read(site, &period, options.leads, &mut notes)?;
        member.battery = batteries.get(&site.id).copied();
        members.push(member);
    }
    let heading = Heading {
        name: format!("emsx-{}", members.len()),
        description: "From the EMSx benchmark (Schneider Electric; Zenodo record 5510400).".into(),
        start: Some(time::show(period.start, &TimeZone::UTC)),
        timezone: None,
        step_minutes: STEP_MINUTES,
        currency: "EUR",
        tariff: selection.prices(read_prices(folder, &period, &mut notes)?),
    };
    Ok(Converted { heading, members, notes })
}

fn find_sites(folder: &Path) -> Result<Vec<Site>, String> {
    let unreadable = |error| format!("{}: {}", folder.display(), text::explain(error));
    let mut paths = BTreeMap::new();
    for entry in folder.read_dir().map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = name.trim_end_matches(".gz").strip_suffix(".csv");
        if let Some(number) = stem.and_then(|stem| stem.parse::<u32>().ok()) {
            // Of 1.csv and 1.csv.gz, take the same one whichever the folder lists first.
            let known = paths.entry(number).or_insert_with(|| path.clone());
            *known = path.min(known.clone());
        }
    }
    if paths.is_empty() {
        return Err(format!(
            "{}: no site's file, like 1.csv.gz or 1.csv, is here",
            folder.display()
        ));
    }
    Ok(paths.into_iter().map(|(number, path)| Site { id: number.to_string(), path }).collect())
}

/// The first of `names` that is in `folder` or in its subfolder `metadata`, gzipped or not.
fn companion(folder: &Path, names: &[&str]) -> Option<PathBuf> {
    let places = |name: &&str| [name.to_string(), format!("{name}.gz"), format!("metadata/{name}")];
    names.iter().flat_map(places).map(|name| folder.join(name)).find(|path| path.exists())
}

fn read_batteries(folder: &Path) -> Result<HashMap<String, BatteryFigures>, String> {
    let names = ["site_id", "capacity", "power", "charge_efficiency", "discharge_efficiency"];
    let path = companion(folder, &["metadata.csv"]).ok_or_else(|| {
        format!("{}: metadata.csv, which lists the sites' batteries, is not here", folder.display())
    })?;
    let mut records = Records::open(&path, &names)?;
    let [id, capacity, power, charge, discharge] = records.columns(names)?;
    let mut batteries = HashMap::new();
    while records.advance()? {
        let battery = BatteryFigures {
            capacity_kwh: records.number(capacity)?,
            power_kw: records.number(power)?,
            charge_efficiency: records.number(charge)?,
            discharge_efficiency: records.number(discharge)?,
            ..BatteryFigures::default()
        };
        batteries.insert(records.number(id)?.to_string(), battery);
    }
    Ok(batteries)
}

/// The file holds the quarter hours of a day, or of a week from Monday.
fn read_prices(folder: &Path, period: &Period, notes: &mut Vec<String>) -> Result<Prices, String> {
    let Some(path) = companion(folder, &["edf_prices.csv", "prices_edf.csv"]) else {
        notes.push("There is no edf_prices.csv, so the benchmark's usual prices apply.".into());
        return Ok(Prices::day_and_night(period.instants()));
    };
    let mut records = Records::open(&path, &["buy", "sell"])?;
    let [buy, sell] = records.columns(["buy", "sell"])?;
    let mut rows = Vec::new();
    while records.advance()? {
        rows.push((records.number(buy)?, records.number(sell)?));
    }
    let length = rows.len() as i64;
    if ![DAY, 7 * DAY].contains(&(length * STEP)) {
        return Err(
            records.in_file(format_args!("it has {length} rows, not a day's 96 or a week's 672"))
        );
    }
    // 1 January 1970 was a Thursday.
    let row = |instant: i64| rows[(instant + 3 * DAY).div_euclid(STEP).rem_euclid(length) as usize];
    let (buy, sell) = period.instants().map(row).unzip();
    Ok(Prices { buy, sell })
}
