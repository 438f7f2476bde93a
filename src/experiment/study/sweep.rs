//! A grid of runs, one on each core.

use std::{
    borrow::Cow, collections::HashSet, convert::Infallible, fmt::Display, io, thread, time::Instant,
};

use serde::{Deserialize, Serialize};

use super::{
    GridError, Leak, Measures, Outcome, Part,
    grid::Grid,
    pool::{self, Cancellation},
    work,
};
use crate::{
    audit,
    experiment::{RunError, Simulation, Summary, footprint},
    model::{Fingerprint, Options, Scenario, Secret},
};

/// One run of a [`Sweep`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// Its place in the grid, from 0.
    pub run: usize,
    /// The scenario's name, numbered if an earlier one has it and the same changes.
    pub scenario: String,
    /// The changes that the scenario was loaded with, each as `PATH=VALUE`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
    /// The scenario's currency.
    pub currency: Option<String>,
    /// How many of the scenario's buildings took part: the first so many.
    pub buildings: usize,
    /// How many of its steps were run: the first so many.
    pub steps: usize,
    /// The options as the grid gives them, even those that the scheme has no use for.
    #[serde(flatten)]
    pub options: Options,
    /// Its figures, or why it has none.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// The release that ran it, if it was read from the file of an earlier one.
    #[serde(skip)]
    pub(crate) earlier_release: Option<&'static str>,
}

/// Every combination of some settings, on one or more scenarios.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    scenarios: Vec<Scenario>,
    grid: Grid,
    threads: Option<usize>,
    leak: Option<bool>,
}

impl Sweep {
    /// One run of each scenario with `options`, whose `threads` is how many runs go on at once,
    /// memory allowing.
    ///
    /// To vary a value of a scenario, pass it once for each value, from [`Scenario::load_with`].
    pub fn new(scenarios: impl IntoIterator<Item = Scenario>, options: &Options) -> Self {
        let mut names = HashSet::new();
        let distinct = |mut scenario: Scenario| {
            let (name, mut copy) = (scenario.name.clone(), 1);
            while !names.insert((scenario.name.clone(), scenario.changes.clone())) {
                copy += 1;
                scenario.name = format!("{name} ({copy})");
            }
            scenario
        };
        let scenarios = scenarios.into_iter().map(distinct).collect();
        Self { scenarios, grid: Grid::new(options), threads: options.threads, leak: None }
    }

    /// Repeats every run for each of `values`.
    ///
    /// `setting` is a flag of `gridpact run` without its dashes, such as `max-size`, or `buildings`
    /// or `steps` for the first so many of each scenario. Values print as they would be typed, which
    /// those of [`Options`] do. Varying `forecast-noise` makes forecasts noisy, unless `forecast` is
    /// varied too.
    ///
    /// # Errors
    /// An unknown setting, a value of the wrong kind, no values, or more than a million runs.
    pub fn vary(
        mut self,
        setting: &str,
        values: impl IntoIterator<Item: Display>,
    ) -> Result<Self, GridError> {
        let texts = values.into_iter().map(|value| value.to_string());
        self.grid.vary(setting, texts, self.scenarios.len())?;
        Ok(self)
    }

    /// Whether each run's leak is measured. Unless set, it is when `share` or `aggregate` is varied.
    pub fn leak(self, is_measured: bool) -> Self {
        Self { leak: Some(is_measured), ..self }
    }

    /// The number of runs.
    pub fn runs(&self) -> usize {
        self.scenarios.len() * self.grid.points()
    }

    /// Runs them all, and returns them in grid order. The records do not depend on the threads.
    pub fn run(&self) -> Vec<Record> {
        let mut records = Vec::with_capacity(self.runs());
        let Ok(()) = self.run_each(0..self.runs(), |record| {
            records.push(record);
            Ok::<_, Infallible>(())
        });
        records.sort_by_key(|record| record.run);
        records
    }

    /// Runs those of `runs` that are in the grid, and hands each to `sink` as it finishes.
    ///
    /// # Errors
    /// The first error of `sink`, which ends the runs under way at their next step.
    pub fn run_each<E>(
        &self,
        runs: impl IntoIterator<Item = usize>,
        sink: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let runs = runs.into_iter().filter(|run| *run < self.runs());
        let shared = self.scenarios.iter().map(footprint::of_scenario).sum();
        let room = pool::Room { threads: self.threads, shared, bytes: |run| self.bytes(run) };
        pool::each(room, runs, |run, cancellation| self.record(run, cancellation), sink)
    }

    pub(crate) fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// What every run's keys come from, in place of its seed.
    pub(crate) fn secret(&self) -> Option<Secret> {
        self.grid.secret()
    }

    /// The scenario that a run takes its part of.
    pub(crate) fn scenario(&self, run: usize) -> &Scenario {
        &self.scenarios[run / self.grid.points()]
    }

