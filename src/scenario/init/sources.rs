//! The files that a first scenario is made of, and the series that each can give.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use serde_json::{Value, json};

use super::roles::{self, Role};
use crate::{
    meter::{
        Choice, Layout, Unit,
        names::has_word,
        survey::{self, Found, Survey},
        time::DAY,
        units::Said,
    },
    model::wording::{self, listed},
};

/// One file, or those of one meter's periods.
pub struct Source {
    pub paths: Vec<String>,
    pub survey: Survey,
}

/// A series that a source can give.
pub struct Series {
    /// Whose it is, or nothing if the file does not say.
    pub owner: String,
    pub role: Role,
    /// Whether no name gives the role.
    pub is_guessed: bool,
    /// They are added up.
    pub terms: Vec<Found>,
}

/// The sources among `paths`. Files that continue each other under one header become one.
pub fn read(folder: &Path, paths: Vec<String>) -> Result<Vec<Source>, String> {
    let read = |paths: Vec<String>| {
        let layout = Layout { paths, ..Layout::default() };
        survey::survey(folder, &layout).map(|survey| Source { paths: layout.paths, survey })
    };
    let (mut sources, mut failed) = (Vec::new(), Vec::new());
    for path in paths {
        match read(vec![path.clone()]) {
            Ok(source) => sources.push(source),
            Err(problem) => failed.push((path, problem)),
        }
    }
    // Files of a day each may show only together which number is the day.
    if let Some((_, problem)) = failed.first() {
        let are_dates = failed.iter().all(|(_, problem)| problem.contains("\"date_order\""));
        let together =
            are_dates.then(|| read(failed.iter().map(|(path, _)| path.clone()).collect()));
        sources.push(together.and_then(Result::ok).ok_or_else(|| for_init(problem))?);
    }
    let mut groups: Vec<Vec<Source>> = Vec::new();
    for source in sources {
        match groups.iter_mut().find(|group| group.iter().all(|other| source.continues(other))) {
            Some(group) => group.push(source),
            None => groups.push(vec![source]),
        }
    }
    let join = |mut group: Vec<Source>| match group.len() {
        1 => Ok(group.remove(0)),
        _ => read(group.into_iter().flat_map(|source| source.paths).collect()),
    };
    groups.into_iter().map(join).collect()
}

/// A `problem` whose mend may be a key of a series, which no option of `init` gives.
fn for_init(problem: &str) -> String {
    match ["set \"", "with \"", "which \""].iter().any(|advice| problem.contains(advice)) {
        true => format!(
            "{problem}. Such keys belong in a scenario: leave this file out, and add its series by hand"
        ),
        false => problem.into(),
    }
}

impl Source {
    /// Its first and last stamps.
    pub fn extent(&self) -> [i64; 2] {
        let series = &self.survey.series;
        let [first, last] = [0, 1].map(|end| series.iter().map(move |found| found.extent[end]));
        [first.min().unwrap_or(0), last.max().unwrap_or(0)]
    }

    /// The name of its first file, without folder and endings.
    pub fn stem(&self) -> &str {
        let name = self.paths[0].rsplit('/').next().unwrap_or_default().trim_end_matches(".gz");
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    }

    fn continues(&self, other: &Self) -> bool {
        let ([a, b], [c, d]) = (self.extent(), other.extent());
        let (overlap, shorter) = (b.min(d) - a.max(c), (b - a).min(d - c));
        self.survey.names == other.survey.names
            && roles::role(self.stem()) == roles::role(other.stem())
            && overlap <= (2 * DAY).min(shorter / 4)
    }

    /// Its series of energy or of prices: one for each owner and role.
    pub fn series(&self) -> Vec<Series> {
        let all = &self.survey.series;
        let own_role = |found: &Found| names(found).filter_map(roles::role).next();
        let has_units =
            all.iter().any(|found| found.has_own_unit && found.unit != Some(Said::Other));
        let is_solar = self.survey.names.iter().any(|name| has_word(name, "sun irradiance"));
        // Files are exported, whatever they hold.
        let of_file = roles::role(&self.stem().to_lowercase().replace("export", ""))
            .filter(|&r| r != Role::Other);
        let of_rows = self
            .survey
            .constants
            .iter()
            .filter_map(|label| roles::role(label))
            .find(|&role| role > Role::Price);
        let of_file = of_rows.or(of_file).or(is_solar.then_some(Role::Production));
        let has_readings = all.iter().any(|found| !found.is_label);
        // Beside a building's whole demand, a column like "Net" is not another building's.
        let has_whole = all.iter().any(|found| {
            matches!(roles::role(&found.name), Some(Role::Import | Role::Consumption))
                && roles::owner(&found.name).is_empty()
        });
        let in_use: HashSet<_> =
            all.iter().filter(|found| found.peak > 0.0).map(|found| &found.name).collect();
        let is_idle = |found: &Found| !in_use.is_empty() && !in_use.contains(&found.name);
        // Beside what is called actual, the rest is forecast.
        let is_actual = |found: &Found| has_word(&found.name, "actual");
        let has_actuals = all.iter().any(is_actual);
        let role = |found: &Found| match (found.unit, own_role(found)) {
            (_, role) if has_actuals && !is_actual(found) && role != Some(Role::Price) => None,
            (Some(Said::Other), _) => None,
            _ if has_readings
                && found.is_label
                && !found.has_own_unit
                && roles::role(&found.name).is_none() =>
            {
                None
            }
            (Some(Said::Price { .. }), _) => Some((Role::Price, false)),
            _ if roles::role(&found.name).is_none() && (has_whole || is_idle(found)) => None,
            (_, Some(role)) => Some((role, false)).filter(|_| role != Role::Other),
            _ if has_units && !found.has_own_unit => None,
            _ if of_file.is_none() && found.follows_the_sun => Some((Role::Production, true)),
            _ => Some((of_file.unwrap_or(Role::Consumption), of_file.is_none())),
        };
        let taken: Vec<_> = all.iter().filter_map(|found| Some((found, role(found)?))).collect();
        let mut seen = BTreeSet::new();
        let is_one_building = taken.iter().all(|(_, (role, _))| seen.insert(*role));
        let has_one_name = taken.iter().all(|(found, _)| found.name == taken[0].0.name);

        let (mut series, mut places) = (Vec::<Series>::new(), HashMap::new());
        for &(found, (role, is_guessed)) in &taken {
            let names = found.labels.iter().chain((!has_one_name).then_some(&found.name));
            let owners = names.filter(|_| !is_one_building).map(|name| roles::owner(name));
            let owner = owners.filter(|owner| !owner.is_empty()).collect::<Vec<_>>().join(" ");
            let place = *places.entry((owner.clone(), role as u8)).or_insert(series.len());
            if place == series.len() {
                series.push(Series { owner, role, is_guessed, terms: Vec::new() });
            }
            series[place].terms.push(found.clone());
        }
        series.retain(|series| series.terms.iter().any(|found| !found.is_blank));
        series.iter_mut().for_each(Series::keep_one_sum);
        series
    }

