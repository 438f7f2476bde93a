//! What a shared battery would bring: as a table, a page and plots.

use maud::html;

use super::{
    chart::{self, Axis, Chart, Figure, Stroke, Symbol, palette},
    page::{self, Page, Table, Tile},
    study::{Column, Style},
    words::{self, Money},
};
use crate::experiment::study::{Size, Sizing};

type Cell<'a> = Box<dyn Fn(&Size) -> String + 'a>;

fn money(sizing: &Sizing) -> Money {
    Money::new(sizing.currency.as_deref(), scale(sizing))
}

fn scale(sizing: &Sizing) -> f64 {
    sizing.cost_without_battery.abs().max(sizing.offer.cost_per_kwh)
}

fn capacity(size: &Size) -> String {
    format!("{} kWh", size.capacity_kwh)
}

fn payback(size: &Size) -> String {
    match size.payback_years {
        Some(years) if years > 100.0 => "over 100 years".into(),
        Some(years) => format!("{years:.1} years"),
        None if size.capacity_kwh > 0.0 => "never".into(),
        None => String::new(),
    }
}

/// The columns after the capacity, each with its heading.
fn columns(money: &Money) -> [(&'static str, Cell<'_>); 6] {
    [
        ("Power", Box::new(|size| words::brief(size.power_kw) + " kW")),
        ("Cost", Box::new(|size| money.number(size.cost))),
        ("Yearly gain", Box::new(|size| money.number(size.yearly_gain))),
        ("Investment", Box::new(|size| money.number(size.investment))),
        ("Payback", Box::new(payback)),
        ("Net present value", Box::new(|size| money.number(size.net_present_value))),
    ]
}

fn subject(sizing: &Sizing) -> String {
    let days =
        format!("{} day{}", words::brief(sizing.days), if sizing.days == 1.0 { "" } else { "s" });
    format!(
        "{}: {}, {days}",
        words::name(&sizing.scenario),
        words::count(sizing.buildings, "building")
    )
}

/// The answer in a line, and the reason for it.
fn answer(sizing: &Sizing, money: &Money) -> (String, String) {
    let offer = &sizing.offer;
    let life = format!(
        "{} years at {}",
        words::brief(offer.lifetime_years),
        words::percent(offer.discount_rate)
    );
    if let Some(best) = sizing.best() {
        let reason = format!(
            "It pays for itself in {}, and over {life} it is worth {} more than it costs.",
            payback(best),
            money.amount(best.net_present_value)
        );
        return match sizing.has_choice() {
            true => (format!("The best size is {}", capacity(best)), reason),
            false => (format!("A battery of {} pays", capacity(best)), reason),
        };
    }
    let worth = |size: &Size| size.yearly_gain * offer.annuity_factor() / size.capacity_kwh;
    let gaining = sizing.sizes.iter().filter(|size| size.yearly_gain > 0.0);
    let reason = match gaining.max_by(|a, b| worth(a).total_cmp(&worth(b))) {
        Some(size) => format!(
            "Over {life}, {} would pay at a price below {} per kWh.",
            capacity(size),
            money.amount(worth(size))
        ),
        None => "The community's cost is no lower with a battery.".into(),
    };
    let verdict = match sizing.sizes.last() {
        Some(only) if !sizing.has_choice() => {
            format!("A battery of {} does not pay", capacity(only))
        }
        _ => "None of these sizes pays".into(),
    };
    (format!("{verdict} at {} per kWh", money.amount(offer.cost_per_kwh)), reason)
}

/// A row for each size, and the answer, for the terminal.
pub fn table(sizing: &Sizing) -> String {
    let (money, sizes) = (Money::plain(sizing.currency.as_deref(), scale(sizing)), &sizing.sizes);
    let figures =
        columns(&money).map(|(heading, cell)| Column::numbers(heading, sizes.iter().map(cell)));
    let all: Vec<_> = [Column::numbers("Battery", sizes.iter().map(capacity))]
        .into_iter()
        .chain(figures)
        .collect();
    let (headline, reason) = answer(sizing, &money);
    let (subject, without) = (subject(sizing), money.flow(sizing.cost_without_battery));
    let table = Style::Text.table(&all);
    words::ascii(&format!(
        "{subject}. Without a battery they {without}.\n\n{table}\n{headline}.\n{reason}\n"
    ))
}

