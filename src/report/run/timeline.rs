//! Time as the charts show it: columns of one step each, or of many.

use jiff::{SignedDuration, ZonedDateTime};

use crate::{
    model::Scenario,
    report::{
        chart::{Axis, Chart, Hover},
        words,
    },
};

/// The most columns in a chart. Those that pool steps are half as many at most.
const COLUMNS: usize = 400;
/// The most ticks on an axis.
const TICKS: usize = 12;
const DAY: usize = 1440;
/// Lengths of time that people count in, in minutes.
const ROUND: [usize; 12] = [1, 5, 15, 30, 60, 120, 180, 360, 720, DAY, 2 * DAY, 7 * DAY];

/// A horizontal axis, cut into columns.
#[derive(Debug)]
pub struct Timeline {
    /// The units of the axis in a column. Only the last may have fewer.
    pub width: usize,
    length: usize,
    axis: Axis,
    headings: Vec<String>,
    /// How the columns aggregate, if they do.
    pub note: String,
}

impl Timeline {
    /// The whole run, in steps.
    pub fn of(scenario: &Scenario) -> Self {
        let (steps, minutes) = (scenario.steps(), scenario.step_minutes as usize);
        let width = width(steps, minutes);
        let starts = || (0..steps).step_by(width);
        let heading = |first: usize| match (first + width).min(steps) - 1 {
            last if last == first => moment(scenario, first),
            last => match scenario.time(first) {
                Some(time) => format!("From {}, steps {first}–{last}", time.strftime(words::TIME)),
                None => format!("Steps {first}–{last}"),
            },
        };
        // Months begin within weeks.
        let grain = if width * minutes == 7 * DAY && width > 1 { width.div_ceil(7) } else { width };
        let times = (0..steps).step_by(grain).chain([steps]);
        let times: Option<Vec<_>> = times.map(|step| Some((step, scenario.time(step)?))).collect();
        let axis = times.map_or_else(
            || Axis::whole(format!("Step ({} each)", words::duration(minutes)), 0.0, steps as f64),
            |times| calendar(&times),
        );
        let note = match width {
            1 => String::new(),
            _ => format!("Each value is a mean over {}. ", words::duration(width * minutes)),
        };
        Self { width, length: steps, axis, headings: starts().map(heading).collect(), note }
    }

    /// All days laid over each other, if the run is so long that its columns hide the daily cycle.
    pub fn mean_day(scenario: &Scenario) -> Option<Self> {
        let minutes = scenario.step_minutes as usize;
        let (slots, days) = ((DAY / minutes).min(96), scenario.steps() * minutes / DAY);
        if slots < 4 || days < 14 {
            return None;
        }
        let clock = |minute: usize| format!("{:02}:{:02}", minute / 60, minute % 60);
        let ticks = (0..=8).map(|k| ((k * slots) as f64 / 8.0, clock(k * DAY / 8))).collect();
        let label = if scenario.start.is_some() {
            "Time of day"
        } else {
            "Time of day, from 00:00 at step 0"
        };
        Some(Self {
            width: 1,
            length: slots,
            axis: Axis::new(label, 0.0, slots as f64, ticks),
            headings: (0..slots).map(|slot| clock(slot * DAY / slots)).collect(),
            note: format!("Each value is a mean over {}. ", words::count(days, "day")),
        })
    }

    /// The column of a [`Self::mean_day`] that `step` falls into.
    pub fn slot(&self, scenario: &Scenario, step: usize) -> usize {
        let elapsed = step * scenario.step_minutes as usize % DAY;
        scenario.time(step).as_ref().map_or(elapsed, minute_of_day) * self.length / DAY
    }

    pub fn columns(&self) -> usize {
        self.headings.len()
    }

    /// The columns that have the full width: all, or all but the last.
    pub fn whole_columns(&self) -> usize {
        self.length / self.width
    }

    /// Where a column begins and ends on the axis.
    pub fn edges(&self, column: usize) -> (f64, f64) {
        ((column * self.width) as f64, ((column + 1) * self.width).min(self.length) as f64)
    }