    /// The series as a scenario writes it. What that had to assume goes into `assumed`.
    pub fn write(&self, series: &Series, assumed: &mut Vec<String>) -> Value {
        let (first, path) = (&series.terms[0], &self.paths[0]);
        let mut spec = json!({"csv": one_or_more(self.paths.iter())});
        spec["column"] = one_or_more(series.terms.iter().map(|found| &found.column));
        for (index, divider) in self.survey.dividers.iter().enumerate() {
            spec["where"][&divider.header] =
                one_or_more(series.terms.iter().map(|found| &found.labels[index]));
        }
        if first.is_total && series.role != Role::Price {
            spec["cumulative"] = true.into();
            assumed.push(format!("{path}: values that only rise are running totals"));
        } else if first.may_mark_ends {
            spec["stamps"] = "end".into();
            assumed.push(format!(
                "{path}: the stamps mark the ends of intervals, as the last is midnight"
            ));
        }
        if first.unit.is_none() {
            let unit = guess_unit(series, self.survey.has_states);
            spec["unit"] = unit.word().into();
            let per = if series.role == Role::Price { "prices per" } else { "in" };
            assumed.push(format!(
                "{path}: it gives no unit, and the values are taken to be {per} {}",
                unit.word()
            ));
        } else if let Some(Said::Price { cents: true, .. }) = first.unit {
            spec["scale"] = 0.01.into();
        }
        spec
    }

    /// The series in words.
    pub fn describe(&self, series: &Series) -> String {
        let mut seen = HashSet::new();
        let names = series
            .terms
            .iter()
            .flat_map(names)
            .filter(|name| !name.is_empty() && seen.insert(*name));
        let (names, files) = (listed(names), wording::files(&self.paths[0], self.paths.len()));
        if names.is_empty() { files } else { format!("{names} in {files}") }
    }

    /// Says which of its columns are in none of the series that are `used`.
    pub fn left_out(&self, used: &[&Series]) -> Option<String> {
        let key = |found: &Found| (found.column.clone(), found.labels.clone());
        let used: HashSet<_> = used.iter().flat_map(|series| &series.terms).map(key).collect();
        let unused = self.survey.series.iter().filter(|found| !used.contains(&key(found)));
        let unused: Vec<_> =
            unused.map(|found| names(found).collect::<Vec<_>>().join(" ")).collect();
        (!unused.is_empty()).then(|| {
            format!("{}: left out {}", self.paths[0], listed(unused.iter().map(String::as_str)))
        })
    }
}

impl Series {
    /// Keeps the one term that is the whole, or else all registers. An energy goes before a power.
    fn keep_one_sum(&mut self) {
        let is_power = |found: &Found| found.unit.is_some_and(Said::is_power);
        let is_term = |found: &Found| names(found).any(roles::is_term);
        self.terms.sort_by_key(|found| (found.is_blank, is_power(found), is_term(found)));
        let first = self.terms[0].clone();
        match is_term(&first) && self.role != Role::Price {
            true => self.terms.retain(|found| found.unit == first.unit),
            false => self.terms.truncate(1),
        }
    }
}

fn names(found: &Found) -> impl Iterator<Item = &str> {
    found.labels.iter().rev().chain([&found.name]).map(String::as_str)
}

/// A unit for values without one. Only a power can be logged at any time.
fn guess_unit(series: &Series, has_states: bool) -> Unit {
    let found = &series.terms[0];
    if let Some(Said::Amount(unit)) =
        found.hint.filter(|_| series.role != Role::Price && !found.is_total)
    {
        return unit;
    }
    let is_power = has_states
        || found.spacing.is_none()
        || names(found).any(|name| has_word(name, "power *leistung* puissance"));
    match series.role {
        Role::Price if found.peak > 20.0 => Unit::MegawattHours,
        _ if series.role == Role::Price || found.is_total || !is_power => Unit::KilowattHours,
        _ if found.peak > 200.0 => Unit::Watts,
        _ => Unit::Kilowatts,
    }
}

/// The distinct `values`: one by itself, or more in a list.
fn one_or_more<T: serde::Serialize + PartialEq>(values: impl Iterator<Item = T>) -> Value {
    let mut distinct = Vec::new();
    for value in values {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    if let [only] = &distinct[..] { json!(only) } else { json!(distinct) }
}
