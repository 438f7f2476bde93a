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

use crate::{
    log::{Header, LogError, Reader, excerpt},
    model::Scenario,
};

/// How a log is attacked. Start from `Attack::default()`, and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attack {
    /// Kinds of message that nobody is shown, to see how much they add.
    pub without: Vec<String>,
}

/// Attacks the log in `input`, and scores the estimates against `scenario`, which was run.
pub fn leakage(
    input: impl Read + Send,
    scenario: &Scenario,
    attack: &Attack,
) -> Result<Leakage, LogError> {
    let reader = Reader::new(input)?;
    let header = reader.header();
    if let Some(difference) = difference(&header, scenario) {
        return Err(LogError::Unfit(format!(
            "it is not a log of this scenario: {difference}; give the scenario that was run"
        )));
    }
    let mut observers = observers::Observers::new(&header, score::Score::new(scenario));
    reader.each(|record| {
        if attack.without.iter().any(|kind| *kind == record.kind) {
            Ok(())
        } else {
            observers.add(record)
        }
    })?;
    Ok(observers.finish())
}

/// How the public facts of a log differ from those of a scenario.
fn difference(header: &Header, scenario: &Scenario) -> Option<String> {
    let logged = (header.buildings.len(), header.steps, header.step_minutes);
    let given = (scenario.buildings.len(), scenario.steps(), scenario.step_minutes);
    let size = |(buildings, steps, minutes)| {
        format!("{buildings} buildings and {steps} steps of {minutes} minutes")
    };
    if logged != given {
        return Some(format!("the log has {}, the scenario {}", size(logged), size(given)));
    }
    let mut ids = header.buildings.iter().zip(scenario.building_ids());
    if let Some((logged, given)) = ids.find(|(logged, given)| logged != given) {
        let (logged, given) = (excerpt(logged, 60), excerpt(given, 60));
        return Some(format!("the log has the building `{logged}` in the place of `{given}`"));
    }
    let (prices, tariff) = (header.prices(0..header.steps), &scenario.tariff);
    let differs = |&t: &usize| prices.buy[t] != tariff.buy[t] || prices.sell[t] != tariff.sell[t];
    (0..header.steps).find(differs).map(|step| format!("their prices differ at step {step}"))
}
