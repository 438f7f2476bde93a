//! Comparisons and sweeps, through the library and the command line.

mod compare;
mod grid;
mod resume;
mod support;
