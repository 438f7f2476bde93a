//! SimBench's low-voltage grids: each node with a load, a generator or a store is a building.

mod profiles;
mod store;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use jiff::ToSpan;
use jiff::tz::TimeZone;

use super::{Converted, Selection};
use crate::{
    meter::time,
    model::wording::{listed, quoted},
    scenario::{
        draft::{Heading, Member, Prices, round},
        terms::BatteryFigures,
    },
};
use profiles::{Profiles, STEP, STEP_MINUTES};
use store::Store;

const ZONE: &str = "Europe/Berlin";
/// The six benchmark grids, and the subnet that stands for each.
const GRIDS: [(&str, &str); 6] = [
    ("rural1", "LV1.101"),
    ("rural2", "LV2.101"),
    ("rural3", "LV3.101"),
    ("semiurb4", "LV4.101"),
    ("semiurb5", "LV5.201"),
    ("urban6", "LV6.201"),
];
const DEFAULT_GRID: &str = "semiurb4";

/// What to take beyond the [`Selection`].
#[derive(Clone, Debug)]
pub struct Options {
    /// A grid's name (rural1), its code (1-LV-rural1--2-sw) or a subnet (LV1.101).
    pub grid: Option<String>,
    /// 0 for the grid as it was, 1 and 2 for its futures. Default: the code's, or else 2.
    pub development: Option<u8>,
    /// A date or a time, on German clocks unless it has an offset.
    pub start: Option<String>,
}

/// A load or a generator.
struct Device {
    subnet: String,
    node: String,
    /// The header of its profile's column.
    profile: String,
    rated_kw: f64,
}

#[derive(Default)]
struct Node {
    id: String,
    loads: Vec<Device>,
    generators: Vec<Device>,
    battery: Option<BatteryFigures>,
}

/// A grid from the wheel or the folder at `path`.
pub fn import(path: &Path, selection: &Selection, options: &Options) -> Result<Converted, String> {
    let code: Vec<_> = options.grid.iter().flat_map(|grid| grid.split('-')).collect();
    let (grid, coded) = match code[..] {
        [_, "LV", grid, "", stage, ..] => (Some(grid), stage.parse().ok()),
        _ => (options.grid.as_deref(), None),
    };
    let mut store = Store::open(path, options.development.or(coded).unwrap_or(2))?;
    let loads = read_devices(&mut store, "Load.csv", "pLoad", "_pload")?;
    let subnet = choose_subnet(grid, &loads)?;
    let nodes = selection.choose(read_nodes(&mut store, loads, &subnet)?, |node| &node.id)?;

    let zone = time::zone(ZONE)?;
    let mut read = |table, devices: fn(&Node) -> &[Device]| {
        let names = nodes.iter().flat_map(devices).map(|device| device.profile.as_str());
        Profiles::read(store.table(table, &["time"])?, names, &zone)
    };
    let demand = read("LoadProfile.csv", |node| &node.loads)?;
    let generates = nodes.iter().any(|node| !node.generators.is_empty());
    let generation =
        generates.then(|| read("RESProfile.csv", |node| &node.generators)).transpose()?;
    let generation = generation.as_ref().unwrap_or(&demand);
    let (start, steps) =
        period([&demand, generation], options.start.as_deref(), selection.days, &zone)?;

    let energy = |devices: &[Device], profiles: &Profiles| {
        let mut kw = vec![0.0; steps];
        for device in devices {
            let shares = profiles.from(&device.profile, start);
            kw.iter_mut().zip(shares).for_each(|(kw, share)| *kw += device.rated_kw * share);
        }
        kw.into_iter().map(|kw| round(kw * f64::from(STEP_MINUTES) / 60.0, 8)).collect()
    };
    let members = nodes.iter().map(|node| Member {
        id: node.id.clone(),
        battery: node.battery,
        demand_kwh: energy(&node.loads, &demand),
        generation_kwh: energy(&node.generators, generation),
        ..Member::default()
    });
    let instants = (0..steps as i64).map(|step| start + step * STEP);
    let walls = instants.map(|instant| instant + i64::from(time::offset_at(&zone, instant)));
    let heading = Heading {
        name: format!("simbench-{subnet}"),
        description: format!(
            "Subnet {subnet} of the SimBench database (University of Kassel, TU Dortmund, RWTH Aachen, Fraunhofer IEE; ODbL 1.0)."
        ),
        start: Some(time::show(start, &zone)),
        timezone: Some(ZONE),
        step_minutes: STEP_MINUTES,
        currency: "EUR",
        tariff: selection.prices(Prices::day_and_night(walls)),
    };
    let mut notes = vec!["Left out: lines and their limits, reactive power, and the stores' self-discharge and own schedules. A store's efficiency applies each way.".to_owned()];
    if selection.buy.is_none() || selection.sell.is_none() {
        notes.push("SimBench has no prices, so those of the EMSx benchmark stand in; --buy and --sell set others.".into());
    }
    Ok(Converted { heading, members: members.collect(), notes })
}

