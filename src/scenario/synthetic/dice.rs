//! Random draws that are the same on every platform.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

pub struct Dice(ChaCha8Rng);

impl Dice {
    /// Each `stream` of a seed is independent of the others.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    /// Uniform from `low` up to `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (f64::from(self.0.next_u32()) / 4_294_967_296.0)
    }

    /// From `low` up to `high`, with small values more common, as sizes of buildings are.
    pub fn size(&mut self, low: f64, high: f64) -> f64 {
        let share = self.between(0.0, 1.0);
        low + (high - low) * share * share
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    /// The next value of noise around 0 that keeps the share `memory` of its `last` one.
    pub fn drift(&mut self, last: f64, memory: f64, jolt: f64) -> f64 {
        memory * last + self.between(-jolt, jolt)
    }
}
