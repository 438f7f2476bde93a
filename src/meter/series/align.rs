//! Taking each day of a run from the same date of another year.

use std::ops::Range;

use jiff::civil::Date;

use super::resample::Piece;
use super::timeline::{Flaw, Timeline};
use crate::meter::time::{self, DAY};
use crate::model::limits;

/// A longer gap parts two stretches, such as the months of a typical year.
const BREAK: i64 = 7 * DAY;

/// The `source` moved onto the `run` by whole days, from the nearest year that has each date. The
/// shift is the same in UTC, which the sun follows. Fails with an instant that no year covers.
pub fn to_calendar(source: &Timeline, run: &Range<i64>) -> Result<Timeline, i64> {
    let stretches = source.pieces.chunk_by(|a, b| b.time.start - a.time.end <= BREAK);
    let stretches: Vec<_> = stretches.map(|s| s[0].time.start..s[s.len() - 1].time.end).collect();
    let year = |instant| time::datetime(instant).year();
    let mut years: Vec<_> = stretches.iter().flat_map(|s| year(s.start)..=year(s.end)).collect();
    years.dedup();

    let (mut moved, mut at, mut back) = (Timeline::default(), run.start, None);
    while at < run.end {
        let date = time::datetime(at).date();
        let from = |year: i16| {
            // 29 February takes the 28th where there is none.
            let then = Date::new(year, date.month(), date.day()).or(Date::new(year, 2, 28)).ok()?;
            let shift = time::midnight(date) - time::midnight(then);
            let stretch = stretches.get(stretches.partition_point(|s| s.end <= at - shift))?;
            stretch.contains(&(at - shift)).then_some((
                date.year() - year,
                shift,
                stretch.end + shift,
            ))
        };
        let nearest =
            || years.iter().filter_map(|&year| from(year)).min_by_key(|found| found.0.abs());
        let (years_back, shift, until) =
            back.and_then(|back| from(date.year() - back)).or_else(nearest).ok_or(at)?;
        let end = until.min(run.end).min(time::midnight(date) + DAY);
        let clip = |time: &Range<i64>| {
            Some((time.start + shift).max(at)..(time.end + shift).min(end))
                .filter(|t| !t.is_empty())
        };
        let pieces = &source.pieces[source.pieces.partition_point(|p| p.time.end + shift <= at)..];
        moved
            .pieces
            .extend(pieces.iter().map_while(|p| Some(Piece { time: clip(&p.time)?, ..*p })));
        let flaws = &source.flaws[source.flaws.partition_point(|f| f.time.end + shift <= at)..];
        moved.flaws.extend(flaws.iter().map_while(|f| Some(Flaw { time: clip(&f.time)?, ..*f })));
        if moved.pieces.len() + moved.flaws.len() > limits::CSV_ROWS {
            return Err(end);
        }
        (at, back) = (end, Some(years_back));
    }
    Ok(moved)
}
