//! A sweep's results against each setting that is a number.

use std::collections::HashMap;

use super::series;
use crate::report::{
    chart::{Axis, Chart, Stroke, Symbol, palette::DISTINCT, range},
    study::{
        ranking::mean,
        runs::{self, Finished, Runs, flag},
    },
    words,
};

/// The most points on a line. More values are pooled with their neighbours.
const POINTS: usize = 60;
pub const SAVING: &str = "Saving (% of the cost alone)";

/// What a chart shows of each run.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Iterations,
    Cost,
    /// The cost above the cheapest run of the same case, in per cent.
    Excess,
    Saving,
}

impl Quantity {
    /// Its value in each run that has one, by the run's number.
    fn values(self, runs: &Runs<'_>) -> HashMap<usize, f64> {
        let mut values = HashMap::new();
        for case in runs::group(runs.finished(), &runs.places(runs::is_data), |(run, _)| run) {
            let (least, _) = range(case.iter().map(|(_, measures)| measures.cost));
            for (run, measures) in case {
                let value = match self {
                    Self::Iterations => Some(measures.admm_iterations_per_step),
                    Self::Cost => Some(measures.cost),
                    Self::Excess => Some(100.0 * (measures.cost - least) / least.abs()),
                    Self::Saving => measures.relative_saving.map(|share| 100.0 * share),
                };
                values.extend(value.filter(|y| y.is_finite()).map(|y| (run.record.run, y)));
            }
        }
        values
    }
}

/// The gain and the effort against the setting at `place`, the more telling first.
pub fn charts(runs: &Runs<'_>, place: usize) -> Vec<Chart> {
    use Quantity::{Cost, Excess, Iterations, Saving};
    let quantities = match &*runs.varied[place] {
        "seed" => return Vec::new(),
        // More buildings or steps cost more, which says nothing.
        "buildings" | "steps" => [Iterations, Saving],
        name if runs::is_data(name) => [Cost, Saving],
        _ if runs.places(runs::is_data).is_empty() => [Cost, Iterations],
        _ => [Excess, Iterations],
    };
    quantities.into_iter().filter_map(|quantity| against(runs, place, quantity)).collect()
}

fn axis_label(setting: &str) -> String {
    let label = match setting {
        "buildings" => "Number of buildings",
        "steps" => "Number of steps",
        "max_size" => "Size limit (buildings in a coalition)",
        "min_size" => "Fewest buildings in a coalition",
        "horizon" => "Horizon (steps)",
        "forecast_noise" => "Forecast noise (relative error one step ahead)",
        "drop_out" => "Drop-out (chance per building and step)",
        "district_size" => "District size (buildings)",
        "stake" => "Stake (money per building)",
        "penalty" => "ADMM penalty c",
        "tolerance" => "ADMM tolerance",
        "max_iterations" => "Cap on ADMM iterations",
        "time_limit" => "Time limit (seconds)",
        other => return flag(other),
    };
    label.into()
}

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
    /// The lowest and the highest `y` of a single seed.
    spread: (f64, f64),
    runs: usize,
}

/// One line's points, and whether neighbours were pooled.
fn line(members: &[Finished<'_>], place: usize, ys: &HashMap<usize, f64>) -> (Vec<Point>, bool) {
    let sample = |(run, _): &Finished<'_>| {
        Some((run.values[place].as_f64()?, *ys.get(&run.record.run)?, run.record.options.seed))
    };
    let mut samples: Vec<_> = members.iter().filter_map(sample).collect();
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    let columns: Vec<_> = samples.chunk_by(|a, b| a.0 == b.0).collect();
    let pool = |columns: &[&[(f64, f64, u64)]]| {
        let mut all = columns.concat();
        all.sort_by_key(|sample| sample.2);
        let height = |samples: &[(f64, f64, u64)]| mean(samples.iter().map(|sample| sample.1));
        let spread = range(all.chunk_by(|a, b| a.2 == b.2).filter_map(height));
        let x = mean(columns.iter().map(|column| column[0].0))?;
        Some(Point { x, y: height(&all)?, spread, runs: all.len() })
    };
    let width = columns.len().div_ceil(POINTS).max(1);
    (columns.chunks(width).filter_map(pool).collect(), width > 1)
}

