//! Streaming one site's file.
//!
//! A row's actual values are for the quarter hour that ends at its stamp, and its forecasts begin
//! with the one that starts there. So a step takes its readings from one row and its forecasts from
//! the row before. Rows come in any order.

use std::collections::HashMap;
use std::path::PathBuf;

use jiff::tz::TimeZone;

use super::period::{Period, STEP, slot};
use crate::meter::time;
use crate::scenario::draft::{Issued, Member, round};
use crate::scenario::import::records::Records;

const COLUMNS: [&str; 3] = ["timestamp", "actual_consumption", "actual_pv"];

/// A site's number and its file.
pub struct Site {
    pub id: String,
    pub path: PathBuf,
}

struct Rows {
    records: Records<'static>,
    columns: [usize; 3],
}

impl Rows {
    fn open(site: &Site) -> Result<Self, String> {
        let records = Records::open(&site.path, &COLUMNS)?;
        Ok(Self { columns: records.columns(COLUMNS)?, records })
    }

    /// Moves to the next row, and gives the instant of its stamp.
    fn next(&mut self) -> Result<Option<i64>, String> {
        if !self.records.advance()? {
            return Ok(None);
        }
        let stamp = self.records.moment(self.columns[0])?.instant(&TimeZone::UTC)?;
        if stamp % STEP != 0 {
            return Err(self.records.in_cell(self.columns[0], "it is not on a quarter hour"));
        }
        Ok(Some(stamp))
    }

    /// Consumption and PV in kWh, unless one is blank.
    fn actual(&self) -> Result<Option<[f64; 2]>, String> {
        let [_, demand, pv] = self.columns;
        Ok(self.records.reading(demand)?.zip(self.records.reading(pv)?).map(Into::into))
    }
}

/// When each quarter hour with actual values begins.
pub fn metered(site: &Site) -> Result<Vec<i64>, String> {
    let (mut rows, mut starts) = (Rows::open(site)?, Vec::new());
    while let Some(stamp) = rows.next()? {
        starts.extend(rows.actual()?.map(|_| stamp - STEP));
    }
    if starts.is_empty() {
        return Err(rows.records.in_file("it has no readings"));
    }
    Ok(starts)
}

/// The mean of the rows that fall on one step.
#[derive(Clone, Default)]
struct Mean {
    sums: Vec<f64>,
    rows: u32,
}

impl Mean {
    fn add(&mut self, values: &[f64]) {
        self.sums.resize(values.len(), 0.0);
        self.sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        self.rows += 1;
    }

    fn get(&self) -> Option<Vec<f64>> {
        (self.rows > 0).then(|| self.sums.iter().map(|sum| sum / f64::from(self.rows)).collect())
    }
}

/// What a file has for each step of a period.
struct Gathered {
    /// Consumption and PV.
    actual: Vec<Mean>,
    /// The forecasts of consumption, then those of PV.
    issued: Vec<Mean>,
    /// The first and the last instant that the file covers.
    extent: (i64, i64),
}

/// The site over `period`, with forecasts `leads` steps ahead, and as yet without its battery.
pub fn read(
    site: &Site,
    period: &Period,
    leads: usize,
    notes: &mut Vec<String>,
) -> Result<Member, String> {
    let Gathered { actual, issued, extent } = gather(site, period, leads)?;
    let mut member = Member { id: site.id.clone(), ..Member::default() };
    let (mut demand_issues, mut pv_issues, mut unforecast) = (Vec::new(), Vec::new(), 0);
    for ((actual, issued), instant) in actual.iter().zip(issued).zip(period.instants()) {
        let actual = actual.get().ok_or_else(|| {
            let [at, from, to] = [instant, extent.0, extent.1].map(|t| time::show(t, &TimeZone::UTC));
            format!(
                "{}: no reading for the quarter hour from {at} (the file reaches from {from} to {to}); choose another period, or leave out --start to have one found",
                site.path.display()
            )
        })?;
        member.demand_kwh.push(actual[0]);
        member.generation_kwh.push(actual[1]);
        let issued = issued.get().unwrap_or_else(|| {
            unforecast += 1;
            actual.iter().flat_map(|&kwh| std::iter::repeat_n(kwh, leads)).collect()
        });
        let rounded = |values: &[f64]| values.iter().map(|&kwh| round(kwh, 6)).collect();
        demand_issues.push(rounded(&issued[..leads]));
        pv_issues.push(rounded(&issued[leads..]));
    }
    if leads > 0 {
        member.demand_forecast_kwh = Some(Issued { issues: demand_issues });
        member.generation_forecast_kwh = Some(Issued { issues: pv_issues });
        if unforecast > 0 {
            notes.push(format!(
                "Site {} has no forecast for {unforecast} of the steps, and there expects its reading to last.",
                site.id
            ));
        }
    }
    Ok(member)
}

fn gather(site: &Site, period: &Period, leads: usize) -> Result<Gathered, String> {
    let mut rows = Rows::open(site)?;
    let names = ["load", "pv"]
        .into_iter()
        .flat_map(|kind| (0..leads).map(move |k| format!("{kind}_{k:02}")));
    let forecasts = names.map(|name| rows.records.column(&name)).collect::<Result<Vec<_>, _>>()?;
    let slots = period.instants().map(|instant| slot(instant, period.by_calendar));
    let steps: HashMap<_, usize> = slots.zip(0..).collect();
    let step_at = |instant| steps.get(&slot(instant, period.by_calendar)).copied();

    let empty = vec![Mean::default(); period.steps];
    let mut found = Gathered { actual: empty.clone(), issued: empty, extent: (i64::MAX, i64::MIN) };
    let mut seen = HashMap::new();
    while let Some(stamp) = rows.next()? {
        found.extent = (found.extent.0.min(stamp - STEP), found.extent.1.max(stamp));
        let (ended, begun) = (step_at(stamp - STEP), step_at(stamp));
        if ended.or(begun).is_none() {
            continue;
        }
        // The benchmark's test files repeat the day before each of their weeks.
        let actual = rows.actual()?;
        match seen.insert(stamp, (actual, rows.records.line())) {
            None => {}
            Some((earlier, _)) if earlier == actual => continue,
            Some((_, line)) => {
                let problem = format!("a duplicate of line {line} with other readings");
                return Err(rows.records.in_cell(rows.columns[0], problem));
            }
        }
        if let (Some(step), Some(actual)) = (ended, actual) {
            found.actual[step].add(&actual);
        }
        if let Some(step) = begun {
            let values = forecasts.iter().map(|&column| rows.records.reading(column));
            if let Some(values) = values.collect::<Result<Option<Vec<_>>, _>>()? {
                found.issued[step].add(&values);
            }
        }
    }
    if found.extent.0 > found.extent.1 {
        return Err(rows.records.in_file("it has no readings"));
    }
    Ok(found)
}
