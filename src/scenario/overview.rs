//! What was understood of a scenario, for people and for programs.

use std::fmt::{self, Display};

use serde::Serialize;

use super::draft::{Storage, round};
use crate::meter::printable;
use crate::meter::time::{self, MINUTE};
use crate::model::{Battery, Building, Forecast, Scenario};

/// A scenario's span, prices and totals. Energies are in kWh.
#[derive(Serialize)]
pub struct Overview<'a> {
    name: &'a str,
    start: Option<String>,
    end: Option<String>,
    timezone: Option<&'a str>,
    steps: usize,
    step_minutes: u32,
    currency: Option<&'a str>,
    buy: Statistics<'a>,
    sell: Statistics<'a>,
    buildings: Vec<Member<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Member<'a> {
    id: &'a str,
    group: Option<&'a str>,
    demand_kwh: Statistics<'a>,
    generation_kwh: Statistics<'a>,
    demand_forecast: &'static str,
    generation_forecast: &'static str,
    battery: Option<Storage>,
}

/// Of a series, per step.
#[derive(Serialize)]
struct Statistics<'a> {
    total: f64,
    min: f64,
    max: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<&'a [f64]>,
}

impl<'a> Statistics<'a> {
    fn new(series: &'a [f64], with_values: bool) -> Self {
        Self {
            total: series.iter().sum::<f64>() + 0.0,
            min: series.iter().copied().fold(f64::INFINITY, f64::min),
            max: series.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            values: with_values.then_some(series),
        }
    }

    fn range(&self) -> String {
        let (min, max) = (round(self.min, 6), round(self.max, 6));
        if min == max { min.to_string() } else { format!("{min} to {max}") }
    }
}

impl<'a> Member<'a> {
    fn new(building: &'a Building, step_minutes: u32, with_values: bool) -> Self {
        let kind = |forecast: &Forecast| match forecast {
            Forecast::Exact => "exact",
            Forecast::Fixed(_) => "fixed",
            Forecast::Reissued { .. } => "reissued",
        };
        let battery = &building.battery;
        Self {
            id: &building.id,
            group: building.group.as_deref(),
            demand_kwh: Statistics::new(&building.demand, with_values),
            generation_kwh: Statistics::new(&building.generation, with_values),
            demand_forecast: kind(&building.demand_forecast),
            generation_forecast: kind(&building.generation_forecast),
            battery: (*battery != Battery::NONE).then(|| Storage {
                capacity_kwh: battery.capacity_kwh,
                power_kw: round(battery.step_limit_kwh * 60.0 / f64::from(step_minutes), 9),
                charge_efficiency: battery.charge_efficiency,
                discharge_efficiency: battery.discharge_efficiency,
                initial_kwh: battery.initial_kwh,
            }),
        }
    }
}

impl<'a> Overview<'a> {
    /// With `with_values`, it serialises each step's values too.
    pub fn new(scenario: &'a Scenario, with_values: bool) -> Self {
        let show = |step| {
            let time = scenario.time(step)?;
            Some(time::show(time.timestamp().as_second(), time.time_zone()))
        };
        let member = |building| Member::new(building, scenario.step_minutes, with_values);
        Self {
            name: &scenario.name,
            start: show(0),
            end: show(scenario.steps()),
            timezone: scenario.start.as_ref().and_then(|start| start.time_zone().iana_name()),
            steps: scenario.steps(),
            step_minutes: scenario.step_minutes,
            currency: scenario.currency.as_deref(),
            buy: Statistics::new(&scenario.tariff.buy, with_values),
            sell: Statistics::new(&scenario.tariff.sell, with_values),
            buildings: scenario.buildings.iter().map(member).collect(),
            warnings: &scenario.warnings,
        }
    }

    /// One line: the name, the size and the span.
    pub fn title(&self) -> String {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        let (buildings, steps) = (self.buildings.len(), self.steps);
        format!(
            "{}: {buildings} building{}, {steps} step{} of {}",
            printable(self.name),
            plural(buildings),
            plural(steps),
            time::show_length(i64::from(self.step_minutes) * MINUTE)
        )
    }
}

impl Display for Overview<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title())?;
        if let (Some(start), Some(end)) = (&self.start, &self.end) {
            let zone = self.timezone.map(|zone| format!(" ({zone})")).unwrap_or_default();
            writeln!(f, "From {start} to {end}{zone}")?;
        }
        let currency = self.currency.map(|name| printable(name) + " ").unwrap_or_default();
        writeln!(f, "Buy {}, sell {} {currency}per kWh\n", self.buy.range(), self.sell.range())?;

        let ids: Vec<_> = self.buildings.iter().map(|member| printable(member.id)).collect();
        let width = ids.iter().map(|id| id.chars().count()).max().unwrap_or(0).clamp(8, 40);
        let columns = "  demand kWh  generation kWh   peak kW  battery kWh  battery kW";
        writeln!(f, "{:width$}  {columns}", "building")?;
        let mut sums = [0.0; 4];
        for (id, member) in ids.iter().zip(&self.buildings) {
            let (kwh, kw) = member.battery.map_or((0.0, 0.0), |b| (b.capacity_kwh, b.power_kw));
            let (demand, generation) = (member.demand_kwh.total, member.generation_kwh.total);
            let peak = member.demand_kwh.max * 60.0 / f64::from(self.step_minutes);
            writeln!(
                f,
                "{id:width$}  {demand:12.3} {generation:15.3} {peak:9.2} {kwh:12.2} {kw:11.2}"
            )?;
            sums.iter_mut().zip([demand, generation, kwh, kw]).for_each(|(sum, part)| *sum += part);
        }
        let [demand, generation, kwh, kw] = sums;
        writeln!(f, "{:width$}  {demand:12.3} {generation:15.3} {kwh:22.2} {kw:11.2}", "in all")
    }
}
