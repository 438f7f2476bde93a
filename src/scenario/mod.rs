//! Reading, validating, importing and generating scenarios.

mod battery;
mod build;
mod draft;
mod error;
mod format;
mod plan;
mod synthetic;

use std::path::Path;

use crate::model::Scenario;
pub use error::ScenarioError;
use error::{Findings, Place};
use format::ScenarioSpec;
use format::field::Field;

impl Scenario {
    /// Reads a scenario file, and the CSV files that it names relative to its own folder.
    ///
    /// # Errors
    /// Lists everything that is wrong with them.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        let path = path.as_ref();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        std::fs::read_to_string(path)
            .map_err(ScenarioError::new)
            .and_then(|json| read(&json, &name))
            .map_err(|error| error.in_file(path.display()))
    }

    /// Reads a scenario from text. CSV files that it names are relative to the working folder.
    ///
    /// # Errors
    /// Lists everything that is wrong with it.
    pub fn from_json(json: &str) -> Result<Self, ScenarioError> {
        read(json, "scenario")
    }
}

fn read(json: &str, name: &str) -> Result<Scenario, ScenarioError> {
    let spec: Field<ScenarioSpec> = serde_json::from_str(json).map_err(ScenarioError::new)?;
    let mut findings = Findings::default();
    let spec = spec.need(Place::Top, &mut findings);
    let scenario = spec.and_then(|spec| build::build(spec, name, &mut findings));
    let (scenario, warnings) = findings.finish(scenario)?;
    Ok(Scenario { warnings, ..scenario })
}
