//! Which columns hold the time.

use super::names::{fold, names_a_time, names_an_end};
use super::rows::Row;
use super::settings::TimeColumns;
use super::sheet::Sheet;
use super::time::HOUR;
use super::time::stamp::{self, Clock, Stamp};
use super::wording::quoted;

/// The columns that give a row's time.
pub struct TimeSource {
    pub date: usize,
    /// The time of day, where it has a column of its own.
    pub clock: Option<usize>,
    /// All columns of dates or times, which therefore hold no readings.
    pub all: Vec<usize>,
    /// Whether the columns are known to be times, so that bare numbers in them are too.
    numbers: bool,
}

impl TimeSource {
    /// The `given` columns, or those that the first rows show to hold times.
    pub fn find(
        sheet: &Sheet,
        given: Option<&TimeColumns>,
        mark_ends: bool,
    ) -> Result<Self, String> {
        let names = &sheet.header.names;
        let holding = |parses: &dyn Fn(usize, &str) -> bool| -> Vec<usize> {
            let holds = |&column: &usize| {
                let cells = sheet.sample.iter().take(40).map(|row| row.cell(column));
                let numbers: Vec<_> =
                    cells.filter(|cell| cell.contains(|c: char| c.is_ascii_digit())).collect();
                let parsed = numbers.iter().filter(|cell| parses(column, cell)).count();
                parsed > 0 && 2 * parsed >= numbers.len()
            };
            (0..names.len()).filter(holds).collect()
        };
        let mut dates = holding(&|_, cell| stamp::parse(cell).is_some());
        let clocks = holding(&|_, cell| stamp::parse_clock(cell).is_some());
        let numbers = dates.is_empty() || given.is_some();
        if dates.is_empty() {
            dates = holding(&|column, cell| {
                stamp::parse_number(cell).is_some() && names_a_time(&fold(&names[column]))
            });
        }
        // Of "from" and "to", take the one that the scenario says the stamps mark.
        let choose = |columns: &[usize]| {
            columns.iter().copied().min_by_key(|&column| {
                let first = sheet.sample.first().map(|row| row.cell(column));
                let constant = sheet.sample.iter().all(|row| Some(row.cell(column)) == first);
                (names_an_end(&names[column]) != mark_ends, constant)
            })
        };
        let (date, clock) = match given {
            Some(TimeColumns::Two([date, clock])) => {
                (sheet.header.find(date)?, Some(sheet.header.find(clock)?))
            }
            Some(TimeColumns::One(name)) => match (sheet.header.find(name)?, choose(&dates)) {
                (clock, Some(date)) if clocks.contains(&clock) => (date, Some(clock)),
                (date, _) => (date, choose(&clocks).filter(|_| is_dates_only(sheet, date))),
            },
            None => {
                let timed: Vec<_> =
                    dates.iter().copied().filter(|&c| !is_dates_only(sheet, c)).collect();
                match choose(&timed) {
                    Some(date) => (date, None),
                    None => (choose(&dates).ok_or_else(|| no_times(sheet))?, choose(&clocks)),
                }
            }
        };
        let all = dates.into_iter().chain(clocks).chain([date]).chain(clock).collect();
        Ok(Self { date, clock, all, numbers })
    }

    /// The row's time, unless it has none that can be read.
    pub fn stamp(&self, row: &Row) -> Option<Stamp> {
        let date = row.cell(self.date);
        let number = || self.numbers.then(|| stamp::parse_number(&date)).flatten();
        let mut stamp = stamp::parse(&date).or_else(number)?;
        if let Some(clock) = self.clock.map(|column| row.cell(column)) {
            let hour = || clock.parse().ok().filter(|hour| (0..=24).contains(hour));
            let whole_hour =
                || hour().map(|hour: i32| Clock { seconds: hour * HOUR as i32, offset: None });
            stamp.clock = stamp::parse_clock(&clock).or_else(whole_hour)?;
        }
        Some(stamp)
    }

    /// The row's time as the file has it.
    pub fn text(&self, row: &Row) -> String {
        let cells = [Some(self.date), self.clock].into_iter().flatten().map(|c| row.cell(c));
        cells.collect::<Vec<_>>().join(" ").trim().to_owned()
    }
}

fn is_dates_only(sheet: &Sheet, column: usize) -> bool {
    let stamp = |row: &Row| {
        stamp::parse(&row.cell(column)).or_else(|| stamp::parse_number(&row.cell(column)))
    };
    sheet.sample.iter().filter_map(stamp).all(|stamp| stamp.clock.seconds == 0)
}

fn no_times(sheet: &Sheet) -> String {
    let Some(row) = sheet.sample.first() else {
        return "there are no rows below the header".into();
    };
    format!(
        "no column holds times like 2025-06-15 08:00 (line {} begins with {}); name it with \
         \"time_column\", or set \"stamps\": \"none\" if the rows simply follow each other",
        row.line,
        quoted(&row.cell(0))
    )
}
