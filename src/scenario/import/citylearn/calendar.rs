//! When a data set's rows are. They have a month and a time of day, but no day and no year.

use std::path::Path;

use jiff::civil::Date;

use crate::meter::time::{self, DAY, HOUR, MINUTE};
use crate::scenario::import::records::Records;

pub struct Calendar {
    pub rows: usize,
    /// Each row's month, and the seconds from midnight to its start. Empty if the file lacks them.
    times: Vec<(i8, i64)>,
}

impl Calendar {
    /// That of a building's file, whose header has some of the `known` names.
    pub fn read(path: &Path, known: &[&str]) -> Result<Self, String> {
        let (mut records, mut calendar) =
            (Records::open(path, known)?, Self { rows: 0, times: Vec::new() });
        let [month, hour, minutes, seconds] =
            ["month", "hour", "minutes", "seconds"].map(|name| records.column(name).ok());
        while records.advance()? {
            calendar.rows += 1;
            let number = |column: Option<usize>| {
                column.map_or(Ok(0), |c| records.number(c).map(|n| n.clamp(0.0, 100.0) as i64))
            };
            if hour.is_some() {
                let time = number(hour)? * HOUR + number(minutes)? * MINUTE + number(seconds)?;
                calendar.times.push((number(month)? as i8, time));
            }
        }
        // CityLearn counts the hours from 1, but some data sets count from 0.
        if calendar.times.iter().all(|&(_, time)| time >= HOUR) {
            calendar.times.iter_mut().for_each(|(_, time)| *time -= HOUR);
        }
        Ok(calendar)
    }

    /// The seconds from the first row to the second, by which CityLearn knows its rows' length. Rows
    /// within one hour that have no minutes do not tell.
    pub fn spacing(&self) -> Option<i64> {
        let mut spacings =
            self.times.windows(2).take(8).map(|pair| (pair[1].1 - pair[0].1).rem_euclid(DAY));
        spacings.next().filter(|&first| first > 0 && spacings.all(|spacing| spacing > 0))
    }

    /// The first row, from `first` on, that begins at the month, day and time of `wall`. The day is
    /// counted from a change of month, and does not matter if there is none.
    pub fn row_at(&self, wall: i64, first: usize) -> Result<usize, String> {
        if self.times.iter().all(|&(month, _)| month == 0) {
            return Ok(first);
        }
        let wanted = time::datetime(wall).date();
        let (mut row, has_one_month) = (0, self.times.iter().all(|time| time.0 == self.times[0].0));
        for month in self.times.chunk_by(|a, b| a.0 == b.0) {
            let days: Vec<_> = month.chunk_by(|a, b| b.1 > a.1 - DAY / 2).collect();
            let length = Date::new(wanted.year(), month[0].0, 1).map_or(0, Date::days_in_month);
            let first_day =
                if row == 0 { (i64::from(length) + 1 - days.len() as i64).max(1) } else { 1 };
            for (day, times) in (first_day..).zip(days) {
                let is_day = month[0].0 == wanted.month()
                    && (has_one_month || day == i64::from(wanted.day()));
                let at = times.iter().position(|time| time.1 == wall.rem_euclid(DAY));
                if let Some(at) = at.filter(|at| is_day && row + at >= first) {
                    return Ok(row + at);
                }
                row += times.len();
            }
        }
        Err(format!(
            "--start: no row begins at the month, day and time of {}; choose another, or name the row with --first-step",
            time::datetime(wall)
        ))
    }
}
