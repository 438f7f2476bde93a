//! The audit, from outside: logs are written, forged and read through the binary.

mod collusion;
#[path = "../study/support.rs"]
#[expect(dead_code, reason = "the sweeps' tests use more of it")]
mod desk;
mod grammar;
mod groups;
mod leakage;
mod library;
mod manual;
mod mutations;
mod observers;
mod policies;
mod reading;
mod replay;
#[path = "../support/scratch.rs"]
mod scratch;
mod secrets;
mod stored;
mod support;
mod violations;
