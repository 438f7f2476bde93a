//! Turning public data sets into ordinary scenarios.

pub mod citylearn;
pub mod emsx;
mod records;
pub mod simbench;

use super::ScenarioError;
use super::draft::{Draft, Heading, Member, Prices};
use crate::{
    meter::fold,
    model::{
        Scenario,
        wording::{listed, printable, quoted},
    },
};

/// The part of a data set to take, and prices in place of its own.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Ids, the numbers that they end in, or ranges of those like 1-8. Empty for all.
    pub buildings: Vec<String>,
    /// The length of the period. Nothing for as long as the data lasts.
    pub days: Option<u32>,
    /// Per kWh.
    pub buy: Option<f64>,
    /// Per kWh.
    pub sell: Option<f64>,
}

/// A scenario file that is known to load.
pub struct Imported {
    pub json: String,
    /// What loading it gives.
    pub scenario: Scenario,
    /// What was assumed or left out. The file's description says so too.
    pub notes: Vec<String>,
}

/// A data set in the terms of a scenario file.
pub struct Converted {
    heading: Heading,
    members: Vec<Member>,
    notes: Vec<String>,
}

impl Converted {
    /// The file, unless the data or the chosen prices break a scenario's rules.
    pub fn check(self) -> Result<Imported, ScenarioError> {
        let Self { mut heading, members, notes } = self;
        heading.description = format!("{} {}", heading.description, notes.join(" "));
        let json = Draft { heading, members }.into_json();
        let scenario =
            Scenario::from_json(&json).map_err(|error| error.in_file("the imported scenario"))?;
        Ok(Imported { json, scenario, notes: notes.into_iter().map(printable).collect() })
    }
}

impl Selection {
    /// Those of `all` that are chosen, in their own order.
    fn choose<T>(&self, all: Vec<T>, id: impl Fn(&T) -> &str) -> Result<Vec<T>, String> {
        if let Some(unknown) =
            self.buildings.iter().find(|name| !all.iter().any(|b| matches(name, id(b))))
        {
            let known = listed(all.iter().map(&id));
            return Err(format!(
                "--buildings: nothing matches {}; there are {known}",
                quoted(unknown)
            ));
        }
        let chosen = |building: &T| {
            self.buildings.is_empty()
                || self.buildings.iter().any(|name| matches(name, id(building)))
        };
        Ok(all.into_iter().filter(chosen).collect())
    }

    /// The steps to take when `available` steps of `step_minutes` follow the start.
    fn steps(&self, available: usize, step_minutes: u32) -> Result<usize, String> {
        let Some(days) = self.days else { return Ok(available) };
        let steps = (u64::from(days) * 1440).div_ceil(step_minutes.into());
        if steps > available as u64 {
            let left = available as u64 * u64::from(step_minutes) / 1440;
            return Err(format!(
                "--days: the data holds {left} whole days from the start, not {days}"
            ));
        }
        Ok(steps as usize)
    }

    /// The data set's `own` prices, unless others are chosen.
    fn prices(&self, own: Prices) -> Prices {
        let chosen = |price: Option<f64>, own| price.map_or(own, |price| vec![price]);
        Prices { buy: chosen(self.buy, own.buy), sell: chosen(self.sell, own.sell) }
    }
}

/// Whether `name` is this id, the number that it ends in, or a range around that number.
fn matches(name: &str, id: &str) -> bool {
    let number =
        id.rsplit(|c: char| !c.is_ascii_digit()).next().and_then(|n| n.parse::<u64>().ok());
    let (low, high) = name.split_once('-').unwrap_or((name, name));
    match (low.trim().parse(), high.trim().parse(), number) {
        (Ok(low), Ok(high), Some(number)) => (low..=high).contains(&number),
        _ => fold(name) == fold(id),
    }
}
