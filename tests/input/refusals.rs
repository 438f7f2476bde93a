//! What a scenario may and may not say.

use gridpact::Scenario;
use serde_json::{Value, json};

use crate::support::{Folder, assert_says, scenario, with};

fn case(name: &str) -> Result<Scenario, String> {
    Scenario::load(format!("tests/cases/{name}.json")).map_err(|error| error.to_string())
}

fn refusal(scenario: &Value) -> String {
    Scenario::from_json(&scenario.to_string()).unwrap_err().to_string()
}

#[test]
fn odd_but_sound_values_are_accepted_without_a_warning() {
    for name in ["empty-battery-slot", "export-unpaid", "net-metering", "paid-to-import"] {
        assert_eq!(case(name).unwrap().warnings(), [""; 0], "{name}");
    }
}

#[test]
fn impossible_values_are_refused_with_their_cause() {
    for (name, phrases) in [
        ("export-above-import", ["sell (0.2) is above buy (0.1)", "step 1"]),
        ("overfull-battery", ["\"aaa\", battery.initial_kwh", "capacity of 4"]),
        ("efficiency-in-percent", ["\"aaa\", battery.charge_efficiency", "write 0.95"]),
        ("short-series", ["\"bbb\", demand_kwh: has 2 values", "\"aaa\", demand_kwh has 3"]),
        ("missing-reading", ["\"aaa\", demand_kwh[1]", "null"]),
    ] {
        assert_says(&case(name).unwrap_err(), &phrases);
    }
}

#[test]
fn all_errors_are_reported_at_once() {
    let faulty = scenario(json!({
        "curency": "EUR",
        "timezone": "Europe/Atlantis",
        "tariff": {"buy": 0.1, "sell": 0.2},
        "buildings": [
            {"id": "a", "demand_kwh": [1], "battery": {"capacity_kwh": "4", "power_kw": -1, "charge_efficiency": 1}},
            {"id": "b", "demand_kwh": [1, "2"], "generation_kwh": {"csv": "pv.csv", "unit": "kVA"}},
            {"id": "b", "demand_kwh": [1, 1e12], "demand_forecast_kwh": {"issues": [[1, 2], [1]]}},
            {"demand_kwh": true},
        ],
    }));
    let error = Scenario::from_json(&faulty.to_string()).unwrap_err();
    let expected = [
        "unknown key \"curency\"; did you mean \"currency\"?",
        "timezone: \"Europe/Atlantis\" is not a zone",
        "\"a\", battery.capacity_kwh: must be a number, not the text \"4\"",
        "\"a\", battery.power_kw: must be 0 or more",
        "\"a\", battery.discharge_efficiency: is missing",
        "\"a\", demand_kwh: has 1 values",
        "\"b\", demand_kwh[1]: is the text \"2\"",
        "\"b\", generation_kwh.unit: must be one of \"kWh\"",
        "\"b\": this id is used twice",
        "\"b\", demand_kwh: 1e12 exceeds the limit",
        "demand_forecast_kwh.issues[1]: has 1 values",
        "buildings[3].id: is missing",
        "not true",
        "sell (0.2) is above buy (0.1)",
    ];
    assert_says(&error.to_string(), &expected);
    assert_eq!(error.problems().len(), expected.len(), "{error}");
}

#[test]
fn sizes_beyond_the_limits_are_refused_before_they_are_allocated() {
    let homes: Vec<_> = (0..600).map(|id| json!({"id": id, "demand_kwh": id})).collect();
    let base = scenario(json!({"steps": 1, "buildings": homes}));
    for (keys, phrase) in [
        (json!({"steps": 1e15}), "limit of 1000000"),
        (json!({"steps": 1_000_000}), "600 buildings × 1000000 steps"),
        (json!({"steps": 0}), "steps: must lie between 1"),
        (json!({"steps": null}), "steps: is missing"),
        (json!({"step_minutes": 7.5}), "whole number"),
        (json!({"steps": 800_000, "step_minutes": 10_080, "start": "2025-01-01"}), "year 9000"),
        (json!({"buildings": []}), "there are none"),
        (json!({"version": 2, "new": 1}), "reads 1, not 2"),
    ] {
        assert_says(&refusal(&with(base.clone(), keys)), &[phrase]);
    }
}

#[test]
fn slips_of_syntax_get_their_place_and_mend() {
    for (text, phrase) in [
        ("{\n\"version\": 1,\n}", "line 3 column 1; remove the comma"),
        ("{\"steps\": [1, NaN]}", "reading is missing"),
        ("{ // hours\n}", "no comments"),
        ("{'version': 1}", "double quotes"),
        ("{\"name\": \"C:\\data\"}", "write a path with /"),
        ("{\"version\": 1", "cut short"),
        ("{\"version\": 1, \"version\": 1}", "duplicate field `version`"),
        ("time,load\n", "a JSON object"),
        ("[]", "must be an object"),
        (" ", "empty"),
    ] {
        assert_says(&Scenario::from_json(text).unwrap_err().to_string(), &[phrase]);
    }
}

#[test]
fn a_users_text_cannot_steer_the_terminal() {
    let named = |demand| {
        scenario(
            json!({"name": "\u{7}", "buildings": [{"id": "\u{1b}[2J\n", "demand_kwh": demand}]}),
        )
    };
    let folder = Folder::new();
    let warnings = folder.read(&named(json!([-1]))).warnings();
    for text in
        [folder.succeeds("validate scenario.json"), refusal(&named(json!([null]))), warnings]
    {
        assert_says(&text, &["\\u{1b}[2J\\n"]);
        assert!(!text.contains(['\u{1b}', '\u{7}']));
    }
}
