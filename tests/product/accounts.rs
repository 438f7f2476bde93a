//! Months, itemised bills and the members' statements, held against the schedule.

use std::{collections::BTreeMap, fs};

use serde_json::{Value, json};

use crate::{
    page::{Plot, assert_sound, cells},
    support::{Desk, Row, assert_says, number},
};

/// Two days either side of February, in which Auckland is 13 hours ahead of UTC.
fn street(desk: &Desk, ids: &[&str]) {
    let steps = 32 * 4;
    let building = |(k, id): (usize, &&str)| {
        let demand: Vec<_> = (0..steps).map(|t| ((k * 7 + t * (k + 1)) % 11) as f64).collect();
        let sun: Vec<_> =
            (0..steps).map(|t| if k % 2 == 0 && t % 4 == 2 { 30 } else { 0 }).collect();
        json!({"id": id, "demand_kwh": demand, "generation_kwh": sun})
    };
    let mut buildings: Vec<_> = ids.iter().enumerate().map(building).collect();
    buildings[0]["battery"] = json!({"capacity_kwh": 20, "power_kw": 5, "charge_efficiency": 0.95,
        "discharge_efficiency": 0.95, "wear_per_kwh": 0.01});
    let scenario = json!({"version": 1, "step_minutes": 360, "start": "2025-01-30", "currency": "EUR",
        "timezone": "Pacific/Auckland", "buildings": buildings,
        "tariff": {"buy": 0.3, "sell": 0.05, "sharing_fee": 0.02}});
    desk.write("street.json", scenario.to_string());
}

const IDS: [&str; 4] = ["bakery", "school", "farm", "clinic"];

/// An amount as a page writes it.
fn shown(amount: f64) -> String {
    format!("{amount:.2}").replace("-0.00", "0.00").replace('-', "−")
}

fn sum(rows: &[&Row], column: &str) -> f64 {
    rows.iter().map(|row| number(row, column)).sum()
}

#[test]
fn months_add_up_the_schedule_on_the_scenario_s_clock() {
    let desk = Desk::new();
    street(&desk, &IDS);
    desk.succeed("run street.json --preset practical --out out");
    let (schedule, months) = (desk.rows("out/schedule.csv"), desk.rows("out/months.csv"));
    let mut steps: BTreeMap<_, Vec<&Row>> = BTreeMap::new();
    for row in &schedule {
        steps.entry((&row["time"][..7], &row["building"])).or_default().push(row);
    }
    assert_eq!((months.len(), steps.len()), (12, 12));
    for month in &months {
        let own = &steps[&(&*month["month"], &month["building"])];
        assert_eq!(number(month, "days"), own.len() as f64 / 4.0);
        for column in ["bill", "baseline_cost", "key_cost", "fee", "wear_cost"] {
            assert!((number(month, column) - sum(own, column)).abs() < 1e-9, "{column} {month:?}");
        }
        let total = |columns: &str| columns.split(' ').map(|c| number(month, c)).sum::<f64>();
        let paid = total("supplier_cost shared_bought_cost fee wear_cost side_payment");
        assert!(
            (paid - total("feed_in_revenue shared_sold_revenue bill")).abs() < 1e-9,
            "{month:?}"
        );
        let drawn =
            total("grid_bought_kwh shared_bought_kwh") - total("grid_sold_kwh shared_sold_kwh");
        assert!((drawn - sum(own, "grid_kwh") - sum(own, "coalition_kwh")).abs() < 1e-9);
    }

    let page = desk.read("out/report.html");
    let february: Vec<_> = months.iter().filter(|row| row["month"] == "2025-02").collect();
    let [alone, key, bill] = ["baseline_cost", "key_cost", "bill"].map(|c| sum(&february, c));
    let expected = [alone, bill, alone - bill, alone - key, key - bill].map(shown);
    assert_eq!(cells(&page, "Feb 2025")[..5], expected);
    let plot = Plot::of(&page, "What each month saved");
    assert_eq!(plot.0["columns"], json!(["Jan 2025*", "Feb 2025", "Mar 2025*"]));
    assert_eq!(shown(plot.numbers("The key, anyway")[1]), expected[3]);
}

#[test]
fn without_a_start_there_are_no_months() {
    let desk = Desk::new();
    desk.scenario(
        "pair.json",
        2,
        json!([{"id": "a", "demand_kwh": 2}, {"id": "b", "demand_kwh": 0, "generation_kwh": 1}]),
    );
    assert_eq!(desk.succeed("run pair.json --out out --statements pages").1, "");
    assert!(!desk.path("out/months.csv").exists());
    assert_eq!(cells(&desk.read("pages/a.html"), "All steps"), ["0.4000", "0.2500", "0.6500"]);
    // The totals of two would give the other's figures away.
    assert!(!desk.read("pages/a.html").contains("together"));
    desk.succeed("run town.json --out out");
    assert_says(&desk.succeed("run pair.json --out out").1, &["months.csv is not of this run"]);
}