/// `quantity` against the setting at `place`, if that is a number and there is anything to show.
fn against(runs: &Runs<'_>, place: usize, quantity: Quantity) -> Option<Chart> {
    let (setting, values) = (flag(&runs.varied[place]), quantity.values(runs));
    let (groups, mut note) =
        series::split(runs, &["preset", "scheme"], Some(place), DISTINCT.len());
    let (mut lines, pooled): (Vec<_>, Vec<_>) =
        groups.iter().map(|(_, members)| line(members, place, &values)).unzip();
    let xs: Vec<_> = lines.iter().flatten().map(|point| point.x).collect();
    let ys: Vec<_> = lines.iter().flatten().flat_map(|p| [p.spread.0, p.spread.1]).collect();
    if pooled.contains(&true) {
        note += "Neighbouring values share a point. ";
    }
    if lines.iter().flatten().any(|point| point.spread.0 < point.spread.1) {
        note += "The shade runs from the lowest seed to the highest. ";
    }
    let (fewest, most) = range(ys.iter().copied().filter(|y| *y > 0.0));
    let (title, slug, y) = match quantity {
        Quantity::Iterations if most == 0.0 => return None,
        Quantity::Iterations if most > 50.0 * fewest => {
            if ys.contains(&0.0) {
                note += "Runs without any iteration are left out.";
                lines.iter_mut().for_each(|line| line.retain(|point| point.y > 0.0));
            }
            ("ADMM iterations", "iterations", Axis::log("Iterations per step (log scale)", ys))
        }
        Quantity::Iterations => {
            ("ADMM iterations", "iterations", Axis::from_zero("Iterations per step", ys))
        }
        Quantity::Cost => {
            ("Cost", "cost", Axis::around(format!("Cost ({})", runs.money.as_ref()?.unit()), ys))
        }
        Quantity::Excess => {
            ("Extra cost", "cost", Axis::from_zero("Cost above the cheapest of its case (%)", ys))
        }
        Quantity::Saving => ("Saving", "saving", Axis::from_zero(SAVING, ys)),
    };
    let x = horizontal(axis_label(&runs.varied[place]), xs)?;
    let mut chart = Chart::new(format!("{title} against {setting}"), x, y, 250).filed_as(slug);
    chart.note = note;
    let show = |y: f64| match (quantity, &runs.money) {
        (Quantity::Cost, Some(money)) => money.amount(y),
        (Quantity::Iterations, _) => words::brief(y) + " per step",
        _ => words::fixed(y, 2) + "%",
    };
    for (k, ((name, _), line)) in groups.iter().zip(&lines).enumerate() {
        let path = |y: fn(&Point) -> f64| line.iter().map(|p| (p.x, y(p))).collect::<Vec<_>>();
        if line.iter().any(|point| point.spread.0 < point.spread.1) {
            chart.band([&path(|p| p.spread.0), &path(|p| p.spread.1)], DISTINCT[k], 0.18);
        }
        chart.line(&path(|p| p.y), DISTINCT[k], Stroke::Solid);
        for &Point { x, y, spread: (low, high), runs } in line {
            let at = if x.abs() < 1e-3 { format!("{x}") } else { words::brief(x) };
            let mut tip = format!("{name}\n{setting}\t{at}\n{title}\t{}\nRuns\t{runs}", show(y));
            if low < high {
                tip += &format!("\nSeeds\t{} to {}", show(low), show(high));
            }
            chart.dot((x, y), DISTINCT[k], k, &tip);
        }
        if !line.is_empty() {
            chart.key((name, DISTINCT[k]), Symbol::Dot(k));
        }
    }
    Some(chart)
}

fn horizontal(label: String, xs: Vec<f64>) -> Option<Axis> {
    let (low, high) = range(xs.iter().copied());
    Some(match () {
        () if xs.is_empty() => return None,
        () if low > 0.0 && high >= 100.0 * low => Axis::log(format!("{label}, log scale"), xs),
        () if high > low && xs.iter().all(|x| x.fract() == 0.0) => Axis::whole(label, low, high),
        () => Axis::around(label, xs),
    })
}
