//! A grid of runs, one on each core.

use std::{
    collections::HashSet,
    convert::Infallible,
    fmt::Display,
    io,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Instant,
};

use serde::{Deserialize, Serialize};

use super::{Fingerprint, GridError, Leak, Measures, Outcome, Part, grid::Grid, work};
use crate::{
    audit,
    experiment::{RunError, Simulation, Summary},
    model::{Options, Scenario},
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
    /// One run of each scenario with `options`, whose `threads` is how many runs go on at once.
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
        mut sink: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let (queue, waiting) = crossbeam_channel::unbounded();
        for run in runs.into_iter().filter(|run| *run < self.runs()) {
            let _ = queue.send(run);
        }
        drop(queue);
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let workers = self.threads.unwrap_or_else(cores).min(waiting.len());
        let (is_cancelled, waiting) = (&AtomicBool::new(false), &waiting);
        thread::scope(|scope| {
            let (results, finished) = crossbeam_channel::bounded(workers);
            for _ in 0..workers {
                let results = results.clone();
                let work = move || {
                    waiting.iter().all(|run| results.send(self.record(run, is_cancelled)).is_ok())
                };
                if thread::Builder::new().name("sweep".into()).spawn_scoped(scope, work).is_err() {
                    break;
                }
            }
            drop(results);
            // Something is left in the queue only if no worker could be started.
            let left = waiting.iter().map(|run| self.record(run, is_cancelled));
            let ending = finished.into_iter().chain(left).try_for_each(&mut sink);
            is_cancelled.store(true, Relaxed);
            ending
        })
    }

    pub(crate) fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// The settings that take more than one value, named as in `summary.json`.
    pub(crate) fn varied(&self) -> impl Iterator<Item = &str> {
        self.grid.varied()
    }

    /// Whether the records will have a leak.
    pub(crate) fn measures_leak(&self) -> bool {
        self.leak.unwrap_or_else(|| self.grid.varies("share") || self.grid.varies("aggregate"))
    }

    /// Differs between any two sweeps whose records could differ.
    pub(crate) fn fingerprint(&self) -> String {
        let mut fingerprint = Fingerprint::default();
        fingerprint.text(env!("CARGO_PKG_VERSION"));
        self.scenarios
            .iter()
            .take(1)
            .for_each(|first| fingerprint.text(&self.grid.describe(first)));
        fingerprint.text(&self.measures_leak().to_string());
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

    fn point(&self, run: usize) -> (&Scenario, Part, Options) {
        let scenario = &self.scenarios[run / self.grid.points()];
        let (part, options) = self.grid.point(run % self.grid.points(), scenario);
        (scenario, part, options)
    }

    fn record(&self, run: usize, is_cancelled: &AtomicBool) -> Record {
        let (scenario, part, options) = self.point(run);
        let measures =
            part.of(scenario).and_then(|part| self.measure(&part, &options, is_cancelled));
        let (buildings, steps) = part.size(scenario);
        Record {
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
        is_cancelled: &AtomicBool,
    ) -> Result<Measures, RunError> {
        let simulation = Simulation::new(scenario, options).on_step(|_| {
            if is_cancelled.load(Relaxed) { Err(io::Error::other("cancelled")) } else { Ok(()) }
        });
        let began = Instant::now();
        let (summary, leak) = match self.measures_leak() {
            true => overhear(simulation, scenario).map(|(summary, leak)| (summary, Some(leak)))?,
            false => (simulation.run()?, None),
        };
        Ok(Measures::new(&summary, began.elapsed(), leak))
    }
}

/// Runs `simulation` and attacks its log as it is written, so that the log is never held whole.
fn overhear(simulation: Simulation<'_>, scenario: &Scenario) -> Result<(Summary, Leak), RunError> {
    let (log, out) = io::pipe().map_err(RunError::Audit)?;
    thread::scope(|scope| {
        let attack = thread::Builder::new().name("leakage".into());
        let attack = attack.spawn_scoped(scope, || audit::leakage(log, scenario, &[]));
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
