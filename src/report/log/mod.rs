//! What people read of an audit log.

mod tables;
mod view;

pub use tables::{leakage_tables, traffic_tables};
pub use view::{Layout, View};
