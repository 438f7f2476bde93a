//! In which months the saving was made.

use maud::{Markup, html};

use crate::report::{
    accounts::{Account, Month, Months},
    chart::{
        Axis, Chart, Hover, Symbol,
        palette::{BLUE, GREY},
    },
    page::Table,
    words::{self, Money},
};

/// The most bars and rows. More months are pooled.
const ROWS: usize = 60;
/// The most names below the bars.
const TICKS: usize = 13;

/// The months in as few pools as there is room for, each with its name.
fn pooled(months: &Months<'_>) -> Vec<(String, Account)> {
    let pool = |pool: &[Month]| {
        let name = match pool {
            [first, .., last] => format!("{} to {}", first.name(), last.name()),
            _ => pool[0].name(),
        };
        (name, pool.iter().map(|month| month.community).sum())
    };
    months.all.chunks(months.all.len().div_ceil(ROWS)).map(pool).collect()
}

/// The saving of each month beside that of the key, if there are several.
pub fn chart(months: &Months<'_>, money: &Money) -> Option<Chart> {
    let (first, last) = (months.all.first()?, months.all.get(1..)?.last()?);
    let (rows, width) = (pooled(months), months.all.len().div_ceil(ROWS));
    let (format, stride) =
        if rows.len() <= TICKS { ("%b", 1) } else { ("%b %Y", rows.len().div_ceil(TICKS / 2)) };
    let tick = |k: usize| (k as f64 + 0.5, months.all[k * width].label(format));
    let ticks = (0..rows.len()).step_by(stride).map(tick).collect();
    let x = Axis::new(
        format!("Month ({} to {})", first.name(), last.name()),
        0.0,
        rows.len() as f64,
        ticks,
    );
    let amounts = rows.iter().flat_map(|(_, account)| [account.saving(), account.by_key()]);
    let y = Axis::from_zero(format!("Saving ({})", money.unit()), amounts);
    let mut chart = Chart::new("What each month saved", x, y, 200);
    chart.note = format!("Against everybody alone. {}", months.footnote());
    let mut hover = Hover::over(rows.iter().map(|(name, _)| name.clone()).collect());
    for (key, left, amount) in [
        (("The key, anyway", GREY), 0.12, Account::by_key as fn(&Account) -> f64),
        (("This run", BLUE), 0.5, Account::saving),
    ] {
        let bar = |(k, (_, account)): (usize, &(_, Account))| {
            [k as f64 + left, k as f64 + left + 0.38, 0.0, amount(account)]
        };
        chart.boxes(rows.iter().enumerate().map(bar), key.1);
        chart.key(key, Symbol::Area);
        hover.read(key, "", rows.iter().map(|(_, account)| money.amount(amount(account))));
    }
    Some(chart.with(hover))
}

/// The chart and a table, if there are several months.
pub fn section(months: &Months<'_>, money: &Money) -> Option<Markup> {
    let (chart, mut rows) = (chart(months, money)?, pooled(months));
    rows.push(("In all".into(), rows.iter().map(|(_, account)| *account).sum()));
    let table = Table::new(&rows, "Month", |(name, _)| name.clone())
        .amounts(&format!("Alone ({})", money.unit()), money, |(_, a)| Some(a.baseline_cost))
        .amounts("Cost", money, |(_, a)| Some(a.bill))
        .gains("Saving", money, |(_, a)| Some(a.saving()))
        .gains("By the key", money, |(_, a)| Some(a.by_key()))
        .gains("Over the key", money, |(_, a)| Some(a.over_key()))
        .column("Shared (kWh)", |(_, a)| Some(words::fixed(a.received, 0)));
    let said =
        |month: &Month| format!("{} with {}", month.name(), money.amount(month.community.saving()));
    Some(html! {
        @if let Some([least, most]) = months.extremes() {
            p { "Of the whole months, the saving was largest in " (said(most)) ", and smallest in " (said(least)) "." }
        }
        (chart)
        details {
            summary { "Every month" }
            (table.totalled(true))
            p.note { "months.csv has each member's months." }
        }
    })
}
