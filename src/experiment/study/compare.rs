//! The schemes side by side, on one scenario.

use std::time::Instant;

use serde::Serialize;

use super::{Measures, Outcome, VERSION, work};
use crate::{
    experiment::Simulation,
    model::{Formation, Guarantee, Options, Scenario, Scheme},
};

/// Every scheme: the three yardsticks, then from the least effort to the most.
pub(crate) const SCHEMES: [Scheme; 9] = [
    Scheme::Decentralised,
    Scheme::Key,
    Scheme::Centralised,
    Scheme::Community,
    Scheme::Fixed,
    Scheme::Limited,
    Scheme::Flexible,
    Scheme::BottomUp,
    Scheme::Optimal,
];

/// Schemes run on one scenario with the same options.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this format.
    pub version: u32,
    /// The scenario's name.
    pub scenario: String,
    /// The changes that the scenario was loaded with, each as `PATH=VALUE`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
    /// The scenario's currency.
    pub currency: Option<String>,
    /// The number of buildings.
    pub buildings: usize,
    /// The number of steps.
    pub steps: usize,
    /// The options as given. Their `scheme` has no meaning here, and is left out of JSON.
    #[serde(serialize_with = "write_options")]
    pub options: Options,
    /// The saving of the centralised scheme, if it ran.
    pub centralised_saving: Option<f64>,
    /// One per scheme.
    #[serde(rename = "schemes")]
    pub entries: Vec<Entry>,
}

/// One scheme's row in a [`Comparison`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The scheme.
    pub scheme: Scheme,
    /// Its saving over the centralised one. `None` unless both ran and the latter saves something.
    pub share_of_centralised: Option<f64>,
    /// Its figures, or why it has none.
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// Runs every scheme but those that would take too long, one after another so that their times
/// can be compared. What is skipped depends on the sizes and the options, never on the machine.
pub fn compare(scenario: &Scenario, options: &Options) -> Comparison {
    compare_observed(scenario, options, None, &|_| ())
}

/// Runs these schemes, however long they take, and the centralised one as their yardstick.
pub fn compare_schemes(scenario: &Scenario, options: &Options, schemes: &[Scheme]) -> Comparison {
    compare_observed(scenario, options, Some(schemes), &|_| ())
}

/// A comparison that tells `progress` what share of the estimated work is done.
pub(crate) fn compare_observed(
    scenario: &Scenario,
    options: &Options,
    chosen: Option<&[Scheme]>,
    progress: &dyn Fn(f64),
) -> Comparison {
    let listed = chosen.unwrap_or(&SCHEMES);
    let mut runs: Vec<(Options, Option<Outcome>)> = Vec::new();
    for &scheme in listed.iter().chain([&Scheme::Centralised]) {
        if runs.iter().all(|(options, _)| options.scheme != scheme) {
            let mut options = Options { scheme, ..options.clone() };
            // Everybody alone is the yardstick under any guarantee, and promises nothing itself.
            if scheme.design().formation == Formation::Nobody {
                options.guarantee = Guarantee::Alone;
            }
            let obstacle = obstacle(scenario, &options, chosen.is_some());
            runs.push((options, obstacle));
        }
    }
    let work =
        |options: &Options| work::estimate(scenario.buildings.len(), scenario.steps(), options);
    let due = runs.iter().filter(|(_, obstacle)| obstacle.is_none());
    let total: f64 = due.map(|(options, _)| work(options)).sum();
    let mut done = 0.0;
    let entry = |(options, obstacle): (Options, Option<Outcome>)| {
        let outcome = obstacle.unwrap_or_else(|| {
            let per_step = work(&options) / total / scenario.steps() as f64;
            let simulation = Simulation::new(scenario, &options).on_step(|_| {
                done += per_step;
                progress(done);
                Ok(())
            });
            let began = Instant::now();
            simulation.run().map_or_else(Outcome::from, |summary| {
                Outcome::Done(Measures::new(&summary, began.elapsed(), None).into())
            })
        });
        Entry { scheme: options.scheme, share_of_centralised: None, outcome }
    };
    let mut entries: Vec<Entry> = runs.into_iter().map(entry).collect();
    let centralised_saving = set_shares(&mut entries);
    entries.retain(|entry| listed.contains(&entry.scheme));
    Comparison {
        version: VERSION,
        scenario: scenario.name.clone(),
        changes: scenario.changes.clone(),
        currency: scenario.currency.clone(),
        buildings: scenario.buildings.len(),
        steps: scenario.steps(),
        options: options.clone(),
        centralised_saving,
        entries,
    }
}

/// Why a scheme is not run. A refusal comes first, since forcing would not help with it.
fn obstacle(scenario: &Scenario, options: &Options, is_forced: bool) -> Option<Outcome> {
    match Simulation::new(scenario, options).check() {
        Err(error) => Some(error.into()),
        Ok(()) if is_forced => None,
        Ok(()) => work::excess(scenario, options).map(|error| Outcome::Skipped { error }),
    }
}

/// Fills in each share of the centralised saving, and returns that saving.
fn set_shares(entries: &mut [Entry]) -> Option<f64> {
    let centralised = entries.iter().find(|entry| entry.scheme == Scheme::Centralised)?;
    let &Measures { saving, baseline_cost, .. } = centralised.outcome.measures()?;
    // A share of a loss, or of rounding error, would mislead.
    if saving > 1e-9 * baseline_cost.abs() + 1e-12 {
        for entry in entries {
            entry.share_of_centralised = entry.outcome.measures().map(|own| own.saving / saving);
        }
    }
    Some(saving)
}

fn write_options<S: serde::Serializer>(options: &Options, out: S) -> Result<S::Ok, S::Error> {
    let mut settings = crate::model::Settings::stored(options);
    settings.shift_remove("scheme");
    settings.serialize(out)
}
