//! What a sweep runs, and what it refuses to.

use gridpact::{ForecastSource, Options, PairValue, Scheme, study::Sweep};
use serde_json::Value;

use crate::support::{Desk, column, number, rows, scenario, street, timeless};

#[test]
fn every_record_is_that_run_alone() {
    let sweep = Sweep::new([scenario(&street())], &Options::default());
    let sweep = sweep.vary("seed", 1..=2).unwrap().vary("forecast-noise", [0.1, 0.5]).unwrap();
    let sweep = sweep.vary("scheme", [Scheme::Limited, Scheme::Fixed]).unwrap();
    let records = sweep.vary("buildings", [3, 4]).unwrap().run();
    let mut seen = std::collections::BTreeSet::new();
    for (run, record) in records.iter().enumerate() {
        let (mut part, options) = (street(), &record.options);
        part["buildings"].as_array_mut().unwrap().truncate(record.buildings);
        let alone = gridpact::run(&scenario(&part), options).unwrap();
        assert_eq!((record.run, record.outcome.measures().unwrap().cost), (run, alone.cost));
        assert_eq!(options.forecast, ForecastSource::Noisy);
        seen.insert(format!("{} {options:?}", record.buildings));
    }
    assert_eq!((records.len(), seen.len()), (16, 16));
}

#[test]
fn a_custom_pair_value_reaches_every_run() {
    let mut options = Options::default();
    options.pair_value = Some(PairValue::new("never", |_, _, _| 0.0));
    let sweep = Sweep::new([scenario(&street())], &options).vary("max-size", [2, 4]).unwrap();
    let shared =
        sweep.run().into_iter().map(|record| record.outcome.measures().unwrap().shared_kwh);
    assert_eq!(shared.collect::<Vec<_>>(), [0.0, 0.0]);
}

#[test]
fn the_library_refuses_a_bad_grid_and_stops_at_a_failing_sink() {
    let sweep = Sweep::new([scenario(&street())], &Options::default());
    let refusal = |setting, last| sweep.clone().vary(setting, 1..last).unwrap_err().to_string();
    assert!(refusal("colour", 2).contains("choose from buildings, steps, scheme, max-size"));
    assert!(refusal("scheme", 2).contains("cannot use \"1\""));
    assert!(refusal("seed", 1).contains("at least one"));
    assert!(refusal("seed", u64::MAX).contains("more than 1000000 runs"));
    let (sweep, mut calls) = (sweep.vary("seed", 0..50).unwrap(), 0);
    let ending = sweep.run_each(0..50, |_| {
        calls += 1;
        Err("full")
    });
    assert_eq!((ending, calls), (Err("full"), 1));
}

#[test]
fn lists_and_ranges_are_spelled_out() {
    let desk = Desk::new();
    for (flag, name, expected) in [
        ("--horizon 1..3,7,2", "horizon", "1 2 3 7"),
        ("--max-size 2..7:2 --max-size 1", "max_size", "2 4 6 1"),
        ("--forecast-noise 0..0.3:0.1", "forecast_noise", "0.0 0.1 0.2 0.3"),
        ("--forecast-noise 0.2", "forecast", "noisy"),
        ("--seed 18446744073709551615", "seed", "18446744073709551615"),
        ("--check stage,ledger", "check", "stage ledger"),
        ("--horizon 90min,3,1d", "horizon", "2 3 24"),
        ("--preset paper,practical", "scheme", "limited community"),
        ("--preset paper,practical --horizon 8", "horizon", "8 8"),
        ("--preset practical --set tariff.buy=0.25,0.5", "stake", "2.5 5.0"),
        ("--preset practical --stake 0..1:0.5", "stake", "0.0 0.5 1.0"),
        ("--preset practical --guarantee alone,key", "guarantee", "alone key"),
        ("--preset practical --min-size 2,4", "min_size", "2 4"),
        ("--scheme key --key static,rounds", "key", "static rounds"),
        ("--clear planned,metered", "clear", "planned metered"),
        ("--open-loop", "open_loop", "true"),
        ("--open-loop=false,true", "open_loop", "false true"),
        ("street.json", "scenario", "street street (2)"),
    ] {
        let rows = rows(&desk.ok(&format!("sweep street.json {flag} --csv")));
        assert_eq!(column(&rows, name).join(" "), expected);
        assert!(rows.iter().all(|row| row["status"] == "done"), "{flag}");
    }
}

