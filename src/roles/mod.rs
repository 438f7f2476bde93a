//! What each actor does, as scripts that read top-down. The runtime carries their messages.

mod building;
mod clock;
mod collector;
mod commons;
mod coordinator;
mod household;
mod matchmaker;
mod member;
mod operator;
mod port;
mod rules;
mod simulate;
mod tally;
#[cfg(test)]
mod tests;

pub use commons::Commons;
pub use simulate::{Failure, Sinks, simulate};
pub use tally::Tally;
