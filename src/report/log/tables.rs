//! A log's traffic and its leak, for the terminal.

use crate::{
    audit::{
        Figures, Leakage,
        traffic::{Flow, Reach, Traffic, Volume},
    },
    model::wording::printable,
    report::{
        study::{Column, Style, exact_share},
        words,
    },
};

const LEGEND: &str = "\
A reading is one building's net load in one step; those of zero are not counted.
Exact: recovered to 0.000001 kWh, for the right building. In a sum: its size shows, but not whose it is.
Errors are means over all buildings. Blind is the error of guessing zero, which needs no message.
Leak: the share of that error that is removed; 0% is nothing learned, and 100% all known.
Beyond total: the same against somebody who knows only the community's total in each step.
These figures are a lower bound on the leak: a better attack may find more.
";

/// A column's heading, and how it is read from a row.
type Reading<'a, T> = (&'a str, fn(&T) -> String);

fn numbers<'a, T: 'a>(
    rows: impl Iterator<Item = &'a T> + Clone,
    columns: &[Reading<'_, T>],
) -> Vec<Column> {
    columns.iter().map(|(heading, cell)| Column::numbers(heading, rows.clone().map(cell))).collect()
}

fn table(labels: impl IntoIterator<Item = Column>, numbers: Vec<Column>) -> String {
    Style::Text.table(&labels.into_iter().chain(numbers).collect::<Vec<_>>())
}

/// Who sent what to whom, and the buildings' circles: those of `each_building`, or their range.
pub fn traffic_tables(traffic: &Traffic, each_building: bool) -> String {
    let Volume { messages, numbers, bytes, .. } = traffic.total;
    let actor = traffic.actor.as_ref().map(|actor| format!(", to and from {actor}"));
    let title = printable(&(traffic.scenario.clone() + &actor.unwrap_or_default()));
    let circles = if each_building { circles(traffic) } else { circle_range(traffic) };
    let growth = &traffic.mean_parties_by_step;
    let mut marks = vec![0, growth.len() / 4, growth.len() / 2, growth.len() - 1];
    marks.dedup();
    let marks: Vec<_> =
        marks.iter().map(|&step| format!("{:.1} after step {step}", growth[step])).collect();
    format!(
        "{title}: {messages} messages, {numbers} numbers, {bytes} bytes\n\n{}\n\
         Distinct parties that saw something of a building\n{circles}\n\
         The mean circle: {}.\n",
        flows(&traffic.flows),
        marks.join(", ")
    )
}

fn flows(flows: &[Flow]) -> String {
    let mut rows: Vec<([&str; 4], &Volume)> = Vec::new();
    for Flow { from, to, kind, volume, fields } in flows {
        if fields.is_empty() {
            rows.push(([from, to, kind, "-"], volume));
        }
        rows.extend(fields.iter().map(|(name, volume)| ([*from, *to, &**kind, &**name], volume)));
    }
    let label = |(k, heading): (usize, &str)| {
        Column::words(heading, rows.iter().map(|row| row.0[k].to_owned()))
    };
    let columns: [Reading<'_, Volume>; 4] = [
        ("Messages", |volume| volume.messages.to_string()),
        ("Numbers", |volume| volume.numbers.to_string()),
        ("Masked", |volume| volume.masked.to_string()),
        ("Bytes", |volume| volume.bytes.to_string()),
    ];
    let labels = ["From", "To", "Kind", "Field"].into_iter().enumerate().map(label);
    table(labels, numbers(rows.iter().map(|row| row.1), &columns))
}

/// A kind of party, and how many of them a circle has.
type Parties = (&'static str, fn(&Reach) -> usize);

const PARTIES: [Parties; 6] = [
    ("Matchmakers", |reach| reach.circle.matchmakers),
    ("Operators", |reach| reach.circle.operators),
    ("Coordinators", |reach| reach.circle.coordinators),
    ("Coordinators, sums only", |reach| reach.circle.masked_coordinators),
    ("Fellow members", |reach| reach.circle.members),
    ("All", |reach| reach.parties),
];

fn circles(Traffic { buildings, .. }: &Traffic) -> String {
    let column = |(heading, count): Parties| {
        Column::numbers(heading, buildings.iter().map(|reach| count(reach).to_string()))
    };
    let ids = Column::words("Building", buildings.iter().map(|reach| reach.id.clone()));
    table([ids], PARTIES.map(column).into())
}

fn circle_range(Traffic { buildings, .. }: &Traffic) -> String {
    let column = |(heading, count): Parties| {
        let counts = || buildings.iter().map(count);
        let mean = format!("{:.1}", counts().sum::<usize>() as f64 / buildings.len() as f64);
        let [fewest, most] = [counts().min(), counts().max()].map(|n| n.unwrap_or(0).to_string());
        Column::numbers(heading, [fewest, mean, most])
    };
    table(
        [Column::words("", ["fewest", "mean", "most"].map(String::from))],
        PARTIES.map(column).into(),
    )
}

/// What each kind of party reconstructs: of all buildings together, and perhaps of `each_building`.
pub fn leakage_tables(leakage: &Leakage, each_building: bool) -> String {
    let observers = leakage.by_observer();
    let mut rows: Vec<(&str, &Figures)> =
        observers.iter().filter_map(|&(name, figures)| Some((name, figures?))).collect();
    if each_building {
        let mut rests: Vec<_> =
            rows.iter().map(|&(name, all)| (name, all.buildings.iter().peekable())).collect();
        // Colluders have no figures of their own buildings.
        for Figures { id, .. } in &leakage.matchmaker.buildings {
            let next = rests
                .iter_mut()
                .filter_map(|(name, rest)| Some((*name, rest.next_if(|one| one.id == *id)?)));
            rows.extend(next);
        }
    }
    let part = |title: &str, columns: &[Reading<'_, Figures>]| {
        let labels = [
            Column::words("Building", rows.iter().map(|row| row.1.id.clone().unwrap_or_default())),
            Column::words("Observer", rows.iter().map(|row| row.0.to_owned())),
        ];
        format!("{title}\n{}\n", table(labels, numbers(rows.iter().map(|row| row.1), columns)))
    };
    let loads = part(
        "Net loads",
        &[
            ("Readings", |f| f.readings.to_string()),
            ("Exact", |f| f.exact.to_string()),
            ("Share", |f| exact_share(f.exact_share)),
            ("In a sum", |f| f.unattributed.to_string()),
            ("Error kWh", |f| format!("{:.3}", f.error_kwh)),
            ("Blind kWh", |f| format!("{:.3}", f.blind_error_kwh)),
            ("Leak", |f| words::percent_or_dash(f.leak)),
            ("Beyond total", |f| words::percent_or_dash(f.leak_beyond_total)),
        ],
    );
    let batteries = part(
        "Batteries",
        &[
            ("Batteries", |f| f.batteries.to_string()),
            ("Power exact", |f| f.powers_exact.to_string()),
            ("Power error kW", |f| format!("{:.2}", f.power_error_kw)),
            ("Blind kW", |f| format!("{:.2}", f.blind_power_error_kw)),
            ("Capacity error kWh", |f| format!("{:.2}", f.capacity_error_kwh)),
            ("Blind kWh", |f| format!("{:.2}", f.blind_capacity_error_kwh)),
        ],
    );
    let mut unknown = String::new();
    if leakage.member.is_none() {
        unknown += "Not attacked: members, whose keys follow from the run's --secrets FILE.\n";
    }
    if !leakage.not_attacked.is_empty() {
        unknown += &format!("Not attacked: the fields {}.\n", leakage.not_attacked.join(", "));
    }
    loads + &batteries + LEGEND + &unknown
}
