//! `--aggregate masked`: masks that cancel in a coalition's sum.

use super::{
    Members, Shares,
    address::Coordinator,
    keys::{Keyring, Keystream},
};
use crate::solve::Steps;

/// A member shares masks with so many members on either side of it, in a ring. That is everybody in
/// a coalition of up to nine, and keeps the work linear in larger ones.
const NEIGHBOURS: usize = 4;

/// Masks are worked out so many at a time.
const BATCH: usize = 64;

/// The round under which clearing is masked. No solve has it.
const CLEARING: u32 = u32::MAX;

/// The member at `place` among `members` and its neighbours, in ascending order.
pub fn ring(members: &[u32], place: usize) -> Members {
    let count = members.len();
    if count <= 2 * NEIGHBOURS + 1 {
        return Members::from_slice(members);
    }
    let around = |k: usize| members[(place + count + k - NEIGHBOURS) % count];
    let mut ring: Members = (0..=2 * NEIGHBOURS).map(around).collect();
    ring.sort_unstable();
    ring
}

/// How a member hands over numbers during one exchange with a coordinator. The default hides nothing.
#[derive(Default)]
pub struct Masker {
    /// A stream per neighbour, and whether this side adds it or subtracts it.
    pairs: Vec<(Keystream, bool)>,
    /// The sums of those streams' words, of which so many are `used`.
    masks: Vec<u128>,
    used: usize,
    members: usize,
    group: Option<Box<Group>>,
}

/// What hides even the sums while a coalition clears.
struct Group {
    /// Known to all members. The first draws the pads that seal sums; all draw them to unseal.
    sealing: Option<Keystream>,
    unsealing: Keystream,
    /// Known to all members.
    factors: Keystream,
    /// The factor of the latest ratio.
    ratio_factor: f64,
    own: Keystream,
}

impl Masker {
    /// A member's masker for the solve on `occasion`, a step and a round.
    pub fn new(
        keyring: &Keyring,
        (coordinator, peers): (Coordinator, &[u32]),
        occasion: [u32; 2],
    ) -> Result<Self, String> {
        let pair = |&peer: &u32| Ok((keyring.pair_stream(peer, occasion)?, keyring.me < peer));
        let pairs = peers.iter().filter(|&&peer| peer != keyring.me).map(pair);
        let members = coordinator.size as usize;
        Ok(Self { pairs: pairs.collect::<Result<_, String>>()?, members, ..Self::default() })
    }

    /// Its masker for the clearing of `step`, once it has the group's key.
    pub fn for_clearing(
        keyring: &Keyring,
        coalition: (Coordinator, &[u32]),
        step: u32,
    ) -> Result<Self, String> {
        let pads = || keyring.group_stream([step, 0]);
        let group = Group {
            sealing: (keyring.me == coalition.0.leader).then(pads),
            unsealing: pads(),
            factors: keyring.group_stream([step, 1]),
            ratio_factor: 1.0,
            own: keyring.own_stream([step, CLEARING]),
        };
        Ok(Self {
            group: Some(Box::new(group)),
            ..Self::new(keyring, coalition, [step, CLEARING])?
        })
    }

    /// Works out the masks for at least so many more numbers. AES is fastest on many blocks at once.
    pub fn prepare(&mut self, numbers: usize) {
        let missing = numbers.saturating_sub(self.masks.len() - self.used);
        if missing > 0 && !self.pairs.is_empty() {
            self.masks.drain(..std::mem::take(&mut self.used));
            let ready = self.masks.len();
            self.masks.resize(ready + missing.next_multiple_of(BATCH), 0);
            let fresh = &mut self.masks[ready..];
            self.pairs.iter_mut().for_each(|(stream, adds)| stream.apply(fresh, *adds));
        }
    }

    /// Hides `values`, so that the coordinator can read only their sum over all members.
    #[inline]
    pub fn mask(&mut self, values: &[f64]) -> Result<Shares, String> {
        if self.pairs.is_empty() {
            return Ok(Shares::Plain(Steps::from_slice(values)));
        }
        let mut words = Shares::encode(values, self.members).map_err(|value| {
            format!("{value:e} is too large to mask; use larger units or --aggregate plain")
        })?;
        self.prepare(words.len());
        let masks = &self.masks[self.used..];
        words.iter_mut().zip(masks).for_each(|(word, mask)| *word = word.wrapping_add(*mask));
        self.used += words.len();
        Ok(Shares::Masked(words))
    }

