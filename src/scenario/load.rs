//! From a scenario's file or text to a [`Scenario`].

use std::borrow::Cow;
use std::path::Path;

use serde::Deserialize;

use super::amend::Amendments;
use super::change::Change;
use super::error::{Place, ScenarioError};
use super::format::ScenarioSpec;
use super::format::field::Field;
use super::{build, json};
use crate::{
    meter::{Findings, text},
    model::{Scenario, limits, wording::listed},
};

impl Scenario {
    /// Reads a scenario file, and the CSV files that it names relative to its own folder.
    ///
    /// # Errors
    /// Lists everything that is wrong with them.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        Self::load_with(path, &[""; 0])
    }

    /// Reads a scenario file as if `changes` had been made in it, one after another.
    ///
    /// Each is `PATH=VALUE`, such as `tariff.sell=0.04` or `buildings.shop.battery.capacity_kwh=20`.
    /// A value is JSON, or text without quotes, and `null` removes a key.
    ///
    /// # Errors
    /// A path that does not exist, and everything that is wrong with the changed scenario.
    pub fn load_with(
        path: impl AsRef<Path>,
        changes: &[impl AsRef<str>],
    ) -> Result<Self, ScenarioError> {
        Self::load_noting(path, changes).map(|(scenario, _)| scenario)
    }

    /// As [`Scenario::load_with`], with notes on what was taken from the files it names.
    pub(crate) fn load_noting(
        path: impl AsRef<Path>,
        changes: &[impl AsRef<str>],
    ) -> Result<(Self, Vec<String>), ScenarioError> {
        let texts: Vec<String> = changes.iter().map(|change| change.as_ref().into()).collect();
        let (path, changes) = (path.as_ref(), parse_changes(&texts)?);
        match load(path, &changes) {
            Ok((scenario, notes)) => Ok((Self { changes: texts, ..scenario }, notes)),
            Err(error) if texts.is_empty() => Err(error.in_file(path.display())),
            Err(error) => {
                let texts = listed(texts.iter().map(String::as_str));
                Err(error.in_file(format_args!("{} with {texts}", path.display())))
            }
        }
    }

    /// Reads a scenario from text. CSV files that it names are relative to the working folder.
    ///
    /// # Errors
    /// Lists everything that is wrong with it.
    pub fn from_json(json: &str) -> Result<Self, ScenarioError> {
        from_text(json, "scenario", Path::new("")).map(|(scenario, _)| scenario)
    }
}

/// A scenario, and notes on what was taken from its files.
type Noted = (Scenario, Vec<String>);

/// The scenario in `json`, whose paths are relative to `folder`.
pub fn from_text(json: &str, name: &str, folder: &Path) -> Result<Noted, ScenarioError> {
    finish(json::parse(json)?, name, folder, &Amendments::default(), Findings::default())
}

fn parse_changes(texts: &[String]) -> Result<Vec<Change<'_>>, ScenarioError> {
    texts.iter().map(|text| Change::parse(text).map_err(ScenarioError::new)).collect()
}

fn load(path: &Path, changes: &[Change]) -> Result<Noted, ScenarioError> {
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
    let (spec, amendments) = amend(spec, &json, changes, &mut findings)?;
    drop(json);
    drop(bytes);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.trim_end_matches(".gz").trim_end_matches(".json");
    finish(spec, name, path.parent().unwrap_or(path), &amendments, findings)
}

/// The `spec` that was read from `json`, with those of `changes` that can be made at once.
fn amend<'a>(
    spec: Field<ScenarioSpec>,
    json: &str,
    changes: &[Change<'a>],
    findings: &mut Findings,
) -> Result<(Field<ScenarioSpec>, Amendments<'a>), ScenarioError> {
    // A tree of values takes several times the memory of the specs, so it is made only for changes.
    if changes.is_empty() || !matches!(spec, Field::Given(_)) {
        return Ok((spec, Amendments::default()));
    }
    let mut tree = json::parse(json)?;
    let amendments = Amendments::new(&mut tree, changes, findings);
    Ok((Field::deserialize(tree).map_err(ScenarioError::new)?, amendments))
}

/// The scenario in `json` with `texts` as changes. Its paths are relative to `folder`.
#[cfg(feature = "python")]
pub fn from_changed_text(
    json: &str,
    folder: &Path,
    texts: &[String],
) -> Result<Scenario, ScenarioError> {
    let (changes, mut findings) = (parse_changes(texts)?, Findings::default());
    let (spec, amendments) = amend(json::parse(json)?, json, &changes, &mut findings)?;
    let (scenario, _) = finish(spec, "scenario", folder, &amendments, findings)?;
    Ok(Scenario { changes: texts.to_vec(), ..scenario })
}

/// The scenario that a program has specified.
pub fn from_spec(spec: ScenarioSpec) -> Result<Scenario, ScenarioError> {
    let (amendments, findings) = Default::default();
    finish(Field::Given(spec), "scenario", Path::new(""), &amendments, findings)
        .map(|(scenario, _)| scenario)
}

fn finish(
    spec: Field<ScenarioSpec>,
    name: &str,
    folder: &Path,
    amendments: &Amendments,
    mut findings: Findings,
) -> Result<Noted, ScenarioError> {
    let spec = spec.need(Place::Top, &mut findings);
    let scenario =
        spec.and_then(|spec| build::build(spec, name, folder, amendments, &mut findings));
    let notes = findings.take_notes();
    let (scenario, warnings) = findings.finish(scenario).map_err(ScenarioError::several)?;
    Ok((Scenario { warnings, ..scenario }, notes))
}
