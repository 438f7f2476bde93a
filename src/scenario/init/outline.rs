//! A first scenario as it is put together: which series is whose, and what had to be assumed.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use super::roles::{self, Role};
use super::sources::{Series, Source};
use crate::{
    meter::{
        fold,
        time::{DAY, MINUTE},
    },
    model::wording::quoted,
    scenario::{error::ScenarioError, format::VERSION},
};

/// Prices that stand in until the user gives theirs.
pub const BUY: f64 = 0.3;
pub const SELL: f64 = 0.08;

#[derive(Clone, Default)]
pub struct Outline {
    pub buildings: Vec<Value>,
    pub price: Option<Value>,
    pub zone: Option<String>,
    step_minutes: i64,
    pub understood: Vec<String>,
    pub assumed: Vec<String>,
}

/// A building, and the source and series of its demand and its generation.
struct Member<'a> {
    id: String,
    /// Whether only a file's name gives the id.
    is_unnamed: bool,
    series: [Option<(&'a Source, &'a Series)>; 2],
}

const KEYS: [&str; 2] = ["demand_kwh", "generation_kwh"];

impl Outline {
    pub fn new(sources: &[Source]) -> Self {
        let series: Vec<_> = sources.iter().map(Source::series).collect();
        let (mut outline, mut members) = (Self::default(), members(sources, &series));
        outline.join_lone_generation(&mut members);
        let mut used: Vec<_> = members.iter().flat_map(|member| member.series).flatten().collect();
        let year =
            members.iter().find_map(|member| member.series[0]).map(|(source, _)| source.extent());

        for Member { id, series, .. } in &members {
            let mut building = json!({"id": id, "demand_kwh": 0});
            for (key, series) in KEYS.into_iter().zip(series) {
                let Some((source, series)) = series else { continue };
                let (what, from) = (key.trim_end_matches("_kwh"), source.describe(series));
                outline.understood.push(format!("{}: {what} is {from}", quoted(id)));
                building[key] = outline.write(source, series, year);
            }
            outline.buildings.push(building);
        }
        let mut all = sources
            .iter()
            .zip(&series)
            .flat_map(|(source, all)| all.iter().map(move |s| (source, s)));
        if let Some((source, series)) = all.find(|(_, series)| series.role == Role::Price) {
            outline.understood.push(format!("the price is {}", source.describe(series)));
            outline.price = Some(outline.write(source, series, year));
            used.push((source, series));
        }
        let spacings = used.iter().map(|(_, series)| series.terms[0].spacing.unwrap_or(0) / MINUTE);
        outline.step_minutes = spacings
            .map(|minutes| if minutes < 10 { 15 } else { minutes.min(60) })
            .min()
            .unwrap_or(60);
        for source in sources {
            let own = used.iter().filter(|(other, _)| other.paths == source.paths);
            outline
                .assumed
                .extend(source.left_out(&own.map(|&(_, series)| series).collect::<Vec<_>>()));
        }
        outline
    }

    /// Asks `mend` for a key, its value and an assumption for each series in whose files the `error`
    /// has problems. It is told the series' own key too. Says whether any was changed.
    pub fn amend(
        &mut self,
        error: &ScenarioError,
        mend: impl Fn(&str, &Value, &[&str]) -> Option<(&'static str, &'static str, String)>,
    ) -> bool {
        let before = self.assumed.len();
        let buildings = self.buildings.iter_mut().filter_map(Value::as_object_mut);
        let all = buildings.flatten().map(|(what, series)| (what.as_str(), series));
        for (what, series) in all.chain(self.price.iter_mut().map(|price| ("tariff", price))) {
            let Some(files) = series.get("csv").cloned() else { continue };
            let paths = files.as_array().map_or(std::slice::from_ref(&files), Vec::as_slice);
            let paths: Vec<_> = paths.iter().filter_map(Value::as_str).collect();
            let is_own = |problem: &&str| {
                paths.iter().any(|path| problem.contains(&format!(": {path}, line")))
            };
            let problems: Vec<_> =
                error.problems().iter().map(String::as_str).filter(is_own).collect();
            if let Some((key, value, assumption)) =
                mend(what, series, &problems).filter(|_| !problems.is_empty())
            {
                series[key] = value.into();
                self.assumed.push(format!("{}: {assumption}", paths[0]));
            }
        }
        self.assumed.len() > before
    }

