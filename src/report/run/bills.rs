//! Who gained how much, and who lost.

use maud::{Markup, html};

use crate::{
    experiment::{Bill, Summary},
    report::{
        chart::{
            Axis, Chart, Hover, Symbol,
            palette::{BLUE, ORANGE, RED, SKY},
        },
        page::Bars,
        words::{self, Money},
    },
};

/// The most bars in the chart.
const BARS: usize = 125;
/// The most rows in the table.
const ROWS: usize = 100;
/// About as many letters fit under the chart.
const LETTERS: usize = 110;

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
    let mut paid = bars(bills, money, ["What each building paid", "Bill"], signs, |b| b.bill);
    paid.note += "To the grid and within coalitions.";
    saved.into_iter().chain([paid]).collect()
}

/// A bar for each building or pool of buildings. `signs` are the keys of those above and below zero.
fn bars(
    bills: &[&Bill],
    money: &Money,
    [title, quantity]: [&str; 2],
    signs: [(&str, &'static str); 2],
    amount: fn(&Bill) -> f64,
) -> Chart {
    let (width, all) = (bills.len().div_ceil(BARS), bills.len() as f64);
    let pools: Vec<_> = bills.chunks(width).collect();
    let mean = |of: fn(&Bill) -> f64| -> Vec<f64> {
        let sum = |pool: &[&Bill]| pool.iter().map(|bill| of(bill)).sum::<f64>();
        pools.iter().map(|pool| sum(pool) / pool.len() as f64).collect()
    };
    let (amounts, room) = (mean(amount), LETTERS / bills.len());
    let x = if bills.iter().all(|bill| bill.id.chars().count() < room) || room >= 12 {
        let names = bills.iter().map(|bill| words::clip(&bill.id, room.min(40)));
        Axis::new("Building", 0.5, all + 0.5, (1..).map(f64::from).zip(names).collect())
    } else {
        Axis::whole("Buildings, ranked by their saving", 0.5, all + 0.5)
    };
    let y = Axis::from_zero(format!("{quantity} ({})", money.unit()), amounts.iter().copied());
    let mut chart = Chart::new(title, x, y, 170);
    if width > 1 {
        chart.note = format!("Each bar is a mean over {}. ", words::count(width, "building"));
    }
    let bar = |k: usize| {
        let size = pools[k].len() as f64;
        let (middle, half) = ((k * width) as f64 + 0.5 + size / 2.0, (0.4 * size).min(0.06 * all));
        [middle - half, middle + half, 0.0, amounts[k]]
    };
    for (key, sign) in signs.into_iter().zip([1.0, -1.0]) {
        chart.boxes((0..pools.len()).filter(|&k| sign * amounts[k] > 0.0).map(bar), key.1);
        chart.key(key, Symbol::Area);
    }
    let heading = |(k, pool): (usize, &&[&Bill])| match pool {
        [bill] => words::name(&bill.id),
        _ => format!("Mean of ranks {}–{}", k * width + 1, k * width + pool.len()),
    };
    let headings = pools.iter().enumerate().map(heading).collect();
    let mut hover = Hover { span: all / width as f64, ..Hover::over(headings) };
    for (name, amounts) in [
        ("Saving", mean(|bill| bill.saving)),
        ("Bill", mean(|bill| bill.bill)),
        ("Alone", mean(|bill| bill.baseline_cost)),
    ] {
        hover.read((name, ""), "", amounts.into_iter().map(|amount| money.amount(amount)));
    }
    chart.with(hover)
}

/// The first chart, and folded away the other and a table.
pub fn section(bills: &[&Bill], money: &Money) -> Markup {
    let charts = charts(bills, money);
    let (bars, hidden) =
        (Bars::spanning(bills.iter().map(|bill| bill.saving)), bills.len().saturating_sub(ROWS));
    let (first, last) = bills.split_at(bills.len().min(ROWS / 2));
    let share = |share: Option<f64>| share.map_or("–".into(), words::percent);
    let row = |bill: &Bill| {
        html! { tr {
            th { bdi { (words::name(&bill.id)) } }
            td { (money.number(bill.baseline_cost)) }
            td { (money.number(bill.bill)) }
            td.loss[bill.saving < 0.0 && !money.is_nil(bill.saving)] { (money.number(bill.saving)) }
            (bars.cell(bill.saving))
            td { (share(bill.self_sufficiency)) }
            td { (share(bill.self_consumption)) }
        } }
    };
    html! { (charts[0]) details open[bills.len() <= 6] {
        summary {
            @if hidden == 0 { "Every bill" }
            @else { "The bills, and those of the first and the last " (first.len()) " by saving" }
        }
        @for chart in &charts[1..] { (chart) }
        .scroll { table {
            thead { tr {
                th { "Building" }
                @for name in ["Alone", "Bill", "Saving"] { th { (name) " (" (money.unit()) ")" } }
                td {} th { "Self-sufficiency" } th { "Self-consumption" }
            } }
            tbody {
                @for bill in first { (row(bill)) }
                @if hidden > 0 { tr { td.gap colspan="7" {
                    (words::count(hidden, "more building")) " in summary.json"
                } } }
                @for bill in &last[hidden..] { (row(bill)) }
            }
        } }
        p.note { "A building with a negative bill earned money." }
    } }
}
