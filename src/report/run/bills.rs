//! A bar for each building's saving and bill.

use super::digest::SINGLY;
use crate::{
    experiment::{Bill, Summary},
    report::{
        chart::{
            Axis, Chart, Hover, Stroke, Symbol,
            palette::{INK, ORANGE, RED, SKY},
        },
        key::Split,
        words::{self, Money},
    },
};

/// The most bars in a chart.
const BARS: usize = 125;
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
        let signs = [("Better off", SKY), ("Worse off", RED)];
        let mut chart = bars(bills, money, ["What each building saved", "Saving"], signs, |b| {
            (b.saving, Split::of_bill(b).map(|split| split.by_key))
        });
        chart.note += "Its cost with everybody alone, less its bill in this run.";
        chart
    });
    let signs = [("Paid", SKY), ("Earned", ORANGE)];
    let paid =
        bars(bills, money, ["What each building paid", "Bill"], signs, |b| (b.bill, b.key_cost));
    saved.into_iter().chain([paid.filed_as("paid")]).collect()
}

/// A named bar for each building, or if they are many an upright one for each pool of them.
/// `signs` are the keys of those above and below zero. `amount` gives the bar and the same
/// under the grid operator's key.
fn bars(
    bills: &[&Bill],
    money: &Money,
    [title, quantity]: [&str; 2],
    signs: [(&str, &'static str); 2],
    amount: fn(&Bill) -> (f64, Option<f64>),
) -> Chart {
    let (width, all, is_named) = (bills.len().div_ceil(BARS), bills.len(), bills.len() <= SINGLY);
    let pools: Vec<_> = bills.chunks(width).collect();
    let mean = |of: &dyn Fn(&Bill) -> f64| -> Vec<f64> {
        let sum = |pool: &[&Bill]| pool.iter().map(|bill| of(bill)).sum::<f64>();
        pools.iter().map(|pool| sum(pool) / pool.len() as f64).collect()
    };
    let heading = |(k, pool): (usize, &&[&Bill])| match pool {
        [bill] => words::name(&bill.id),
        _ => format!("Mean of ranks {}–{}", k * width + 1, k * width + pool.len()),
    };
    let (amounts, headings) =
        (mean(&|bill| amount(bill).0), pools.iter().enumerate().map(heading).collect());
    let has_key = bills.iter().all(|bill| amount(bill).1.is_some());
    let keyed = if has_key { mean(&|bill| amount(bill).1.unwrap_or_default()) } else { Vec::new() };
    let scale = Axis::from_zero(
        format!("{quantity} ({})", money.unit()),
        amounts.iter().chain(&keyed).copied(),
    );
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
    let bar = |k: usize, amount: f64, thickness: f64| {
        let size = pools[k].len() as f64;
        let [from, to] =
            [-0.5, 0.5].map(|side| (k * width) as f64 + size * (0.5 + side * thickness));
        if is_named { [0.0, amount, from, to] } else { [from + 0.5, to + 0.5, 0.0, amount] }
    };
    for (key, sign) in signs.into_iter().zip([1.0, -1.0]) {
        let shown: Vec<_> =
            (0..pools.len()).filter(|&k| money.is_loss(-sign * amounts[k])).collect();
        if !shown.is_empty() {
            chart.boxes(shown.into_iter().map(|k| bar(k, amounts[k], 0.76)), key.1);
            chart.key(key, Symbol::Area);
        }
    }
    if has_key {
        chart.boxes(keyed.iter().enumerate().map(|(k, &amount)| bar(k, amount, 0.18)), INK);
        chart.key(("Under the grid operator's key", INK), Symbol::Line(Stroke::Solid));
    }
    let under_key =
        has_key.then(|| ("Under the key", mean(&|bill| bill.key_cost.unwrap_or_default())));
    for (name, amounts) in [
        ("Saving", mean(&|bill| bill.saving)),
        ("Bill", mean(&|bill| bill.bill)),
        ("Alone", mean(&|bill| bill.baseline_cost)),
    ]
    .into_iter()
    .chain(under_key)
    {
        hover.read((name, ""), "", amounts.into_iter().map(|amount| money.amount(amount)));
    }
    chart.with(hover)
}
