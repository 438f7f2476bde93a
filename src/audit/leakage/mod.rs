//! What a curious party can reconstruct of the buildings' net loads and batteries.
//!
//! [`observers`] hands each party its own messages and nothing else. What it learns of one building
//! goes into a [`track::Track`]. Only [`score`] sees the scenario. A better attack may find more, so
//! every figure is a lower bound on the leak.

mod battery;
mod coordinator;
mod fields;
mod member;
mod notes;
mod numbers;
mod observers;
mod page;
mod refine;
mod score;
mod sightings;
mod track;
mod unmask;

use std::io::Read;

pub use score::{Figures, Leakage};

use super::subject;
use crate::{
    log::{Header, LogError, Reader},
    model::{Scenario, Secret},
};

/// How a log is attacked. Start from `Attack::default()`, and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attack {
    /// Kinds of message that nobody is shown, to see how much they add.
    pub without: Vec<String>,
    /// The secret that the run had. Members need their own keys, and are not attacked without it.
    pub secret: Option<Secret>,
}

/// Attacks the log in `input`, and scores the estimates against `scenario`, which was run.
/// Of a larger scenario, as many of the first buildings and steps count as the log has.
pub fn leakage(
    input: impl Read + Send,
    scenario: &Scenario,
    attack: &Attack,
) -> Result<Leakage, LogError> {
    leakage_in(Reader::new(input)?, scenario, attack)
}

/// The same for a log whose header has been read.
pub fn leakage_in(
    reader: Reader<'_>,
    scenario: &Scenario,
    attack: &Attack,
) -> Result<Leakage, LogError> {
    let mut header = Header::clone(&reader.header());
    let scenario = subject::part(&header, scenario)?;
    subject::check_secret(&header, attack.secret)?;
    header.options.secret = attack.secret.map(|secret| secret.for_run(&scenario, &header.options));
    let mut observers = observers::Observers::new(&header, score::Score::new(&scenario));
    reader.each(|record| {
        if attack.without.iter().any(|kind| *kind == record.kind) {
            Ok(())
        } else {
            observers.add(record)
        }
    })?;
    Ok(observers.finish())
}
