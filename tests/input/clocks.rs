//! Zones, clock changes and resampling.

use jiff::civil::date;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use crate::support::{Folder, assert_close, assert_says, clock, counting, metered, scenario, with};

fn one_to(last: u32) -> Vec<f64> {
    (1..=last).map(f64::from).collect()
}

#[test]
fn every_row_counts_through_both_clock_changes_in_either_order() {
    let (spring, autumn) = ("2025-03-30", "2025-10-26");
    for (day, stamps, times, start) in [
        (spring, "start", "01:00 01:30 03:00 03:30", "01:00:00+01:00"),
        (spring, "end", "01:30 03:00 03:30 04:00", "01:00:00+01:00"),
        (spring, "end", "01:30 02:00 03:30 04:00", "01:00:00+01:00"),
        (autumn, "start", "01:30 02:00 02:30 02:00 02:30 03:00", "01:30:00+02:00"),
        (autumn, "end", "02:00 02:30 02:00 02:30 03:00 03:30", "01:30:00+02:00"),
        (autumn, "end", "02:00 02:30 03:00 02:30 03:00 03:30", "01:30:00+02:00"),
        (autumn, "start", "02:00+02:00 02:30+02:00 02:00+01:00 02:30+01:00", "02:00:00+02:00"),
    ] {
        let text = counting(day, times);
        let newest_first = ["time,load"]
            .into_iter()
            .chain(text.lines().skip(1).collect::<Vec<_>>().into_iter().rev());
        let settings = json!({"stamps": stamps, "timezone": "Europe/Zurich"});
        let scenario = with(metered(settings), json!({"step_minutes": 30}));
        for text in [newest_first.collect::<Vec<_>>().join("\n"), text.clone()] {
            let view = Folder::with_meter(&text).read(&scenario);
            assert_eq!(view.demand(0), one_to(times.split(' ').count() as u32), "{text}");
            assert_eq!(view.0["start"], format!("{day}T{start}"), "{text}");
        }
    }
}

#[test]
fn a_repeated_hour_may_be_sorted_by_its_local_stamps() {
    let folder = Folder::with_meter(counting("2025-10-26", "01:30 02:00 02:00 02:30 02:30 03:00"));
    let scenario =
        with(metered(json!({})), json!({"step_minutes": 30, "timezone": "Europe/Zurich"}));
    assert_eq!(folder.read(&scenario).demand(0), [1.0, 2.0, 4.0, 3.0, 5.0, 6.0]);
}

#[test]
fn a_whole_local_year_is_read() {
    let first = date(2023, 1, 1).in_tz("America/New_York").unwrap();
    let hours = (0..8760).map(|hour| &first + jiff::SignedDuration::from_hours(hour));
    let rows = hours
        .zip(1..)
        .map(|(time, load)| format!("{},{load}\n", time.strftime("%m/%d/%Y %I:%M %p")));
    let folder = Folder::with_meter(format!("time,load\n{}", rows.collect::<String>()));
    let view = folder
        .read(&with(metered(json!({"timezone": "America/New_York"})), json!({"step_minutes": 60})));
    assert_eq!(view.demand(0), one_to(8760));
    assert_eq!(view.0["end"], "2024-01-01T00:00:00-05:00");
}

#[test]
fn a_clock_change_under_the_wrong_zone_points_to_the_setting() {
    let local = Folder::with_meter(counting("2025-03-30", "01:30 01:45 03:00 03:15"));
    assert_says(&local.refusal(&metered(json!({}))), &["gap", "timezone"]);
    let standard = Folder::with_meter(counting("2025-03-30", "01:30 01:45 02:00 02:15"));
    let refusal = standard.refusal(&metered(json!({"timezone": "Europe/Zurich"})));
    assert_says(&refusal, &["line 4", "skip", "+01:00"]);
    assert_eq!(standard.read(&metered(json!({"timezone": "+01:00"}))).demand(0), one_to(4));
}

