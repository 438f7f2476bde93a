//! Missing and doubtful readings, and the rules that fill them.

use serde_json::{Value, json};

use crate::support::{
    Folder, assert_close, assert_says, clock, counting, gzip, metered, scenario, with,
};

/// Readings of 2 and 8 around the rows in `middle`, which stand for 00:30 and 00:45.
fn around(middle: &str) -> Folder {
    let rows = format!("00:00,1|00:15,2|{middle}01:00,8|01:15,9");
    let rows = rows.split('|').map(|row| format!("2025-06-15 {row}\r\n"));
    Folder::with_meter(format!("time,load\r\n\r\n{}", rows.collect::<String>()))
}

const FLAWS: [(&str, &str, &str); 4] = [
    ("", "line 5", "gap"),
    ("00:30,|00:45|", "line 5", "missing"),
    ("00:30,NaN|00:45,n/a|", "line 5", "missing"),
    ("00:30,3|00:30,4|00:45,5|00:45,6|", "line 6", "duplicate of line 5"),
];

#[test]
fn a_flaw_is_an_error_with_file_line_and_time() {
    for (middle, line, cause) in FLAWS {
        let refusal = around(middle).refusal(&metered(json!({})));
        assert_says(&refusal, &["mill", "m.csv", line, "2025-06-15T00:30", cause, "\"fill\""]);
    }
}

#[test]
fn a_named_rule_fills_a_flaw_and_is_reported() {
    for (middle, line, _) in FLAWS {
        for (rule, [a, b]) in
            [("zero", [0.0, 0.0]), ("previous", [2.0, 2.0]), ("linear", [4.0, 6.0])]
        {
            let view = around(middle).read(&metered(json!({"fill": rule})));
            assert_close(&view.demand(0), &[1.0, 2.0, a, b, 8.0, 9.0]);
            assert_says(&view.warnings(), &["filled 30 minutes", rule, line]);
        }
    }
}

#[test]
fn no_rule_fills_text_or_reaches_beyond_the_readings() {
    let filled = metered(json!({"fill": "previous"}));
    assert_says(
        &around("00:30,3 kWh|00:45,4|").refusal(&filled),
        &["line 5", "\"3 kWh\"", "not a number"],
    );
    let blank_first = Folder::with_meter("time,load\n2025-06-15 00:00,\n2025-06-15 00:15,1\n");
    assert_says(&blank_first.refusal(&filled), &["no reading to go by", "00:00"]);
}

#[test]
fn a_flaw_outside_the_run_does_not_matter() {
    let scenario = with(metered(json!({})), json!({"start": "2025-06-15T01:00Z"}));
    let view = around("00:30,broken|").read(&scenario);
    assert_eq!((view.demand(0), view.warnings()), (vec![8.0, 9.0], String::new()));
}

#[test]
fn an_exact_repeat_counts_once_and_a_small_negative_reading_is_kept() {
    let view = around("00:30,0|00:30,0|00:45,-0.01|").read(&metered(json!({})));
    assert_eq!(view.demand(0), [1.0, 2.0, 0.0, -0.01, 8.0, 9.0]);
    assert_says(&view.warnings(), &["line 6", "repeated", "negative", "-0.01", "step 3"]);
}

#[test]
fn a_damaged_file_is_refused_with_its_cause() {
    let clean = counting("2025-06-15", "00:00 00:15 00:30 00:45 01:00");
    for (bytes, phrases) in [
        (clean.replace("00:30", "0O:30").into_bytes(), &["line 4", "0O:30"][..]),
        (clean.replace("2025-06-15 00:30", "").into_bytes(), &["line 4", "not a time"]),
        (
            clean.replace("2025-06-15 01:00", "2025-06-31 01:00").into_bytes(),
            &["line 6", "not a time"],
        ),
        (
            clean.replace("00:30", "00:20").into_bytes(),
            &["line 4", "5 minutes", "interval_minutes"],
        ),
        (
            clean.replace("load", "loads").into_bytes(),
            &["no column \"load\"", "did you mean \"loads\""],
        ),
        (clean.replace("load", "load,load").into_bytes(), &["2 columns"]),
        (clean.replace("time,load\n", "").into_bytes(), &["no header"]),
        (gzip(&clean)[..30].to_vec(), &["cut short"]),
        (gzip(vec![b'0'; 33 << 20]), &["line exceeds the limit"]),
        (clean.replace(",3", ",3\0").into_bytes(), &["line 4", "NUL"]),
        (b"time,load\n".to_vec(), &["no rows"]),
        (b"PK\x03\x04workbook".to_vec(), &["workbook"]),
        (Vec::new(), &["empty"]),
    ] {
        let refusal = Folder::with_meter(bytes).refusal(&metered(json!({})));
        assert_says(&refusal, &[&["m.csv"], phrases].concat());
    }
    assert_says(&Folder::new().refusal(&metered(json!({}))), &["m.csv", "no such file"]);
}

/// A scenario whose one building takes the only column of `m.csv`.
fn unnamed(settings: Value) -> Value {
    metered(with(json!({"column": null}), settings))
}

