//! A user's own rule for pairing.

use std::{fmt, sync::Arc};

use serde::Serialize;

type Rule = dyn Fn(&[f64], &[f64], &[f64]) -> f64 + Send + Sync;

/// A rule that replaces (18) in the `limited` scheme.
///
/// The matchmaker calls it with two coalitions' grid plans (kWh per step, positive when bought; the
/// earlier coalition first) and `buy − sell` at each step. Pairs merge best first while their value
/// is positive. It must give the same value whenever it is asked. Theorem 1 holds for any rule.
#[derive(Clone)]
pub struct PairValue {
    name: String,
    rule: Arc<Rule>,
}

impl PairValue {
    /// A rule, and the name under which the summary records it.
    pub fn new(
        name: impl Into<String>,
        rule: impl Fn(&[f64], &[f64], &[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), rule: Arc::new(rule) }
    }

    pub(crate) fn of(&self, first: &[f64], second: &[f64], spread: &[f64]) -> f64 {
        (self.rule)(first, second, spread)
    }
}

impl fmt::Debug for PairValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PairValue").field(&self.name).finish()
    }
}

impl Serialize for PairValue {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name.serialize(serializer)
    }
}
