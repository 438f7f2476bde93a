//! The message log: writing it, holding it against a policy, and analysing it.

pub mod chain;
pub mod exposure;
mod header;
mod leakage;
mod lines;
mod plain;
mod reader;
pub mod writer;

pub use header::Header;
pub use leakage::{Figures, Leakage, leakage};
pub use lines::LogError;
pub use reader::{Reader, Record};