#[test]
fn the_report_says_who_saved_how_much_and_how_evenly() {
    let desk = Desk::new();
    // Each kWh shared saves both sides 0.075, which is 37.5% of a buyer's bill and 150% of a seller's.
    let buildings = json!([{"id": "bakery", "demand_kwh": [40, 0]}, {"id": "school", "demand_kwh": [20, 60]},
        {"id": "barn", "demand_kwh": [-60, 0]}]);
    desk.scenario("three.json", 2, buildings);
    let range = "from 9.4% (school) to 37.5% (bakery)";
    assert_says(&desk.succeed("run three.json --scheme key --out out").0, &[range, "1 more"]);
    let page = desk.read("out/report.html");
    assert_says(
        &page,
        &[range, "a median of 23.4%; 1 more changed by over 100%", "went to 1 of the 3"],
    );
    assert_eq!(cells(&page, "bakery"), ["8.00", "5.00", "3.00", "37.5%", "5.00", "0.00"]);
    assert_eq!(cells(&page, "barn")[2..4], ["4.50", "–"]);
    assert_eq!(cells(&page, "Everybody"), ["12.00", "7.50", "−7.50", "12.00"]);
}

#[test]
fn a_statement_holds_its_member_s_months_and_nothing_of_the_others() {
    let desk = Desk::new();
    street(&desk, &IDS);
    let command = "run street.json --preset practical --set buildings.farm.curtail=true --json";
    let (summary, _) = desk.succeed(&format!("{command} --out out --statements pages"));
    let (summary, months): (Value, _) = (summary.parse().unwrap(), desk.rows("out/months.csv"));
    assert_eq!(desk.names("pages"), ["bakery.html", "clinic.html", "farm.html", "school.html"]);
    for id in IDS {
        let page = desk.read(&format!("pages/{id}.html"));
        assert_sound(&page);
        let month =
            months.iter().find(|row| row["building"] == id && row["month"] == "2025-02").unwrap();
        let (items, compared) = page.split_once("What you would have paid</h2>").unwrap();
        let items: Vec<f64> = cells(items, "Feb 2025")
            .iter()
            .map(|cell| cell.replace('−', "-").parse().unwrap())
            .collect();
        let (bill, items) = items.split_last().unwrap();
        assert!(items.len() >= 3 && (items.iter().sum::<f64>() - bill).abs() < 0.04, "{items:?}");
        let compared = cells(compared, "Feb 2025");
        let expected =
            ["bill", "baseline_cost", "key_cost"].map(|column| shown(number(month, column)));
        assert_eq!([&shown(*bill), compared[1], compared[3]], expected);
        assert_says(
            &page,
            &[&format!("together paid {}", shown(summary["cost"].as_f64().unwrap()))],
        );
        for other in IDS.into_iter().filter(|other| *other != id) {
            let bill = shown(summary["bills"][other]["bill"].as_f64().unwrap().abs());
            assert!(!page.contains(other) && !page.contains(&bill), "{other} in {id}");
        }
        for setting in ["horizon", "ADMM", "admm", "ledger", "<script"] {
            assert!(!page.contains(setting), "{setting}");
        }
    }
}

#[test]
fn any_id_gets_a_file_of_its_own_within_the_folder() {
    let desk = Desk::new();
    let long = "x".repeat(400);
    let ids = ["../up", "a/b", "a b", "A-B", "..", "nul", "<img src=x>", "家", &long, &long[1..]];
    street(&desk, &ids);
    desk.succeed("run street.json --steps 4 --statements pages");
    assert_eq!(desk.names("."), ["pages", "street.json", "town.json"]);
    let mut names: Vec<_> = desk.names("pages").iter().map(|name| name.to_lowercase()).collect();
    names.sort();
    names.dedup();
    assert_eq!(names.len(), ids.len());
    assert_says(&desk.read("pages/up.html"), &["<h1>Statement for ../up</h1>"]);
    assert_says(&desk.read("pages/img-src-x.html"), &["<h1>Statement for &lt;img src=x&gt;</h1>"]);
}

#[test]
fn statements_replace_no_input_and_no_other_output() {
    let desk = Desk::new();
    street(&desk, &["report", "scenario"]);
    assert_says(
        &desk.fail(2, "run street.json --out out --statements out"),
        &["report.html", "twice"],
    );
    assert!(!desk.path("out").exists());
    fs::rename(desk.path("street.json"), desk.path("scenario.html")).unwrap();
    let before = desk.files(".");
    assert_says(&desk.fail(2, "run scenario.html --statements ."), &["scenario.html is an input"]);
    assert!(desk.files(".") == before);
    let crowd: Value = (0..10_001).map(|k| json!({"id": k.to_string(), "demand_kwh": 1})).collect();
    desk.scenario("city.json", 1, crowd);
    assert_says(&desk.fail(2, "run city.json --statements pages"), &["at most 10000 pages"]);
}

#[cfg(unix)]
#[test]
fn statements_need_few_open_files_and_clear_what_a_kill_left() {
    let desk = Desk::new();
    let crowd: Value = (0..100).map(|k| json!({"id": k.to_string(), "demand_kwh": 1})).collect();
    desk.scenario("crowd.json", 1, crowd);
    fs::create_dir_all(desk.path("pages/.gridpact-killed.partial")).unwrap();
    desk.write("pages/.gridpact-killed.partial/page", "half");
    let mut shell = std::process::Command::new("sh");
    let script = "ulimit -n 64 && exec \"$0\" run crowd.json --threads 1 --statements pages";
    shell.current_dir(desk.path(".")).args(["-c", script, crate::scratch::BINARY]);
    crate::support::expect(0, shell.output().unwrap());
    assert_eq!(desk.names("pages").len(), 100);
}
