//! A building's secret keys: X25519 between neighbours, and AES in counter mode for their masks.

use std::collections::HashMap;

use aes::{
    Aes128Enc,
    cipher::{KeyIvInit, StreamCipher},
};
use hkdf::Hkdf;
use sha2::Sha256;
use x25519_dalek::StaticSecret;

use super::{PublicKey, Shares};
use crate::model::Random;

type Key = [u8; 16];

/// The round under which a group's key is handed on. No solve has it.
const HANDOVER: u32 = u32::MAX - 1;

/// The words that follow from a key on one occasion: a step and a round.
pub(super) struct Keystream(ctr::Ctr64LE<Aes128Enc>);

impl Keystream {
    fn new(key: &Key, [step, round]: [u32; 2]) -> Self {
        let start = (u128::from(step) << 96 | u128::from(round) << 64).to_le_bytes();
        Self(ctr::Ctr64LE::new(key.into(), &start.into()))
    }

    /// Adds its next words to `words`, or subtracts them.
    pub fn apply(&mut self, words: &mut [u128], adds: bool) {
        let mut blocks = [[0; 16]; 64];
        for words in words.chunks_mut(blocks.len()) {
            self.0.write_keystream(blocks[..words.len()].as_flattened_mut());
            let pads = words.iter_mut().zip(blocks.iter().map(|block| u128::from_le_bytes(*block)));
            if adds {
                pads.for_each(|(word, pad)| *word = word.wrapping_add(pad));
            } else {
                pads.for_each(|(word, pad)| *word = word.wrapping_sub(pad));
            }
        }
    }

    pub fn word(&mut self) -> u128 {
        let mut block = [0; 16];
        self.0.write_keystream(&mut block);
        u128::from_le_bytes(block)
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.word() >> 75) as u64 as f64 / (1u64 << 53) as f64
    }
}

/// One building's keys. It yields the masks that this building shares, and no others.
pub struct Keyring {
    pub(super) me: u32,
    private: StaticSecret,
    public: PublicKey,
    /// Known to nobody else.
    own: Key,
    /// Agreed with each neighbour that it has met.
    pairs: HashMap<u32, Key>,
    /// Known to all members of its latest coalition.
    group: Key,
}

impl Keyring {
    /// The keys that the building at the position `me` draws from `random`.
    pub fn new(me: u32, mut random: Random) -> Self {
        let private = StaticSecret::from(random.bytes());
        let public = PublicKey(x25519_dalek::PublicKey::from(&private).to_bytes());
        Self { me, private, public, own: random.bytes(), pairs: HashMap::new(), group: [0; 16] }
    }

    /// What it tells a new neighbour.
    pub fn public_key(&self) -> PublicKey {
        self.public
    }

    /// Those of `peers` with whom it has yet to agree on a key.
    pub fn strangers(&self, peers: &[u32]) -> Vec<u32> {
        let is_new = |peer: &u32| *peer != self.me && !self.pairs.contains_key(peer);
        peers.iter().copied().filter(is_new).collect()
    }

    /// Agrees on a key with `peer`, given its public one.
    pub fn agree(&mut self, peer: u32, theirs: PublicKey) -> Result<(), String> {
        let shared = self.private.diffie_hellman(&theirs.0.into());
        let both =
            if self.me < peer { [self.public.0, theirs.0] } else { [theirs.0, self.public.0] };
        let mut key = [0; 16];
        let derived = Hkdf::<Sha256>::new(Some(b"gridpact masks"), shared.as_bytes())
            .expand(both.as_flattened(), &mut key);
        if derived.is_err() || !shared.was_contributory() {
            return Err("was sent a public key that keeps no secret".into());
        }
        self.pairs.insert(peer, key);
        Ok(())
    }

    /// As a coalition's first member, makes up the key that all members will share.
    pub fn found_group(&mut self, step: u32) {
        self.group = self.own_stream([step, HANDOVER]).word().to_le_bytes();
    }

    /// The group's key, in a form that only `peer` can read.
    pub fn wrap_group_key(&self, peer: u32, step: u32) -> Result<Shares, String> {
        let pad = self.pair_stream(peer, [step, HANDOVER])?.word();
        Ok(Shares::Masked(vec![u128::from_le_bytes(self.group) ^ pad]))
    }

    /// Takes the group's key from `peer`.
    pub fn unwrap_group_key(&mut self, peer: u32, step: u32, key: &Shares) -> Result<(), String> {
        let Shares::Masked(words) = key else { return Err("was sent a bare key".into()) };
        self.group = (words[0] ^ self.pair_stream(peer, [step, HANDOVER])?.word()).to_le_bytes();
        Ok(())
    }

    pub(super) fn pair_stream(&self, peer: u32, occasion: [u32; 2]) -> Result<Keystream, String> {
        let key = self.pairs.get(&peer).ok_or("has no key for one of its neighbours")?;
        Ok(Keystream::new(key, occasion))
    }

    pub(super) fn group_stream(&self, occasion: [u32; 2]) -> Keystream {
        Keystream::new(&self.group, occasion)
    }

    pub(super) fn own_stream(&self, occasion: [u32; 2]) -> Keystream {
        Keystream::new(&self.own, occasion)
    }
}
