//! Comparisons, sweeps and sizings, through the library and the command line.

mod compare;
mod grid;
mod resume;
mod size;
mod support;
