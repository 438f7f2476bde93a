//! The actors, and the only code that knows actix.
//!
//! Each role is a script that reads top-down: it sends through its [`port::Port`] and awaits what it
//! needs next. A script never acts on part of a set of replies, and takes them in sender order. So
//! neither results nor the log depend on threads or on the order of delivery.

mod building;
mod clock;
mod collector;
mod commons;
mod coordinator;
mod host;
mod matchmaker;
mod member;
mod port;
mod post;
mod router;
mod runtime;
#[cfg(test)]
mod tests;
mod turnstile;

pub use commons::Commons;
pub use post::Tally;
pub use runtime::{Failure, Sinks, simulate};

/// A script's result. The error says what went wrong; the host adds who and when.
type Outcome<T = ()> = Result<T, String>;