#[test]
fn units_and_resolutions_conserve_energy() {
    for (times, unit, expected) in [
        ("00:00 00:30", "kWh", &[0.5, 0.5, 1.0, 1.0][..]),
        ("00:00 00:30", "kW", &[0.25, 0.25, 0.5, 0.5]),
        ("00:00 00:05 00:10", "Wh", &[0.006]),
        ("00:00 00:05 00:10", "W", &[0.0005]),
        ("00:00 00:10 00:20", "MWh", &[2000.0, 4000.0]),
    ] {
        let folder = Folder::with_meter(counting("2025-06-15", times));
        assert_close(&folder.read(&metered(json!({"unit": unit}))).demand(0), expected);
    }
}

#[test]
fn a_day_of_23_hours_holds_one_days_energy() {
    let folder = Folder::with_meter("time,load\n2025-03-29,24\n2025-03-30,46\n2025-03-31,72\n");
    let scenario = with(metered(json!({"timezone": "Europe/Paris"})), json!({"step_minutes": 60}));
    assert_close(
        &folder.read(&scenario).demand(0),
        &[&[1.0; 24][..], &[2.0; 23], &[3.0; 24]].concat(),
    );
}

#[test]
fn a_lasting_change_of_resolution_is_followed_and_reported() {
    let hours = (0..30).map(|hour| (4 * hour, 4));
    let rows = hours.chain((120..160).map(|step| (step, 1)));
    let rows =
        rows.map(|(step, load)| format!("2025-06-{} {},{load}\n", 15 + step / 96, clock(step)));
    let view = Folder::with_meter(format!("time,load\n{}", rows.collect::<String>()))
        .read(&metered(json!({})));
    assert_eq!(view.demand(0), [1.0; 160]);
    assert_says(&view.warnings(), &["line 32", "spacing"]);
}

#[test]
fn the_run_covers_what_all_files_share_or_what_is_asked_for() {
    let folder = Folder::with_meter(counting("2025-06-15", "00:00Z 00:15Z 00:30Z 00:45Z"));
    folder
        .write("pv.csv", counting("2025-06-15", "02:15+02:00 02:30+02:00 02:45+02:00 03:00+02:00"));
    let both = scenario(json!({"buildings": [
        {"id": "mill", "demand_kwh": {"csv": "m.csv"}, "generation_kwh": {"csv": "pv.csv"}}]}));
    let view = folder.read(&both);
    assert_eq!((view.demand(0), view.generation(0)), (vec![2.0, 3.0, 4.0], vec![1.0, 2.0, 3.0]));

    let from = |start, steps| with(both.clone(), json!({"start": start, "steps": steps}));
    assert_eq!(folder.read(&from("2025-06-15T01:30+01:00", 1)).demand(0), [3.0]);
    let refusal = folder.refusal(&from("2025-06-15T00:30Z", 3));
    assert_says(&refusal, &["m.csv covers", "2025-06-15T01:00:00+00:00", "steps"]);

    folder.write("pv.csv", counting("2024-06-15", "00:00 00:15"));
    assert_says(&folder.refusal(&both), &["m.csv begins", "pv.csv ends"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn resampling_matches_a_count_by_the_minute(
        interval in 1..70_usize,
        step in 1..70_usize,
        loads in prop::collection::vec(0..500_u32, 70..90),
    ) {
        let rows = loads.iter().enumerate().map(|(row, load)| format!("{},{load}\n", 1_750_000_020 + 60 * row * interval));
        let folder = Folder::with_meter(format!("time,load\n{}", rows.collect::<String>()));
        let view = folder.read(&with(metered(json!({})), json!({"step_minutes": step})));
        let minutes: Vec<_> = loads.iter().flat_map(|&load| vec![f64::from(load) / interval as f64; interval]).collect();
        let expected: Vec<f64> = minutes.chunks_exact(step).map(|chunk| chunk.iter().sum()).collect();
        assert_close(&view.demand(0), &expected);
    }
}
