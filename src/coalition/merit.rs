//! Clearing with own tariffs: shared energy goes first to whoever avoids the highest price, and
//! comes first from whoever would earn the least.
//!
//! The clearing price is found by halving an interval, which needs only the signs of sums. Members
//! whose prices lie in the last interval are marginal, and are served pro rata.

/// How often the interval is halved.
pub const PROBES: usize = 12;

/// A member at one step.
#[derive(Clone, Copy, Debug)]
pub struct Trader {
    /// Its meter's draw in kWh.
    draw: f64,
    /// What a shared kWh stands in for. Private.
    worth: f64,
    /// The clearing price lies above the first and at most at the second. All members know them.
    interval: (f64, f64),
}

impl Trader {
    /// A member before the search, when everybody's `worth` is known to lie from `low` to `high`.
    pub fn new(draw: f64, worth: f64, (low, high): (f64, f64)) -> Self {
        Self { draw, worth, interval: (low.next_down(), high) }
    }

    fn probe(&self) -> f64 {
        0.5 * (self.interval.0 + self.interval.1)
    }

    /// What it would take at the middle of the interval, or give if negative.
    pub fn excess(&self) -> f64 {
        if (self.draw > 0.0) == (self.worth > self.probe()) { self.draw } else { 0.0 }
    }

    /// Halves the interval, given whether more was asked for than offered at its middle.
    pub fn narrow(&mut self, is_short: bool) {
        let probe = self.probe();
        *(if is_short { &mut self.interval.0 } else { &mut self.interval.1 }) = probe;
    }

    /// What it takes at any price in the interval, what only at some, and the same of giving.
    pub fn position(&self) -> [f64; 4] {
        let (mut position, (low, high)) = ([0.0; 4], self.interval);
        let place = match (self.draw > 0.0, self.worth > low, self.worth > high) {
            (true, _, true) => 0,
            (true, true, false) => 1,
            (false, false, _) => 2,
            (false, true, false) => 3,
            (true, false, false) | (false, true, true) => return position,
        };
        position[place] = self.draw.abs();
        position
    }

    /// Its trade, given the `sums` of all positions.
    ///
    /// If marginal members trade `with_each_other`, the result never costs more than the pro-rata
    /// key. If they do not, no trade loses money.
    pub fn trade(&self, sums: &[f64], with_each_other: bool) -> f64 {
        let most = (sums[0] + sums[1]).min(sums[2] + sums[3]);
        let volume = if with_each_other { most } else { sums[0].max(sums[2]).min(most) };
        let wanted = [volume, volume - sums[0], volume, volume - sums[2]];
        let place = self.position().iter().position(|&kwh| kwh > 0.0);
        place.map_or(0.0, |k| self.draw * (wanted[k] / sums[k]).clamp(0.0, 1.0))
    }
}
