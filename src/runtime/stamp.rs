//! Logical time, which orders the log.

use crate::protocol::Letter;

/// A letter's place in the log's order. Actors cannot read it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stamp {
    /// One more than the time of any letter that its sender had read.
    pub time: u64,
    /// Every letter with a time before this had been sent by then.
    pub floor: u64,
}

/// A letter on its way.
#[derive(Debug)]
pub struct Stamped {
    pub stamp: Stamp,
    pub letter: Letter,
}
