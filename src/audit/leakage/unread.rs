//! The numbers in a log that no attack reads. They may leak more than is measured.

use std::collections::BTreeSet;

use crate::{
    log::Record,
    protocol::{CATALOGUE, Role, Shape},
};

/// Each kind that is attacked, the sender if it matters, and the fields that are read.
const READ: [(&str, Option<Role>, &[&str]); 17] = [
    ("offer", Some(Role::Building), &["grid_plan"]),
    ("signal", None, &["shift"]),
    ("response", None, &["grid_plan"]),
    ("reading", None, &["draw"]),
    ("allocation", None, &["trade"]),
    ("opening", None, &["draw", "scale", "gross"]),
    ("iterate", None, &["price", "shift", "floor"]),
    ("bid", None, &["draw", "cost"]),
    ("valuation", Some(Role::Building), &["cost", "margin", "grid_plan"]),
    ("quotation", None, &["draw"]),
    ("group_key", None, &["key"]),
    ("position", None, &["joint", "netted", "shadow"]),
    ("clearing", None, &["joint", "netted", "shadow"]),
    ("stage_cost", None, &["costs"]),
    ("stage_report", None, &["joint", "alone"]),
    ("margin", None, &["joint"]),
    ("ledger_report", None, &["joint_surplus", "joint_shortfall"]),
];

#[derive(Debug, Default)]
pub struct Unread {
    /// Places in the catalogue, and among that kind's fields.
    fields: BTreeSet<(usize, usize)>,
    /// The kinds and senders of this step so far. One message of each shows which fields it has.
    seen: Vec<(&'static str, Role)>,
}

impl Unread {
    pub fn next_step(&mut self) {
        self.seen.clear();
    }

    pub fn add(&mut self, record: &Record<'_>) {
        let sender = record.from.role;
        if self.seen.iter().any(|&(kind, from)| kind == record.kind && from == sender) {
            return;
        }
        let Some(place) = CATALOGUE.iter().position(|kind| kind.name == record.kind) else {
            return;
        };
        let kind = &CATALOGUE[place];
        self.seen.push((kind.name, sender));
        let read = READ
            .iter()
            .find(|(name, from, _)| *name == kind.name && from.is_none_or(|from| from == sender));
        for (k, (name, _, shape, _)) in kind.fields.iter().enumerate() {
            if matches!(shape, Shape::Number | Shape::Steps | Shape::Shares)
                && !read.is_some_and(|(.., fields)| fields.contains(name))
                && record.payload.contains(&format!("\"{name}\":"))
            {
                self.fields.insert((place, k));
            }
        }
    }

    /// Each as `kind.field`, in the protocol's order.
    pub fn names(&self) -> Vec<String> {
        let name = |&(place, field): &(usize, usize)| {
            let kind = &CATALOGUE[place];
            let is_partly_read =
                READ.iter().any(|(name, from, _)| *name == kind.name && from.is_some());
            let whose = if is_partly_read { " of a coalition" } else { "" };
            format!("{}.{}{whose}", kind.name, kind.fields[field].0)
        };
        self.fields.iter().map(name).collect()
    }
}
