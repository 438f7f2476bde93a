//! From a scenario's file or text to a [`Scenario`].

use std::borrow::Cow;
use std::path::Path;

use super::error::{Place, ScenarioError};
use super::{build, format, json};
use crate::meter::{Findings, text};
use crate::model::{Scenario, limits};

impl Scenario {
    /// Reads a scenario file, and the CSV files that it names relative to its own folder.
    ///
    /// # Errors
    /// Lists everything that is wrong with them.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        let path = path.as_ref();
        load(path).map_err(|error| error.in_file(path.display()))
    }

    /// Reads a scenario from text. CSV files that it names are relative to the working folder.
    ///
    /// # Errors
    /// Lists everything that is wrong with it.
    pub fn from_json(json: &str) -> Result<Self, ScenarioError> {
        finish(json::parse(json)?, "scenario", Path::new(""), Findings::default())
    }
}

fn load(path: &Path) -> Result<Scenario, ScenarioError> {
    let bytes = text::read(path, limits::SCENARIO_BYTES)
        .map_err(|error| ScenarioError::new(text::explain(error)))?;
    let mut findings = Findings::default();
    let json = text::lenient(&bytes);
    let guessed = matches!(json, Cow::Owned(_));
    if guessed {
        findings.warn(Place::Top, "it is not UTF-8, and is read as windows-1252");
    }
    let spec = json::parse(&json).map_err(|error| match guessed {
        true => ScenarioError::new(format_args!("it is not UTF-8, so save it as that; {error}")),
        false => error,
    })?;
    drop(json);
    drop(bytes);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.trim_end_matches(".gz").trim_end_matches(".json");
    finish(spec, name, path.parent().unwrap_or(path), findings)
}

fn finish(
    spec: format::field::Field<format::ScenarioSpec>,
    name: &str,
    folder: &Path,
    mut findings: Findings,
) -> Result<Scenario, ScenarioError> {
    let spec = spec.need(Place::Top, &mut findings);
    let scenario = spec.and_then(|spec| build::build(spec, name, folder, &mut findings));
    let (scenario, warnings) = findings.finish(scenario).map_err(ScenarioError::several)?;
    Ok(Scenario { warnings, ..scenario })
}
