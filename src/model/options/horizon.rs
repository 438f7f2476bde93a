//! How far plans look ahead, as the user writes it.

use std::{fmt, str::FromStr};

/// A number of steps, or a time such as `24h` or `90min`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    Steps(usize),
    Minutes(f64),
}

impl Horizon {
    pub const DAY: Self = Self::Minutes(1440.0);

    /// The fewest steps that cover it.
    pub fn steps(self, step_minutes: u32) -> usize {
        match self {
            Self::Steps(steps) => steps,
            Self::Minutes(minutes) => (minutes / f64::from(step_minutes) - 1e-9).ceil() as usize,
        }
    }
}

impl FromStr for Horizon {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let time = |(unit, minutes): (&str, f64)| {
            let count: f64 = text.strip_suffix(unit)?.trim_end().parse().ok()?;
            (count > 0.0 && count.is_finite()).then_some(Self::Minutes(count * minutes))
        };
        (text.parse().ok().map(Self::Steps))
            .or_else(|| [("min", 1.0), ("h", 60.0), ("d", 1440.0)].into_iter().find_map(time))
            .ok_or("write a number of steps, or a time such as 90min, 24h or 2d")
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Steps(steps) => write!(f, "{steps}"),
            Self::Minutes(minutes) if minutes % 60.0 == 0.0 => write!(f, "{}h", minutes / 60.0),
            Self::Minutes(minutes) => write!(f, "{minutes}min"),
        }
    }
}
