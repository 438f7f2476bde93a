//! One of several parts of a sweep.

use std::{fmt, str::FromStr};

/// Every `count`-th run, so that large and small runs spread evenly over the parts.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1 to `count`.
    number: usize,
    count: usize,
}

impl Shard {
    pub fn has(self, run: usize) -> bool {
        run % self.count == self.number - 1
    }

    /// Whether `stem` is how some shard prints.
    pub fn is_name(stem: &str) -> bool {
        let numbers = stem.strip_prefix("shard-").map(|rest| rest.replace("-of-", "/"));
        numbers.is_some_and(|numbers| numbers.parse::<Self>().is_ok())
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        match parts {
            Some((number, count)) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err("write I/N with I from 1 to N, such as 2/8"),
        }
    }
}

/// The stem of its files' names.
impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "shard-{}-of-{}", self.number, self.count)
    }
}
