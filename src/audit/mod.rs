//! What a log shows: whether it keeps to a policy, and who could learn what from it.

pub mod exposure;
mod leakage;
pub mod policy;
pub mod traffic;
mod verify;

pub use leakage::{Figures, Leakage, leakage};
pub use verify::verify;
