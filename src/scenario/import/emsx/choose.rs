//! Which quarter hours to import.

use std::collections::BTreeSet;

use jiff::tz::TimeZone;

use super::period::{CALENDAR_YEAR, Period, STEP, STEP_MINUTES, slot};
use super::site::{self, Site};
use crate::meter::time::{self, DAY};
use crate::model::limits;
use crate::scenario::import::Selection;

const STEPS_PER_DAY: usize = (DAY / STEP) as usize;

/// What to take beyond the [`Selection`].
#[derive(Clone, Debug)]
pub struct Options {
    /// A date or a time, in UTC unless it has an offset. With `by_calendar`, MM-DD will do.
    pub start: Option<String>,
    /// Whether a step is the mean over all years that have its place in the calendar.
    pub by_calendar: bool,
    /// The steps ahead to keep of each forecast. With 0, forecasts are exact.
    pub leads: usize,
}

/// The period that is asked for. What is left open is decided by what all sites cover.
pub fn period(sites: &[Site], selection: &Selection, options: &Options) -> Result<Period, String> {
    let by_calendar = options.by_calendar;
    let start = options.start.as_deref().map(|text| parse_start(text, by_calendar));
    let start = start.transpose().map_err(|problem| format!("--start: {problem}"))?;
    let most = if by_calendar { 365 * STEPS_PER_DAY } else { limits::STEPS };
    if let (Some(start), Some(_)) = (start, selection.days) {
        return Ok(Period { start, steps: selection.steps(most, STEP_MINUTES)?, by_calendar });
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
    Ok(Period { start, steps, by_calendar })
}

fn parse_start(text: &str, by_calendar: bool) -> Result<i64, String> {
    let lacks_year = by_calendar && text.find('-').is_some_and(|at| at <= 2);
    let moment =
        time::moment(&if lacks_year { format!("{CALENDAR_YEAR}-{text}") } else { text.into() })?;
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
