//! A sweep's settings, averaged over the seeds and ranked by cost within each case.
//!
//! A case is one community with one set of data. Savings are not ranked: a worse forecast makes the
//! run with everybody alone dearer too, and so can raise the saving along with the cost.

use super::runs::{self, Run, Runs};
use crate::{
    experiment::study::{Exposure, Leak, Measures, Outcome},
    report::chart::range,
};

/// Costs that differ by less than this share of the cost alone are equal: ADMM stops there.
const TIE: f64 = 1e-6;

/// The runs that differ only in their seed.
pub struct Mean<'a> {
    /// The first of them.
    pub run: &'a Run<'a>,
    /// The mean of those that finished, or else why the first did not.
    pub outcome: Outcome,
    /// How many finished, and how many did not.
    pub seeds: usize,
    pub missing: usize,
    /// The lowest and the highest cost.
    pub spread: (f64, f64),
    /// From 1 for the cheapest of its case. `None` without figures, or without a rival.
    pub rank: Option<usize>,
}

impl<'a> Mean<'a> {
    fn new(runs: Vec<&'a Run<'a>>) -> Self {
        let done: Vec<_> = runs.iter().filter_map(|run| run.record.outcome.measures()).collect();
        let outcome = match done[..] {
            [] => runs[0].record.outcome.clone(),
            _ => Outcome::Done(average(&done).into()),
        };
        let (seeds, spread) = (done.len(), range(done.iter().map(|measures| measures.cost)));
        Self { run: runs[0], outcome, seeds, missing: runs.len() - seeds, spread, rank: None }
    }

    pub fn measures(&self) -> Option<&Measures> {
        self.outcome.measures()
    }
}

/// The means of each case, all in the order of the grid.
pub fn cases<'a>(runs: &'a Runs<'a>) -> Vec<Vec<Mean<'a>>> {
    let repeats = runs::group(&runs.all, &runs.places(|name| name != "seed"), |run| run);
    let means = repeats.into_iter().map(Mean::new);
    let mut cases = runs::group(means, &runs.places(runs::is_data), |mean| mean.run);
    for case in &mut cases {
        let mut costs: Vec<_> =
            case.iter().filter_map(|mean| Some(mean.measures()?.cost)).collect();
        costs.sort_by(f64::total_cmp);
        for mean in case.iter_mut().filter(|_| costs.len() > 1) {
            mean.rank = mean.measures().map(|own| {
                let tie = TIE * own.baseline_cost.abs() + 1e-12;
                1 + costs.partition_point(|cost| *cost < own.cost - tie)
            });
        }
    }
    cases
}

pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The mean of the figures that tables show. Of what went wrong it is the worst, which a mean would hide.
fn average(all: &[&Measures]) -> Measures {
    let of = |figure: fn(&Measures) -> f64| mean(all.iter().map(|m| figure(m))).unwrap_or(0.0);
    let exposure = |party: fn(Leak) -> Exposure| {
        let of = |figure: fn(Exposure) -> Option<f64>| {
            mean(all.iter().filter_map(|measures| figure(party(measures.leak?))))
        };
        Exposure {
            exact: of(|e| e.exact),
            unattributed: of(|e| e.unattributed),
            error: of(|e| e.error),
        }
    };
    let (baseline_cost, saving) = (of(|m| m.baseline_cost), of(|m| m.saving));
    Measures {
        cost: of(|m| m.cost),
        baseline_cost,
        key_cost: all
            .iter()
            .all(|m| m.key_cost.is_some())
            .then(|| of(|m| m.key_cost.unwrap_or_default())),
        saving,
        relative_saving: (baseline_cost != 0.0).then(|| saving / baseline_cost.abs()),
        worse_off: all.iter().map(|m| m.worse_off).max().unwrap_or(0),
        gap: all.iter().filter_map(|m| m.gap).reduce(f64::max),
        optimal: all.iter().filter_map(|m| m.optimal).min(),
        unconverged: all.iter().map(|m| m.unconverged).sum(),
        admm_iterations_per_step: of(|m| m.admm_iterations_per_step),
        seconds: of(|m| m.seconds),
        leak: all[0].leak.map(|_| Leak {
            matchmaker: exposure(|leak| leak.matchmaker),
            coordinator: exposure(|leak| leak.coordinator),
            member: exposure(|leak| leak.member),
        }),
        ..all[0].clone()
    }
}
