//! The `report.html` and the figures of a sweep. They hold no times, so the same input gives the
//! same bytes.

mod charts;
mod runs;

use maud::{Markup, html};

use super::{
    chart::{self, Chart, Figure},
    comparison::caveat,
    page::{self, Bars, Page, Tile},
    words,
};
use crate::experiment::study::Record;
use charts::Quantity::{Cost, Iterations, Saving};
use runs::{Finished, Run, Runs};

/// The most runs in the table.
const ROWS: usize = 300;

/// The SVG files that `records` have the data for: one for each number that is varied, and saving
/// against leak. `buildings` gives the paper's Figure 2, and `max-size` its Figure 4.
pub fn figures(records: &[Record]) -> Vec<Figure> {
    let runs = Runs::new(records);
    let trend =
        |setting: &String| (format!("against-{}", runs::flag(setting)), trend(&runs, setting));
    let leak = ("saving-against-leak".into(), charts::leak(&runs));
    let drawn =
        runs.varied.iter().map(trend).chain([leak]).filter(|(_, charts)| !charts.is_empty());
    drawn.map(|(name, charts)| chart::figure(&name, &charts, "")).collect()
}

/// The effort and the gain against one setting.
fn trend(runs: &Runs<'_>, setting: &str) -> Vec<Chart> {
    // Costs can be compared only for the same buildings and steps.
    let is_alike = ["scenario", "buildings", "steps"].iter().all(|name| runs.place(name).is_none());
    let gain = if setting == "max_size" && is_alike { Cost } else { Saving };
    [Iterations, gain].into_iter().filter_map(|what| charts::against(runs, setting, what)).collect()
}

/// The whole page.
pub fn page(records: &[Record]) -> String {
    let runs = Runs::new(records);
    let varied: Vec<_> = runs.varied.iter().map(|name| runs::flag(name)).collect();
    let mut subject = format!("A sweep of {}", words::count(records.len(), "run"));
    if let (Some(record), None) = (records.first(), runs.place("scenario")) {
        subject = format!("{} · {subject}", words::name(&record.scenario));
    }
    if !varied.is_empty() {
        subject += &format!(" over {}", varied.join(", "));
    }
    let mut page = Page {
        subject,
        headline: "No run has a saving to compare".into(),
        lead: html! { "The table tells what became of each." },
        tiles: Vec::new(),
        sections: Vec::new(),
        credit: "",
    };
    answer(&mut page, &runs);
    let trends = runs.varied.iter().flat_map(|setting| trend(&runs, setting));
    for (heading, charts) in [("Trends", trends.collect()), ("Privacy", charts::leak(&runs))] {
        if !charts.is_empty() {
            page.sections.push((heading, page::pairs(&charts)));
        }
    }
    page.sections.push(("Runs", table(&runs)));
    if let Some(record) = records.first() {
        let except: Vec<_> = runs.varied.iter().map(String::as_str).collect();
        page.sections.push(("Common settings", page::settings(&record.options, &except)));
    }
    page.into_html()
}

fn share(run: &Run<'_>) -> Option<f64> {
    run.record.outcome.measures()?.relative_saving
}

/// The first of the runs that save the largest share.
fn best<'a>(runs: impl Iterator<Item = Finished<'a>>) -> Option<(Finished<'a>, f64)> {
    runs.filter_map(|run| Some((run, share(run.0)?))).reduce(|a, b| if b.1 > a.1 { b } else { a })
}

fn answer(page: &mut Page<'_>, runs: &Runs<'_>) {
    let Some(((run, measures), most)) = best(runs.finished()) else { return };
    let describe = |run| runs.describe(run, 0..runs.varied.len());
    let money = words::Money::new(run.record.currency.as_deref(), measures.baseline_cost);
    let least = runs.all.iter().filter_map(share).fold(most, f64::min);
    let finished = runs.finished().count();
    let harmful = runs.finished().filter(|(_, measures)| measures.worse_off > 0).count();
    page.headline = if most > 0.0 && !money.is_nil(measures.saving) {
        format!("The best run saved {} ({})", money.amount(measures.saving), words::percent(most))
    } else {
        "No run saved anything".into()
    };
    page.lead = html! {
        "With " bdi { (describe(run)) } " the community " (money.flow(measures.cost))
        ". With everybody alone it " (money.flow(measures.baseline_cost)) ". "
        @if measures.worse_off == 0 { "Nobody was worse off in that run." } @else {
            "That run left " (words::count(measures.worse_off, "building")) " worse off. "
            @if let Some(((run, _), saved)) = best(runs.finished().filter(|run| run.1.worse_off == 0)) {
                "The best that left nobody worse off, " bdi { (describe(run)) } ", saved "
                (words::percent(saved)) "."
            }
        }
    };
    let tally = |label, part: usize, whole: usize, is_alarming| {
        let detail = format!("of {}", words::count(whole, "run"));
        Tile { is_alarming, ..Tile::new(label, words::fixed(part as f64, 0), detail) }
    };
    page.tiles = vec![
        Tile::new("Largest saving", words::percent(most), "against everybody alone".into()),
        Tile::new("Smallest saving", words::percent(least), "against everybody alone".into()),
        tally("Somebody worse off in", harmful, finished, harmful > 0),
        tally("Finished", finished, runs.all.len(), finished < runs.all.len()),
    ];
}

fn table(runs: &Runs<'_>) -> Markup {
    let mut shown: Vec<_> = runs.all.iter().collect();
    if shown.len() > ROWS {
        let key = |run| share(run).unwrap_or(f64::MIN);
        shown.sort_by(|a, b| key(b).total_cmp(&key(a)));
        shown.truncate(ROWS);
    }
    let has_leak = runs.finished().any(|(_, measures)| measures.leak.is_some());
    let parties = if has_leak { &charts::PARTIES[..] } else { &[] };
    let bars = Bars::spanning(shown.iter().copied().filter_map(share));
    html! {
        @if shown.len() < runs.all.len() {
            p.note {
                "The " (ROWS) " of " (words::count(runs.all.len(), "run"))
                " that saved the most. sweep.csv has them all."
            }
        }
        .scroll { table {
            thead { tr {
                th { "Run" }
                @for name in &runs.varied { th { (runs::flag(name)) } }
                th { "Saving" } td {} th { "Cost" } th { "Buildings worse off" }
                th { "ADMM iterations per step" }
                @for (party, _) in parties { th { "Leak to " (party) } }
                td {}
            } }
            tbody { @for run in shown { @let record = run.record; tr {
                td { (record.run) }
                @for value in &run.values { td { (runs::text(value)) } }
                @if let Some(measures) = record.outcome.measures() {
                    @let money = words::Money::new(record.currency.as_deref(), measures.baseline_cost);
                    td { (share(run).map_or("–".into(), |share| words::fixed(100.0 * share, 2) + "%")) }
                    (bars.cell(share(run).unwrap_or(0.0)))
                    td { (money.amount(measures.cost)) }
                    td.loss[measures.worse_off > 0] { (words::fixed(measures.worse_off as f64, 0)) }
                    td { (words::fixed(measures.admm_iterations_per_step, 1)) }
                    @for (_, pick) in parties {
                        @let error = measures.leak.and_then(|leak| pick(leak).error);
                        td { (error.map_or("–".into(), |error| words::percent(1.0 - error))) }
                    }
                    td.gap { (caveat(measures).unwrap_or_default()) }
                } @else {
                    td.gap colspan=(6 + parties.len()) {
                        "No result: " (words::clip(record.outcome.error().unwrap_or_default(), 300))
                    }
                }
            } } }
        } }
    }
}
