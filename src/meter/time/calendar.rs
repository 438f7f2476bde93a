//! Instants, wall times and offsets.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

/// Seconds in a minute.
pub const MINUTE: i64 = 60;
/// Seconds in an hour.
pub const HOUR: i64 = 3600;
/// Seconds in a day on which the clock does not change.
pub const DAY: i64 = 86_400;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// A date and time as read from a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub wall: i64,
    /// Seconds east of UTC, if the stamp says.
    pub offset: Option<i32>,
}

impl Moment {
    /// Its instant, on the clock of `zone` unless it has an offset. Of two, the earlier.
    pub fn instant(self, zone: &TimeZone) -> Result<i64, String> {
        let offset = self.offset.or_else(|| Some(offsets(zone, self.wall)?[0]));
        offset.map(|offset| self.wall - i64::from(offset)).ok_or_else(|| {
            format!("{} does not exist, because the clocks skip that hour", datetime(self.wall))
        })
    }
}

/// The zone that is always `offset` seconds east of UTC.
pub fn fixed(offset: i32) -> TimeZone {
    Offset::from_seconds(offset).map_or(TimeZone::UTC, TimeZone::fixed)
}

/// The offset of `zone` at `instant`, in seconds east of UTC.
pub fn offset_at(zone: &TimeZone, instant: i64) -> i32 {
    zone.to_offset(timestamp(instant)).seconds()
}

/// The offsets under which a clock in `zone` shows `wall` for the first and for the last time.
pub fn offsets(zone: &TimeZone, wall: i64) -> Option<[i32; 2]> {
    match zone.to_ambiguous_timestamp(datetime(wall)).offset() {
        AmbiguousOffset::Unambiguous { offset } => Some([offset.seconds(); 2]),
        AmbiguousOffset::Fold { before, after } => Some([before.seconds(), after.seconds()]),
        AmbiguousOffset::Gap { .. } => None,
    }
}

/// `instant`, held within the years that can be written.
pub fn timestamp(instant: i64) -> Timestamp {
    Timestamp::from_second(instant).unwrap_or(if instant < 0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

/// The calendar's view of a wall time.
pub fn datetime(wall: i64) -> DateTime {
    Offset::UTC.to_datetime(timestamp(wall))
}

/// The wall time at which `date` begins.
pub fn midnight(date: Date) -> i64 {
    date.at(0, 0, 0, 0).duration_since(EPOCH).as_secs()
}

/// `instant` on the clock of `zone`, in the form that `start` takes.
pub fn show(instant: i64, zone: &TimeZone) -> String {
    let timestamp = timestamp(instant);
    timestamp.display_with_offset(zone.to_offset(timestamp)).to_string()
}

/// A length of time in the largest unit that divides it.
pub fn show_length(seconds: i64) -> String {
    let units = [(DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| seconds % size == 0).unwrap_or((1, "second"));
    format!("{} {unit}{}", seconds / size, if seconds == size { "" } else { "s" })
}

/// So many `seconds` after midnight as `08:15:00`. A long day goes on beyond 24:00.
pub fn show_clock(seconds: i64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / HOUR, seconds / MINUTE % 60, seconds % MINUTE)
}
