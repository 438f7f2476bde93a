//! The stretch of time that each row of a file covers.

use std::collections::BTreeMap;

use jiff::ToSpan;
use jiff::tz::TimeZone;

use super::{DAY, HOUR, MINUTE, Moment, instants, show_length, timestamp};

/// So many equal spacings in a row are a change of resolution, not a series of gaps.
const SETTLED: usize = 24;

/// The instants between which a row's value holds.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub start: i64,
    pub end: i64,
    /// The row's index in its table.
    pub row: u32,
}

/// A meter's rows, laid out in time.
pub struct Axis {
    /// Not empty, and in order of time. Two slots are the same or do not overlap.
    pub slots: Vec<Slot>,
    /// Rows stamped with a time that the clocks skip.
    pub skipped: Vec<u32>,
    /// The first row at which the resolution changes.
    pub change: Option<u32>,
}

/// How to read the stamps.
pub struct Rules<'a> {
    pub zone: &'a TimeZone,
    pub mark_ends: bool,
    /// The seconds that each row covers, if the scenario says.
    pub interval: Option<i64>,
    /// The seconds that a lone row covers.
    pub step: i64,
}

impl Axis {
    /// Rows without stamps, one after the other from instant 0.
    pub fn counted(rows: &[u32], interval: i64) -> Self {
        let slot = |(n, &row)| Slot { start: n * interval, end: (n + 1) * interval, row };
        Self { slots: (0..).zip(rows).map(slot).collect(), skipped: Vec::new(), change: None }
    }

    /// The axis of at least one row, or the row at fault and what is wrong with it.
    pub fn new(rows: &[u32], moments: &[Moment], rules: &Rules) -> Result<Self, (u32, String)> {
        let mut moments: Vec<_> = rows.iter().map(|&row| moments[row as usize]).collect();
        steady(&mut moments);
        let (mut stamped, mut skipped) = (Vec::with_capacity(rows.len()), Vec::new());
        for (&row, instant) in
            rows.iter().zip(instants::resolve(&moments, rules.zone, rules.mark_ends))
        {
            match instant {
                Some(instant) => stamped.push((instant, row)),
                None => skipped.push(row),
            }
        }
        if stamped.is_empty() {
            return Err((rows[0], "the clocks skip this time; check \"timezone\"".into()));
        }
        // With end stamps, time is mirrored, so that a row always reaches towards the next one.
        let sign = if rules.mark_ends { -1 } else { 1 };
        stamped.sort_unstable_by_key(|&(instant, row)| (sign * instant, row));
        let groups: Vec<_> = stamped.chunk_by(|a, b| a.0 == b.0).collect();
        let spacings: Vec<_> = groups.windows(2).map(|g| sign * (g[1][0].0 - g[0][0].0)).collect();
        let (lengths, change) = lengths(&spacings, rules);

        let mut slots = Vec::with_capacity(stamped.len());
        for (index, (group, &length)) in groups.iter().zip(&lengths).enumerate() {
            let (instant, spacing) = (group[0].0, spacings.get(index).copied());
            let length = by_calendar(length, spacing, instant, sign, rules.zone);
            if let Some(spacing) = spacing.filter(|&spacing| spacing < length) {
                let (spacing, length) = (show_length(spacing), show_length(length));
                let problem = format!(
                    "this row is {spacing} from its neighbour, but rows cover {length}; mend the \
                     stamp or set \"interval_minutes\""
                );
                return Err((groups[index + 1][0].1, problem));
            }
            let other = instant + sign * length;
            let (start, end) = (instant.min(other), instant.max(other));
            slots.extend(group.iter().map(|&(_, row)| Slot { start, end, row }));
        }
        slots.sort_by_key(|slot| slot.start);
        Ok(Self { slots, skipped, change: change.map(|index| groups[index][0].1) })
    }

    /// The instant at which the first row begins.
    pub fn start(&self) -> i64 {
        self.slots[0].start
    }

    /// The instant at which the last row ends.
    pub fn end(&self) -> i64 {
        self.slots[self.slots.len() - 1].end
    }
}

/// Rounds away the seconds by which a logger is late, or by which 00:14:59 stands for 00:15.
fn steady(moments: &mut [Moment]) {
    let spacings = moments.windows(2).map(|pair| (pair[1].wall - pair[0].wall).abs());
    if spacings.filter(|&spacing| spacing > 0).all(|spacing| spacing >= 50) {
        let rounded = |wall: i64| (wall + MINUTE / 2).div_euclid(MINUTE) * MINUTE;
        if moments.iter().all(|moment| (moment.wall - rounded(moment.wall)).abs() <= 20) {
            moments.iter_mut().for_each(|moment| moment.wall = rounded(moment.wall));
        }
    }
}

/// The usual length of each row, and the first row at which it changes.
fn lengths(spacings: &[i64], rules: &Rules) -> (Vec<i64>, Option<usize>) {
    if let Some(interval) = rules.interval {
        return (vec![interval; spacings.len() + 1], None);
    }
    let spacings: Vec<_> = spacings.iter().map(|&spacing| nominal(spacing)).collect();
    let runs = || spacings.chunk_by(|a, b| a == b);
    let mut counts = BTreeMap::new();
    runs().for_each(|run| *counts.entry(run[0]).or_insert(0) += run.len());
    // Of equally common spacings the shortest wins, so that the others show up as gaps.
    let commonest =
        counts.iter().rev().max_by_key(|(_, count)| **count).map(|(&spacing, _)| spacing);
    let settled = runs().find(|run| run.len() >= SETTLED).map(|run| run[0]);
    let mut length = settled.or(commonest).unwrap_or(rules.step);

    let (mut lengths, mut change) = (Vec::with_capacity(spacings.len() + 1), None);
    for run in runs() {
        if run.len() >= SETTLED && run[0] != length {
            change.get_or_insert(lengths.len());
            length = run[0];
        }
        lengths.resize(lengths.len() + run.len(), length);
    }
    lengths.push(length);
    (lengths, change)
}

const MONTH: i64 = 30 * DAY;

/// Days and months vary in length, but count as one spacing each.
fn nominal(spacing: i64) -> i64 {
    if (spacing - DAY).abs() <= HOUR {
        DAY
    } else if (28 * DAY - HOUR..=31 * DAY + HOUR).contains(&spacing) {
        MONTH
    } else {
        spacing
    }
}

/// The true length of a row of a day or a month that reaches from `instant` in the direction `sign`.
fn by_calendar(length: i64, spacing: Option<i64>, instant: i64, sign: i64, zone: &TimeZone) -> i64 {
    let span = match (length, spacing) {
        (DAY | MONTH, Some(spacing)) if nominal(spacing) == length => return spacing,
        (DAY, _) => sign.days(),
        (MONTH, _) => sign.months(),
        _ => return length,
    };
    let other = timestamp(instant).to_zoned_datetime(zone.clone()).checked_add(span);
    other.map_or(length, |other| (other.timestamp().as_second() - instant).abs().max(HOUR))
}
