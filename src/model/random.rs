use std::ops::RangeInclusive;

use rand_chacha::ChaCha20Rng;
use rand_core::{Rng, SeedableRng};

/// What random numbers are drawn for. No two purposes share a stream.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// `--forecast noisy`.
    Forecast,
    /// `--share noisy`.
    Share,
    /// `--drop-out`.
    DropOut,
    /// A mask that two members share.
    PairMask,
    /// Secrets that all members of a coalition share.
    GroupSecret,
    /// A secret of one building.
    OwnSecret,
    /// The search for a partition.
    Search,
    /// `--shuffle`.
    Delivery,
}

/// What all of a run's random numbers follow from. No role holds it.
#[derive(Clone, Copy)]
pub struct Seed(pub u64);

impl Seed {
    /// The streams for `purpose` whose first owner is `first`, and whose second is among `seconds`.
    pub fn streams(self, purpose: Purpose, first: u32, seconds: RangeInclusive<u32>) -> Streams {
        Streams { seed: self, purpose, first, seconds }
    }
}

/// The streams that one actor has for one purpose. They give away neither the seed nor any others.
#[derive(Clone)]
pub struct Streams {
    seed: Seed,
    purpose: Purpose,
    first: u32,
    seconds: RangeInclusive<u32>,
}

impl Streams {
    /// The stream for `occasion`: a step and a round.
    pub fn on(&self, occasion: [u32; 2]) -> Random {
        self.with(0, occasion)
    }

    /// The same with the permitted second owner that is nearest to `second`.
    pub fn with(&self, second: u32, occasion: [u32; 2]) -> Random {
        let second = second.clamp(*self.seconds.start(), *self.seconds.end());
        Random::new(self.seed.0, self.purpose, [self.first, second], occasion)
    }
}

/// A ChaCha20 key stream, addressed by what it is for, so that no draw depends on timing.
#[derive(Clone)]
pub struct Random(ChaCha20Rng);

impl Random {
    /// The stream that `owners` have for `purpose` on `occasion`.
    pub fn new(seed: u64, purpose: Purpose, owners: [u32; 2], occasion: [u32; 2]) -> Self {
        let join = |[high, low]: [u32; 2]| u64::from(high) << 32 | u64::from(low);
        let words = [seed, purpose as u64, join(owners), join(occasion)];
        let mut key = [0; 32];
        for (bytes, word) in key.chunks_exact_mut(8).zip(words) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Self(ChaCha20Rng::from_seed(key))
    }

    /// 128 uniform bits.
    pub fn bits(&mut self) -> u128 {
        u128::from(self.0.next_u64()) << 64 | u128::from(self.0.next_u64())
    }

    /// Uniform in (0, 1).
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Uniform in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// Bell-shaped with mean 0 and variance 1: twelve uniforms, which every platform adds alike.
    pub fn normal(&mut self) -> f64 {
        let sum: u64 = (0..12).map(|_| u64::from(self.0.next_u32())).sum();
        sum as f64 / (1u64 << 32) as f64 - 6.0
    }

    /// Laplace with mean 0 and scale 1.
    pub fn laplace(&mut self) -> f64 {
        (self.uniform() / self.uniform()).ln()
    }
}
