//! The simulation itself: solvers, formation, guarantees, determinism and faults.

mod cases;
mod community;
mod determinism;
mod faults;
mod forecasts;
mod layers;
mod ledger;
mod pairing;
#[path = "../support/qp.rs"]
mod qp;
mod results;
mod schemes;
mod solver;
