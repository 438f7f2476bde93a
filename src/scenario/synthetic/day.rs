//! The steps of a day, and smooth shapes over the day and the year.

pub const STEP_MINUTES: u32 = 15;
pub const STEPS_PER_DAY: usize = 96;
pub const STEP_HOURS: f64 = STEP_MINUTES as f64 / 60.0;

/// The hour of the day in the middle of `step`.
pub fn hour_of(step: usize) -> f64 {
    ((step % STEPS_PER_DAY) as f64 + 0.5) * STEP_HOURS
}

/// A smooth hill that is 1 at `centre` and 0 from `reach` away.
pub fn hill(x: f64, centre: f64, reach: f64) -> f64 {
    let distance = (x - centre) / reach;
    let height = (1.0 - distance * distance).max(0.0);
    height * height
}

/// 1 at midsummer and 0 at midwinter, for a day counted from the start.
pub fn summer(day: usize) -> f64 {
    let since_midsummer = ((day + 360) % 365) as f64;
    1.0 - hill(since_midsummer, 182.5, 182.5)
}
