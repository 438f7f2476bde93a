//! A scenario that remembers its source, so that it can be read again with changes.

use std::{
    path::{self, PathBuf},
    sync::Arc,
};

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    host::bytes,
    snapshot::{self, Snapshot},
};
use crate::{Scenario, ScenarioError, meter::in_use, model::Building, scenario};

#[derive(Clone, Serialize, Deserialize)]
enum Source {
    File(PathBuf),
    /// JSON, and the folder that its paths are relative to.
    Text(Arc<str>, PathBuf),
}

impl Source {
    fn read(&self, changes: &[String]) -> Result<Scenario, ScenarioError> {
        match self {
            Self::File(path) => Scenario::load_with(path, changes),
            Self::Text(json, folder) => scenario::from_changed_text(json, folder, changes),
        }
    }
}

#[pyclass(frozen, module = "gridpact._native")]
pub struct Loaded {
    pub scenario: Scenario,
    source: Source,
    /// The files that it was read from.
    pub inputs: Vec<PathBuf>,
}

impl Loaded {
    fn new(source: Source, changes: &[String]) -> Result<Self, ScenarioError> {
        let (scenario, inputs) = in_use::track(&[], || source.read(changes));
        Ok(Self { scenario: scenario?, source, inputs })
    }

    /// The scenario with further `changes`. Call [`Self::check_source`] first.
    pub fn with(&self, changes: &[String]) -> Result<Scenario, ScenarioError> {
        match changes {
            [] => Ok(self.scenario.clone()),
            _ => self.source.read(&[&self.scenario.changes, changes].concat()),
        }
    }

    /// Fails unless its files still hold what was read, so that a change is the only difference.
    pub fn check_source(&self) -> Result<(), ScenarioError> {
        if self.inputs.is_empty() {
            return Ok(());
        }
        let (again, warnings) =
            (self.source.read(&self.scenario.changes)?, self.scenario.warnings.clone());
        if (Scenario { warnings, ..again }) == self.scenario {
            return Ok(());
        }
        let problem =
            "a change reads its files anew, and they differ since it was loaded; load it again";
        Err(ScenarioError::new(problem).in_file(&self.scenario.name))
    }

    fn readings(&self, series: fn(&Building) -> &[f64]) -> Vec<u8> {
        self.scenario.buildings.iter().flat_map(|building| bytes(series(building))).collect()
    }
}

#[pymethods]
impl Loaded {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, changes: Vec<String>) -> PyResult<Self> {
        let loaded = py.detach(|| Self::new(Source::File(path.clone()), &changes))?;
        // The working folder may be another by the time of a change.
        Ok(Self { source: Source::File(path::absolute(path)?), ..loaded })
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, json: &str) -> PyResult<Self> {
        let source = Source::Text(json.into(), std::env::current_dir().unwrap_or_default());
        Ok(py.detach(|| Self::new(source, &[]))?)
    }

    fn changed(&self, py: Python<'_>, changes: Vec<String>) -> PyResult<Self> {
        let changes = [&self.scenario.changes[..], &changes].concat();
        Ok(py.detach(|| {
            self.check_source().and_then(|()| Self::new(self.source.clone(), &changes))
        })?)
    }

    #[staticmethod]
    fn unpack(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        let (snapshot, source, inputs): (Snapshot, _, _) = py.detach(|| snapshot::unpack(bytes))?;
        Ok(Self { scenario: snapshot.restore()?, source, inputs })
    }

    fn pack(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| snapshot::pack(&(Snapshot::of(&self.scenario), &self.source, &self.inputs)))
    }

    /// The attributes of `gridpact.Scenario`, as JSON.
    fn facts(&self) -> String {
        let scenario = &self.scenario;
        let facts = serde_json::json!({
            "name": scenario.name,
            "currency": scenario.currency,
            "steps": scenario.steps(),
            "step_minutes": scenario.step_minutes,
            "start": snapshot::start_of(scenario),
            "building_ids": scenario.building_ids().collect::<Vec<_>>(),
            "warnings": scenario.warnings,
            "changes": scenario.changes,
        });
        facts.to_string()
    }

    /// Each building's demand, one after another.
    fn demand(&self) -> Vec<u8> {
        self.readings(|building| &building.demand)
    }

    /// The same of generation.
    fn generation(&self) -> Vec<u8> {
        self.readings(|building| &building.generation)
    }
}

/// The keys that an object of the scenario's format has, such as a `Battery`.
#[pyfunction]
pub fn keys(name: &str) -> Vec<String> {
    let keys = scenario::SCHEMA["$defs"][name]["properties"].as_object();
    keys.into_iter().flat_map(|keys| keys.keys().cloned()).collect()
}
