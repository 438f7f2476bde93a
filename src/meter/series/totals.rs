//! Running totals: telling them from readings per interval, and taking their differences.

use super::resample::Piece;
use super::timeline::{Cause, Timeline};
use crate::meter::time::axis::Axis;
use crate::meter::time::{DAY, HOUR};

/// What a register shows at an instant.
pub struct Total {
    pub at: i64,
    pub row: u32,
    pub value: Result<f64, Cause>,
}

/// Whether values, in either order, nearly always move one way. Only such can be a running total.
pub fn may_be_total(values: impl Iterator<Item = f64>) -> bool {
    let (mut last, mut moves) = (f64::NAN, [0, 0]);
    for value in values.filter(|value| value.is_finite()) {
        moves = [moves[0] + usize::from(value > last), moves[1] + usize::from(value < last)];
        last = value;
    }
    3 * moves[0].min(moves[1]) <= moves[0].max(moves[1])
}

/// Whether `values` in order of time, which span so many `seconds`, can only be a running total:
/// for about a day or more they rise unevenly, and fall only to begin again.
pub fn is_total(values: &[f64], seconds: i64) -> bool {
    let pairs = || values.windows(2).map(|pair| (pair[0], pair[1]));
    let rises: Vec<_> = pairs().filter(|(a, b)| b > a).map(|(a, b)| b - a).collect();
    let restarts = pairs().filter(|&(a, b)| b < a / 2.0).count();
    let dips = pairs().filter(|(a, b)| b < a).count().saturating_sub(restarts);
    let Some(&first) = rises.first() else { return false };
    // A row's number rises evenly too, but from next to nothing.
    let is_even = rises.iter().all(|rise| (rise - first).abs() <= 1e-6 * first);
    seconds >= 20 * HOUR
        && rises.len() >= 7.max(4 * restarts).max(50 * dips)
        && restarts as i64 <= seconds / DAY + 1
        && values.iter().all(|&value| value >= 0.0)
        && (!is_even || values[0] > 1000.0 * first)
}

/// What to say of `values` that do or do not seem to be a total, where the scenario has `cumulative`.
pub fn doubt(
    cumulative: Option<bool>,
    seems_total: bool,
    values: impl Iterator<Item = f64>,
) -> Option<&'static str> {
    match cumulative {
        None if seems_total => Some(
            "only rises, and is read as a running total; set \"cumulative\" to true if it is one, or to false",
        ),
        Some(false) if seems_total => Some(
            "is read per interval, as \"cumulative\" says, though it only rises like a running total",
        ),
        Some(true) if !may_be_total(values) => {
            Some("is read as a running total, as \"cumulative\" says, though it often falls")
        }
        _ => None,
    }
}

/// The kWh between each total and the next.
pub fn differences(mut totals: Vec<Total>, axis: &Axis) -> Timeline {
    // An export register may count downwards.
    let sign = if totals.iter().any(|t| t.value.is_ok_and(|v| v > 0.0)) { 1.0 } else { -1.0 };
    totals.iter_mut().flat_map(|total| &mut total.value).for_each(|value| *value *= sign);
    let ceiling = ceiling(&totals);
    blank_dropouts(&mut totals, ceiling.unwrap_or(0.0));

    let mut timeline = Timeline::default();
    let (mut from, mut level, mut fault) = (axis.start(), None, None);
    for &Total { at, row, value } in &totals {
        let value = match value {
            Ok(value) => value,
            Err(cause) => {
                let is_worse = |(_, known)| known == Cause::Blank && cause != Cause::Blank;
                fault = fault.filter(|&known| !is_worse(known)).or(Some((row, cause)));
                continue;
            }
        };
        let (time, seconds) = (from..at, at - from);
        let most = ceiling.unwrap_or(f64::INFINITY) * (seconds as f64 / axis.usual as f64).max(1.0);
        let is_long = seconds > if axis.is_irregular { DAY } else { axis.usual + axis.usual / 2 };
        let kwh = match (level, fault.take()) {
            (None, fault) => Err(fault.unwrap_or((row, Cause::Blank))),
            (_, Some(fault)) if fault.1 != Cause::Blank => Err(fault),
            (Some(last), _) => {
                gain(last, value, most, is_long && seconds > DAY).ok_or((row, Cause::Leap))
            }
        };
        match kwh {
            Ok(kwh) if seconds > 0 => {
                if is_long && kwh != 0.0 {
                    timeline.note(time.clone(), row, Cause::Bridged);
                }
                // The difference of two large totals carries their rounding errors.
                let value = sign * (kwh * 1e9).round() / 1e9 + 0.0;
                timeline.pieces.push(Piece { time, value, per: seconds });
            }
            Ok(_) => {}
            Err((row, cause)) => timeline.note(time, row, cause),
        }
        (from, level) = (at, Some(value));
    }
    if let Some((row, cause)) = fault {
        timeline.note(from..axis.end(), row, cause);
    }
    timeline
}

/// What a register gained from `last` to `value`, unless that is more than the `most` that can be
/// believed, or it may have begun again more than once.
fn gain(last: f64, value: f64, most: f64, is_after_days: bool) -> Option<f64> {
    if value < 0.9 * last || last == 0.0 {
        let is_restart = last != 0.0;
        (value.abs() <= most * if is_restart { 1.0 } else { 10.0 }
            && !(is_restart && is_after_days))
            .then_some(value)
    } else {
        // A small fall is a correction, which the next rise makes up for.
        Some(value - last).filter(|gain| -gain <= most)
    }
}

/// Ten times a large rise of the register.
fn ceiling(totals: &[Total]) -> Option<f64> {
    let values: Vec<_> = totals.iter().filter_map(|total| total.value.ok()).collect();
    let pairs = values.windows(2).filter(|pair| 0.0 < pair[0] && pair[0] < pair[1]);
    let mut rises: Vec<_> = pairs.map(|pair| pair[1] - pair[0]).collect();
    let large = rises.len().checked_sub(1)? * 9 / 10;
    Some(10.0 * *rises.select_nth_unstable_by(large, f64::total_cmp).1)
}

/// A logger that cannot reach its meter writes zeros, after which the total goes on where it was.
fn blank_dropouts(totals: &mut [Total], ceiling: f64) {
    let mut last = None;
    for index in 0..totals.len() {
        let Some(value) = totals[index].value.ok().filter(|&value| value != 0.0) else { continue };
        if let Some((before, level)) = last.replace((index, value))
            && value >= level
            && level > ceiling
        {
            let between = totals[before + 1..index].iter_mut().filter(|total| total.value.is_ok());
            between.for_each(|total| total.value = Err(Cause::Blank));
        }
    }
}
