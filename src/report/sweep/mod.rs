//! The `report.html` and the figures of a sweep. They hold no times, so the same input gives the
//! same bytes.

mod answer;
mod leak;
mod series;
mod tables;
mod trends;

use maud::html;

use super::{
    chart::{self, Figure},
    file_name,
    page::{self, Page},
    study::{
        ranking,
        runs::{Runs, flag},
    },
    words,
};
use crate::experiment::study::{Record, Sweep};

/// The SVG files that `records` have the data for: some for each number that is varied, and saving
/// against leak. `buildings` gives the paper's Figure 2, and `max-size` its Figure 4.
pub fn figures(sweep: &Sweep, records: &[Record]) -> Vec<Figure> {
    let runs = Runs::new(sweep, records);
    let stems = file_name::stems(runs.varied.iter().map(|name| flag(name).replace('.', "-")));
    let trends = stems.iter().enumerate().flat_map(|(place, stem)| {
        chart::figures(&format!("against-{stem}"), &trends::charts(&runs, place), "")
    });
    trends.chain(chart::figures("saving-against-leak", &leak::charts(&runs), "")).collect()
}

/// The whole page.
pub fn page(sweep: &Sweep, records: &[Record]) -> String {
    let runs = Runs::new(sweep, records);
    let cases = ranking::cases(&runs);
    let varied: Vec<_> = runs.varied.iter().map(|name| flag(name)).collect();
    let mut subject = format!("A sweep of {}", words::count(records.len(), "run"));
    if let (Some(record), None) = (records.first(), runs.place("scenario")) {
        subject = format!("{} · {subject}", words::name(&record.scenario));
    }
    if !varied.is_empty() {
        subject += &format!(" over {}", varied.join(", "));
    }
    let mut page = Page {
        subject,
        headline: "No run finished".into(),
        lead: html! { "The table tells what became of each." },
        tiles: Vec::new(),
        sections: vec![("Costs", tables::section(&runs, &cases))],
        credit: "",
    };
    answer::give(&mut page, &runs, &cases);
    let trends = (0..runs.varied.len()).flat_map(|place| trends::charts(&runs, place));
    for (heading, charts) in [("Trends", trends.collect()), ("Privacy", leak::charts(&runs))] {
        if !charts.is_empty() {
            page.sections.push((heading, page::pairs(&charts)));
        }
    }
    let all = records.iter().map(|record| (&record.options, &record.changes[..]));
    page.sections.push(("Common settings", page::common_settings(all, &[])));
    page.into_html()
}
