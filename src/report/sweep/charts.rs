//! A sweep's results against each setting that is a number, and against the leak.

use std::collections::HashMap;

use super::runs::{Finished, Runs, flag};
use crate::{
    experiment::study::{Exposure, Leak, Measures},
    report::{
        chart::{Axis, Chart, Stroke, Symbol, palette::DISTINCT, range},
        words,
    },
};

/// The most points on a line. More values are pooled with their neighbours.
const POINTS: usize = 60;
/// As many kinds of dot as there are pairs of a colour and a shape.
const KINDS: usize = 35;
const SAVING: &str = "Saving (% of the cost alone)";

/// Somebody who may be curious, and its part of the leak.
type Party = (&'static str, fn(Leak) -> Exposure);
pub const PARTIES: [Party; 3] = [
    ("matchmaker", |leak| leak.matchmaker),
    ("coordinator", |leak| leak.coordinator),
    ("member", |leak| leak.member),
];

/// What a chart shows of each run.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Iterations,
    Cost,
    Saving,
}

impl Quantity {
    fn of(self, measures: &Measures) -> Option<f64> {
        match self {
            Self::Iterations => Some(measures.admm_iterations_per_step),
            Self::Cost => Some(measures.cost),
            Self::Saving => measures.relative_saving.map(|share| 100.0 * share),
        }
    }
}

/// Runs that share the values of the settings at `places`, in the order of the grid.
fn group<'a>(runs: &'a Runs<'a>, places: &[usize]) -> Vec<(String, Vec<Finished<'a>>)> {
    let (mut groups, mut index) = (Vec::new(), HashMap::new());
    for (run, measures) in runs.finished() {
        let key: Vec<_> = places.iter().map(|&place| &run.values[place]).collect();
        let group = *index.entry(key).or_insert_with(|| {
            groups.push((runs.describe(run, places.iter().copied()), Vec::new()));
            groups.len() - 1
        });
        groups[group].1.push((run, measures));
    }
    groups
}