    /// The part of its scenario that a `record` is of, unless the scenario is too small for it.
    pub(crate) fn part(&self, record: &Record) -> Option<Cow<'_, Scenario>> {
        let part = Part { buildings: Some(record.buildings), steps: Some(record.steps) };
        part.of(self.scenario(record.run)).ok()
    }

    /// The settings that take more than one value, named as in `summary.json`.
    pub(crate) fn varied(&self) -> impl Iterator<Item = &str> {
        self.grid.varied()
    }

    /// Whether the records will have a leak.
    pub(crate) fn measures_leak(&self) -> bool {
        self.leak.unwrap_or_else(|| self.grid.varies("share") || self.grid.varies("aggregate"))
    }

    /// Differs between any two sweeps whose records could differ, as a `release` of gridpact does them.
    pub(crate) fn fingerprint(&self, release: &str) -> String {
        let mut fingerprint = Fingerprint::default();
        fingerprint.text(release);
        self.scenarios
            .iter()
            .take(1)
            .for_each(|first| fingerprint.text(&self.grid.describe(first)));
        fingerprint.text(&self.measures_leak().to_string());
        self.secret().iter().for_each(|secret| fingerprint.secret(secret));
        self.scenarios.iter().for_each(|scenario| fingerprint.scenario(scenario));
        fingerprint.finish()
    }

    /// Checks one run's options without running it.
    pub(crate) fn check(&self, run: usize) -> Result<(), RunError> {
        let (scenario, part, options) = self.point(run);
        Simulation::new(&*part.of(scenario)?, &options).check()
    }

    /// One run's estimated work, by which progress is told.
    pub(crate) fn work(&self, run: usize) -> f64 {
        let (scenario, part, options) = self.point(run);
        let (buildings, steps) = part.size(scenario);
        work::estimate(
            buildings.min(scenario.buildings.len()),
            steps.min(scenario.steps()),
            &options,
        )
    }

    /// The memory that one run needs beside the scenarios.
    fn bytes(&self, run: usize) -> f64 {
        let (scenario, part, options) = self.point(run);
        part.bytes(scenario)
            + footprint::of_run(part.size(scenario), scenario.step_minutes, &options)
    }

    fn point(&self, run: usize) -> (&Scenario, Part, Options) {
        let scenario = self.scenario(run);
        let (part, options) = self.grid.point(run % self.grid.points(), scenario);
        (scenario, part, options)
    }

    fn record(&self, run: usize, cancellation: &Cancellation) -> Record {
        let (scenario, part, options) = self.point(run);
        let measures =
            part.of(scenario).and_then(|part| self.measure(&part, &options, cancellation));
        let (buildings, steps) = part.size(scenario);
        Record {
            earlier_release: None,
            run,
            scenario: scenario.name.clone(),
            changes: scenario.changes.clone(),
            currency: scenario.currency.clone(),
            buildings,
            steps,
            options,
            outcome: measures.map_or_else(Outcome::from, |measures| Outcome::Done(measures.into())),
        }
    }

    fn measure(
        &self,
        scenario: &Scenario,
        options: &Options,
        cancellation: &Cancellation,
    ) -> Result<Measures, RunError> {
        let simulation = Simulation::new(scenario, options).on_step(|_| cancellation.check());
        let began = Instant::now();
        let (summary, leak) = match self.measures_leak() {
            true => overhear(simulation, scenario, options)
                .map(|(summary, leak)| (summary, Some(leak)))?,
            false => (simulation.run()?, None),
        };
        Ok(Measures::new(&summary, began.elapsed(), leak))
    }
}

/// Runs `simulation` and attacks its log as it is written, so that the log is never held whole.
fn overhear(
    simulation: Simulation<'_>,
    scenario: &Scenario,
    options: &Options,
) -> Result<(Summary, Leak), RunError> {
    let (log, out) = io::pipe().map_err(RunError::Audit)?;
    let means = audit::Attack { secret: options.secret, ..Default::default() };
    thread::scope(|scope| {
        let attack = thread::Builder::new().name("leakage".into());
        let attack = attack.spawn_scoped(scope, || audit::leakage(log, scenario, &means));
        let attack = attack.map_err(RunError::Start)?;
        let summary = simulation.audit(out).run();
        let failure = match attack.join() {
            Ok(Ok(leakage)) => return Ok((summary?, Leak::new(&leakage))),
            Ok(Err(error)) => format!("measuring its leak failed: {error}"),
            Err(_) => "measuring its leak panicked".into(),
        };
        // Whichever side fails first makes the other fail too, by closing the pipe.
        match summary {
            Ok(_) | Err(RunError::Audit(_)) => Err(RunError::Audit(io::Error::other(failure))),
            Err(cause) => Err(cause),
        }
    })
}
