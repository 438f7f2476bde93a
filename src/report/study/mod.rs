//! Comparisons and sweeps as tables and CSV.

mod cells;
pub mod sheet;
mod table;
mod views;

pub use cells::comparison_csv;
pub use table::Style;
pub use views::{comparison_table, sweep_table};
