//! A building's side of its two exchanges with a coordinator: solving, and clearing.

mod clear;
mod keys;
mod negotiate;
mod settle;

pub use negotiate::negotiate;
pub use settle::settle;
