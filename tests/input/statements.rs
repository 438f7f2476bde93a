//! What a file says of its unit, its clock and its stamps counts, unless the scenario says otherwise.

use jiff::tz::TimeZone;
use serde_json::{Value, json};

use crate::period::{EVES, Period, Reading};
use crate::support::{Folder, assert_close, assert_says, counting, metered, scenario, with};

fn utc(reading: &Reading) -> String {
    format!("{},{}", reading.start.with_time_zone(TimeZone::UTC).strftime("%F %R"), reading.kwh)
}

#[test]
fn a_clock_is_taken_from_a_header_a_remark_or_a_column() {
    for period in EVES.map(|eve| Period::new(eve, 60)) {
        for header in [
            "Zeit [UTC],load",
            "HourUTC,load",
            "time,load (kWh; UTC)",
            "Made 2025-11-03 10:00; all timestamps in UTC\ntime,load",
            "time,load\nGMT,kWh",
            "# All times are in UTC\ntime,load",
            "Time zone:,UTC\ntime,load",
            "# Units: time in UTC, load in kWh\ntime,load",
        ] {
            let view = period.assert_read(period.file(header, utc), json!({}));
            assert_says(&view.notes(), &["m.csv: stamps are read in UTC"]);
            assert_eq!(view.warnings(), "");
        }
        period.assert_read(period.file("time,load", utc) + "Timestamps: UTC\n", json!({}));
        let winter = |r: &Reading| {
            r.start
                .with_time_zone(TimeZone::fixed(jiff::tz::offset(1)))
                .strftime("%F %R")
                .to_string()
        };
        period.assert_read(
            period.file("Zeit (UTC+1);kWh", |r| format!("{};{}", winter(r), r.comma())),
            json!({}),
        );
        let london = |r: &Reading| {
            format!("{},{}", r.start.in_tz("Europe/London").unwrap().strftime("%F %R"), r.kwh)
        };
        period.assert_read(period.file("# timezone: Europe/London\ntime,load", london), json!({}));
        period.assert_read(
            period.file("time,time zone,load", |r| format!("{},{}", r.from("%F %R,%:z"), r.kwh)),
            json!({"timezone": "UTC"}),
        );
    }
}

#[test]
fn a_clock_that_is_not_that_of_the_stamps_is_passed_over() {
    let period = Period::summer();
    for title in ["Exported 2025-06-18 09:30 UTC", "# local time, not UTC", "Site WEST"] {
        let file = period
            .file(&format!("{title}\ntime,load"), |r| format!("{},{}", r.from("%F %R"), r.kwh));
        assert_eq!(period.assert_read(file, json!({})).notes(), "null");
    }
}

#[test]
fn cet_follows_summer_time_with_a_warning() {
    let period = Period::summer();
    let file = period.file("Start (CET),load", |r| format!("{},{}", r.from("%F %R"), r.kwh));
    assert_says(&period.assert_read(&file, json!({})).warnings(), &["summer time", "\"+01:00\""]);
    let view = Folder::with_meter(file).read(&period.scenario(json!({"timezone": "+01:00"})));
    assert_eq!(
        (&view.0["start"], view.warnings()),
        (&json!("2025-06-14T01:00:00+02:00"), String::new())
    );
}

#[test]
fn a_unit_is_taken_from_wherever_the_file_gives_it() {
    let period = Period::new(EVES[1], 15);
    for (header, extra, factor, settings) in [
        ("time,Leistung [kW]", "", 4.0, json!({})),
        ("time,energy_wh", "", 1e3, json!({})),
        ("time,load\n,MW", "", 4e-3, json!({})),
        (",W\ntime,load", "", 4e3, json!({})),
        ("Power (W) 15 min\ntime,load", "", 4e3, json!({})),
        ("Lastgang in kW\ntime,load", "", 4.0, json!({})),
        ("Meter,Unit,Minutes\n7,Wh,15\ntime,load", "", 1e3, json!({})),
        ("time,load,Einheit", ",W", 4e3, json!({})),
        ("time,load,type", ",Import (kW)", 4.0, json!({})),
        (
            "time,load,meter",
            ",sensor.mill_power_w",
            4e3,
            json!({"id_column": "meter", "id": "sensor.mill_power_w"}),
        ),
        ("Roof of 9.8 kW\ntime,load", "", 1.0, json!({})),
        ("Contracted power (kW),9\nPeak,7,kW\ntime,load", "", 1.0, json!({})),
        ("Export in kW\ntime,load (kWh)", "", 1.0, json!({})),
    ] {
        let file =
            period.file(header, |r| format!("{},{}{extra}", r.from("%F %R"), r.kwh * factor));
        let view = period.assert_read(file, settings);
        assert_eq!(
            (view.notes().contains("values are read as"), view.warnings()),
            (factor != 1.0, String::new())
        );
    }
    let unit = |r: &Reading| if r.number > 40 { (1e3, "Wh") } else { (4.0, "kW") };
    period.assert_read(
        period.file("time,load,unit", |r| {
            format!("{},{},{}", r.from("%F %R"), r.kwh * unit(r).0, unit(r).1)
        }),
        json!({}),
    );
}

fn first_step(header: &str, settings: Value) -> (f64, String) {
    let file = format!("time,{header}\n2025-06-15 00:00,8\n2025-06-15 00:15,8\n");
    let view = Folder::with_meter(file).read(&metered(with(json!({"column": null}), settings)));
    (view.demand(0)[0], view.warnings())
}

