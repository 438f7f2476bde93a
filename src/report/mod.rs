//! Results as people and other programs read them: tables, CSV and HTML.

pub mod advice;
pub mod schedule;
pub mod study;
pub mod text;
