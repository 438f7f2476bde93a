//! Who gained how much, and what each bill is made of.

use maud::{Markup, html};

use super::bills;
use crate::{
    experiment::{Bill, Summary},
    report::{
        accounts::{Account, itemised},
        key::{self, Split},
        page::Table,
        spread::{self, Spread},
        words::{self, Money},
    },
};

/// The most rows in a table, and the most in one that is not folded away.
const ROWS: usize = 100;
const OPEN: usize = 30;

/// Those of the ranked bills that get a row, and a note on the others.
fn shown<'a>(ranked: &[&'a Bill]) -> (Vec<&'a Bill>, String) {
    let hidden = ranked.len().saturating_sub(ROWS);
    let (first, last) = ranked.split_at(ranked.len().min(ROWS / 2));
    let note = (hidden > 0).then(|| {
        let more = words::count(hidden, "more building");
        format!(
            "These are the first and the last {} by saving; summary.json has {more}.",
            first.len()
        )
    });
    ([first, &last[hidden..]].concat(), note.unwrap_or_default())
}

fn percent(share: Option<f64>) -> Option<String> {
    Some(words::percent_or_dash(share))
}

/// Each member's saving, and how evenly they are spread.
pub fn savings(summary: &Summary, money: &Money) -> Markup {
    let ranked = bills::ranked(summary);
    let (shown, note) = shown(&ranked);
    let table = Table::new(&shown, "Building", |bill| words::name(&bill.id))
        .amounts(&format!("Alone ({})", money.unit()), money, |bill| Some(bill.baseline_cost))
        .amounts("Bill", money, |bill| Some(bill.bill))
        .gains("Saving", money, |bill| Some(bill.saving))
        .column("In per cent", |bill| percent(spread::share(bill)))
        .bars(|bill| spread::share(bill))
        .amounts("Under the key", money, |bill| bill.key_cost)
        .gains("Over the key", money, |bill| Some(Split::of_bill(bill)?.over_key));
    html! {
        @if let Some(spread) = Spread::of(&summary.bills, money) {
            p {
                "Members saved " (spread.range()) " of their bills alone, with a median of "
                (words::percent(spread.median())) (spread.left_out()) ". "
                @if let half @ 1.. = spread::half_went_to(&ranked) {
                    "Half of all that was gained went to " (words::whole(half)) " of the "
                    (words::count(ranked.len(), "member")) "."
                }
            }
        }
        p.note { (key::EXPLAINED) }
        (bills::charts(&ranked, money)[0])
        details open[ranked.len() <= OPEN] {
            summary { "Every member" }
            (table)
            p.note {
                "A negative bill is money earned. "
                @if shown.iter().any(|bill| spread::share(bill).is_none()) {
                    "No per cent is given beyond 100: a bill that nets to nearly zero would give any figure. "
                }
                (note)
            }
        }
    }
}

/// The community's bill item by item, and folded away each member's.
pub fn items(summary: &Summary, money: &Money) -> Markup {
    let (shown, note) = shown(&bills::ranked(summary));
    let named = |bill: &&Bill| Some((words::name(&bill.id), Account::of_bill(bill)?));
    let each: Vec<_> = shown.iter().filter_map(named).collect();
    let all: Option<Account> = summary.bills.iter().map(Account::of_bill).sum();
    let all = Vec::from_iter(all.map(|all| ("Everybody".to_owned(), all)));
    let own = Table::new(&shown, "Building", |bill| words::name(&bill.id))
        .column("Self-sufficiency", |bill| percent(bill.self_sufficiency))
        .column("Self-consumption", |bill| percent(bill.self_consumption));
    html! {
        @if !all.is_empty() {
            (itemised(&all, "", money))
            p.note { "Negative amounts are earned. What members pay each other adds up to zero." }
            details open[each.len() <= 6] {
                summary { "Every bill" }
                (itemised(&each, "Building", money))
                @if !note.is_empty() { p.note { (note) } }
            }
        }
        details {
            summary { "The use of own generation" }
            (own)
            p.note { "The share of its demand that a building met itself, and the share of its generation that it kept. " (note) }
        }
    }
}