#[test]
fn the_scenario_goes_first_and_a_disagreement_is_warned_of() {
    for (header, settings, kwh, phrase) in [
        ("load (kW)", json!({"unit": "kWh"}), 8.0, "by its header it is kW"),
        ("roof 5 kW", json!({}), 8.0, "if its unit is kW"),
        ("load (kvarh)", json!({}), 8.0, "no energy or power"),
        ("load (kW)", json!({"scale": 5}), 10.0, "and then scaled"),
        ("load (Wh)", json!({"scale": 0.002}), 0.016, "taken to convert"),
        ("load (kW)", json!({"timezone": "+01:00", "unit": "W"}), 0.002, "is read as W"),
    ] {
        let (read, warnings) = first_step(header, settings);
        assert_close(&[read], &[kwh]);
        assert_says(&warnings, &[phrase]);
    }
    let period = Period::summer();
    let local = period.file("time (UTC),load", |r| format!("{},{}", r.from("%F %R"), r.kwh));
    assert_says(
        &period.assert_read(local, json!({"timezone": "Europe/Rome"})).warnings(),
        &["by its header they are in UTC"],
    );
    let starts = period.file("end,load", |r| format!("{},{}", r.from("%F %R"), r.kwh));
    assert_says(
        &period.assert_read(starts, json!({"stamps": "start"})).warnings(),
        &["they are ends"],
    );
}

#[test]
fn a_scale_that_converts_the_unit_keeps_its_meaning() {
    for (header, scale, kwh) in
        [("load (Wh)", 0.001, 0.008), ("load (kW)", 0.25, 2.0), ("load (MWh)", 1e3, 8e3)]
    {
        assert_eq!(first_step(header, json!({"scale": scale})), (kwh, String::new()));
    }
}

#[test]
fn a_price_in_cents_is_converted_where_the_scenario_counts_whole_units() {
    let price = |header: &str, sell: f64, settings: Value| {
        let folder = Folder::with_meter(format!("{header}\n2025-06-15 00:00;30\n"));
        let tariff = json!({"buy": with(json!({"csv": "m.csv"}), settings), "sell": sell});
        let view = folder.read(&scenario(
            json!({"tariff": tariff, "buildings": [{"id": "a", "demand_kwh": 1}]}),
        ));
        (view.price("buy")[0], view.warnings().contains("cents"))
    };
    assert_eq!(price("time;Preis [ct/kWh]", 0.01, json!({})), (0.3, false));
    assert_eq!(price("time;Preis [ct/kWh]", 0.01, json!({"scale": 0.01})), (0.3, false));
    assert_eq!(price("time;rate (p/kWh)", 15.0, json!({})), (30.0, true));
    assert_eq!(price("Prices in €/MWh\ntime;DE", 0.01, json!({})), (0.03, false));
}

#[test]
fn stamps_that_can_only_be_ends_are_ends() {
    for period in EVES.map(|eve| Period::new(eve, 15)) {
        for midnight in ["24:00", "00:00"] {
            let end =
                |r: &Reading| if r.to("%R") == "00:00" { midnight.to_owned() } else { r.to("%R") };
            let file = period
                .file("time,load", |r| format!("{} {},{}", r.from("%d.%m.%Y"), end(r), r.kwh));
            assert_says(&period.assert_read(file, json!({})).notes(), &["ends of intervals"]);
        }
    }
}

#[test]
fn stamps_that_may_be_ends_are_warned_of() {
    let period = Period::summer();
    let file = period.file("time,load", |r| format!("{},{}", r.to("%F %R"), r.kwh));
    let view = Folder::with_meter(&file).read(&period.scenario(json!({})));
    assert_says(&view.warnings(), &["\"stamps\" to \"end\" or \"start\""]);
    assert_eq!(period.assert_read(file, json!({"stamps": "end"})).warnings(), "");
}

#[test]
fn validate_shows_what_it_took_from_a_file() {
    let folder =
        Folder::with_meter(counting("2025-06-15", "00:00").replace("time,", "Values in W\ntime,"));
    folder.read(&metered(json!({})));
    let said = folder.succeeds("validate scenario.json");
    assert_says(&said, &["Taken from the files:\n  m.csv: values are read as W, by a title\n"]);
}

#[test]
fn a_unit_may_stand_in_each_cell() {
    let period = Period::new(EVES[1], 15);
    let file = period.file("time,load", |r| match r.kwh * 4.0 {
        kw if kw < 9.0 => format!("{},{} W", r.from("%F %R"), kw * 1e3),
        kw => format!("{},{kw}kW", r.from("%F %R")),
    });
    assert_says(&period.assert_read(&file, json!({})).notes(), &["by its cells"]);
    let mixed = Folder::with_meter(file.replacen("kW", "kWh", 1));
    assert_says(
        &mixed.refusal(&period.scenario(json!({}))),
        &["kWh\" in \"load\" is not a number"],
    );
}

#[test]
fn a_remark_may_say_that_stamps_are_ends() {
    let period = Period::summer();
    let ends = period.file("# Timestamps mark the end of each interval\ntime,load", |r| {
        format!("{},{}", r.to("%F %R"), r.kwh)
    });
    assert_says(&period.assert_read(ends, json!({})).notes(), &["ends of intervals, by a remark"]);
    for title in [
        "Timestamps until period end,2025-06-17",
        "Timestamps mark an interval's start, not its end",
    ] {
        let starts = period
            .file(&format!("{title}\ntime,load"), |r| format!("{},{}", r.from("%F %R"), r.kwh));
        period.assert_read(starts, json!({}));
    }
}

#[test]
fn a_zone_as_windows_lists_it_follows_summer_time() {
    for period in EVES.map(|eve| Period::new(eve, 60)) {
        let header = "Time zone: (UTC+01:00) Amsterdam, Berlin, Bern, Rome\ntime,load";
        period.assert_read(
            period.file(header, |r| format!("{},{}", r.from("%F %R"), r.kwh)),
            json!({}),
        );
    }
}
