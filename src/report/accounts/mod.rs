//! Bills item by item and month by month: `months.csv`, and a statement for each member.

mod account;
mod months;
mod sheet;
pub mod statement;

pub use account::{Account, itemised};
pub use months::{Month, Months};
pub use sheet::MonthSheet;
