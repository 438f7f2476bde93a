//! The message log: writing it, holding it against a policy, and analysing it.

pub mod chain;
pub mod writer;
