//! Parsing a scenario's JSON, with advice on the slips that people and programs make.

use serde::de::DeserializeOwned;

use super::ScenarioError;

pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T, ScenarioError> {
    let json = json.strip_prefix('\u{feff}').unwrap_or(json);
    if json.trim_start().is_empty() {
        return Err(ScenarioError::new("the scenario is empty"));
    }
    serde_json::from_str(json).map_err(|error| {
        ScenarioError::new(match advice(json, &error) {
            Some(advice) => format!("not valid JSON: {error}; {advice}"),
            None if error.is_data() => error.to_string(),
            None => format!("not valid JSON: {error}"),
        })
    })
}

fn advice(json: &str, error: &serde_json::Error) -> Option<&'static str> {
    if error.is_data() {
        return None;
    }
    if error.is_eof() {
        return Some("the file is cut short, or a bracket is not closed");
    }
    let line = json.split('\n').nth(error.line().checked_sub(1)?)?;
    let rest = line.as_bytes().get(error.column().checked_sub(1)?..)?;
    let at = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start.as_bytes()));
    let said = |words| error.to_string().contains(words);
    if said("trailing comma") {
        Some("remove the comma before the closing bracket")
    } else if said("escape") {
        Some("write a path with / or with \\\\")
    } else if at(&["//", "/*", "#"]) {
        Some("JSON has no comments; put remarks in \"description\"")
    } else if at(&["NaN", "Infinity", "None", "an,", "an]"]) {
        Some("a reading is missing here, and every step needs a finite number")
    } else if at(&["'", "“", "”", "„"]) || said("key must be a string") {
        Some("put keys and text in straight double quotes, and write decimals with a point")
    } else if !json.trim_start().starts_with('{') {
        Some("a scenario is a JSON object, which may in turn name CSV files")
    } else {
        None
    }
}
