//! Trades with the grid, with coalitions and without.

use super::digest::{Digest, SINGLY, Total, Totals};
use crate::report::{
    chart::{
        Axis, Chart, Stroke, Symbol,
        palette::{BLUE, DISTINCT, GREY, INK, ORANGE, SKY},
    },
    words,
};

fn label(digest: &Digest<'_>) -> String {
    format!("kWh per step of {}", words::duration(digest.scenario.step_minutes as usize))
}

/// All that is bought and all that is sold, over the run and, if it is long, over its mean day.
pub fn community(digest: &Digest<'_>) -> Vec<Chart> {
    let whole = totals("The community's trades with the grid", &digest.totals, label(digest));
    let day = |day| totals("The same on a mean day", day, label(digest)).filed_as("mean-day");
    let day = digest.mean_day.as_ref().map(day);
    [whole].into_iter().chain(day).collect()
}

fn totals(title: &str, totals: &Totals, label: String) -> Chart {
    let sides = [
        ("Bought", BLUE, [Total::Bought, Total::BoughtAlone].map(|total| totals.means(total))),
        ("Sold", ORANGE, [Total::Sold, Total::SoldAlone].map(|total| totals.means(total))),
    ];
    let y = Axis::from_zero(label, sides.iter().flat_map(|(_, _, both)| both.concat()));
    let (timeline, zero) = (&totals.timeline, vec![0.0; totals.timeline.columns()]);
    let (mut chart, mut hover) = timeline.chart(title, y, 240);
    chart.note += "Purchases are positive and sales negative. \
        The pale areas are the trades that sharing avoided.";
    for (name, colour, [run, alone]) in &sides {
        chart.band([&timeline.stairs(alone), &timeline.stairs(&zero)], colour, 0.16);
        chart.band([&timeline.stairs(run), &timeline.stairs(&zero)], colour, 0.85);
        chart.line(&timeline.stairs(alone), INK, Stroke::Thin);
        chart.key((name, colour), Symbol::Area);
        let sizes = |values: &[f64]| values.iter().map(|kwh| kwh.abs()).collect::<Vec<_>>();
        hover.numbers((name, colour), "kWh", &sizes(run));
        hover.numbers((&format!("{name} with everybody alone"), INK), "kWh", &sizes(alone));
    }
    chart.key(("With everybody alone", INK), Symbol::Line(Stroke::Thin));
    hover.numbers(("Shared", ""), "kWh", &totals.means(Total::Shared));
    chart.with(hover)
}

/// The paper's Figure 3: each building's trades in a decentralised run, and in this one.
pub fn buildings(digest: &Digest<'_>, scheme: &str) -> Vec<Chart> {
    let y = Axis::from_zero(label(digest), digest.trades.iter().flatten().flatten().copied());
    let timeline = &digest.totals.timeline;
    let panel = |(title, columns): (String, &Vec<Vec<f64>>)| {
        let (chart, mut hover) = timeline.chart(title, y.clone(), 240);
        let mut chart = chart.filed_as("alone");
        let series = |k: usize| columns.iter().map(|column| column[k]).collect::<Vec<_>>();
        let ids = digest.scenario.building_ids();
        if ids.len() <= SINGLY {
            chart.note += "A line for each building; positive when it buys.";
            hover.nearest = Some(y.ends());
            for (k, id) in ids.enumerate() {
                let colour = DISTINCT[k % DISTINCT.len()];
                chart.line(&timeline.curve(&series(k)), colour, Stroke::Faint);
                hover.numbers((&words::name(id), colour), "kWh", &series(k));
            }
            return chart.with(hover);
        }
        chart.note += &format!(
            "The spread over {}; positive when buying.",
            words::count(ids.len(), "building")
        );
        let curves = [0, 1, 2, 3, 4].map(|k| timeline.curve(&series(k)));
        chart.band([&curves[0], &curves[4]], GREY, 0.25);
        chart.band([&curves[1], &curves[3]], SKY, 0.9);
        chart.line(&curves[2], INK, Stroke::Thin);
        chart.key(("All", "#dee1e4"), Symbol::Area);
        chart.key(("The middle 80%", SKY), Symbol::Area);
        chart.key(("Median", INK), Symbol::Line(Stroke::Thin));
        let names = ["Lowest", "10th percentile", "Median", "90th percentile", "Highest"];
        for (k, name) in names.into_iter().enumerate().rev() {
            hover.numbers((name, ""), "kWh", &series(k));
        }
        chart.with(hover)
    };
    let titles = ["Grid trades with everybody alone".into(), format!("Grid trades {scheme}")];
    titles.into_iter().zip(&digest.trades).map(panel).collect()
}
