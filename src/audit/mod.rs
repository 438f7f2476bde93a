//! The message log: writing it, holding it against a policy, and analysing it.

pub mod chain;
pub mod exposure;
mod header;
mod leakage;
mod lines;
mod plain;
pub mod policy;
mod reader;
pub mod traffic;
mod verify;
pub mod writer;

pub use header::Header;
pub use leakage::{Figures, Leakage, leakage};
pub use lines::{LogError, excerpt};
pub use plain::Plain;
pub use reader::{Reader, Record};
pub use verify::verify;
