//! A sweep's savings against what the messages give away.

use super::{series, trends::SAVING};
use crate::{
    experiment::study::{Exposure, Leak},
    report::{
        chart::{Axis, Chart, Symbol, palette::DISTINCT},
        study::{ranking::mean, runs::Runs},
        words,
    },
};

/// As many kinds of dot as there are pairs of a colour and a shape.
const KINDS: usize = 35;

/// Somebody who may be curious, and its part of the leak.
type Party = (&'static str, fn(Leak) -> Exposure);
pub const PARTIES: [Party; 3] = [
    ("matchmaker", |leak| leak.matchmaker),
    ("coordinator", |leak| leak.coordinator),
    ("member", |leak| leak.member),
];

/// Saving against what each kind of party can reconstruct, where that was measured.
pub fn charts(runs: &Runs<'_>) -> Vec<Chart> {
    let (groups, note) = series::split(runs, &["share", "aggregate"], None, KINDS);
    let chart = |(party, pick): Party| {
        let point = |(k, (name, members)): (usize, &series::Series<'_>)| {
            let all = || members.iter().map(|(_, measures)| measures);
            let known = mean(all().filter_map(|m| Some(1.0 - pick(m.leak?).error?)))?;
            let saving = 100.0 * mean(all().filter_map(|m| m.relative_saving))?;
            let exact = mean(all().filter_map(|m| pick(m.leak?).exact));
            let tip = format!(
                "{name}\nSaving\t{}%\nError removed\t{}\nReadings recovered exactly\t{}",
                words::fixed(saving, 2),
                words::percent(known),
                words::percent_or_dash(exact)
            );
            Some((k, (100.0 * known, saving), tip))
        };
        let points: Vec<_> = groups.iter().enumerate().filter_map(point).collect();
        let leaks = points.iter().map(|(_, (leak, _), _)| *leak).chain([100.0]);
        let x = Axis::from_zero(format!("Leak to a {party} (% of a guess's error removed)"), leaks);
        let y = Axis::from_zero(SAVING, points.iter().map(|(_, (_, saving), _)| 1.1 * saving));
        let title = format!("Saving against the leak to a curious {party}");
        let mut chart = Chart::new(title, x, y, 220).filed_as(party);
        chart.note =
            format!("{note}At 100% it knows the net loads. A better attack may learn more.");
        for (k, point, tip) in &points {
            let colour = DISTINCT[k % DISTINCT.len()];
            chart.dot(*point, colour, *k, tip);
            chart.key((&groups[*k].0, colour), Symbol::Dot(*k));
        }
        (!points.is_empty()).then_some(chart)
    };
    PARTIES.into_iter().filter_map(chart).collect()
}