    /// Hides `values`, so that the coordinator can add them but only members can read the sum.
    pub fn seal(&mut self, values: &[f64]) -> Result<Shares, String> {
        let mut shares = self.mask(values)?;
        let pads = self.group.as_mut().and_then(|group| group.sealing.as_mut());
        if let (Some(pads), Shares::Masked(words)) = (pads, &mut shares) {
            pads.apply(words, true);
        }
        Ok(shares)
    }

    /// Reads the sum of sealed values. Sums are unsealed in the order in which they were sealed.
    pub fn unseal(&mut self, sum: &Shares) -> Steps {
        let mut sum = sum.clone();
        if let (Some(group), Shares::Masked(words)) = (&mut self.group, &mut sum) {
            group.unsealing.apply(words, false);
        }
        sum.open()
    }

    /// A new positive factor that all members know, from 2⁻⁶ to 2⁶.
    fn factor(&mut self) -> f64 {
        self.group.as_mut().map_or(1.0, |group| {
            let octaves = 12.0 * group.factors.uniform();
            (1.0 + octaves.fract()) * f64::from(1u32 << octaves as u32) / 64.0
        })
    }

    /// Masks values, each scaled so that its sum keeps only its sign.
    pub fn blind_signs(&mut self, values: impl IntoIterator<Item = f64>) -> Result<Shares, String> {
        let scaled: Steps = values.into_iter().map(|value| value * self.factor()).collect();
        self.mask(&scaled)
    }

    /// Masks two values, scaled so that their sums keep only their ratio.
    pub fn blind_ratio(&mut self, values: [f64; 2]) -> Result<Shares, String> {
        let factor = self.factor();
        self.group.iter_mut().for_each(|group| group.ratio_factor = factor);
        self.mask(&values.map(|value| value * factor))
    }

    /// The true size of an amount that was worked out from the latest ratio's sums.
    pub fn unblind(&self, amount: f64) -> f64 {
        amount / self.group.as_ref().map_or(1.0, |group| group.ratio_factor)
    }

    /// Masks two values, scaled and shifted so that their sums keep only their order.
    pub fn blind_order(&mut self, values: [f64; 2]) -> Result<Shares, String> {
        let size = values[0].abs() + values[1].abs();
        let offset = self.group.as_mut().map_or(0.0, |group| size * 4.0 * group.own.uniform());
        self.blind_ratio(values.map(|value| value + offset))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Purpose, Random};

    fn maskers(members: u32) -> Vec<Masker> {
        let members: Vec<u32> = (0..members).map(|k| 3 * k + 1).collect();
        let keyring = |&me: &u32| Keyring::new(me, Random::new(7, Purpose::Keys, [me, 0], [0, 0]));
        let mut keyrings: Vec<_> = members.iter().map(keyring).collect();
        let public: Vec<_> = keyrings.iter().map(Keyring::public_key).collect();
        let mut wrapped = None;
        let mut masker = |(place, keyring): (usize, &mut Keyring)| {
            let peers = ring(&members, place);
            for peer in keyring.strangers(&peers) {
                keyring.agree(peer, public[peer as usize / 3]).unwrap();
            }
            match &wrapped {
                Some(key) => keyring.unwrap_group_key(members[place - 1], 2, key).unwrap(),
                None => keyring.found_group(2),
            }
            wrapped = members.get(place + 1).map(|&next| keyring.wrap_group_key(next, 2).unwrap());
            Masker::for_clearing(keyring, (Coordinator::of(&members), &peers), 2).unwrap()
        };
        keyrings.iter_mut().enumerate().map(&mut masker).collect()
    }

    #[test]
    fn a_public_key_of_low_order_is_refused() {
        let mut keyring = Keyring::new(0, Random::new(7, Purpose::Keys, [0, 0], [0, 0]));
        assert!(keyring.agree(1, crate::protocol::PublicKey([0; 32])).is_err());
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
