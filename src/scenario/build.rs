//! From a scenario as written to one that is valid.

use std::path::Path;

use jiff::tz::TimeZone;

use super::error::Place;
use super::format::field::{Field, optional};
use super::format::{BuildingSpec, ScenarioSpec, TableSpec, TariffSpec, VERSION};
use super::layer::Layer;
use super::plan::{self, BuildingPlan, PRICE_KEYS, Planner, SERIES_KEYS, Source};
use super::plausibility;
use super::span::{Given, Span, Survey};
use super::tables::TablePlan;
use crate::meter::time::{self, MINUTE, Moment};
use crate::meter::{Files, Findings};
use crate::model::{Scenario, limits};

const TOP: Place = Place::Top;

/// The scenario, unless `findings` gets an error. Paths in it are relative to `folder`.
pub fn build(
    spec: ScenarioSpec,
    name: &str,
    folder: &Path,
    findings: &mut Findings,
) -> Option<Scenario> {
    if let Some(version) = spec.version.need(TOP.key("version"), findings)
        && version != VERSION
    {
        // The rest may be right for that version, so say nothing of it.
        findings.error("version", format_args!("this release reads {VERSION}, not {version}"));
        return None;
    }
    spec.unknown.refuse::<ScenarioSpec>(TOP, findings);
    let mut text = |field, key| optional::<String>(field, TOP.key(key), findings);
    text(spec.schema, "$schema");
    text(spec.description, "description");
    let name = text(spec.name, "name").unwrap_or_else(|| name.to_owned());
    let currency = text(spec.currency, "currency");

    let errors = findings.errors();
    let step_minutes =
        spec.step_minutes.count(limits::STEP_MINUTES, TOP.key("step_minutes"), findings);
    // A stand-in lets the other checks go on.
    let step_minutes = step_minutes.unwrap_or(60) as u32;
    let step = i64::from(step_minutes) * MINUTE;
    let steps = spec.steps.and_then(|steps| steps.count(limits::STEPS, TOP.key("steps"), findings));
    let (start, zone) = start_and_zone(spec.start, spec.timezone, findings);
    let given = Given { start, steps, zone, step };
    let span_is_sound = findings.errors() == errors;

    let files = Files::new(folder, step);
    let mut planner = Planner { step_minutes, zone: given.zone.as_ref(), files, findings };
    let (prices, plans) = plan_all(spec.tariff, spec.buildings, spec.tables, &mut planner);
    // From here on, each table is freed as soon as its last series is laid.
    drop(planner);
    let span = survey(&prices, &plans, &given, findings)?;
    if !span_is_sound
        && prices.iter().chain(plans.iter().flat_map(|plan| &plan.series)).any(Source::needs_time)
    {
        return None;
    }

    let mut layer = Layer::new(&span, findings);
    let tariff = layer.tariff(prices);
    let buildings: Vec<_> = plans.into_iter().map(|plan| layer.building(plan)).collect();
    let scenario = Scenario {
        name,
        start: span.start.clone(),
        step_minutes,
        currency,
        tariff: tariff?,
        buildings: buildings.into_iter().collect::<Option<_>>()?,
        warnings: Vec::new(),
    };
    (findings.errors() == 0).then(|| {
        plausibility::check(&scenario, &span, findings);
        scenario
    })
}

fn start_and_zone(
    start: Option<Field<String>>,
    zone: Option<Field<String>>,
    findings: &mut Findings,
) -> (Option<Moment>, Option<TimeZone>) {
    let start = optional(start, TOP.key("start"), findings);
    let zone = optional(zone, TOP.key("timezone"), findings);
    // RFC 9557 puts a zone after the time: 2025-06-15T00:00+02:00[Europe/Zurich].
    let annotated = start.as_deref().and_then(|start| start.strip_suffix(']')?.split_once('['));
    let start = annotated.map(|(start, _)| start).or(start.as_deref());
    let zone = zone.as_deref().or(annotated.map(|(_, zone)| zone));
    (
        start.and_then(|start| findings.take("start", time::moment(start))),
        zone.and_then(|zone| findings.take("timezone", time::zone(zone))),
    )
}

/// The prices and the buildings, with their files read.
fn plan_all(
    tariff: Field<TariffSpec>,
    buildings: Option<Field<Vec<Field<BuildingSpec>>>>,
    tables: Option<Field<Vec<Field<TableSpec>>>>,
    planner: &mut Planner,
) -> ([Source; 2], Vec<BuildingPlan>) {
    let mut prices = planner.tariff(tariff);
    let errors = planner.findings.errors();
    let listed = optional(buildings, TOP.key("buildings"), planner.findings);
    let mut plans = planner.buildings(listed.unwrap_or_default());

    let place = TOP.key("tables");
    let tables = optional(tables, place, planner.findings).unwrap_or_default();
    let announce = |(index, field): (usize, Field<TableSpec>)| {
        let spec = field.need(place.item(index), planner.findings)?;
        Some((index, TablePlan::new(spec, place.item(index), planner)))
    };
    for (index, table) in tables.into_iter().enumerate().filter_map(announce).collect::<Vec<_>>() {
        plans.extend(table.expand(place.item(index), planner).into_iter().flatten());
        if plans.len() > limits::BUILDINGS {
            let limit = limits::BUILDINGS;
            planner
                .findings
                .error(place, format_args!("they exceed the limit of {limit} buildings"));
            return (prices, Vec::new());
        }
    }
    if plans.is_empty() && planner.findings.errors() == errors {
        planner.findings.error("buildings", "there are none; list them here or in \"tables\"");
    }
    plan::refuse_repeated_ids(&plans, planner.findings);

    for BuildingPlan { id, series, .. } in &mut plans {
        for (source, key) in series.iter_mut().zip(SERIES_KEYS) {
            planner.read(source, Place::Building(id).key(key));
        }
    }
    for (source, key) in prices.iter_mut().zip(PRICE_KEYS) {
        planner.read(source, TOP.key(key));
    }
    (prices, plans)
}

/// The span of the run, if it is within the limits.
fn survey(
    prices: &[Source; 2],
    plans: &[BuildingPlan],
    given: &Given,
    findings: &mut Findings,
) -> Option<Span> {
    let mut survey = Survey::default();
    for plan in plans {
        for (source, key) in plan.series.iter().zip(SERIES_KEYS) {
            survey.note(source, given.step, Place::Building(&plan.id).key(key));
        }
    }
    for (source, key) in prices.iter().zip(PRICE_KEYS) {
        survey.note(source, given.step, TOP.key(key));
    }
    let span = survey.span(given, findings)?;
    let (buildings, steps, limit) = (plans.len(), span.steps, limits::BUILDING_STEPS);
    if buildings.saturating_mul(steps) > limit {
        let problem = format!("{buildings} buildings × {steps} steps exceed the limit of {limit}");
        findings.error(TOP, problem + "; split the run");
        return None;
    }
    Some(span)
}
