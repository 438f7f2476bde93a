//! The quarter hours of an import.

use jiff::civil::date;

use crate::meter::time::{self, DAY, MINUTE};

pub const STEP_MINUTES: u32 = 15;
pub const STEP: i64 = STEP_MINUTES as i64 * MINUTE;
/// A leap year, so that every date has a place in it.
pub const CALENDAR_YEAR: i16 = 2012;

pub struct Period {
    /// The instant at which the first step begins.
    pub start: i64,
    pub steps: usize,
    pub by_calendar: bool,
}

impl Period {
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
