//! Which quarter hours to import.

use std::collections::BTreeSet;

use jiff::civil::date;
use jiff::tz::TimeZone;

use super::{Options, STEP, STEP_MINUTES, Selection, Site, site};
use crate::model::limits;
use crate::scenario::time::{self, DAY, Moment};

/// A leap year, so that every date has a place in it.
const CALENDAR_YEAR: i16 = 2012;
const STEPS_PER_DAY: usize = (DAY / STEP) as usize;

pub struct Period {
    /// The instant at which the first step begins.
    pub start: i64,
    pub steps: usize,
    pub by_calendar: bool,
}

impl Period {
    /// The period that is asked for. What is left open is decided by what all sites cover.
    pub fn choose(
        sites: &[Site],
        selection: &Selection,
        options: &Options,
    ) -> Result<Self, String> {
        let by_calendar = options.by_calendar;
        let start = options.start.as_deref().map(|text| parse_start(text, by_calendar));
        let start = start.transpose().map_err(|problem| format!("--start: {problem}"))?;
        let most = if by_calendar { 365 * STEPS_PER_DAY } else { limits::STEPS };
        if let (Some(start), Some(_)) = (start, selection.days) {
            return Ok(Self { start, steps: selection.steps(most, STEP_MINUTES)?, by_calendar });
        }

        let shared = shared_slots(sites, by_calendar)?;
        let covered_from = |start: i64| {
            let covered =
                |step: &usize| shared.contains(&slot(start + *step as i64 * STEP, by_calendar));
            (0..most).take_while(covered).count()
        };
        let start = match start {
            Some(start) => start,
            None => {
                let firsts = shared.iter().copied().filter(|slot| !shared.contains(&(slot - STEP)));
                let first = firsts.rev().max_by_key(|&first| covered_from(first)).unwrap_or(0);
                // Whole days are counted from midnight, if they fit.
                let midnight = first + (-first).rem_euclid(DAY);
                let fits = |days| covered_from(midnight) >= days as usize * STEPS_PER_DAY;
                if selection.days.is_some_and(fits) { midnight } else { first }
            }
        };
        // With nothing at the start, reading a step will name the site that lacks it.
        let steps = selection.steps(covered_from(start).max(1), STEP_MINUTES)?;
        Ok(Self { start, steps, by_calendar })
    }

    /// When each step begins.
    pub fn instants(&self) -> impl Iterator<Item = i64> {
        (0..self.steps as i64).map(|step| self.start + step * STEP)
    }
}

/// What the quarter hours that count as one have in common.
pub fn slot(instant: i64, by_calendar: bool) -> i64 {
    if !by_calendar {
        return instant;
    }
    let time = time::datetime(instant);
    time::midnight(date(CALENDAR_YEAR, time.month(), time.day())) + instant.rem_euclid(DAY)
}

fn parse_start(text: &str, by_calendar: bool) -> Result<i64, String> {
    let lacks_year = by_calendar && text.find('-').is_some_and(|at| at <= 2);
    let moment =
        Moment::parse(&if lacks_year { format!("{CALENDAR_YEAR}-{text}") } else { text.into() })?;
    let start = moment.instant(&TimeZone::UTC)?;
    if start % STEP == 0 { Ok(start) } else { Err("steps begin on the quarter hour".into()) }
}

/// The slots for which every site has actual values: at least one.
fn shared_slots(sites: &[Site], by_calendar: bool) -> Result<BTreeSet<i64>, String> {
    let mut shared = BTreeSet::new();
    for (index, site) in sites.iter().enumerate() {
        let own = site::metered(site)?.into_iter().map(|instant| slot(instant, by_calendar));
        shared = own.filter(|slot| index == 0 || shared.contains(slot)).collect();
        if shared.is_empty() {
            let advice =
                if by_calendar { "" } else { ", or average the years with --align calendar" };
            return Err(format!(
                "site {} shares no quarter hour with the sites before it; choose other --buildings{advice}",
                site.id
            ));
        }
    }
    Ok(shared)
}