#[test]
fn a_value_of_the_scenario_is_an_axis() {
    let desk = Desk::new();
    let lists =
        "--set tariff.sell=-0.05..0.05:0.05,0.1 --set buildings.barn.demand_kwh=[1,0,2,0],3";
    let command = format!("sweep street.json {lists} --max-size 2,4 --out results");
    let rows = rows(&desk.ok(&format!("{command} --csv")));
    assert_eq!(column(&rows, "scenario"), ["street"; 16]);
    let sells: Vec<_> = rows.iter().step_by(4).map(|row| number(row, "set:tariff.sell")).collect();
    assert_eq!(sells, [-0.05, 0.0, 0.05, 0.1]);
    for row in &rows {
        let (mut street, mut options) = (street(), Options::default());
        street["tariff"]["sell"] = number(row, "set:tariff.sell").into();
        street["buildings"][0]["demand_kwh"] =
            row["set:buildings.barn.demand_kwh"].parse().unwrap();
        options.max_size = row["max_size"].parse().unwrap();
        assert_eq!(number(row, "cost"), gridpact::run(&scenario(&street), &options).unwrap().cost);
    }
    let resumed = desk.run(&format!("{command} --json"));
    assert!(resumed.err.contains("has 16 of 16 runs"), "{resumed:?}");
    let changes = &resumed.out.parse::<Value>().unwrap()["rows"][15]["changes"];
    assert_eq!(*changes, serde_json::json!(["tariff.sell=0.1", "buildings.barn.demand_kwh=3"]));
    desk.fails("sweep street.json --set tariff.buy=0.3,0.4 --out results", 2, "other settings");
}

#[test]
fn neither_threads_nor_the_order_of_flags_change_a_row() {
    let desk = Desk::new();
    let sweep = |flags| timeless(&desk.ok(&format!("sweep street.json --csv {flags}")));
    let rows = sweep("--max-size 1..3 --horizon 1,4 --threads 1");
    assert_eq!(rows, sweep("--threads 4 --horizon 1,4 --max-size 1..3"));
    assert!(number(&rows[5], "saving") > number(&rows[0], "saving"));
}

#[test]
fn a_refused_run_is_a_row_with_its_error() {
    let ended = Desk::new().run("sweep street.json --buildings 4,5 --json");
    let json: Value = serde_json::from_str(&ended.out).unwrap();
    assert_eq!((ended.status, json["version"].as_u64()), (Some(0), Some(1)));
    assert_eq!([&json["rows"][0]["status"], &json["rows"][1]["status"]], ["done", "refused"]);
    assert!(json["rows"][1]["error"].as_str().unwrap().contains("has 4"));
    assert!(ended.err.contains("1 of 2 runs were refused"));
}

#[test]
fn a_bad_grid_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    for (flags, reason) in [
        ("--seed 0..18446744073709551615", "at most 1000000"),
        ("--seed 1..1000 --horizon 1..1000 --max-size 1,2", "2000000 runs"),
        ("--horizon 8..2", "must rise"),
        ("--horizon 2..8:0", "must rise"),
        ("--horizon 2-8", "FIRST..LAST"),
        ("--horizon 2..", "FIRST..LAST"),
        ("--horizon 6h..24h", "list the values with commas"),
        ("--horizon 1.5", "number of steps"),
        ("--horizon -1", "number of steps"),
        ("--horizon 1,,2", "--horizon: cannot use \"\""),
        ("--forecast-noise 0..0.3", "needs its step"),
        ("--forecast-noise nan", "write a number"),
        ("--forecast-noise 0.2 --forecast perfect", "noisy"),
        ("--buildings 0", "from 1"),
        ("--buildings 5,6", "has 4"),
        ("--max-size 0", "--max-size is 0"),
        ("--share rounded", "rounded:KWH"),
        ("--scheme limted", "limited"),
        ("--set tariff.sel=1,2", "the paths here are tariff.buy, tariff.sell"),
        ("--set tariff.sell", "PATH=VALUES"),
        ("--set tariff.sell=0,9", "tariff.sell=9"),
        ("--set tariff.sell=0 --set tariff.sell=0.1", "in one list"),
        ("--set tariff.sell=0..0.1", "needs its step"),
        ("--set tariff.buy=1..9999999999999", "more than 1000 changed scenarios"),
        ("--shard 0/2", "from 1 to N"),
        ("--threads 0", "1..=1024"),
    ] {
        desk.fails(&format!("sweep street.json --out results {flags}"), 2, reason);
    }
    assert!(!desk.path("results").exists());
    desk.fails("sweep street.json --out rows.csv", 2, "takes a folder");
}

#[test]
fn the_first_buildings_and_steps_are_a_scenario_of_their_own() {
    let mut whole = street();
    whole["buildings"][2]["demand_forecast_kwh"] = serde_json::json!([2, 1, 3, 2]);
    let mut part = whole.clone();
    part["buildings"].as_array_mut().unwrap().truncate(3);
    part["tariff"]["buy"].as_array_mut().unwrap().truncate(2);
    for building in part["buildings"].as_array_mut().unwrap() {
        let series = building.as_object_mut().unwrap().values_mut().filter_map(Value::as_array_mut);
        series.for_each(|values| values.truncate(2));
    }
    let cost = gridpact::run(&scenario(&part), &Options::default()).unwrap().cost;
    let desk = Desk::with(&whole);
    for command in ["sweep", "compare"] {
        let command = format!("{command} street.json --scheme limited --buildings 3 --csv");
        assert_eq!(number(&rows(&desk.ok(&format!("{command} --steps 2")))[0], "cost"), cost);
        desk.fails(&format!("{command} --steps 5"), 2, "--steps is 5");
    }
}
