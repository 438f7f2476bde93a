//! `--aggregate masked`: masks that cancel in a coalition's sum.
//!
//! Key agreement is modelled, not run. The keys that two members, or all members, would agree on
//! are derived from the run's seed, and only buildings derive them.

use super::Shares;
use crate::{
    model::{Purpose, Random, Seed},
    solve::Steps,
};

/// A member shares masks with so many members on either side of it, in a ring. That is everybody in
/// a coalition of up to nine, and keeps the work linear in larger ones.
const NEIGHBOURS: usize = 4;

/// One building's keys. It yields the masks that this building shares, and no others.
pub struct Keyring {
    seed: Seed,
    me: u32,
}

impl Keyring {
    /// The keys of the building at the position `me`.
    pub fn new(seed: Seed, me: u32) -> Self {
        Self { seed, me }
    }
}

/// How a member hands over numbers during one exchange with a coordinator.
pub struct Masker(Option<Box<Keys>>);

struct Keys {
    /// A stream per neighbour, and whether this side adds it or subtracts it.
    pairs: Vec<(Random, bool)>,
    /// Known to all members. The first draws the pads that seal sums; the others draw them to unseal.
    sealing: Random,
    unsealing: Random,
    own: Random,
    /// A positive factor that all members know.
    blinding: f64,
    is_leader: bool,
    members: usize,
}

impl Masker {
    /// A building's masker on `occasion`, a step and a round. Without `peers` it hides nothing.
    pub fn new(keyring: &Keyring, peers: Option<&[u32]>, occasion: [u32; 2]) -> Self {
        let Keyring { seed: Seed(seed), me } = *keyring;
        Self(peers.map(|peers| {
            let (members, place) = (peers.len(), peers.partition_point(|&peer| peer < me));
            let mut neighbours: Vec<u32> = (1..=NEIGHBOURS.min(members / 2))
                .flat_map(|k| {
                    [peers[(place + k) % members], peers[(place + members - k) % members]]
                })
                .collect();
            neighbours.dedup();
            let pair = |peer: u32| {
                (
                    Random::new(seed, Purpose::PairMask, [me.min(peer), me.max(peer)], occasion),
                    me < peer,
                )
            };
            let mut group =
                Random::new(seed, Purpose::GroupSecret, [peers[0], members as u32], occasion);
            let blinding = (1.0 + group.uniform()) * f64::from(1u32 << group.below(12)) / 64.0;
            Box::new(Keys {
                pairs: neighbours.into_iter().map(pair).collect(),
                sealing: group.clone(),
                unsealing: group,
                own: Random::new(seed, Purpose::OwnSecret, [me, 0], occasion),
                blinding,
                is_leader: place == 0,
                members,
            })
        }))
    }

    /// Hides `values`, so that the coordinator can read only their sum over all members.
    #[inline]
    pub fn mask(&mut self, values: &[f64]) -> Result<Shares, String> {
        match &mut self.0 {
            None => Ok(Shares::Plain(Steps::from_slice(values))),
            Some(keys) => keys.mask(values).map(Shares::Masked),
        }
    }

    /// Hides `values`, so that the coordinator can add them but only members can read the sum.
    pub fn seal(&mut self, values: &[f64]) -> Result<Shares, String> {
        let mut shares = self.mask(values)?;
        if let (Some(keys), Shares::Masked(words)) = (&mut self.0, &mut shares)
            && keys.is_leader
        {
            words.iter_mut().for_each(|word| *word = word.wrapping_add(keys.sealing.bits()));
        }
        Ok(shares)
    }

    /// Reads the sum of sealed values. Sums are unsealed in the order in which they were sealed.
    pub fn unseal(&mut self, sum: &Shares) -> Steps {
        let mut sum = sum.clone();
        if let (Some(keys), Shares::Masked(words)) = (&mut self.0, &mut sum) {
            words.iter_mut().for_each(|word| *word = word.wrapping_sub(keys.unsealing.bits()));
        }
        sum.open()
    }

    /// Masks two values, scaled so that their sums keep only their ratio.
    pub fn blind_ratio(&mut self, values: [f64; 2]) -> Result<Shares, String> {
        let factor = self.0.as_ref().map_or(1.0, |keys| keys.blinding);
        self.mask(&values.map(|value| value * factor))
    }

    /// Masks two values, scaled and shifted so that their sums keep only their order.
    pub fn blind_order(&mut self, values: [f64; 2]) -> Result<Shares, String> {
        let size = values[0].abs() + values[1].abs();
        let offset = self.0.as_mut().map_or(0.0, |keys| size * 4.0 * keys.own.uniform());
        self.blind_ratio(values.map(|value| value + offset))
    }
}

impl Keys {
    fn mask(&mut self, values: &[f64]) -> Result<Vec<u128>, String> {
        let mask_one = |&value: &f64| {
            let word = Shares::encode(value, self.members).ok_or_else(|| {
                format!("{value:e} is too large to mask; use larger units or --aggregate plain")
            })?;
            Ok(self.pairs.iter_mut().fold(word, |word, (stream, adds)| {
                if *adds {
                    word.wrapping_add(stream.bits())
                } else {
                    word.wrapping_sub(stream.bits())
                }
            }))
        };
        values.iter().map(mask_one).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn maskers(members: u32) -> Vec<Masker> {
        let peers: Vec<u32> = (0..members).map(|k| 3 * k + 1).collect();
        peers
            .iter()
            .map(|&me| Masker::new(&Keyring::new(Seed(7), me), Some(&peers), [2, 1]))
            .collect()
    }

    #[test]
    fn masks_hide_each_value_and_cancel_to_the_plain_sum() {
        for members in 2..14 {
            let value = |k: usize| [0.1 * k as f64 - 0.35, 1e6 / (k + 3) as f64];
            let masked: Vec<_> = maskers(members)
                .iter_mut()
                .enumerate()
                .map(|(k, masker)| masker.mask(&value(k)).unwrap())
                .collect();
            let plain: Vec<_> =
                (0..masked.len()).map(|k| Shares::Plain(Steps::from_slice(&value(k)))).collect();
            assert_eq!(Shares::sum(masked.iter()).open(), Shares::sum(plain.iter()).open());
            assert!(masked.iter().all(|share| share.clone().open()[0].abs() > 1e6));
            assert!(Shares::sum(masked[1..].iter()).open()[0].abs() > 1e6);
        }
    }

    #[test]
    fn only_members_can_read_a_sealed_sum() {
        let mut maskers = maskers(3);
        let sealed: Vec<_> =
            maskers.iter_mut().map(|masker| masker.seal(&[1.5]).unwrap()).collect();
        let sum = Shares::sum(sealed.iter());
        assert!(sum.clone().open()[0].abs() > 1e6);
        assert!(maskers.iter_mut().all(|masker| masker.unseal(&sum)[0] == 4.5));
    }

    #[test]
    fn no_mask_is_used_twice() {
        let mut masker = maskers(2).remove(0);
        assert_ne!(masker.mask(&[1.0]).unwrap().open(), masker.mask(&[1.0]).unwrap().open());
    }

    #[test]
    fn a_value_that_would_wrap_is_refused() {
        assert!(maskers(2)[0].mask(&[1e14]).unwrap_err().contains("too large"));
    }
}
