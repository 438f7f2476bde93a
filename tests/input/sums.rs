//! Series that are made of several columns, ids or files.

use serde_json::json;

use crate::period::{EVES, Period, Reading};
use crate::support::{Folder, assert_close, assert_says, scenario, with};

fn register(reading: &Reading) -> &'static str {
    if (7..22).contains(&reading.start.hour()) { "HT" } else { "NT" }
}

#[test]
fn terms_add_up_whether_they_take_turns_or_run_side_by_side() {
    for period in EVES.map(|eve| Period::new(eve, 60)) {
        let turns = period.file("time,HT,NT", |r| {
            let [high, low] = ["HT", "NT"]
                .map(|name| if register(r) == name { r.kwh.to_string() } else { String::new() });
            format!("{},{high},{low}", r.from("%F %R"))
        });
        period.assert_read(turns, json!({"column": ["HT", "NT"]}));
        let phases = period
            .file("time,a (Wh),b (kWh)", |r| format!("{},250,{}", r.from("%F %R"), r.kwh - 0.25));
        period.assert_read(phases, json!({"column": [2, "b (kWh)"]}));

        let rows = period.file("time;meter;register;load", |r| {
            let at = r.from("%F %R");
            format!(
                "{at};mill;{};{}\n{at};mill;boiler;0.125\n{at};barn;HT;9",
                register(r),
                r.kwh - 0.125
            )
        });
        let registers = json!(["HT", "NT", "boiler"]);
        period.assert_read(&rows, json!({"where": {"register": registers}, "id_column": "meter"}));
        period.assert_read(
            &rows,
            json!({"where": {"meter": "Mill"}, "id_column": "register", "id": registers}),
        );
    }
}

#[test]
fn a_term_that_is_missing_beside_the_others_is_a_flaw_of_its_own() {
    let period = Period::summer();
    let file = period.file("time,a,b", |r| {
        format!("{},{},{}", r.from("%F %R"), r.kwh, if r.number == 5 { "" } else { "0" })
    });
    let refusal =
        Folder::with_meter(&file).refusal(&period.scenario(json!({"column": ["a", "b"]})));
    assert_says(&refusal, &["line 6", "in \"b\" is missing"]);
    period.assert_read(file, json!({"column": ["a", "b"], "fill": "zero"}));
}

#[test]
fn one_of_two_registers_is_not_quietly_completed() {
    let period = Period::summer();
    let folder = Folder::with_meter(
        period.file("time,register,load", |r| format!("{},{},3", r.from("%F %R"), register(r))),
    );
    let refusal = |id| folder.refusal(&period.scenario(json!({"id_column": "register", "id": id})));
    assert_says(&refusal("HT"), &["registers take turns"]);
    assert_says(&refusal("NT"), &["list them all"]);
}

#[test]
fn slips_in_lists_are_refused() {
    let period = Period::summer();
    let folder = Folder::with_meter(
        period.file("time,register,load", |r| format!("{},{},3", r.from("%F %R"), register(r))),
    );
    for (settings, phrase) in [
        (json!({"where": {"register": ["HT", "night"]}}), "no row has \"night\" in \"register\""),
        (json!({"where": {"tariff": "HT"}}), "no column \"tariff\""),
        (json!({"where": "HT"}), "where: must be like"),
        (json!({"column": ["load", 3]}), "\"load\" twice"),
        (json!({"column": []}), "one or more"),
        (json!({"column": 9}), "no column \"9\""),
        (json!({"id": "HT"}), "needs \"id_column\""),
        (json!({"file": "m.csv"}), "keep one"),
        (json!({"sheet": 1}), "no workbook"),
    ] {
        assert_says(&folder.refusal(&period.scenario(settings)), &[phrase]);
    }
}

#[test]
fn a_price_may_be_a_sum_to_which_a_fee_is_added_once() {
    let folder = Folder::with_meter("time,spot (EUR/MWh),network\n2025-06-15 00:00,80,0.1\n");
    let buy = json!({"file": "m.csv", "column": [2, 3], "add": 0.02});
    let view = folder.read(&scenario(
        json!({"tariff": {"buy": buy, "sell": 0}, "buildings": [{"id": "a", "demand_kwh": 1}]}),
    ));
    assert_close(&view.price("buy"), &[0.2]);
}

#[test]
fn files_of_one_meter_may_overlap_and_come_in_any_order() {
    let period = Period::new(EVES[2], 60);
    let (folder, line) =
        (Folder::new(), |r: &Reading| format!("{},0,{}\n", r.from("%F %R"), r.kwh));
    let part =
        |rows: &[Reading]| format!("time,pv,load\n{}", rows.iter().map(line).collect::<String>());
    folder.write("a.csv", part(&period.readings[..30]));
    folder.write("b.csv", part(&period.readings[24..49]));
    let swapped = period.readings[49..]
        .iter()
        .map(|r| format!("{};{};0\n", r.comma(), r.from("%d.%m.%Y %R")));
    folder.write("c.csv", format!("Load;Time;PV\n{}", swapped.collect::<String>()));
    let all = period.scenario(json!({"csv": ["c.csv", "a.csv", "b.csv"], "column": "load"}));
    let view = folder.read(&all);
    period.assert_same(&view, &view.demand(0));

    folder.write("b.csv", part(&period.readings[24..49]).replacen(",0,", ",0,1", 1));
    assert_says(&folder.refusal(&all), &["b.csv, line 2: a duplicate of a.csv, line 26"]);
    folder.write("b.csv", part(&period.readings[31..49]));
    assert_says(&folder.refusal(&all), &["b.csv, line 2: a gap"]);
    folder.write("b.csv", format!("Values in Wh\n{}", part(&period.readings[30..49])));
    assert_says(&folder.refusal(&all), &["b.csv: it names another unit"]);
}

#[test]
fn files_of_a_day_each_show_together_which_number_is_the_day() {
    let folder = Folder::new();
    for day in [3, 4] {
        folder.write(
            &format!("{day}.csv"),
            format!("time,load\n0{day}/06/2025 00:00,1\n0{day}/06/2025 12:00,2\n"),
        );
    }
    let both = with(
        Period::summer().scenario(json!({"csv": ["3.csv", "4.csv"]})),
        json!({"step_minutes": 720}),
    );
    let view = folder.read(&both);
    assert_eq!(
        (view.demand(0), &view.0["start"]),
        (vec![1.0, 2.0, 1.0, 2.0], &json!("2025-06-03T00:00:00+02:00"))
    );
}
