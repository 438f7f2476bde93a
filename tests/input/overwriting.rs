//! No output replaces a file that its command reads.

use std::fs;

use serde_json::json;

use crate::support::{Folder, assert_says, counting, metered};
use crate::{citylearn, emsx};

/// A scenario `s.json` whose meter file has this name.
fn street(meter: &str) -> Folder {
    let folder = Folder::new();
    folder.write(meter, counting("2025-06-15", "00:00 00:15"));
    folder.write("s.json", metered(json!({"csv": meter})).to_string());
    folder
}

#[track_caller]
fn assert_spares(folder: &Folder, arguments: &str, input: &str) {
    let before = fs::read(folder.path(input)).unwrap();
    assert_says(&folder.fails(arguments), &["is an input", "write to another file"]);
    assert_eq!(fs::read(folder.path(input)).unwrap(), before, "{arguments}");
}

#[test]
fn a_meter_file_is_spared_by_every_command() {
    for (arguments, meter) in [
        ("run s.json --audit m.csv", "m.csv"),
        ("run s.json --audit new/../m.csv", "m.csv"),
        ("run s.json --out .", "schedule.csv"),
        ("compare s.json --out .", "compare.csv"),
        ("sweep s.json --out .", "sweep.partial.csv"),
        ("sweep s.json --out .", "report.html"),
    ] {
        assert_spares(&street(meter), arguments, meter);
    }
}

#[cfg(unix)]
#[test]
fn a_link_to_an_input_is_an_input() {
    let folder = street("m.csv");
    fs::hard_link(folder.path("m.csv"), folder.path("hard")).unwrap();
    std::os::unix::fs::symlink("m.csv", folder.path("soft")).unwrap();
    std::os::unix::fs::symlink(".", folder.path("here")).unwrap();
    for link in ["hard", "soft", "here/m.csv"] {
        assert_spares(&folder, &format!("run s.json --audit {link}"), "m.csv");
    }
}

#[test]
fn an_import_spares_its_data_set() {
    for file in ["data/schema.json", "data/two.csv", "data/pricing.csv"] {
        assert_spares(&citylearn::data_set(), &format!("import citylearn data --out {file}"), file);
    }
    let file = "data/metadata.csv";
    let folder = emsx::data_set(&[emsx::rows(2016, 0..8, 0)]);
    assert_spares(&folder, &format!("import emsx data --out {file}"), file);
}

#[test]
fn an_earlier_output_may_be_replaced() {
    let folder = street("m.csv");
    folder.write("log.jsonl", "earlier");
    folder.succeeds("run s.json --audit log.jsonl");
    folder.succeeds("audit verify log.jsonl");
}