    /// An empty chart over this time, and its empty tooltip.
    pub fn chart(&self, title: impl Into<String>, y: Axis, height: usize) -> (Chart, Hover) {
        let mut chart = Chart::new(title, self.axis.clone(), y, height);
        chart.note.clone_from(&self.note);
        let span = self.length as f64 / self.width as f64;
        (chart, Hover { span, ..Hover::over(self.headings.clone()) })
    }

    /// A line that is level within each column.
    pub fn stairs(&self, values: &[f64]) -> Vec<(f64, f64)> {
        let tread = |(column, &value): (usize, &f64)| {
            let (left, right) = self.edges(column);
            [(left, value), (right, value)]
        };
        values.iter().enumerate().flat_map(tread).collect()
    }

    /// A line through the middle of each column, from edge to edge.
    pub fn curve(&self, values: &[f64]) -> Vec<(f64, f64)> {
        let middle = |(column, &value): (usize, &f64)| {
            let (left, right) = self.edges(column);
            (left.midpoint(right), value)
        };
        let first = values.first().map(|&value| (0.0, value));
        let last = values.last().map(|&value| (self.length as f64, value));
        first.into_iter().chain(values.iter().enumerate().map(middle)).chain(last).collect()
    }
}

/// `15 Jun 2016 12:00, step 48`, or only the step.
pub fn moment(scenario: &Scenario, step: usize) -> String {
    match scenario.time(step) {
        Some(time) => format!("{}, step {step}", time.strftime(words::TIME)),
        None => format!("Step {step}"),
    }
}

/// The steps in a column: the fewest that fit and, if possible, make a round length of time.
fn width(steps: usize, minutes: usize) -> usize {
    if steps <= COLUMNS {
        return 1;
    }
    let least = steps.div_ceil(COLUMNS / 2);
    // Pairs of days would beat against the week.
    let round =
        ROUND.into_iter().filter(|&length| length.is_multiple_of(minutes) && length != 2 * DAY);
    round
        .map(|length| length / minutes)
        .find(|width| (least..8 * least).contains(width))
        .unwrap_or(least)
}

fn minute_of_day(time: &ZonedDateTime) -> usize {
    time.hour() as usize * 60 + time.minute() as usize
}

/// Ticks at those of `times` at which a new hour, day, month or the like has begun.
fn calendar(times: &[(usize, ZonedDateTime)]) -> Axis {
    let (first, (steps, last)) = (&times[0].1, &times[times.len() - 1]);
    let before = first.checked_sub(SignedDuration::from_mins(1)).ok();
    let ticks = |period: &dyn Fn(&ZonedDateTime) -> i64, format: &'static str| {
        let mut latest = before.as_ref().map(period);
        let begun = times.iter().filter(|(_, time)| latest.replace(period(time)) != latest);
        let tick = |(step, time): &(usize, ZonedDateTime)| {
            let is_midnight = format == "%H:%M" && minute_of_day(time) == 0;
            (*step as f64, time.strftime(if is_midnight { "%-d %b" } else { format }).to_string())
        };
        Some(begun.map(tick).collect::<Vec<_>>()).filter(|ticks| ticks.len() <= TICKS + 1)
    };
    let by_clock = ROUND.into_iter().find_map(|length| {
        let period = |time: &ZonedDateTime| {
            let local = time.timestamp().as_second() + i64::from(time.offset().seconds());
            local.div_euclid(60 * length as i64)
        };
        ticks(&period, if length < DAY { "%H:%M" } else { "%-d %b" })
    });
    let by_month = || {
        [1, 3, 12, 60, 600, 12_000].into_iter().find_map(|months| {
            let period = |time: &ZonedDateTime| {
                (12 * i64::from(time.year()) + i64::from(time.month()) - 1).div_euclid(months)
            };
            ticks(&period, if months == 1 { "%b" } else { "%b %Y" })
        })
    };
    let label = format!("Time ({} to {})", first.strftime(words::TIME), last.strftime(words::TIME));
    Axis::new(label, 0.0, *steps as f64, by_clock.or_else(by_month).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_round_lengths_of_time_and_never_too_many() {
        let widths = [(96, 15), (672, 15), (35_136, 15), (8760, 60), (1000, 7)];
        assert_eq!(widths.map(|(steps, minutes)| width(steps, minutes)), [1, 4, 672, 168, 5]);
    }
}
