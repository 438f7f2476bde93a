//! A file of readings becomes a series: layouts, numbers and times.
//!
//! [`sheet`] gives a file's rows, [`table`] their times and numbers, and [`readings`] one series of
//! them, which it lays on the steps of a run.

mod choice;
mod files;
mod findings;
mod header;
pub mod in_use;
mod names;
pub mod number;
mod readings;
mod resample;
mod rows;
mod settings;
mod sheet;
mod table;
pub mod text;
pub mod time;
mod time_columns;
mod wording;

pub use choice::Choice;
pub(crate) use choice::choices;
pub use files::{FileSeries, Files};
pub use findings::Findings;
pub use names::fold;
pub use readings::Readings;
pub use resample::{Piece, Steps};
pub use rows::Row;
pub use settings::{
    DateOrder, Decimal, Fill, Layout, Quantity, Settings, Stamps, TimeColumns, Unit,
};
pub use sheet::Sheet;
pub use wording::{listed, printable, quoted, suggest};
