//! From a file to its header and its rows of cells.

mod dating;
mod header;
mod header_row;
mod rows;
mod source;
mod stream;
mod unpivot;
mod workbook;

pub use header::Header;
pub use rows::{OPEN_QUOTE, Row, Rows};
pub use source::Source;
pub use stream::Sheet;
