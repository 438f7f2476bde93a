//! Scales, and ticks at round values.

use crate::report::words;

/// A scale from `start`, at the left or bottom, to `end`.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The quantity and its unit.
    pub label: String,
    pub ticks: Vec<(f64, String)>,
    /// Whether the ticks name things, and so get no grid lines and are never thinned out.
    pub is_nominal: bool,
    /// Whether lengths along it are amounts, which grid lines help to read.
    pub is_amount: bool,
    start: f64,
    end: f64,
    is_log: bool,
}

impl Axis {
    /// From `start` to `end`, with the given ticks.
    pub fn new(label: impl Into<String>, start: f64, end: f64, ticks: Vec<(f64, String)>) -> Self {
        let (is_nominal, is_amount, is_log) = Default::default();
        Self { label: label.into(), ticks, is_nominal, is_amount, start, end, is_log }
    }

    /// Covers `values` and zero.
    pub fn from_zero(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::around(label, values.into_iter().chain([0.0]))
    }

    /// Covers `values`, from a round number to a round number.
    pub fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (mut low, mut high) = range(values);
        // Rounding error is no reason to zoom in, or to add a tick.
        if high - low <= 1e-9 * high.abs().max(1.0) {
            let room = if high.abs() < 1e-9 { 1.0 } else { 0.1 * high.abs() };
            (low, high) = (if high.abs() < 1e-9 { 0.0 } else { low - room }, high + room);
        }
        let step = round_step((high - low) / 6.0);
        let (start, end) = ((low / step + 1e-6).floor() * step, (high / step - 1e-6).ceil() * step);
        // A sliver below zero is not worth a whole interval.
        let start = if (-0.1 * step..-1e-6 * step).contains(&low) { -0.1 * step } else { start };
        Self { is_amount: true, ..Self::new(label, start, end, ticks(start, end, step)) }
    }

    /// From `start` to `end` exactly, with ticks at whole numbers.
    pub fn whole(label: impl Into<String>, start: f64, end: f64) -> Self {
        Self::new(label, start, end, ticks(start, end, round_step((end - start) / 8.0).max(1.0)))
    }

    /// Covers the positive `values` with whole powers of ten.
    pub fn log(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = range(values.into_iter().filter(|value| *value > 0.0).map(f64::log10));
        let (low, high) = (low.floor(), high.ceil().max(low.floor() + 1.0));
        let tick = |power| (10f64.powi(power), compact(10f64.powi(power), 10f64.powi(power)));
        let ticks = (low as i32..=high as i32).map(tick).collect();
        Self { is_log: true, ..Self::new(label, 10f64.powf(low), 10f64.powf(high), ticks) }
    }

    /// A band for each name, from the top down. Band `k` runs from `k` to `k + 1`.
    pub fn rows(label: impl Into<String>, names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(|row| f64::from(row) + 0.5).zip(names).collect();
        Self { is_nominal: true, ..Self::new(label, ticks.len() as f64, 0.0, ticks) }
    }

    /// The characters in the longest label of a tick.
    pub fn longest_tick(&self) -> usize {
        self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0)
    }

    /// The values at the start and at the end.
    pub fn ends(&self) -> (f64, f64) {
        (self.start, self.end)
    }

    /// Where `value` lies: 0 at the start, 1 at the end.
    pub fn place(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.is_log { value.max(self.start).ln() } else { value };
        (scale(value) - scale(self.start)) / (scale(self.end) - scale(self.start))
    }
}

/// A place on an axis, as SVG takes it.
pub fn percent(place: f64) -> String {
    format!("{:.2}%", 100.0 * place)
}

/// The lowest and highest finite value, or zeros.
pub fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let pairs = values.into_iter().filter(|value| value.is_finite()).map(|value| (value, value));
    pairs.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or_default()
}

/// Whether `values` differ enough to be told apart on an axis from zero.
pub fn shows_change(values: impl IntoIterator<Item = f64>) -> bool {
    let (low, high) = range(values);
    high - low > 0.05 * low.abs().max(high.abs())
}

/// The first of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0)
}

fn ticks(start: f64, end: f64, step: f64) -> Vec<(f64, String)> {
    let (first, last) = ((start / step - 1e-6).ceil() as i64, (end / step + 1e-6).floor() as i64);
    (first..=last).map(|k| (k as f64 * step, compact(k as f64 * step, step))).collect()
}

/// A multiple of `step`, with no more digits than it takes.
fn compact(value: f64, step: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let unit = units.into_iter().find(|(size, _)| step >= 10.0 * size && value != 0.0);
    let (size, suffix) = unit.unwrap_or((1.0, ""));
    let decimals = (-((step / size).log10() + 1e-9).floor()).max(0.0) as usize;
    words::fixed(value / size, decimals) + suffix
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        let axis = Axis::from_zero("", [-0.13, 0.27]);
        assert_eq!(labels(&axis), ["−0.2", "−0.1", "0.0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(&Axis::from_zero("", [61e3])), ["0", "20k", "40k", "60k", "80k"]);
        assert_eq!(labels(&Axis::log("", [0.0, 30.0, 2e4])), ["10", "100", "1,000", "10k", "100k"]);
    }

    #[test]
    fn equal_or_absent_values_still_span_an_axis() {
        for values in [&[][..], &[0.0], &[-1e-17, 1e-17], &[-5.0, -5.0], &[1e18]] {
            let axis = Axis::around("", values.iter().copied());
            let place = axis.place(values.first().copied().unwrap_or(0.0));
            assert!(axis.ticks.len() > 1 && (-1e-9..=1.0).contains(&place), "{values:?}");
        }
    }
}
