//! Telling days from months, by what a whole column of dates shows.

use super::stamp::{Spelling, Stamp};
use super::{DAY, Moment};
use crate::meter::settings::DateOrder::{self, Dmy, Mdy, Ymd};

/// Why a column of dates cannot be read, with the index of a stamp that shows it.
#[derive(Debug)]
pub enum Doubt {
    /// More than one order fits.
    Ambiguous(usize),
    /// No order fits all of them.
    Impossible(usize),
}

/// The `given` order, or the only one that makes sense of the stamps. It fits all of them.
pub fn find(stamps: &[Stamp], given: Option<DateOrder>) -> Result<DateOrder, Doubt> {
    let open = stamps.iter().position(|stamp| stamp.spelling != Spelling::YearFirst);
    let spelling = open.map_or(Spelling::YearFirst, |index| stamps[index].spelling);
    let orders = match (&given, spelling) {
        (_, Spelling::YearFirst) => return Ok(Ymd),
        (Some(order), _) => std::slice::from_ref(order),
        (_, Spelling::Dotted | Spelling::YearLast) => &[Dmy, Mdy],
        (_, Spelling::Any) => &[Dmy, Mdy, Ymd],
    };
    let (mut readings, mut furthest) = (Vec::new(), 0);
    for &order in orders {
        let day = |(index, stamp): (usize, &Stamp)| stamp.day(order).ok_or(index);
        match stamps.iter().enumerate().map(day).collect::<Result<Vec<_>, _>>() {
            Ok(_) if spelling == Spelling::Dotted => return Ok(order),
            Ok(days) if readings.iter().all(|(_, other)| *other != days) => {
                readings.push((order, days));
            }
            Ok(_) => {}
            Err(index) => furthest = furthest.max(index),
        }
    }
    if readings.is_empty() {
        return Err(Doubt::Impossible(furthest));
    }
    if readings.len() > 1 {
        // Readings of 3 and 4 April follow each other; those of 4 March and 4 April do not.
        readings.retain_mut(|(_, days)| has_no_break(days));
    }
    let only = readings.pop().filter(|_| readings.is_empty());
    only.map(|(order, _)| order).ok_or(Doubt::Ambiguous(open.unwrap_or(0)))
}

/// The date and time of a stamp that stands alone, unless it is ambiguous.
pub fn moment(stamp: Stamp) -> Option<Moment> {
    let day = stamp.day(find(&[stamp], None).ok()?)?;
    let wall = i64::from(day) * DAY + i64::from(stamp.clock.seconds);
    Some(Moment { wall, offset: stamp.clock.offset })
}

fn has_no_break(days: &mut Vec<i32>) -> bool {
    days.dedup();
    days.sort_unstable();
    days.windows(2).all(|pair| pair[1] - pair[0] <= 1)
}

#[cfg(test)]
mod tests {
    use super::super::stamp::parse_number;
    use super::super::{datetime, range};
    use super::*;

    fn read(text: &str) -> Option<(String, Option<i32>)> {
        let moment = moment(range::start(text).or_else(|| parse_number(text))?)?;
        Some((datetime(moment.wall).to_string(), moment.offset))
    }

    #[test]
    fn spellings_of_one_local_time_agree() {
        let spellings = "2025-06-15T14:30|2025-06-15 14:30:00.000|2025/6/15 14:30|15.06.2025 14:30|\
            15.6.25 14.30|15/06/2025 14h30|6/15/2025 2:30:00 PM|06-15-2025 2:30 p.m.|\
            15-Jun-25 14:30|Sun, 15 June 2025 14:30|June 15th, 2025, 2:30pm|15. Juni 2025 14:30 Uhr|\
            2025年6月15日 14:30|20250615T143000|202506151430|45823.6041666667|\
            2025-06-15 14:29:59.999|15.06.2025 14:30 - 15.06.2025 14:45|20250615:1430|\
            15.06.2025 - 14:30|15 - 06 - 2025 14:30|2025-06-15T14:30 to 2025-06-15T14:45";
        for text in spellings.split('|') {
            assert_eq!(read(text), Some(("2025-06-15T14:30:00".into(), None)), "{text}");
        }
    }

    #[test]
    fn offsets_and_midnights_are_read() {
        for (text, time, offset) in [
            ("2025-06-15T14:30:00Z", "2025-06-15T14:30:00", Some(0)),
            ("2025-06-15 14:30 -0530", "2025-06-15T14:30:00", Some(-19_800)),
            ("2025-06-15 14:30:00 CEST", "2025-06-15T14:30:00", Some(7200)),
            ("1749997800", "2025-06-15T14:30:00", Some(0)),
            ("1749997800000", "2025-06-15T14:30:00", Some(0)),
            ("2025-06-15 24:00", "2025-06-16T00:00:00", None),
            ("6/15/2025 12:00 AM", "2025-06-15T00:00:00", None),
        ] {
            assert_eq!(read(text), Some((time.into(), offset)), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_time() {
        let others = "|Total|1.5|1.234.567|2025-02-30|2025-06-15 24:15|2025-06-15 14:30 IST|14:30";
        for text in others.split('|') {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
