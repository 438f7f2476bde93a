//! `min` and `max` for numbers that are never NaN, in one instruction instead of five.

pub trait Order {
    /// The same as `max`.
    fn at_least(self, low: f64) -> f64;

    /// The same as `min`.
    fn at_most(self, high: f64) -> f64;
}

impl Order for f64 {
    #[inline(always)]
    fn at_least(self, low: f64) -> f64 {
        if low > self { low } else { self }
    }

    #[inline(always)]
    fn at_most(self, high: f64) -> f64 {
        if high < self { high } else { self }
    }
}