/// The devices of all low-voltage subnets. SimBench gives power in MW.
fn read_devices(
    store: &mut Store,
    table: &str,
    power: &str,
    suffix: &str,
) -> Result<Vec<Device>, String> {
    let names = ["subnet", "node", "profile", power];
    let mut records = store.table(table, &names)?;
    let [subnet, node, profile, power] = records.columns(names)?;
    let mut devices = Vec::new();
    while records.advance()? {
        if records.text(subnet).starts_with("LV") {
            devices.push(Device {
                subnet: records.text(subnet).into(),
                node: records.text(node).into(),
                profile: format!("{}{suffix}", records.text(profile)),
                rated_kw: records.number(power)? * 1e3,
            });
        }
    }
    Ok(devices)
}

fn choose_subnet(grid: Option<&str>, loads: &[Device]) -> Result<String, String> {
    let subnets: BTreeSet<_> = loads.iter().map(|load| load.subnet.as_str()).collect();
    let Some(first) = subnets.first() else {
        return Err("Load.csv has no load in a low-voltage subnet".into());
    };
    let grid = grid.unwrap_or(if subnets.len() == 1 { first } else { DEFAULT_GRID });
    let named = GRIDS.iter().find(|(name, _)| name.eq_ignore_ascii_case(grid));
    let subnet = named.map_or(grid, |(_, subnet)| subnet);
    let found = subnets.iter().find(|known| known.eq_ignore_ascii_case(subnet));
    found.map(|subnet| subnet.to_string()).ok_or_else(|| {
        let present = GRIDS.iter().filter(|(_, subnet)| subnets.contains(subnet));
        let known = listed(present.map(|(name, _)| *name).chain(subnets.iter().copied()));
        format!("--grid: there is no low-voltage grid {}; there are {known}", quoted(grid))
    })
}

/// The subnet's nodes, with bus 2 before bus 10.
fn read_nodes(store: &mut Store, loads: Vec<Device>, subnet: &str) -> Result<Vec<Node>, String> {
    fn node<'a>(nodes: &'a mut BTreeMap<(usize, String), Node>, id: &str) -> &'a mut Node {
        nodes
            .entry((id.len(), id.into()))
            .or_insert_with(|| Node { id: id.into(), ..Node::default() })
    }
    let mut nodes = BTreeMap::new();
    for load in loads.into_iter().filter(|load| load.subnet == subnet) {
        node(&mut nodes, &load.node).loads.push(load);
    }
    if store.has("RES.csv") {
        let generators = read_devices(store, "RES.csv", "pRES", "")?;
        for generator in generators.into_iter().filter(|generator| generator.subnet == subnet) {
            node(&mut nodes, &generator.node).generators.push(generator);
        }
    }
    if store.has("Storage.csv") {
        let names = ["subnet", "node", "eStore", "sR", "etaStore", "chargeLevel"];
        let mut records = store.table("Storage.csv", &names)?;
        let [of, at, energy, power, efficiency, level] = records.columns(names)?;
        while records.advance()? {
            if records.text(of) == subnet {
                let (kwh, kw) = (records.number(energy)? * 1e3, records.number(power)? * 1e3);
                let battery = &mut node(&mut nodes, &records.text(at)).battery;
                *battery = Some(joined(
                    battery.unwrap_or_default(),
                    kwh,
                    kw,
                    records.number(efficiency)?,
                    records.number(level)?,
                ));
            }
        }
    }
    Ok(nodes.into_values().collect())
}

/// A store that is charged to the share `level`, as one battery with any `other` at its node.
fn joined(other: BatteryFigures, kwh: f64, kw: f64, efficiency: f64, level: f64) -> BatteryFigures {
    let capacity_kwh = other.capacity_kwh + kwh;
    let efficiency = match other.capacity_kwh > 0.0 {
        true => (other.charge_efficiency * other.capacity_kwh + efficiency * kwh) / capacity_kwh,
        false => efficiency,
    };
    BatteryFigures {
        capacity_kwh: round(capacity_kwh, 8),
        power_kw: round(other.power_kw + kw, 8),
        charge_efficiency: round(efficiency, 8),
        discharge_efficiency: round(efficiency, 8),
        initial_kwh: round(other.initial_kwh + level * kwh, 8),
        ..BatteryFigures::default()
    }
}

/// The first instant and the number of steps. Days are those of the calendar, of 23 to 25 hours.
fn period(
    profiles: [&Profiles; 2],
    start: Option<&str>,
    days: Option<u32>,
    zone: &TimeZone,
) -> Result<(i64, usize), String> {
    let [a, b] = profiles.map(|profiles| &profiles.extent);
    let (first, last) = (a.start.max(b.start), a.end.min(b.end));
    let start = start.map_or(Ok(first), |text| time::moment(text)?.instant(zone));
    let start = start.map_err(|problem| format!("--start: {problem}"))?;
    let end = days.map_or(Some(last), |days| {
        let span = 0.days().try_days(days).ok()?;
        let end = time::timestamp(start).to_zoned_datetime(zone.clone()).checked_add(span).ok()?;
        Some(end.timestamp().as_second())
    });
    match end {
        Some(end)
            if first <= start && start < end && end <= last && (start - first) % STEP == 0 =>
        {
            Ok((start, ((end - start) / STEP) as usize))
        }
        _ => {
            let (first, last) = (time::show(first, zone), time::show(last, zone));
            Err(format!(
                "the profiles hold the quarter hours from {first} to {last}; keep --start and --days within them"
            ))
        }
    }
}