/// The plots as SVG files.
pub fn figures(sizing: &Sizing) -> Vec<Figure> {
    chart::figures("size", &charts(sizing, &money(sizing)), "")
}

/// The whole page.
pub fn page(sizing: &Sizing) -> String {
    let (money, offer) = (money(sizing), &sizing.offer);
    let (headline, reason) = answer(sizing, &money);
    let table = (columns(&money).into_iter())
        .fold(Table::new(&sizing.sizes, "Battery", capacity), |table, (heading, cell)| {
            table.column(heading, |size| Some(cell(size)))
        });
    let sizes = html! {
        (page::pairs(&charts(sizing, &money)))
        (table)
        p.note {
            "Money is in " (money.unit()) ". Without a battery the community " (money.flow(sizing.cost_without_battery))
            ". The battery has a meter of its own, costs " (money.amount(offer.cost_per_kwh))
            " per kWh, and gives back " (words::percent(offer.efficiency)) " of what it takes. "
            "The payback time is without interest."
        }
    };
    let tiles = sizing.best().map(|best| {
        vec![
            Tile::new(
                "Investment",
                money.amount(best.investment),
                format!("for {}", capacity(best)),
            ),
            Tile::new("Yearly gain", money.amount(best.yearly_gain), "over having none".into()),
            Tile::new("Payback", payback(best), "without interest".into()),
            Tile::new(
                "Net present value",
                money.amount(best.net_present_value),
                "over its lifetime".into(),
            ),
        ]
    });
    let settings = page::settings(&sizing.options, &sizing.changes);
    let page = Page {
        subject: subject(sizing),
        headline,
        lead: html! { (reason) @for warning in &sizing.warnings { " Note that " (warning) "." } },
        tiles: tiles.unwrap_or_default(),
        sections: vec![("Sizes", sizes), ("Settings", settings)],
        credit: "",
    };
    page.into_html()
}

fn charts(sizing: &Sizing, money: &Money) -> [Chart; 2] {
    let factor = sizing.offer.annuity_factor();
    let gain = ("Gain", palette::BLUE, &(|size: &Size| size.yearly_gain) as &dyn Fn(&Size) -> f64);
    let price = (
        "The battery's price, spread over its lifetime",
        palette::ORANGE,
        &(|size: &Size| size.investment / factor) as _,
    );
    let mut yearly =
        chart(sizing, money, ["What each size gains and costs", "Per year"], &[gain, price]);
    yearly.note = "A size pays where its gain lies above its price, interest included.".into();
    let value = ("Net present value", palette::GREEN, &(|size: &Size| size.net_present_value) as _);
    let mut net = chart(sizing, money, ["What each size is worth", "Net present value"], &[value]);
    net.note = "The discounted gains of its lifetime, less its price.".into();
    [yearly, net.filed_as("value")]
}

/// A line's name, its colour, and its value for a size.
type Line<'a> = (&'a str, &'static str, &'a dyn Fn(&Size) -> f64);

fn chart(
    sizing: &Sizing,
    money: &Money,
    [title, quantity]: [&str; 2],
    lines: &[Line<'_>],
) -> Chart {
    let sizes = &sizing.sizes;
    let x = Axis::from_zero(
        "Capacity of the shared battery (kWh)",
        sizes.iter().map(|s| s.capacity_kwh),
    );
    let values = lines.iter().flat_map(|(_, _, value)| sizes.iter().map(value));
    let mut chart = Chart::new(
        title,
        x,
        Axis::from_zero(format!("{quantity} ({})", money.unit()), values),
        240,
    );
    for (shape, &(name, colour, value)) in lines.iter().enumerate() {
        let points: Vec<_> = sizes.iter().map(|size| (size.capacity_kwh, value(size))).collect();
        chart.line(&points, colour, Stroke::Solid);
        for (size, &point) in sizes.iter().zip(&points) {
            chart.dot(
                point,
                colour,
                shape,
                &format!("{}\n{name}\t{}", capacity(size), money.amount(point.1)),
            );
        }
        chart.key((name, colour), Symbol::Dot(shape));
    }
    chart
}
