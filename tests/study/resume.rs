//! A sweep's folder: interruptions, shards and other people's files.

use std::{fs, thread, time::Duration};

use crate::support::{Desk, column, rows, street, timeless};

const SWEEP: &str = "sweep street.json --buildings 3..5 --max-size 1,2 --out results";
const WHOLE: &str = "results/sweep.csv";
const PARTIAL: &str = "results/sweep.partial.csv";

/// A finished sweep's CSV, and a desk from which it has been taken away.
fn finished() -> (Desk, String) {
    let mut street = street();
    street["name"] = "Straße, \"7\"".into();
    let desk = Desk::with(&street);
    desk.ok(SWEEP);
    let whole = desk.read(WHOLE);
    assert!(!desk.path(PARTIAL).exists());
    fs::remove_dir_all(desk.path("results")).unwrap();
    (desk, whole)
}

#[test]
fn a_file_torn_anywhere_resumes_and_keeps_its_whole_rows() {
    let (desk, whole) = finished();
    let ends = whole.match_indices(['\n', 'ß']).flat_map(|(at, _)| [at, at + 1]);
    for cut in ends.chain((0..whole.len()).step_by(211)) {
        let kept = &whole.as_bytes()[..cut];
        desk.write(PARTIAL, kept);
        desk.ok(SWEEP);
        let resumed = desk.read(WHOLE);
        // Times are part of a row, so a repeated run would show.
        let lines = kept.iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
        assert!(resumed.starts_with(&whole[..lines]), "cut at {cut}");
        assert_eq!(timeless(&resumed), timeless(&whole), "cut at {cut}");
        assert!(!desk.path(PARTIAL).exists());
        fs::remove_file(desk.path(WHOLE)).unwrap();
    }
}

#[test]
fn a_sweep_that_the_first_release_began_is_resumed() {
    let desk = Desk::new();
    desk.copy_from("tests/fixtures/v1");
    let begun = rows(&desk.read("sweep.partial.csv"));
    let ended = desk.run("sweep scenario.json --max-size 1..3 --out .");
    assert!(ended.status == Some(0) && ended.err.contains("has 2 of 3 runs"), "{ended:?}");
    assert!(ended.err.contains("results of gridpact 0.1.0"), "{ended:?}");
    let whole = rows(&desk.read("sweep.csv"));
    assert!(whole[0]["sweep"] == begun[0]["sweep"] && whole[2]["sweep"] != begun[0]["sweep"]);
    assert_eq!(column(&whole, "max_size"), ["1", "2", "3"]);
    assert_eq!(column(&whole[..2], "seconds"), column(&begun, "seconds"));
    // What it did not measure is not passed off as zero.
    assert_eq!(
        whole.iter().map(|row| row["key_cost"].is_empty()).collect::<Vec<_>>(),
        [true, true, false]
    );
}

#[test]
fn a_killed_sweep_never_looks_whole_and_goes_on_from_its_rows() {
    let desk = Desk::new();
    let command = "sweep street.json --seed 1..100000 --threads 1 --out results";
    let lines = || fs::read_to_string(desk.path(PARTIAL)).unwrap_or_default().lines().count();
    let mut earlier = String::new();
    for _ in 0..2 {
        let (mut child, before) = (desk.command(command).spawn().unwrap(), lines());
        while lines() < before + 4 {
            assert!(child.try_wait().unwrap().is_none());
            thread::sleep(Duration::from_millis(5));
        }
        let second = desk.run(command);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(second.status == Some(2) && second.err.contains("another sweep"), "{second:?}");
        let text = desk.read(PARTIAL);
        assert!(text.starts_with(&earlier) && !desk.path(WHOLE).exists());
        earlier = text[..=text.rfind('\n').unwrap()].to_owned();
    }
    let rows = rows(&earlier);
    assert!(column(&rows, "run").iter().zip(0..).all(|(run, k)| run.parse() == Ok(k)));
}

#[test]
fn a_finished_sweep_repeats_only_a_deleted_row() {
    let (desk, whole) = finished();
    desk.write(WHOLE, format!("\u{feff}{}", whole.trim_end().replace('\n', "\r\n")));
    desk.ok(SWEEP);
    assert_eq!(desk.read(WHOLE), whole);
    desk.write(WHOLE, whole.replace(whole.lines().nth(2).unwrap(), ""));
    assert!(desk.run(SWEEP).err.contains("has 5 of 6 runs"));
    assert_eq!(timeless(&desk.read(WHOLE)), timeless(&whole));
}

#[test]
fn other_settings_and_other_data_are_never_mixed_in() {
    for file in [WHOLE, PARTIAL, "results/shard-1-of-2.csv"] {
        let (desk, whole) = finished();
        desk.write(file, &whole);
        let reason = "line 2 is a result of other data, other settings";
        for change in ["--horizon 2", "--max-size 3", "--leak", "--seed 1 --shard 2/2"] {
            desk.fails(&format!("{SWEEP} {change}"), 2, reason);
        }
        desk.write("street.json", desk.read("street.json").replace("3.1", "3.2"));
        desk.fails(SWEEP, 2, reason);
        assert_eq!(desk.read(file), whole);
        assert_eq!(fs::read_dir(desk.path("results")).unwrap().count(), 1);
    }
}

#[test]
fn a_changed_or_foreign_file_is_refused_and_left_alone() {
    let (desk, whole) = finished();
    for (text, reason) in [
        (whole.replacen("\n1,", "\n4,", 1).into_bytes(), "line 3 was changed"),
        (whole.replacen("\n1,", "\n4,", 1).replace('\n', "\r\n").into(), "line 3 was changed"),
        (whole.replace(',', ";").into(), "line 1 is not the comma-separated header"),
        (b"my notes".into(), "line 1 is not the comma-separated header"),
        (b"\xff\xfer\0\n".into(), "line 1 is not UTF-8"),
    ] {
        desk.write(PARTIAL, &text);
        desk.fails(SWEEP, 2, &format!("sweep.partial.csv: {reason}"));
        assert_eq!(fs::read(desk.path(PARTIAL)).unwrap(), text);
    }
}

#[test]
fn shards_run_side_by_side_and_join_into_the_whole() {
    let (desk, whole) = finished();
    let shard = |number| desk.ok(&format!("{SWEEP} --shard {number}/4"));
    thread::scope(|scope| drop([1, 3, 4].map(|number| scope.spawn(move || shard(number)))));
    assert_eq!(column(&rows(&desk.read("results/shard-1-of-4.csv")), "run"), ["0", "4"]);
    desk.fails(&format!("{SWEEP} --join"), 1, "only 4 of 6 runs, and the first missing is run 1");
    assert!(!desk.path(WHOLE).exists());
    shard(2);
    desk.ok(&format!("{SWEEP} --join"));
    assert_eq!(timeless(&desk.read(WHOLE)), timeless(&whole));
}
