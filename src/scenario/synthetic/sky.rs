//! The sun and the clouds that all buildings share.

use super::day::{STEPS_PER_DAY, hill, hour_of, summer};
use super::dice::Dice;

/// When the sun is highest on a summer-time clock in central Europe.
const NOON: f64 = 13.25;

/// The mean output of a south-facing roof at each step, in kW per kW installed.
pub fn sunshine(days: usize, dice: &mut Dice) -> Vec<f64> {
    let mut output = Vec::with_capacity(days * STEPS_PER_DAY);
    // The first day is fair, so that a one-day community has something to trade with any seed.
    let mut clearness = dice.between(0.75, 0.9);
    let mut cloud = 0.0;
    for day in 0..days {
        let summer = summer(day);
        let (peak, reach) = (0.35 + 0.5 * summer, 4.5 + 4.0 * summer);
        for step in 0..STEPS_PER_DAY {
            cloud = dice.drift(cloud, 0.8, 0.18);
            output.push(
                peak * hill(hour_of(step), NOON, reach) * (clearness + cloud).clamp(0.1, 1.0),
            );
        }
        clearness = 0.4 * clearness + 0.6 * dice.between(0.05, 0.9 + 0.3 * summer);
    }
    output
}

/// The output of a roof that is turned by `turn` from east (-1) to west (1), relative to south.
pub fn facing(turn: f64, hour: f64) -> f64 {
    (1.0 - 0.12 * turn.abs() + 0.09 * turn * (hour - NOON)).max(0.0)
}