/// The runs in at most `most` series, and a note on the settings that each series averages over.
fn series<'a>(
    runs: &'a Runs<'a>,
    mut places: Vec<usize>,
    except: Option<usize>,
    most: usize,
) -> (Vec<(String, Vec<Finished<'a>>)>, String) {
    let mut groups = group(runs, &places);
    while groups.len() > most && places.pop().is_some() {
        groups = group(runs, &places);
    }
    let pooled = (0..runs.varied.len()).filter(|k| !places.contains(k) && except != Some(*k));
    let pooled: Vec<_> = pooled.map(|place| flag(&runs.varied[place])).collect();
    if pooled.is_empty() {
        return (groups, String::new());
    }
    (
        groups,
        format!("Each point is a mean over {}, of the runs that finished. ", pooled.join(", ")),
    )
}

/// The places of the settings that deserve a series each, the most telling first.
fn telling(runs: &Runs<'_>, first: &[&str], except: Option<usize>) -> Vec<usize> {
    let is_repeat = |place: usize| matches!(&*runs.varied[place], "seed" | "scenario");
    let mut places: Vec<_> =
        (0..runs.varied.len()).filter(|&k| except != Some(k) && !is_repeat(k)).collect();
    places.sort_by_key(|&place| !first.contains(&&*runs.varied[place]));
    places
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The axis label of a setting, if results can be plotted against it.
fn axis_label(setting: &str) -> Option<&'static str> {
    Some(match setting {
        "buildings" => "Number of buildings",
        "steps" => "Number of steps",
        "max_size" => "Size limit (buildings in a coalition)",
        "horizon" => "Horizon (steps)",
        "forecast_noise" => "Forecast noise (relative error one step ahead)",
        "drop_out" => "Drop-out (chance per building and step)",
        "district_size" => "District size (buildings)",
        "penalty" => "ADMM penalty c",
        "tolerance" => "ADMM tolerance",
        "max_iterations" => "Cap on ADMM iterations",
        "time_limit" => "Time limit (seconds)",
        _ => return None,
    })
}

/// One line's points, each with the number of runs behind it, and whether neighbours were pooled.
fn line(members: &[Finished<'_>], place: usize, quantity: Quantity) -> (Vec<[f64; 3]>, bool) {
    let point =
        |(run, measures): &Finished<'_>| run.values[place].as_f64().zip(quantity.of(measures));
    let mut points: Vec<_> = members.iter().filter_map(point).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let columns: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).collect();
    let pool = |columns: &[&[(f64, f64)]]| {
        let all = columns.concat();
        let x = mean(columns.iter().map(|column| column[0].0))?;
        Some([x, mean(all.iter().map(|point| point.1))?, all.len() as f64])
    };
    let width = columns.len().div_ceil(POINTS).max(1);
    (columns.chunks(width).filter_map(pool).collect(), width > 1)
}

/// `quantity` against `setting`, if that is varied and there is anything to show.
pub fn against(runs: &Runs<'_>, setting: &str, quantity: Quantity) -> Option<Chart> {
    let (place, label) = (runs.place(setting)?, axis_label(setting)?);
    let places = telling(runs, &["scheme"], Some(place));
    let (groups, mut note) = series(runs, places, Some(place), DISTINCT.len());
    let (mut lines, pooled): (Vec<_>, Vec<_>) =
        groups.iter().map(|(_, members)| line(members, place, quantity)).unzip();
    if pooled.contains(&true) {
        note += "Neighbouring values share a point. ";
    }
    let column = |lines: &[Vec<[f64; 3]>], k: usize| -> Vec<f64> {
        lines.iter().flatten().map(|point| point[k]).collect()
    };
    let (xs, ys) = (column(&lines, 0), column(&lines, 1));
    let (fewest, most) = range(ys.iter().copied().filter(|y| *y > 0.0));
    let (title, y) = match quantity {
        Quantity::Iterations if most > 50.0 * fewest => {
            if ys.contains(&0.0) {
                note += "Runs without any iteration are left out.";
                lines.iter_mut().for_each(|line| line.retain(|point| point[1] > 0.0));
            }
            ("ADMM iterations", Axis::log("Iterations per step (log scale)", ys))
        }
        Quantity::Iterations => ("ADMM iterations", Axis::from_zero("Iterations per step", ys)),
        Quantity::Cost => {
            ("Cost", Axis::around(format!("Cost ({})", runs.money.as_ref()?.unit()), ys))
        }
        Quantity::Saving => ("Saving", Axis::from_zero(SAVING, ys)),
    };
    let (low, high) = range(xs.iter().copied());
    let x = match () {
        () if xs.is_empty() => return None,
        () if low > 0.0 && high >= 100.0 * low => Axis::log(format!("{label}, log scale"), xs),
        () if high > low && xs.iter().all(|x| x.fract() == 0.0) => Axis::whole(label, low, high),
        () => Axis::around(label, xs),
    };
    let mut chart = Chart::new(format!("{title} against {}", flag(setting)), x, y, 250);
    chart.note = note;
    for (k, ((name, _), line)) in groups.iter().zip(&lines).enumerate() {
        let points: Vec<_> = line.iter().map(|&[x, y, _]| (x, y)).collect();
        chart.line(&points, DISTINCT[k], Stroke::Solid);
        for &[x, y, count] in line {
            let value = match (quantity, &runs.money) {
                (Quantity::Cost, Some(money)) => money.amount(y),
                (Quantity::Saving, _) => words::fixed(y, 2) + "%",
                _ => words::brief(y) + " per step",
            };
            let (setting, at) =
                (flag(setting), if x < 1e-3 { format!("{x}") } else { words::brief(x) });
            let tip = format!("{name}\n{setting}\t{at}\n{title}\t{value}\nRuns\t{count}");
            chart.dot((x, y), DISTINCT[k], k, &tip);
        }
        if !line.is_empty() {
            chart.key((name, DISTINCT[k]), Symbol::Dot(k));
        }
    }
    Some(chart)
}

/// Saving against what each kind of party can reconstruct, where that was measured.
pub fn leak(runs: &Runs<'_>) -> Vec<Chart> {
    let places = telling(runs, &["share", "aggregate"], None);
    let (groups, note) = series(runs, places, None, KINDS);
    let chart = |(party, pick): Party| {
        let point = |(k, (name, members)): (usize, &(String, Vec<Finished<'_>>))| {
            let all = || members.iter().map(|(_, measures)| measures);
            let known = mean(all().filter_map(|m| Some(1.0 - pick(m.leak?).error?)))?;
            let saving = mean(all().filter_map(|m| Quantity::Saving.of(m)))?;
            let exact = mean(all().filter_map(|m| pick(m.leak?).exact));
            let tip = format!(
                "{name}\nSaving\t{}%\nError removed\t{}\nReadings recovered exactly\t{}",
                words::fixed(saving, 2),
                words::percent(known),
                exact.map_or("–".into(), words::percent)
            );
            Some((k, (100.0 * known, saving), tip))
        };
        let points: Vec<_> = groups.iter().enumerate().filter_map(point).collect();
        let leaks = points.iter().map(|(_, (leak, _), _)| *leak).chain([100.0]);
        let x = Axis::from_zero("Leak (% of a blind guess's error removed)", leaks);
        let y = Axis::from_zero(SAVING, points.iter().map(|(_, (_, saving), _)| 1.1 * saving));
        let mut chart =
            Chart::new(format!("Saving against the leak to a curious {party}"), x, y, 220);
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
