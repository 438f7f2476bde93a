//! Sweeps, on this machine's cores or on an executor's workers.

use std::{collections::HashSet, convert::Infallible, sync::Arc};

use pyo3::{prelude::*, types::PyBytes};

use super::{
    commands::{table, warn_of_failed},
    errors::InputError,
    host::{Hooks, Host},
    keywords::{self, Keywords},
    scenario::Loaded,
    snapshot::{self, Snapshot},
};
use crate::{
    Options, Scenario, Secret,
    cli::{
        Failure,
        caller::{Caller, Sink},
        json,
        sweep::{Sweep as Command, changes, remark},
    },
    report::study::sheet::Sheet,
    study::{Record, Sweep},
};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// What a worker is sent: the release, a scenario, and the secret. Given only the secret's path, a
/// worker on another machine would make a new one.
type Parcel = (String, Snapshot, Option<[u8; 32]>);

/// The table of `sweep.csv`. `lists` are those of `--set`, and `workers` is a `_workers.Workers`.
#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    loaded: Vec<Py<Loaded>>,
    lists: Vec<String>,
    keywords: Keywords,
    hooks: Hooks,
    workers: Option<Py<PyAny>>,
) -> PyResult<String> {
    let command: Command = keywords::parse(&keywords)?;
    let loaded: Vec<&Loaded> = loaded.iter().map(Py::get).collect();
    let inputs: Vec<_> = loaded.iter().flat_map(|one| one.inputs.clone()).collect();
    Host::serve(py, hooks, &inputs, |host| {
        if !lists.is_empty() {
            loaded.iter().try_for_each(|one| one.check_source())?;
        }
        let scenarios =
            changes::load(&loaded, &lists, |one, changes| one.with(changes).map_err(PyErr::from))?;
        let mut said: HashSet<_> = loaded.iter().flat_map(|one| one.scenario.warnings()).collect();
        let news = scenarios.iter().flat_map(Scenario::warnings).filter(|text| said.insert(text));
        news.for_each(|text| host.warn(text.clone()));

        let remote = workers.map(|workers| Remote { host, workers: Arc::new(workers) });
        let caller = remote.as_ref().map_or(host as &dyn Caller, |remote| remote);
        let sweep = command.plan(scenarios, caller)?;
        let sheet = Sheet::new(&sweep);
        let records = command.perform(&sweep, &sheet, caller)?;
        warn_of_failed(remark(&sweep, &records, caller), caller);
        let columns: Vec<_> =
            sheet.columns.iter().filter(|name| *name != "checksum").cloned().collect();
        Ok(table(&columns, records.iter().map(|record| sheet.values(record))))
    })
}

/// A worker's task: some `runs` of one scenario, one after another. Returns their records as JSON.
#[pyfunction]
pub fn sweep_part(
    py: Python<'_>,
    parcel: &[u8],
    runs: Vec<usize>,
    keywords: Keywords,
    hooks: Hooks,
) -> PyResult<String> {
    let (release, snapshot, secret): Parcel = snapshot::unpack(parcel)?;
    if release != RELEASE {
        return Err(InputError::new_err(format!(
            "a worker has gridpact {RELEASE}, and the sweep was begun with {release}: install the same on both"
        )));
    }
    let (command, scenario): (Command, _) = (keywords::parse(&keywords)?, snapshot.restore()?);
    Host::serve(py, hooks, &[], |host| {
        let options =
            host.complete(Options { secret: secret.map(Secret::new), ..Options::default() });
        let (sweep, mut records) = (command.grid(vec![scenario], &options)?, Vec::new());
        for run in runs {
            // Every scenario has the same grid, and its runs follow those of the one before.
            let Ok(()) = sweep.run_each([run % sweep.runs()], |record| {
                records.push(Record { run, ..record });
                Ok::<_, Infallible>(())
            });
            host.go_on()?;
        }
        Ok(json(&records)?)
    })
}

/// A caller whose runs are done elsewhere.
struct Remote<'a> {
    host: &'a Host,
    workers: Arc<Py<PyAny>>,
}

impl Caller for Remote<'_> {
    fn warn(&self, message: String) {
        self.host.warn(message);
    }

    fn note(&self, message: String) {
        self.host.note(message);
    }

    fn progress(&self, share: f64) {
        self.host.progress(share);
    }

    fn complete(&self, options: Options) -> Options {
        self.host.complete(options)
    }

    fn go_on(&self) -> Result<(), Failure> {
        self.host.go_on()
    }

    fn run_each(&self, sweep: &Sweep, runs: Vec<usize>, sink: Sink<'_>) -> Result<(), Failure> {
        let (points, all) = (sweep.runs() / sweep.scenarios().len(), runs.len());
        for own in runs.chunk_by(|a, b| a / points == b / points).map(<[usize]>::to_vec) {
            let (workers, secret) = (Arc::clone(&self.workers), sweep.secret().map(|s| s.bytes()));
            let parcel: Parcel = (RELEASE.into(), Snapshot::of(sweep.scenario(own[0])), secret);
            self.host.ask(move |py| {
                let parcel = PyBytes::new(py, &snapshot::pack(&parcel)?);
                workers.call_method1(py, "submit", (parcel, own, all)).map(drop)
            })?;
        }
        let collect = || {
            let workers = Arc::clone(&self.workers);
            self.host
                .ask(move |py| workers.call_method0(py, "collect")?.extract::<Option<String>>(py))
        };
        while let Some(text) = collect()? {
            let records: Vec<Record> = serde_json::from_str(&text)
                .map_err(|error| Failure::Run(format!("cannot read a worker's result: {error}")))?;
            records.into_iter().try_for_each(&mut *sink)?;
        }
        Ok(())
    }
}
