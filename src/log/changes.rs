//! What a header tells of the changes that its scenario was loaded with.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The prices that everybody knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Price {
    Buy,
    Sell,
    SharingFee,
    Internal,
}

const PATHS: [(Price, &str); 4] = [
    (Price::Buy, "tariff.buy"),
    (Price::Sell, "tariff.sell"),
    (Price::SharingFee, "tariff.sharing_fee"),
    (Price::Internal, "tariff.internal"),
];

/// A run's `--set`. Most changes are private, or could name a file, and are only counted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Changes {
    /// The public prices that were set to a number, or removed.
    tariff: BTreeMap<Price, Option<f64>>,
    /// The number of other changes.
    pub withheld: u32,
}

impl Changes {
    /// What may be told of `changes`, each of which is `PATH=VALUE`.
    pub fn of(changes: &[String]) -> Self {
        let mut told = Self::default();
        for change in changes {
            let public = || {
                let (path, value) = change.split_once('=')?;
                let (price, _) = PATHS.iter().find(|(_, known)| *known == path.trim())?;
                Some((*price, serde_json::from_str(value).ok()?))
            };
            match public() {
                Some((price, value)) => drop(told.tariff.insert(price, value)),
                None => told.withheld += 1,
            }
        }
        told
    }

    /// Whether the scenario was loaded as it is.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The changes to load the run's scenario with: those that are `given` again, and then those
    /// that only this header has.
    pub fn with(&self, given: &[String]) -> Vec<String> {
        let again = Self::of(given).tariff;
        let recorded = PATHS.iter().filter(|(price, _)| !again.contains_key(price));
        let recorded = recorded.filter_map(|(price, path)| {
            Some(format!("{path}={}", serde_json::Value::from(*self.tariff.get(price)?)))
        });
        given.iter().cloned().chain(recorded).collect()
    }

    /// How many of the withheld changes are not among those that are `given` again, at least.
    pub fn missing(&self, given: &[String]) -> u32 {
        self.withheld.saturating_sub(Self::of(given).withheld)
    }
}
