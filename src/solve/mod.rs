//! The numerics, as pure functions: a building's own problem, ADMM's steps and problem (9) as an LP.

pub mod admm;
mod curve;
mod direct;
pub mod forecast;
pub mod lp;

pub use curve::Marginal;
pub use direct::{Plan, Site, Workspace};

/// One value per step of a plan. Plans of the default horizon need no allocation.
pub type Steps = smallvec::SmallVec<[f64; 8]>;
