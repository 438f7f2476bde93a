//! Who gained how much, and who lost.

use maud::{Markup, html};

use crate::{
    experiment::{Bill, Summary},
    report::{
        chart::{
            Axis, Chart, Hover, Symbol,
            palette::{BLUE, RED},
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

pub fn chart(bills: &[&Bill], money: &Money) -> Chart {
    let (width, all) = (bills.len().div_ceil(BARS), bills.len() as f64);
    let pools: Vec<_> = bills.chunks(width).collect();
    let mean = |of: fn(&Bill) -> f64| -> Vec<f64> {
        let sum = |pool: &[&Bill]| pool.iter().map(|bill| of(bill)).sum::<f64>();
        pools.iter().map(|pool| sum(pool) / pool.len() as f64).collect()
    };
    let savings = mean(|bill| bill.saving);
    let room = LETTERS / bills.len();
    let x = if bills.iter().all(|bill| bill.id.chars().count() < room) || room >= 12 {
        let names = bills.iter().map(|bill| words::clip(&bill.id, room.min(40)));
        Axis::new("Building", 0.5, all + 0.5, (1..).map(f64::from).zip(names).collect())
    } else {
        Axis::whole("Buildings, ranked by their saving", 0.5, all + 0.5)
    };
    let y = Axis::from_zero(format!("Saving ({})", money.unit()), savings.iter().copied());
    let mut chart = Chart::new("What each building saved", x, y, 190);
    if width > 1 {
        chart.note = format!("Each bar is a mean over {}. ", words::count(width, "building"));
    }
    chart.note += "Its cost with everybody alone, less its bill in this run.";
    let bar = |k: usize| {
        let size = pools[k].len() as f64;
        let (middle, half) = ((k * width) as f64 + 0.5 + size / 2.0, (0.4 * size).min(0.06 * all));
        [middle - half, middle + half, 0.0, savings[k]]
    };
    for (name, colour, sign) in [("Better off", BLUE, 1.0), ("Worse off", RED, -1.0)] {
        chart.boxes((0..pools.len()).filter(|&k| sign * savings[k] > 0.0).map(bar), colour);
        chart.key((name, colour), Symbol::Area);
    }
    let heading = |(k, pool): (usize, &&[&Bill])| match pool {
        [bill] => words::name(&bill.id),
        _ => format!("Mean of ranks {}–{}", k * width + 1, k * width + pool.len()),
    };
    let headings = pools.iter().enumerate().map(heading).collect();
    let mut hover = Hover { span: all / width as f64, ..Hover::over(headings) };
    for (name, amounts) in
        [("Saving", savings), ("Bill", mean(|b| b.bill)), ("Alone", mean(|b| b.baseline_cost))]
    {
        hover.read((name, ""), "", amounts.into_iter().map(|amount| money.amount(amount)));
    }
    chart.with(hover)
}

pub fn table(bills: &[&Bill], money: &Money) -> Markup {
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
    html! { details open[bills.len() <= 6] {
        summary {
            @if hidden == 0 { "Every bill" }
            @else { "The " (first.len()) " bills with the largest saving, and those with the smallest" }
        }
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
