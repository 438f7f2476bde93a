//! CSV files as people save them: sheet (cells) → table (times and numbers) → series (steps).

mod files;
mod header;
pub mod number;
mod readings;
mod resample;
mod settings;
pub mod sheet;
mod table;
mod time_columns;

pub use files::{FileSeries, Files};
pub use header::fold;
pub use readings::Readings;
pub use resample::{Piece, Steps};
pub use settings::{Quantity, Settings, encoding};
