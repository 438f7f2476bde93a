//! Comparisons and sweeps as tables and CSV.

pub mod cells;
pub(super) mod ranking;
pub(super) mod runs;
pub mod sheet;
mod table;
mod views;

pub use cells::comparison_csv;
pub use table::{Column, Style};
pub use views::{comparison_table, exact_share, sweep_table};
