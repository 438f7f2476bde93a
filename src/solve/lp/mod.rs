//! Problem (9) as a linear program, for a coordinator that holds its members' models.

mod dual;
mod joint;
mod primal;

pub use joint::{Joint, LpError};
