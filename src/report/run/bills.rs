//! Who gained how much, and who lost.

use maud::{Markup, html};

use super::digest::SINGLY;
use crate::{
    experiment::{Bill, Summary},
    report::{
        chart::{
            Axis, Chart, Hover, Symbol,
            palette::{BLUE, ORANGE, RED, SKY},
        },
        page::Table,
        words::{self, Money},
    },
};

/// The most bars in a chart.
const BARS: usize = 125;
/// The most rows in a table.
const ROWS: usize = 100;
/// The longest name beside a bar, in characters.
const LABEL: usize = 18;

/// The bills, from the largest gain to the largest loss.
pub fn ranked(summary: &Summary) -> Vec<&Bill> {
    let mut bills: Vec<_> = summary.bills.iter().collect();
    bills.sort_by(|a, b| b.saving.total_cmp(&a.saving));
    bills
}

/// What each building saved, unless none did, and what it paid. Both keep the order of `bills`.
pub fn charts(bills: &[&Bill], money: &Money) -> Vec<Chart> {
    let saved = bills.iter().any(|bill| !money.is_nil(bill.saving)).then(|| {
        let signs = [("Better off", BLUE), ("Worse off", RED)];
        let mut chart =
            bars(bills, money, ["What each building saved", "Saving"], signs, |b| b.saving);
        chart.note += "Its cost with everybody alone, less its bill in this run.";
        chart
    });
    let signs = [("Paid", SKY), ("Earned", ORANGE)];
    let paid = bars(bills, money, ["What each building paid", "Bill"], signs, |b| b.bill);
    saved.into_iter().chain([paid.filed_as("paid")]).collect()
}

/// A named bar for each building, or if they are many an upright one for each pool of them.
/// `signs` are the keys of those above and below zero.
fn bars(
    bills: &[&Bill],
    money: &Money,
    [title, quantity]: [&str; 2],
    signs: [(&str, &'static str); 2],
    amount: fn(&Bill) -> f64,
) -> Chart {
    let (width, all, is_named) = (bills.len().div_ceil(BARS), bills.len(), bills.len() <= SINGLY);
    let pools: Vec<_> = bills.chunks(width).collect();
    let mean = |of: fn(&Bill) -> f64| -> Vec<f64> {
        let sum = |pool: &[&Bill]| pool.iter().map(|bill| of(bill)).sum::<f64>();
        pools.iter().map(|pool| sum(pool) / pool.len() as f64).collect()
    };
    let heading = |(k, pool): (usize, &&[&Bill])| match pool {
        [bill] => words::name(&bill.id),
        _ => format!("Mean of ranks {}–{}", k * width + 1, k * width + pool.len()),
    };
    let (amounts, headings) = (mean(amount), pools.iter().enumerate().map(heading).collect());
    let scale = Axis::from_zero(format!("{quantity} ({})", money.unit()), amounts.iter().copied());
    let (mut chart, mut hover) = if is_named {
        let names = Axis::rows("Building", bills.iter().map(|bill| words::clip(&bill.id, LABEL)));
        let chart = Chart::new(title, scale, names, all * (360 / all).clamp(13, 28));
        (chart, Hover { rows: headings, ..Hover::over(vec![String::new()]) })
    } else {
        let ranks = Axis::whole("Buildings, ranked by their saving", 0.5, all as f64 + 0.5);
        let hover = Hover { span: all as f64 / width as f64, ..Hover::over(headings) };
        (Chart::new(title, ranks, scale, 170), hover)
    };
    if width > 1 {
        chart.note = format!("Each bar is a mean over {}. ", words::count(width, "building"));
    }
    let bar = |k: usize| {
        let (first, size) = ((k * width) as f64, pools[k].len() as f64);
        let (from, to) = (first + 0.12 * size, first + 0.88 * size);
        if is_named { [0.0, amounts[k], from, to] } else { [from + 0.5, to + 0.5, 0.0, amounts[k]] }
    };
    for (key, sign) in signs.into_iter().zip([1.0, -1.0]) {
        let shown: Vec<_> =
            (0..pools.len()).filter(|&k| money.is_loss(-sign * amounts[k])).collect();
        if !shown.is_empty() {
            chart.boxes(shown.into_iter().map(bar), key.1);
            chart.key(key, Symbol::Area);
        }
    }
    for (name, amounts) in [
        ("Saving", mean(|bill| bill.saving)),
        ("Bill", mean(|bill| bill.bill)),
        ("Alone", mean(|bill| bill.baseline_cost)),
    ] {
        hover.read((name, ""), "", amounts.into_iter().map(|amount| money.amount(amount)));
    }
    chart.with(hover)
}

/// The first chart, and a table.
pub fn section(bills: &[&Bill], money: &Money) -> Markup {
    let hidden = bills.len().saturating_sub(ROWS);
    let (first, last) = bills.split_at(bills.len().min(ROWS / 2));
    let shown = [first, &last[hidden..]].concat();
    let share = |share: Option<f64>| Some(share.map_or("–".into(), words::percent));
    let table = Table::new(&shown, "Building", |bill| words::name(&bill.id))
        .amounts(&format!("Alone ({})", money.unit()), money, |bill| Some(bill.baseline_cost))
        .amounts("Bill", money, |bill| Some(bill.bill))
        .gains("Saving", money, |bill| Some(bill.saving))
        .bars(|bill| Some(bill.saving))
        .column("Self-sufficiency", |bill| share(bill.self_sufficiency))
        .column("Self-consumption", |bill| share(bill.self_consumption));
    html! { (charts(bills, money)[0]) details open[bills.len() <= 6] {
        summary { "Every bill" }
        (table)
        p.note {
            "A building with a negative bill earned money. "
            @if hidden > 0 { (words::count(hidden, "more building")) " in summary.json" }
        }
    } }
}
