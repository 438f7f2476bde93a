//! No sum is over fewer buildings than was promised.

use std::collections::BTreeSet;

use crate::support::{Desk, Log, bare};

/// The sizes of all coalitions that any coordinator worked for.
fn sizes(desk: &Desk, flags: &str) -> BTreeSet<usize> {
    let log = Log::of(desk, &format!("--horizon 1 {flags}"));
    desk.ok("audit verify log.jsonl --policy flexible");
    log.0.iter().filter_map(|line| Some(line["payload"]["members"].as_array()?.len())).collect()
}

#[test]
fn flexible_groups_are_even() {
    for (buildings, due) in [(20, [5, 5]), (13, [4, 5]), (7, [3, 4])] {
        let desk = Desk::with(&bare(buildings, buildings / 2));
        assert_eq!(sizes(&desk, "--scheme flexible"), due.into());
    }
}

#[test]
fn min_size_holds_with_drop_outs() {
    let desk = Desk::with(&bare(20, 8));
    for scheme in ["flexible", "fixed", "community --district-size 5"] {
        let flags = format!("--scheme {scheme} --drop-out 0.3");
        assert!(sizes(&desk, &flags).first() < Some(&4), "{scheme}");
        assert_eq!(sizes(&desk, &format!("{flags} --min-size 4")).first(), Some(&4), "{scheme}");
    }
}

#[test]
fn a_scheme_that_cannot_keep_min_size_refuses() {
    let desk = Desk::with(&bare(7, 3));
    for scheme in
        ["limited", "bottom-up", "optimal", "key", "flexible", "community --district-size 5"]
    {
        desk.fails(&format!("run street.json --scheme {scheme} --min-size 4"), 2, "--min-size");
    }
}