#[test]
fn a_first_reading_is_never_taken_for_the_header() {
    let bad_stamp = counting("2025-06-15", "00:61 00:15 00:30").replace("time,", "t,");
    assert_says(&Folder::with_meter(bad_stamp).refusal(&unnamed(json!({}))), &["line 2", "00:61"]);

    let untimed = json!({"csv": "m.csv", "stamps": "none"});
    let folder = Folder::with_meter("7\n2\n3\n");
    assert_says(&folder.refusal(&unnamed(untimed.clone())), &["\"7\" looks like a reading"]);
    let named = metered(with(untimed.clone(), json!({"column": "7"})));
    assert_eq!(folder.read(&named).demand(0), [2.0, 3.0]);
    let wide = scenario(json!({"tables": [{"demand_kwh": untimed}]}));
    let view = Folder::with_meter("7,8\n2,3\n").read(&wide);
    assert_says(&view.warnings(), &["line 1 is taken for the header"]);
}

#[test]
fn an_open_quote_does_not_swallow_the_later_rows() {
    let noted = |note: &str| {
        let clean = counting("2025-06-15", "00:00 00:15 00:30").replace("load", "load,note");
        Folder::with_meter(clean.replace(",2\n", &format!(",2,{note}\n")).trim_end())
    };
    assert_says(&noted("\"new meter").refusal(&metered(json!({}))), &["line 3", "never closed"]);
    assert_eq!(noted("\"new\nmeter\n\"").read(&metered(json!({}))).demand(0), [1.0, 2.0, 3.0]);
}

#[test]
fn likely_slips_of_unit_are_warned_of() {
    let battery = json!({"capacity_kwh": 10, "power_kw": 5000, "charge_efficiency": 1, "discharge_efficiency": 1});
    let register: Vec<_> = (100..130).collect();
    let homes = |odd| json!([{"id": "a", "demand_kwh": 1}, {"id": "b", "demand_kwh": 1}, with(json!({"id": "c", "demand_kwh": 1}), odd)]);
    for (keys, phrase) in [
        (json!({"tariff": {"buy": 25, "sell": 0.08}}), "is buy in cents"),
        (json!({"tariff": {"buy": 25, "sell": 8}, "currency": "EUR"}), "is it in cents"),
        (json!({"buildings": homes(json!({"demand_kwh": 900}))}), "\"c\": demand is hundreds"),
        (
            json!({"buildings": homes(json!({"generation_kwh": 900}))}),
            "\"c\": generation is hundreds",
        ),
        (json!({"buildings": homes(json!({"generation_kwh": -2}))}), "sign reversed"),
        (json!({"buildings": homes(json!({"demand_kwh": register}))}), "running total"),
        (json!({"buildings": homes(json!({"battery": battery}))}), "is its power in W"),
    ] {
        let scenario = with(scenario(json!({"steps": 30, "buildings": homes(json!({}))})), keys);
        assert_says(&Folder::new().read(&scenario).warnings(), &[phrase]);
    }
}

/// A day of quarter hours with the readings that `load` gives.
fn day(load: impl Fn(usize) -> Option<usize>) -> Folder {
    let row = |step| Some(format!("2025-01-15 {},{}\n", clock(step), load(step)?));
    Folder::with_meter(format!("time,load\n{}", (0..96).filter_map(row).collect::<String>()))
}

#[test]
fn most_of_a_series_is_never_filled_nor_advised_to_be() {
    let folder = day(|step| (!(20..80).contains(&step)).then_some(5 + step % 3));
    for fill in [json!(null), json!("zero"), json!("previous"), json!("linear")] {
        let refusal = folder.refusal(&metered(json!({"fill": fill})));
        assert_says(&refusal, &["line 22", "62% of the run"]);
        assert!(!refusal.contains("\"fill\""), "{refusal}");
    }
}

#[test]
fn the_nights_of_an_inverter_are_filled_with_zeros_only() {
    let rows = (15..18).flat_map(|day| (9..16).map(move |hour| (day, hour)));
    let sun = |hour: i32| [1, 4, 8, 9, 7, 3, 1][hour as usize - 9];
    let rows = rows.map(|(day, hour)| format!("2025-01-{day} {hour}:00,{}\n", sun(hour)));
    let folder = Folder::with_meter(format!("time,load\n{}", rows.collect::<String>()));
    assert_says(&folder.refusal(&metered(json!({}))), &["\"fill\": \"zero\""]);
    assert_says(&folder.refusal(&metered(json!({"fill": "previous"}))), &["never filled"]);
    assert_eq!(folder.read(&metered(json!({"fill": "zero"}))).demand(0).iter().sum::<f64>(), 99.0);
}

#[test]
fn rows_of_several_registers_are_refused_with_the_setting_that_parts_them() {
    let row =
        |kind: &str, step: usize, load| format!("2025-06-15 {};ok;{kind};{load}\n", clock(step));
    let mixed = (0..96).map(|step| row("in", step, step % 5) + &row("out", step, step / 70));
    let sorted = (0..96)
        .map(|step| row("in", step, step % 5))
        .chain((0..96).map(|step| row("out", step, step / 70)));
    for rows in [mixed.collect::<String>(), sorted.collect()] {
        let folder = Folder::with_meter(format!("time;state;kind;load\n{rows}"));
        for fill in [json!(null), json!("zero")] {
            let refusal = folder.refusal(&metered(json!({"fill": fill})));
            assert_says(&refusal, &["\"id_column\": \"kind\"", "\"in\", \"out\""]);
            assert!(!refusal.contains("\"fill\""), "{refusal}");
        }
        let advised = folder.read(&metered(json!({"id_column": "kind", "id": "in"})));
        assert_eq!(advised.demand(0)[..6], [0.0, 1.0, 2.0, 3.0, 4.0, 0.0]);
    }
}
