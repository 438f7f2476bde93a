//! Times and zones that a user typed.

use jiff::tz::{TimeZone, TimeZoneDatabase};

use super::calendar::{Moment, fixed};
use super::{order, range, stamp};
use crate::model::wording::quoted;

/// A date or a time that a user typed.
pub fn moment(text: &str) -> Result<Moment, String> {
    range::start(text).and_then(order::moment).ok_or_else(|| {
        format!("{} is not a time like 2025-06-15 or 2025-06-15T08:00:00+02:00", quoted(text))
    })
}

/// The zone with this name in the built-in database, or the fixed offset that it spells.
pub fn zone(name: &str) -> Result<TimeZone, String> {
    match stamp::numeric_offset(name.trim()) {
        Some(offset) => Ok(fixed(offset)),
        None => TimeZoneDatabase::bundled()
            .get(name.trim())
            .ok()
            .filter(|zone| !zone.is_unknown())
            .ok_or_else(|| {
                format!("{} is not a zone like \"Europe/Zurich\" or \"+01:00\"", quoted(name))
            }),
    }
}
