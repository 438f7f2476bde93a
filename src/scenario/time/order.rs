//! Telling days from months, by what a whole column of dates shows.

use jiff::civil::Date;

use super::stamp::Stamp;
use super::{DAY, Moment, midnight};
use crate::scenario::format::DateOrder::{self, Dmy, Mdy, Ymd};

/// What the spelling of a date says about the order of its parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    /// 2025-04-03, or a month's name.
    YearFirst,
    /// 03.04.2025, which has the day first wherever it is written.
    Dotted,
    /// 03/04/2025.
    YearLast,
    /// 03-04-25.
    Any,
}

/// Why a column of dates cannot be read, with the index of a stamp that shows it.
#[derive(Debug)]
pub enum Doubt {
    /// More than one order fits.
    Ambiguous(usize),
    /// No order fits all of them.
    Impossible(usize),
}

impl Stamp {
    fn date(&self, order: DateOrder) -> Option<Date> {
        let [a, b, c] = self.parts;
        let [year, month, day] = match (self.spelling, order) {
            (Spelling::YearFirst, _) | (_, Ymd) => [a, b, c],
            (_, Dmy) => [c, b, a],
            (_, Mdy) => [c, a, b],
        };
        let year = match year {
            0..70 => year + 2000,
            70..100 => year + 1900,
            1800..3000 => year,
            _ => return None,
        };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }

    /// Whether it is a date in any order.
    pub(super) fn is_possible(&self) -> bool {
        [Dmy, Mdy, Ymd].into_iter().any(|order| self.date(order).is_some())
    }
}

/// The stamps' dates and times, in the `given` order or the only one that makes sense of them.
pub fn resolve(stamps: &[Stamp], given: Option<DateOrder>) -> Result<Vec<Moment>, Doubt> {
    let open = stamps.iter().position(|stamp| stamp.spelling != Spelling::YearFirst);
    let spelling = open.map_or(Spelling::YearFirst, |index| stamps[index].spelling);
    let orders = match (&given, spelling) {
        (Some(order), _) => std::slice::from_ref(order),
        (_, Spelling::YearFirst) => &[Ymd],
        (_, Spelling::Dotted | Spelling::YearLast) => &[Dmy, Mdy],
        (_, Spelling::Any) => &[Dmy, Mdy, Ymd],
    };
    let (mut readings, mut furthest) = (Vec::new(), 0);
    for &order in orders {
        match read(stamps, order) {
            Ok(moments) if spelling == Spelling::Dotted => return Ok(moments),
            Ok(moments) if !readings.contains(&moments) => readings.push(moments),
            Ok(_) => {}
            Err(index) => furthest = furthest.max(index),
        }
    }
    if readings.is_empty() {
        return Err(Doubt::Impossible(furthest));
    }
    if readings.len() > 1 {
        // Readings of 3 and 4 April follow each other; those of 4 March and 4 April do not.
        readings.retain(|moments| has_no_break(moments));
    }
    let only = readings.pop().filter(|_| readings.is_empty());
    only.ok_or(Doubt::Ambiguous(open.unwrap_or(0)))
}

fn read(stamps: &[Stamp], order: DateOrder) -> Result<Vec<Moment>, usize> {
    let moment = |(index, stamp): (usize, &Stamp)| {
        let wall = midnight(stamp.date(order).ok_or(index)?) + i64::from(stamp.clock.seconds);
        Ok(Moment { wall, offset: stamp.clock.offset })
    };
    stamps.iter().enumerate().map(moment).collect()
}

fn has_no_break(moments: &[Moment]) -> bool {
    let mut days: Vec<_> = moments.iter().map(|moment| moment.wall.div_euclid(DAY)).collect();
    days.dedup();
    days.sort_unstable();
    days.windows(2).all(|pair| pair[1] - pair[0] <= 1)
}
