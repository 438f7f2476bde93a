//! From a scenario as written to one that is valid.

use std::collections::HashMap;

use super::error::{Findings, Place};
use super::format::field::{Field, optional};
use super::format::{ScenarioSpec, VERSION};
use super::plan::{self, BuildingPlan, PRICE_KEYS, Planner, SERIES_KEYS, Source};
use crate::model::{Building, Forecast, Scenario, Series, Tariff, limits};

/// The scenario, if it has no errors. Its warnings are still in `findings`.
pub fn build(spec: ScenarioSpec, name: &str, findings: &mut Findings) -> Option<Scenario> {
    let top = Place::Top;
    if let Some(version) = spec.version.need(top.key("version"), findings)
        && version != VERSION
    {
        // The rest may be right for that version, so say nothing of it.
        findings.error("version", format_args!("this release reads {VERSION}, not {version}"));
        return None;
    }
    spec.unknown.refuse::<ScenarioSpec>(top, findings);
    let mut text = |field, key| optional::<String>(field, top.key(key), findings);
    text(spec.schema, "$schema");
    text(spec.description, "description");
    text(spec.timezone, "timezone");
    let name = text(spec.name, "name").unwrap_or_else(|| name.to_owned());
    let currency = text(spec.currency, "currency");
    let start = text(spec.start, "start").and_then(|start| {
        let offset = jiff::fmt::temporal::Pieces::parse(&start).ok()?.to_numeric_offset()?;
        Some(start.parse::<jiff::Timestamp>().ok()?.to_zoned_datetime(offset.to_time_zone()))
    });
    let step_minutes = count(spec.step_minutes, "step_minutes", limits::STEP_MINUTES, findings);
    let step_minutes = step_minutes.map(|minutes| minutes as u32);
    let steps = spec.steps.and_then(|steps| count(steps, "steps", limits::STEPS, findings));

    let listed = optional(spec.buildings, top.key("buildings"), findings).unwrap_or_default();
    let mut planner = Planner { step_minutes: step_minutes.unwrap_or(60), findings };
    let prices = planner.tariff(spec.tariff);
    let plans = planner.buildings(listed);
    plan::refuse_repeated_ids(&plans, findings);
    if plans.is_empty() {
        findings.error("buildings", "there are none; list at least one");
    }

    let lists = plans.iter().flat_map(|plan| &plan.series).chain(&prices);
    let Some(steps) = steps.or(lists.filter_map(Source::steps).find(|&steps| steps > 0)) else {
        findings.error("steps", "is missing, and no list or file gives the length of the run");
        return None;
    };
    if plans.len().saturating_mul(steps) > limits::BUILDING_STEPS {
        findings.error("steps", "too many");
        return None;
    }
    let mut layer = Layer { steps, constants: HashMap::new(), findings };
    let tariff = layer.tariff(prices);
    let buildings: Vec<_> = plans.into_iter().map(|plan| layer.building(plan)).collect();
    Some(Scenario {
        name,
        start,
        step_minutes: step_minutes?,
        currency,
        tariff: tariff?,
        buildings: buildings.into_iter().collect::<Option<_>>()?,
        warnings: Vec::new(),
    })
}

fn count(field: Field<usize>, key: &str, most: usize, findings: &mut Findings) -> Option<usize> {
    let value = field.need(Place::Top.key(key), findings)?;
    let fits = (1..=most).contains(&value).then_some(value);
    findings.take(key, fits.ok_or(format!("must lie between 1 and {most}, not {value}")))
}

/// Lays series on the steps of the run.
struct Layer<'a> {
    steps: usize,
    /// Most buildings without generation would otherwise each hold their own zeros.
    constants: HashMap<u64, Series>,
    findings: &'a mut Findings,
}

impl Layer<'_> {
    fn tariff(&mut self, [buy, sell]: [Source; 2]) -> Option<Tariff> {
        let buy = self.series(buy, limits::PRICE, Place::Top.key(PRICE_KEYS[0]));
        let sell = self.series(sell, limits::PRICE, Place::Top.key(PRICE_KEYS[1]));
        let (buy, sell) = (buy?, sell?);
        if let Some(step) = (0..self.steps).find(|&step| sell[step] > buy[step]) {
            let problem = format!("sell {} is above buy {} at step {step}", sell[step], buy[step]);
            self.findings.error("tariff", problem);
        }
        Some(Tariff { buy, sell })
    }

    fn building(&mut self, plan: BuildingPlan) -> Option<Building> {
        let place = Place::Building(&plan.id);
        let [demand, generation, demand_forecast, generation_forecast] = plan.series;
        let generation = match generation {
            Source::Absent => Source::Constant(0.0),
            given => given,
        };
        let demand = self.series(demand, limits::ENERGY, place.key(SERIES_KEYS[0]));
        let generation = self.series(generation, limits::ENERGY, place.key(SERIES_KEYS[1]));
        let demand_forecast = self.forecast(demand_forecast, place.key(SERIES_KEYS[2]));
        let generation_forecast = self.forecast(generation_forecast, place.key(SERIES_KEYS[3]));
        Some(Building {
            id: plan.id,
            demand: demand?,
            generation: generation?,
            demand_forecast: demand_forecast?,
            generation_forecast: generation_forecast?,
            battery: plan.battery,
            group: plan.group,
        })
    }

    fn forecast(&mut self, source: Source, place: Place) -> Option<Forecast> {
        match source {
            Source::Absent => Some(Forecast::Exact),
            Source::Issues { leads, values } => {
                self.check_length(values.len() / leads, "rows", place)?;
                self.check_size(&values, limits::ENERGY, place)?;
                Some(Forecast::Reissued { leads, values })
            }
            fixed => self.series(fixed, limits::ENERGY, place).map(Forecast::Fixed),
        }
    }

    fn series(&mut self, source: Source, limit: f64, place: Place) -> Option<Series> {
        let series = match source {
            Source::Absent | Source::Issues { .. } => return None,
            Source::Constant(value) => {
                self.check_size(&[value], limit, place)?;
                let series = self.constants.entry(value.to_bits());
                return Some(series.or_insert_with(|| Series::constant(value, self.steps)).clone());
            }
            Source::List(series) => series,
        };
        self.check_length(series.len(), "values", place)?;
        self.check_size(&series, limit, place)?;
        Some(series)
    }

    fn check_length(&mut self, length: usize, what: &str, place: Place) -> Option<()> {
        if length != self.steps {
            let problem = format!("has {length} {what}, but the run has {} steps", self.steps);
            self.findings.error(place, problem);
            return None;
        }
        Some(())
    }

    fn check_size(&mut self, values: &[f64], limit: f64, place: Place) -> Option<()> {
        if let Some(value) = values.iter().find(|value| value.abs() > limit) {
            self.findings.error(place, format_args!("{value:e} exceeds the limit of ±{limit:e}"));
            return None;
        }
        Some(())
    }
}
