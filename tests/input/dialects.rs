//! The same readings, as different programs and people save them.

use serde_json::json;

use crate::support::{Folder, assert_says, counting, gzip, metered};

const CLEAN: &str =
    "time,load\n2025-06-14 23:30,0.5\n2025-06-14 23:45,0\n2025-06-15 00:00,1250.25\n";

#[test]
fn every_dialect_gives_what_the_clean_file_gives() {
    let utf16 = |bom: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{bom}{CLEAN}").encode_utf16().flat_map(bytes).collect()
    };
    let texts = [
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",,\n\n,,,\n"),
        CLEAN.trim_end().replace("time,load", "\u{feff} TIME , Load\u{a0}"),
        CLEAN.replace("time,", ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",")),
        format!("Meter export\nCustomer,Mill Ltd\nFrom,2025-06-14\nTo,2025-06-15\n\n{CLEAN}"),
        CLEAN.replace("load\n", "load\n,kWh\n"),
        CLEAN.replace(",0\n", ",0\n# checked\ntime,load\n"),
        "time;load\n14.06.2025 23:30;0,5\n14.06.2025 23:45;0\n15.06.2025 00:00;1.250,25".into(),
        "time,load\n6/14/25 11:30 PM,.5\n6/14/25 11:45 PM,0.00\n6/15/25 12:00 AM,\"1,250.25\"".into(),
        "load,Date,Time\n0.5,14/06/2025,23:30\n0,14/06/2025,23:45\n1250.25,14/06/2025,24:00".into(),
        "Datum;von;bis;load\n14.06.25;23:30;23:45;0,5\n14.06.25;23:45;00:00;0\n15.06.25;00:00;00:15;1250,25".into(),
        "time,load\n2025-06-15 00:00,1250.25\n2025-06-14 23:45,0\n2025-06-14 23:30,0.5".into(),
        "time,load\n2025-06-14 23:45,0\n2025-06-15,1250.25\n2025-06-14 23:30,5e-1".into(),
        "time,load\n2025-06-14 23:30:02,0.5\n2025-06-14 23:44:59,0\n2025-06-15 00:00:01,1250.25".into(),
        "time,load\n45822.9791666667,0.5\n45822.9895833333,0\n45823,1250.25".into(),
        "timestamp,load\n1749943800,0.5\n1749944700,0\n1749945600,1250.25".into(),
    ];
    let binary = [
        gzip(CLEAN),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        [b"Z\xe4hler 7\n", CLEAN.as_bytes()].concat(),
    ];
    let clean = Folder::with_meter(CLEAN).read(&metered(json!({})));
    assert_eq!(clean.demand(0), [0.5, 0.0, 1250.25]);
    assert_eq!(clean.0["start"], "2025-06-14T23:30:00+00:00");
    for bytes in texts.map(String::into_bytes).into_iter().chain(binary) {
        let view = Folder::with_meter(&bytes).read(&metered(json!({})));
        assert_eq!(view, clean, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_header_is_found_in_whichever_code_page_spells_it() {
    for (header, column) in
        [(&b"Z\xe4hler"[..], "ZÄHLER"), (b"Zu\xbfycie", "Zużycie"), (b"\xd1\xe5\xf2\xfc", "Сеть")]
    {
        let folder =
            Folder::with_meter([b"time;other;", header, b"\n2025-06-15 00:00;1;2\n"].concat());
        assert_eq!(folder.read(&metered(json!({"column": column}))).demand(0), [2.0]);
    }
}

#[test]
fn an_ambiguous_date_names_the_setting_that_settles_it() {
    let folder = Folder::with_meter(counting("03/04/2025", "00:00 00:15"));
    assert_says(
        &folder.refusal(&metered(json!({}))),
        &["m.csv", "line 2", "03/04/2025", "date_order"],
    );
    let start = |order| folder.read(&metered(json!({"date_order": order}))).0["start"].clone();
    assert_eq!(start("dmy"), "2025-04-03T00:00:00+00:00");
    assert_eq!(start("mdy"), "2025-03-04T00:00:00+00:00");
}

#[test]
fn the_next_day_settles_an_ambiguous_date() {
    for (next, start) in [("04/04", "2025-04-03"), ("03/05", "2025-03-04")] {
        let folder =
            Folder::with_meter(format!("time,load\n03/04/2025 23:45,1\n{next}/2025 00:00,2"));
        assert_eq!(folder.read(&metered(json!({}))).0["start"], format!("{start}T23:45:00+00:00"));
    }
}

#[test]
fn a_mark_that_may_part_thousands_is_settled_or_refused() {
    let file = |second| {
        Folder::with_meter(format!("time;load\n2025-06-15 00:00;1.234\n2025-06-15 00:15;{second}"))
    };
    assert_eq!(file("0.5").read(&metered(json!({}))).demand(0), [1.234, 0.5]);
    assert_eq!(file("0,5").read(&metered(json!({}))).demand(0), [1234.0, 0.5]);
    assert_says(&file("987").refusal(&metered(json!({}))), &["line 2", "1.234 or 1234", "decimal"]);
    assert_eq!(file("987").read(&metered(json!({"decimal": ","}))).demand(0), [1234.0, 987.0]);
}

#[test]
fn decimal_commas_between_commas_are_refused() {
    let folder = Folder::with_meter("time,load\n2025-06-15 00:00,1,5\n2025-06-15 00:15,2,5\n");
    assert_says(&folder.refusal(&metered(json!({}))), &["line 2", "decimal comma"]);
}

#[test]
fn a_footer_is_left_out_with_a_warning() {
    let view = Folder::with_meter(format!("{CLEAN}Total,1250.75\n")).read(&metered(json!({})));
    assert_eq!(view.demand(0), [0.5, 0.0, 1250.25]);
    assert_says(&view.warnings(), &["line 5", "left out"]);
}

#[test]
fn rows_without_stamps_are_taken_only_on_request() {
    let folder = Folder::with_meter("load\n1\n2\n3\n");
    assert_says(&folder.refusal(&metered(json!({}))), &["time_column", "\"stamps\": \"none\""]);
    let unstamped = metered(json!({"stamps": "none"}));
    let view = folder.read(&unstamped);
    assert_eq!((view.demand(0), &view.0["start"]), (vec![1.0, 2.0, 3.0], &json!(null)));
    assert_says(
        &Folder::with_meter("load\n1\n\n3\n").refusal(&unstamped),
        &["line 3 has no reading"],
    );
}

#[test]
fn a_scenario_may_be_gzipped_or_saved_by_windows() {
    let (folder, text) = (Folder::with_meter(CLEAN), metered(json!({})).to_string());
    let clean = folder.read(&metered(json!({})));
    let marked = format!("\u{feff}{text}\r\n");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [gzip(&text), marked.into_bytes(), utf16] {
        folder.write("scenario.json", bytes);
        assert_eq!(folder.view("scenario.json"), clean);
    }
}
