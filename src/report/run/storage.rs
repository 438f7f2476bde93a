//! The batteries, and the prices that drive them.

use super::digest::{Digest, Total, Totals};
use crate::report::{
    chart::{
        Axis, Chart, Stroke, Symbol,
        palette::{BLUE, GREEN, ORANGE},
    },
    words::{self, Money},
};

/// The energy stored, if there are batteries, and the tariff.
pub fn charts(digest: &Digest<'_>, money: &Money) -> Vec<Chart> {
    let batteries =
        || digest.scenario.buildings.iter().map(|b| b.battery).filter(|b| b.is_usable());
    let capacity: f64 = batteries().map(|battery| battery.capacity_kwh).sum();
    let price = format!("{} per kWh", money.unit());
    let prices = [("Buy", BLUE, Total::BuyPrice), ("Sell", ORANGE, Total::SellPrice)];
    let mut charts = Vec::new();
    let views = [("", Some(&digest.totals)), (" on a mean day", digest.mean_day.as_ref())];
    for (when, totals) in views.into_iter().filter_map(|(when, totals)| Some((when, totals?))) {
        if capacity > 0.0 {
            let stored = [("Stored", GREEN, Total::Stored)];
            let mut chart =
                levels(format!("Energy in the batteries{when}"), "kWh", totals, &stored);
            chart.note += &format!(
                "After each step, of {} kWh in {}.",
                words::brief(capacity),
                words::count(batteries().count(), "building")
            );
            charts.push(chart);
        }
        charts.push(levels(format!("The grid's prices{when}"), &price, totals, &prices));
    }
    charts
}

/// A line for each of `series`, within its range where a column holds several steps.
fn levels(
    title: String,
    unit: &str,
    totals: &Totals,
    series: &[(&str, &'static str, Total)],
) -> Chart {
    let all = series.iter().flat_map(|&(_, _, total)| totals.extremes(total).concat());
    let timeline = &totals.timeline;
    let (mut chart, mut hover) = timeline.chart(title, Axis::from_zero(unit, all), 170);
    let is_pooled = !timeline.note.is_empty();
    if is_pooled {
        chart.note += "The shade runs from the lowest step to the highest. ";
    }
    for &(name, colour, total) in series {
        let (means, [lows, highs]) = (totals.means(total), totals.extremes(total));
        hover.numbers((name, colour), unit, &means);
        if is_pooled {
            chart.band([&timeline.stairs(&lows), &timeline.stairs(&highs)], colour, 0.2);
            let range = |(&low, &high)| format!("{} to {}", words::brief(low), words::brief(high));
            hover.read(("Range", ""), unit, lows.iter().zip(&highs).map(range));
        }
        chart.line(&timeline.stairs(&means), colour, Stroke::Solid);
        chart.key((name, colour), Symbol::Line(Stroke::Solid));
    }
    chart.with(hover)
}
