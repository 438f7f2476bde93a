//! `--set PATH=LIST`: a scenario for each combination of the values.

use crate::{
    Scenario,
    cli::{Failure, list::Item},
    model::{Series, wording::quoted},
};

/// The most changed scenarios. Each is read from its files before the first run.
const MOST: usize = 1000;

/// Each file with each combination of `lists`, as `read` loads it. The last list turns fastest.
pub fn load<F, E: From<Failure>>(
    files: &[F],
    lists: &[String],
    read: impl Fn(&F, &[String]) -> Result<Scenario, E>,
) -> Result<Vec<Scenario>, E> {
    let combinations = combine(lists, files.len())?;
    let mut scenarios: Vec<Scenario> = Vec::new();
    for (file, changes) in files.iter().flat_map(|file| combinations.iter().map(move |c| (file, c)))
    {
        let mut scenario = read(file, changes)?;
        scenarios.last().iter().for_each(|earlier| share_readings(&mut scenario, earlier));
        scenarios.push(scenario);
    }
    Ok(scenarios)
}

fn combine(lists: &[String], files: usize) -> Result<Vec<Vec<String>>, Failure> {
    let (mut combinations, mut paths) = (vec![Vec::new()], Vec::new());
    for list in lists {
        let refuse = |mend: &str| Failure::Input(format!("--set {}: {mend}", quoted(list)));
        let (path, values) = (list.split_once('='))
            .ok_or_else(|| refuse("write PATH=VALUES, such as tariff.sell=0.04,0.08"))?;
        let path = path.trim();
        if paths.contains(&path) {
            return Err(refuse(
                "this path is set twice; give its values in one list, such as 0.04,0.08",
            ));
        }
        paths.push(path);
        let items = split(values).into_iter().map(|text| Item::parse_any(text.trim()));
        let items: Vec<_> = items.collect::<Result<_, _>>().map_err(refuse)?;
        let count: f64 = items.iter().map(|item| item.count() as f64).sum();
        if count * (files * combinations.len()) as f64 > MOST.max(files) as f64 {
            return Err(refuse(&format!(
                "this makes more than {MOST} changed scenarios; give fewer values, or split the sweep"
            )));
        }
        let mut changes = Vec::new();
        for change in items.iter().flat_map(Item::values).map(|value| format!("{path}={value}")) {
            if !changes.contains(&change) {
                changes.push(change);
            }
        }
        let extended = |earlier: &Vec<String>| {
            let with = |change: &String| earlier.iter().chain([change]).cloned().collect();
            changes.iter().map(with).collect::<Vec<Vec<String>>>()
        };
        combinations = combinations.iter().flat_map(extended).collect();
    }
    Ok(combinations)
}

/// Splits at the commas that are not within a JSON value.
fn split(list: &str) -> Vec<&str> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    let is_divider = |c: char| {
        match c {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            '[' | '{' if !is_quoted => depth += 1,
            ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0 && !is_quoted
    };
    list.split(is_divider).collect()
}

/// Holds readings that a change has left alone only once, however many scenarios have them.
fn share_readings(scenario: &mut Scenario, earlier: &Scenario) {
    let share = |own: &mut Series, theirs: &Series| {
        if own == theirs {
            own.clone_from(theirs);
        }
    };
    for (own, theirs) in scenario.buildings.iter_mut().zip(&earlier.buildings) {
        share(&mut own.demand, &theirs.demand);
        share(&mut own.generation, &theirs.generation);
    }
}
