//! The hash chain that makes an edit of a log evident.
//!
//! Every line ends in `,"hash":"H"}`. `H` is the first 32 hexadecimal digits of the SHA-256 of the
//! previous line's `H` (nothing, for the header) followed by this line up to that comma.

use sha2::{Digest, Sha256};

/// What stands between a line's body and its hash.
pub const BEFORE_HASH: &str = ",\"hash\":\"";
/// What follows the hash.
pub const AFTER_HASH: &str = "\"}";
/// The length of a hash.
pub const DIGITS: usize = 32;

/// The hash of the latest line.
#[derive(Clone, Debug, Default)]
pub struct Chain(Option<[u8; DIGITS]>);

impl Chain {
    /// Takes in the body of the next line, and returns that line's hash.
    pub fn link(&mut self, body: &[u8]) -> &[u8; DIGITS] {
        let mut hasher = Sha256::new();
        hasher.update(self.0.as_ref().map_or(&[][..], |previous| previous));
        hasher.update(body);
        let digest = hasher.finalize();
        let digit =
            |k: usize| b"0123456789abcdef"[usize::from(digest[k / 2] >> (4 - 4 * (k % 2)) & 15)];
        self.0.insert(std::array::from_fn(digit))
    }
}

/// A line without its hash and closing brace, if it is long enough to have them.
pub fn body(line: &[u8]) -> &[u8] {
    &line[..line.len().saturating_sub(BEFORE_HASH.len() + DIGITS + AFTER_HASH.len())]
}
