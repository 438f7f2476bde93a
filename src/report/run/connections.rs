//! Where the limits of the buildings' connections were felt.

use maud::{Markup, html};

use super::timeline::moment;
use crate::{
    experiment::{Bill, Summary},
    model::Scenario,
    report::{page::Table, words},
};

/// The most buildings that are named.
const ROWS: usize = 50;

/// What was curtailed and who exceeded a limit, if anything or anybody.
pub fn section(summary: &Summary, scenario: &Scenario) -> Markup {
    let is_over = |bill: &&Bill| !bill.steps_over_limit.is_empty();
    let (over, within): (Vec<_>, Vec<_>) = summary.bills.iter().partition(is_over);
    let curtailing = within.into_iter().filter(|bill| bill.curtailed_kwh > Some(0.0));
    let affected: Vec<_> = over.iter().copied().chain(curtailing).collect();
    let (shown, hidden) = affected.split_at(affected.len().min(ROWS));
    let curtailed = summary.curtailed_kwh.filter(|kwh| *kwh > 0.0);
    let steps =
        |bill: &&Bill| (!over.is_empty()).then(|| words::whole(bill.steps_over_limit.len()));
    let table = Table::new(shown, "Building", |bill| words::name(&bill.id))
        .column("Curtailed (kWh)", |bill| curtailed.and(bill.curtailed_kwh).map(words::brief))
        .column("Steps over its limit", steps)
        .column("First", |bill| Some(moment(scenario, *bill.steps_over_limit.first()?)));
    html! { @if !shown.is_empty() {
        p {
            @if let Some(kwh) = curtailed { (words::brief(kwh)) " kWh of generation were turned down. " }
            @if !over.is_empty() {
                (words::count(over.len(), "building")) " exceeded the limit of a connection, by demand "
                "or by generation that cannot be curtailed. Both flow all the same."
            }
        }
        (table)
        @if !hidden.is_empty() { p.note { "summary.json has " (words::count(hidden.len(), "more building")) "." } }
    } }
}