    /// The scenario file, with a line for each building and for each of its series.
    pub fn to_json(&self) -> String {
        let (buy, sell) =
            self.price.clone().map_or((json!(BUY), json!(SELL)), |price| (price.clone(), price));
        let zone = self.zone.iter().map(|zone| format!("  \"timezone\": {},\n", json!(zone)));
        let building = |building: &Value| {
            let keys = building.as_object().into_iter().flatten();
            let lines: Vec<_> =
                keys.map(|(key, value)| format!("{}: {value}", json!(key))).collect();
            format!("    {{{}}}", lines.join(",\n     "))
        };
        let mut buildings: Vec<_> = self.buildings.iter().map(building).collect();
        if buildings.is_empty() {
            buildings.push(building(&json!({"id": "building", "demand_kwh": 0})));
        }
        format!(
            "{{\n  \"version\": {VERSION},\n  \"step_minutes\": {},\n{}  \"tariff\": {{\n    \"buy\": {buy},\n    \"sell\": {sell}\n  }},\n  \"buildings\": [\n{}\n  ]\n}}\n",
            self.step_minutes,
            zone.collect::<String>(),
            buildings.join(",\n")
        )
    }

    /// A series, from the same days of its own year if it lies far from the demand's `extent`.
    fn write(&mut self, source: &Source, series: &Series, extent: Option<[i64; 2]>) -> Value {
        let (mut spec, path) = (source.write(series, &mut self.assumed), &source.paths[0]);
        if series.is_guessed {
            self.assumed.push(match series.role {
                Role::Production => {
                    format!("{} is generation, as it follows the sun", source.describe(series))
                }
                _ => format!("{path}: what no name calls generation is demand"),
            });
        }
        if series.role == Role::Export {
            self.assumed.push(format!(
                "{path}: export stands for generation, so own use of it is not seen"
            ));
        }
        let [first, last] = source.extent();
        if series.role == Role::Production
            && extent.is_some_and(|[from, to]| {
                (last < from || to < first) && (first - from).abs() > 300 * DAY
            })
        {
            spec["align"] = "calendar".into();
            self.assumed.push(format!("{path}: it is of another year, whose same days are taken"));
        }
        spec
    }

    /// Gives the only generation without a name to the only demand.
    fn join_lone_generation(&mut self, members: &mut Vec<Member>) {
        if let [one, other] = &mut members[..] {
            let (home, roof) = if one.series[0].is_some() { (one, other) } else { (other, one) };
            if let ([Some(_), None], [None, Some((source, _))], true) =
                (home.series, roof.series, roof.is_unnamed)
            {
                self.assumed.push(format!(
                    "{}: its generation is that of {}",
                    source.paths[0],
                    quoted(&home.id)
                ));
                home.series[1] = roof.series[1].take();
                members.retain(|member| member.series[0].is_some());
            }
        }
    }
}

/// The buildings. Series of different files are one building's if they have its name.
fn members<'a>(sources: &'a [Source], series: &'a [Vec<Series>]) -> Vec<Member<'a>> {
    let (mut members, mut by_id) = (Vec::<Member>::new(), HashMap::new());
    for (source, series) in sources.iter().zip(series) {
        let (mut owners, mut by_owner) = (Vec::new(), HashMap::<_, BTreeMap<_, _>>::new());
        for series in series.iter().filter(|series| series.role != Role::Price) {
            let roles = by_owner.entry(&series.owner).or_default();
            owners.extend(roles.is_empty().then_some(&series.owner));
            roles.insert(series.role, (source, series));
        }
        for owner in owners {
            let has = |role| by_owner[owner].get(&role).copied();
            // What is used and made tells more than what passes the grid's meter, but only together.
            let pair = match [has(Role::Consumption), has(Role::Production)] {
                both @ [Some(_), Some(_)] => both,
                [used, made] => [has(Role::Import).or(used), has(Role::Export).or(made)],
            };
            let names = [owner.clone(), roles::owner(source.stem()), "building".into()];
            let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or_default();
            let is_free =
                |member: &Member| (0..2).all(|k| pair[k].is_none() || member.series[k].is_none());
            let mut ids = (1..)
                .map(|count| if count == 1 { name.clone() } else { format!("{name} {count}") });
            let id = ids
                .find(|id| by_id.get(&fold(id)).is_none_or(|&k: &usize| is_free(&members[k])))
                .unwrap_or_default();
            let index = *by_id.entry(fold(&id)).or_insert(members.len());
            if index == members.len() {
                members.push(Member { id, is_unnamed: owner.is_empty(), series: [None; 2] });
            }
            members[index].series = [0, 1].map(|k| members[index].series[k].or(pair[k]));
        }
    }
    members
}
