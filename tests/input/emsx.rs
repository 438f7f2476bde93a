//! `import emsx`, on synthetic files in the published form.

use std::fs;
use std::ops::Range;

use serde_json::{Value, json};

use crate::support::{Folder, assert_says, clock, gzip};

/// Rows from midnight on 15 June, newest first. Row `r` reads `base + r`, and forecasts that plus
/// a hundredth for each step ahead.
pub fn rows(year: u32, range: Range<usize>, base: usize) -> String {
    let row = |r: usize| {
        let forecasts = |value: f64| {
            (0..96).map(|k| format!(";{}", value + f64::from(k) / 100.0)).collect::<String>()
        };
        let (day, time, load) = (15 + r / 96, clock(r), base + r);
        format!(
            "{year}-06-{day}T{time}:00+00:00;1;1;{load};0.5{}{}\n",
            forecasts(load as f64),
            forecasts(-0.01)
        )
    };
    range.rev().map(row).collect()
}

pub fn data_set(sites: &[String]) -> Folder {
    let folder = Folder::new();
    let names = |kind| (0..96).map(|k| format!(";{kind}_{k:02}")).collect::<String>();
    let header = format!(
        "timestamp;site_id;period_id;actual_consumption;actual_pv{}{}",
        names("load"),
        names("pv")
    );
    for (rows, site) in sites.iter().zip(1..) {
        folder.write(&format!("data/{site}.csv.gz"), gzip(format!("{header}\n{rows}")));
    }
    let metadata = "site_id,max_load,capacity,power,charge_efficiency,discharge_efficiency\n1,9,40,10,0.9,0.8\n2,9,8,2,1,1\n";
    folder.write("data/metadata.csv", metadata);
    // The price names its day of the week, from 1 for Monday.
    let week = (0..672).map(|step| format!("{}:00,0.{},0.05\n", clock(step), 1 + step / 96));
    folder
        .write("data/edf_prices.csv", format!("timestamp,buy,sell\n{}", week.collect::<String>()));
    folder
}

fn issues(folder: &Folder, key: &str) -> Value {
    let scenario: Value =
        serde_json::from_slice(&fs::read(folder.path("imported.json")).unwrap()).unwrap();
    scenario["buildings"][0][key]["issues"].clone()
}

#[test]
fn a_step_takes_its_reading_from_its_end_and_its_forecast_from_its_start() {
    let folder = data_set(&[rows(2015, 0..4, 10)]);
    let view = folder.import("emsx data --leads 2");
    assert_eq!(view.0["start"], "2015-06-14T23:45:00+00:00");
    assert_eq!((view.demand(0), view.generation(0)), (vec![10.0, 11.0, 12.0, 13.0], vec![0.5; 4]));
    assert_eq!(
        issues(&folder, "demand_forecast_kwh"),
        json!([[10.0, 10.0], [10.0, 10.01], [11.0, 11.01], [12.0, 12.01]])
    );
    assert_eq!(issues(&folder, "generation_forecast_kwh")[1], json!([-0.01, 0.0]));
    // 15 June 2015 was a Monday.
    assert_eq!(view.price("buy"), [0.7, 0.1, 0.1, 0.1]);
    let battery = json!({"capacity_kwh": 40.0, "power_kw": 10.0, "charge_efficiency": 0.9, "discharge_efficiency": 0.8, "initial_kwh": 0.0});
    assert_eq!(view.battery(0), &battery);
}

#[test]
fn sites_of_different_years_are_lined_up_by_the_calendar() {
    let folder = data_set(&[rows(2014, 0..98, 10) + &rows(2015, 0..98, 20), rows(2016, 0..98, 0)]);
    assert_says(&folder.fails("import emsx data --out x.json"), &["site 2", "--align calendar"]);
    for period in ["--days 1", "--start 06-15 --days 1"] {
        let view = folder.import(&format!("emsx data --align calendar {period}"));
        assert_eq!(view.0["start"], "2012-06-15T00:00:00+00:00");
        assert_eq!(view.demand(0), (16..112).map(f64::from).collect::<Vec<_>>());
        assert_eq!(view.demand(1), (1..97).map(f64::from).collect::<Vec<_>>());
        assert_eq!(issues(&folder, "demand_forecast_kwh")[0][95], 15.95);
    }
    assert_eq!(folder.import("emsx data --buildings 2").ids(), ["2"]);
}

#[test]
fn the_longest_shared_stretch_is_found_and_a_gap_in_a_chosen_one_is_refused() {
    let folder = data_set(&[rows(2015, 0..3, 0) + &rows(2015, 5..20, 0), rows(2015, 0..9, 0)]);
    assert_eq!(folder.import("emsx data --leads 0").demand(1), [5.0, 6.0, 7.0, 8.0]);
    let refusal = folder.fails("import emsx data --start 2015-06-15 --days 1 --out x.json");
    assert_says(&refusal, &["1.csv.gz", "2015-06-15T00:30"]);
    assert!(!folder.path("x.json").exists());
}

#[test]
fn a_repeated_row_counts_once_unless_it_differs() {
    let repeated = |base| data_set(&[rows(2015, 0..3, 0) + &rows(2015, 1..2, base)]);
    assert_eq!(repeated(0).import("emsx data").demand(0), [0.0, 1.0, 2.0]);
    assert_says(
        &repeated(7).fails("import emsx data --out x.json"),
        &["line 5", "duplicate of line 3"],
    );
}
