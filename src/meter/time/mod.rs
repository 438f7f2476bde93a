//! Dates, clocks and zones. An instant is a count of seconds since 1970 in UTC, and a wall time is
//! the same count on a local clock. Nothing here asks the host for its zone.

pub mod axis;
mod calendar;
mod instants;
pub mod marks;
pub mod named;
pub mod order;
pub mod range;
mod spacing;
pub mod stamp;
mod typed;

pub use calendar::{
    DAY, HOUR, MINUTE, Moment, datetime, fixed, midnight, offset_at, show, show_clock, show_length,
    timestamp,
};
pub use typed::{moment, zone};
