//! Comparisons, sweeps and sizings, through the library and the command line.

mod compare;
mod grid;
mod resume;
#[path = "../support/scratch.rs"]
mod scratch;
mod size;
mod support;
