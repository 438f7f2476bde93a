//! The times of a file's rows, by the day that each is written under.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use super::calendar::offsets;
use super::stamp::{Clock, Form};
use super::{DAY, HOUR, MINUTE, Moment};

/// A row's time.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    /// In days since 1970.
    pub day: i32,
    pub clock: Clock,
    /// The seconds until the end that the row states, or 0.
    pub length: u32,
}

impl Mark {
    /// The mark of an interval that begins at `start`.
    pub fn new(start: Moment, length: u32) -> Self {
        let clock = Clock { offset: start.offset, ..Clock::at(start.wall.rem_euclid(DAY) as i32) };
        Self { day: start.wall.div_euclid(DAY) as i32, clock, length }
    }

    pub fn wall(&self) -> i64 {
        i64::from(self.day) * DAY + self.seconds()
    }

    fn seconds(&self) -> i64 {
        self.clock.seconds.into()
    }
}

/// The seconds in each period of a day whose periods are numbered up to `highest`.
pub fn period_length(highest: i32) -> Option<i64> {
    let fits = |length: &i64| (i64::from(highest) * length - DAY).abs() <= HOUR + length;
    [HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE].into_iter().find(fits)
}

/// Takes a 00:00 that closes the `rows` of its date for that date's 24:00.
pub fn close_days(marks: &mut [Mark], rows: &[u32]) {
    let days = rows.chunk_by(|&a, &b| marks[a as usize].day == marks[b as usize].day);
    let closing = |day: &[u32]| {
        let &[first, .., before, last] = day else { return None };
        let is_newest_first = marks[before as usize].seconds() < marks[day[1] as usize].seconds();
        let [first, before, last] =
            if is_newest_first { [last, day[1], first] } else { [first, before, last] };
        let [first, before, at] = [first, before, last].map(|row| marks[row as usize].seconds());
        let is_closing = at == 0 && 0 < first && first < before && before >= DAY - HOUR;
        (is_closing && marks[last as usize].clock.form == Form::Time).then_some(last as usize)
    };
    for row in days.filter_map(closing).collect::<Vec<_>>() {
        marks[row].clock = Clock { offset: marks[row].clock.offset, ..Clock::at(DAY as i32) };
    }
}

/// Whether the days run up to 24:00 and have no 00:00, so that the stamps can only be ends.
pub fn run_to_24(marks: &[Mark]) -> bool {
    let walls = || marks.iter().map(Mark::wall);
    let (Some(first), Some(last)) = (walls().min(), walls().max()) else { return false };
    marks.iter().any(|mark| mark.clock.form == Form::Late)
        && marks.iter().all(|mark| mark.clock.seconds > 0)
        && last - first >= DAY / 2
        // A file of whole days that begins at 24:00 merely spells midnight so.
        && (first % DAY != 0 || last % DAY == 0)
}

/// The moment of each mark, or nothing for one beyond the end of its day.
///
/// On a day of 23 or 25 hours, some files follow the clock and others count on from midnight.
pub fn moments(marks: &[Mark], zone: &TimeZone, mark_ends: bool) -> Vec<Option<Moment>> {
    let moment = |mark: &Mark| Moment { wall: mark.wall(), offset: mark.clock.offset };
    let mut moments: Vec<_> =
        marks.iter().map(|mark| (mark.seconds() <= DAY).then(|| moment(mark))).collect();
    let offset_before = |day: i32| offsets(zone, i64::from(day) * DAY - 1).map(|[_, last]| last);
    let extra = |day: i32| Some(i64::from(offset_before(day)? - offset_before(day + 1)?));

    let (mut odd_days, mut index) = (BTreeMap::<_, Vec<_>>::new(), 0);
    for day in marks.chunk_by(|a, b| a.day == b.day) {
        if day[0].clock.offset.is_none()
            && let Some(extra) = extra(day[0].day).filter(|&extra| extra != 0)
        {
            odd_days.entry((day[0].day, extra)).or_default().extend(index..index + day.len());
        }
        index += day.len();
    }
    for ((day, extra), indices) in odd_days {
        let of_day: Vec<_> = indices.iter().map(|&index| marks[index]).collect();
        if counts_on(&of_day, DAY + extra, mark_ends) {
            for index in indices {
                let mark = &marks[index];
                let moment = Moment { wall: mark.wall(), offset: offset_before(day) };
                moments[index] = (mark.seconds() <= DAY + extra).then_some(moment);
            }
        }
    }
    moments
}

/// Whether the marks of a day that is `length` seconds long give the time since its midnight.
fn counts_on(marks: &[Mark], length: i64, mark_ends: bool) -> bool {
    let mut seconds: Vec<_> = marks.iter().map(Mark::seconds).collect();
    seconds.sort_unstable();
    seconds.dedup();
    let (first, last) = (seconds[0], seconds[seconds.len() - 1]);
    let is_numbered = marks[0].clock.form == Form::Count && (mark_ends || first == 0);
    if length > DAY {
        let has_25_hours = last > DAY || (first == 0 && last == DAY);
        return has_25_hours || (is_numbered && seconds.len() == marks.len());
    }
    let spacing = seconds.get(1).map_or(HOUR, |second| second - first);
    let end = if mark_ends { last } else { last + spacing };
    spacing <= HOUR
        && seconds.windows(2).all(|pair| pair[1] - pair[0] == spacing)
        && if is_numbered { end <= length } else { first <= HOUR && end == length }
}
