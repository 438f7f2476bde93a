//! A run's `report.html` and figures, held against its other files.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::{
    page::{Plot, assert_shows, assert_sound, cells},
    support::{Desk, Row, assert_says},
};

const TRADES: &str = "The community's trades with the grid";

fn schedule(desk: &Desk, folder: &str) -> Vec<Row> {
    desk.rows(&format!("{folder}/schedule.csv"))
}

/// The sum of `part` of a column over each `rows` rows, divided by `steps`.
fn pooled(
    all: &[Row],
    column: &str,
    (rows, steps): (usize, f64),
    part: fn(f64) -> f64,
) -> Vec<f64> {
    let sum = |rows: &[Row]| rows.iter().map(|row| part(row[column].parse().unwrap())).sum::<f64>();
    all.chunks(rows).map(|rows| sum(rows) / steps).collect()
}

/// Buildings that buy and sell in turn, each in a rhythm of its own.
fn street(buildings: usize, steps: usize) -> Value {
    let building = |k: usize| {
        let demand: Vec<_> =
            (0..steps).map(|t| ((k * 7 + t * (k % 5 + 1)) % 11) as f64 / 3.0).collect();
        json!({"id": format!("house-{k}"), "demand_kwh": demand, "generation_kwh": 1.6})
    };
    (0..buildings).map(building).collect()
}

#[test]
fn it_opens_with_the_answer() {
    let desk = Desk::new();
    let barn = json!({"id": "barn", "demand_kwh": 0, "generation_kwh": 30});
    desk.scenario("pair.json", 1, json!([{"id": "bakery", "demand_kwh": 20}, barn]));
    let opening = |options: &str| {
        desk.succeed(&format!("run pair.json --out out {options}"));
        let page = desk.read("out/report.html").replace('\u{a0}', " ");
        page.split_once("<h1>").unwrap().1.split_once("<nav>").unwrap().0.to_owned()
    };
    // Alone, the bakery pays 4.00 and the barn earns 1.50. Together they sell 10 kWh for 0.50.
    let fair =
        ["Sharing saved 3.00 EUR (120.0%)", "earned 0.50", "2 buildings gained", "Nobody lost"];
    assert_says(&opening(""), &fair);
    assert_says(&opening("--settle zero"), &["bakery</bdi> gained 4.00", "barn</bdi> lost 1.00"]);
    for (flags, mend) in [
        ("", "ledger<"),
        ("--preset practical --check none", "ledger --guarantee alone --stake 0<"),
    ] {
        assert_says(&opening(&format!("--settle zero {flags}")), &[&format!("--check {mend}")]);
    }
    assert_says(
        &opening(""),
        &["key would have saved 3.00 EUR anyway, and coordination added nothing"],
    );
    let behind =
        ["Sharing saved nothing, but the key alone does better", "did 3.00 EUR worse than the key"];
    assert_says(&opening("--max-size 1"), &behind);
    assert_says(&opening("--scheme key"), &["Sharing saved 3.00 EUR", "nobody coordinated"]);
    let page = desk.read("out/report.html");
    assert_says(&page, &["The grid operator read each building's meter", "<dt>--key</dt>"]);
    assert!(!page.contains("Coordinator") && !page.contains("--max-size"));
    assert_says(&opening("--scheme decentralised"), &["alone, the community paid 2.50 EUR"]);
}

#[test]
fn it_says_what_the_key_gives_anyway_and_what_coordination_adds() {
    let desk = Desk::new();
    // The key passes on 10 kWh. The other 20 reach the bakery only if the school stores them.
    let battery = json!({"capacity_kwh": 20, "power_kw": 20, "charge_efficiency": 1, "discharge_efficiency": 1});
    desk.scenario("three.json", 2, json!([{"id": "bakery", "demand_kwh": [10, 200]},
        {"id": "barn", "demand_kwh": [-30, 0]}, {"id": "school", "demand_kwh": 0, "battery": battery}]));
    let (adds, _) = desk.succeed("run three.json --scheme centralised --out out");
    assert_says(
        &adds,
        &["By the key       1.50 EUR", "Over the key     3.00 EUR: what coordination adds"],
    );
    assert_says(&desk.read("out/report.html"), &["anyway, and coordination added 3.00"]);
    let (loses, _) = desk.succeed("run three.json --max-size 1");
    assert_says(
        &loses,
        &["-1.50 EUR: coordination does worse", "0 of 3 buildings (against the key: 2)"],
    );
    for command in ["compare", "sweep"] {
        let arguments = "three.json --scheme centralised,fixed --max-size 1 --out studies";
        let (table, _) = desk.succeed(&format!("{command} {arguments}"));
        let page = desk.read("studies/report.html");
        for (scheme, figures) in [("centralised", "4.50 1.50 3.00"), ("fixed", "0.00 1.50 -1.50")] {
            let row = table.lines().find(|row| row.starts_with(scheme)).unwrap();
            assert_says(&row.split_whitespace().collect::<Vec<_>>().join(" "), &[figures]);
            assert_eq!(cells(&page, scheme)[1..4].join(" ").replace('−', "-"), figures);
        }
    }
}

#[test]
fn it_says_when_the_batteries_knew_the_future_or_too_little_of_it() {
    let desk = Desk::new();
    for (flags, foresees, is_short) in [
        ("--horizon 2", true, true),
        ("--open-loop --forecast learned", true, false),
        ("--horizon 2 --forecast persistence", false, true),
        ("--preset practical", false, false),
    ] {
        desk.succeed(&format!("run town.json --steps 6 --out out {flags}"));
        let page = desk.read("out/report.html");
        let said = ["exact future readings", "try --horizon 24h"].map(|text| page.contains(text));
        assert_eq!(said, [foresees, is_short], "{flags}");
    }
}

#[test]
fn it_names_what_was_curtailed_and_who_exceeded_a_limit() {
    let desk = Desk::new();
    desk.scenario("tight.json", 3, json!([{"id": "bakery", "demand_kwh": [1, 9, 8], "import_limit_kw": 5},
        {"id": "barn", "demand_kwh": 0, "generation_kwh": [7, 0, 0], "export_limit_kw": 3, "curtail": true}]));
    assert_says(&desk.succeed("run tight.json --out out").0, &["Curtailed        4.0 kWh"]);
    let page = desk.read("out/report.html");
    assert_says(&page, &["4 kWh of generation were turned down"]);
    let connections = page.split_once("turned down").unwrap().1;
    assert_eq!(
        [cells(connections, "bakery"), cells(connections, "barn")],
        [["0", "2", "Step 1"], ["4", "0", ""]]
    );
}

#[test]
fn the_plots_show_the_schedule() {
    let desk = Desk::new();
    let summary: Value = serde_json::from_str(&desk.succeed("demo --out out --json").0).unwrap();
    desk.succeed("demo --out alone --scheme decentralised");
    let (page, rows, alone) =
        (desk.read("out/report.html"), schedule(&desk, "out"), schedule(&desk, "alone"));
    let total = |rows, column, part| pooled(rows, column, (20, 1.0), part);
    let trades = Plot::of(&page, TRADES);
    assert_shows(&trades.numbers("Bought"), &total(&rows, "grid_kwh", |kwh| kwh.max(0.0)));
    let sold = total(&alone, "grid_kwh", |kwh| -kwh.min(0.0));
    assert_shows(&trades.numbers("Sold with everybody alone"), &sold);
    let stored = Plot::of(&page, "Energy in the batteries").numbers("Stored");
    assert_shows(&stored, &total(&rows, "soc_kwh", |kwh| kwh));
    for (title, rows) in [("with everybody alone", &alone), ("under the limited scheme", &rows)] {
        let own: Vec<Row> = rows.iter().filter(|row| row["building"] == "b05").cloned().collect();
        let line = Plot::of(&page, &format!("Grid trades {title}")).numbers("b05");
        assert_shows(&line, &pooled(&own, "grid_kwh", (1, 1.0), |kwh| kwh));
    }

    let map = Plot::of(&page, "Who was with whom").0;
    for (k, row) in rows.iter().enumerate() {
        let leader = map["groups"][k % 20 * 96 + k / 20].as_u64().unwrap() as usize;
        assert_eq!(map["rows"][leader], row["coalition"]);
    }
    let counts = Plot::of(&page, "Coalitions and dissolutions");
    assert_eq!(
        counts.numbers("Coalitions applied").iter().sum::<f64>(),
        summary["coalitions"].as_f64().unwrap()
    );
    let dissolved = map["readings"][0]["values"].as_array().unwrap();
    let dissolved = dissolved.iter().filter(|state| *state == "Dissolved").count() as u64;
    assert!(dissolved >= 2 * summary["dissolved"].as_u64().unwrap() && dissolved > 0);

    let mut met = BTreeSet::new();
    for step in rows.chunks(20) {
        for (a, b) in step.iter().flat_map(|a| step.iter().map(move |b| (a, b))) {
            met.extend(
                (a != b && a["coalition"] == b["coalition"])
                    .then(|| (&a["building"], &b["building"])),
            );
        }
    }
    let circles = Plot::of(&page, "How many have seen something of a building");
    let partners = circles.numbers("Partners in coalitions that were applied");
    assert_shows(&partners[95..], &[met.len() as f64 / 20.0]);
}

#[test]
fn a_long_run_is_pooled_and_says_so() {
    let desk = Desk::new();
    desk.scenario("year.json", 52 * 168, street(3, 52 * 168));
    desk.succeed("run year.json --horizon 1 --out out --audit log");
    let (page, rows) = (desk.read("out/report.html"), schedule(&desk, "out"));
    assert_says(&page, &["a mean over 7 days", "a mean over 364 days", "one step in 89;"]);
    let weeks = pooled(&rows, "grid_kwh", (3 * 168, 168.0), |kwh| kwh.max(0.0));
    assert_shows(&Plot::of(&page, TRADES).numbers("Bought"), &weeks);
    let noons: Vec<Row> = rows.chunks(3).skip(12).step_by(24).flatten().cloned().collect();
    let noon = pooled(&noons, "grid_kwh", (noons.len(), 364.0), |kwh| kwh.max(0.0));
    assert_shows(&Plot::of(&page, "The same on a mean day").numbers("Bought")[12..13], &noon);
    assert!(page.len() < 1_000_000);
}

#[test]
fn bars_keep_their_names_and_a_plot_that_says_nothing_gives_way() {
    let desk = Desk::new();
    desk.scenario("month.json", 720, street(17, 720));
    desk.succeed("run month.json --horizon 1 --scheme centralised --out one --figures one");
    desk.succeed("run month.json --horizon 1 --out many --figures many");
    let (one, many) = (desk.read("one/report.html"), desk.read("many/report.html"));
    for title in [
        "Time spent in a coalition",
        "Who was with whom",
        "How many have seen something of a building",
    ] {
        let title = format!("<h3>{title}</h3>");
        assert!(!one.contains(&title) && many.contains(&title), "{title}");
    }
    for file in ["coalitions-pairs.svg", "coalitions-counts.svg"] {
        let exists = |folder| desk.path(&format!("{folder}/{file}")).exists();
        assert!(!exists("one") && exists("many"), "{file}");
    }
    assert_says(&one, &["prices</b> (the same throughout). Buy: 0.2 EUR per kWh"]);
    for k in 0..17 {
        assert_says(&desk.read("one/bills.svg"), &[&format!(">house-{k}</text>")]);
    }
}

#[test]
fn a_large_community_is_pooled_and_says_so() {
    let desk = Desk::new();
    desk.scenario("city.json", 2, street(10_000, 2));
    desk.succeed("run city.json --district-size 100 --out out --figures out --audit log");
    let (page, rows) = (desk.read("out/report.html"), schedule(&desk, "out"));
    assert_says(&page, &["a mean over 80 buildings", "9,900 more buildings"]);
    assert_says(&desk.read("out/coalitions.svg"), &["pools 400 buildings"]);
    let trades = pooled(&rows, "grid_kwh", (1, 1.0), |kwh| kwh);
    let highest: Vec<_> =
        trades.chunks(10_000).map(|step| step.iter().copied().fold(0.0, f64::max)).collect();
    assert_shows(
        &Plot::of(&page, "Grid trades under the limited scheme").numbers("Highest"),
        &highest,
    );
    assert!(page.len() < 1_000_000);
}

#[test]
fn the_largest_page_without_pooling_stays_under_five_megabytes() {
    let desk = Desk::new();
    desk.scenario("full.json", 400, street(72, 400));
    desk.succeed("run full.json --horizon 2 --drop-out 0.1 --out out --audit log");
    let page = desk.read("out/report.html");
    assert_says(&page, &["This page has room for one step in"]);
    assert_eq!(
        Plot::of(&page, "Who was with whom").0["groups"].as_array().unwrap().len(),
        72 * 400
    );
    assert!(page.len() < 5_000_000, "{}", page.len());
}

#[test]
fn every_kind_of_run_has_a_sound_report() {
    let desk = Desk::new();
    desk.scenario("idle.json", 1, json!([{"id": "only", "demand_kwh": 0}]));
    desk.scenario("street.json", 6, street(12, 6));
    for arguments in [
        "idle.json",
        "street.json --scheme decentralised",
        "street.json --scheme centralised --aggregate masked",
        "street.json --scheme bottom-up --solver lp",
        "street.json --scheme optimal --open-loop",
        "street.json --scheme flexible --check ledger --share sign --district-size 5",
        "street.json --scheme fixed --admm paper",
        "street.json --drop-out 1",
        "street.json --scheme key --key rounds --district-size 5",
        "street.json --preset practical",
    ] {
        desk.succeed(&format!("run {arguments} --out out --figures out --audit log"));
        assert_says(&desk.read("out/report.html"), &["Who saw what", r#"<select id="step">"#]);
        desk.names("out").iter().for_each(|name| assert_sound(&desk.read(&format!("out/{name}"))));
    }
}

#[test]
fn neither_threads_nor_the_report_change_a_byte() {
    let desk = Desk::new();
    desk.succeed("demo --threads 1 --out a --figures a --audit a/log");
    desk.succeed("demo --threads 3 --shuffle 5 --out b --figures b --audit b/log");
    assert!(desk.files("a") == desk.files("b") && desk.names("a").len() == 15);
    let (json, _) = desk.succeed("demo --json --audit log");
    assert!(json == desk.read("a/summary.json") && desk.read("log") == desk.read("a/log"));
}

#[test]
fn hostile_names_stay_text_in_every_file() {
    let desk = Desk::new();
    let ids = ["<img src=x>", "=1+1", "</script><img src=x>", "\"><img src=x>"];
    let building = |(id, kwh)| json!({"id": id, "demand_kwh": [kwh]});
    let buildings: Vec<_> = ids.into_iter().zip([2, -3, 1, -1]).map(building).collect();
    let scenario = |name: &str| {
        json!({"version": 1, "name": name, "currency": "<img src=x>", "step_minutes": 60,
            "tariff": {"buy": 0.2, "sell": 0.05}, "buildings": buildings})
    };
    desk.write("a.json", scenario("<img src=x>").to_string());
    desk.write("b.json", scenario("=1+1").to_string());
    for (folder, command) in [
        ("run", "run a.json --audit log"),
        ("compare", "compare b.json"),
        ("sweep", "sweep a.json b.json --max-size 1,2 --leak"),
    ] {
        desk.succeed(&format!("{command} --out {folder} --figures {folder}"));
        assert_says(&desk.read(&format!("{folder}/report.html")), &["&lt;img src=x&gt;", "=1+1"]);
        for name in desk.names(folder) {
            let text = desk.read(&format!("{folder}/{name}"));
            if name.ends_with(".csv") {
                let records = csv::Reader::from_reader(text.as_bytes()).into_records();
                let records: Vec<_> = records.map(Result::unwrap).collect();
                assert!(records.iter().flatten().all(|cell| !cell.starts_with('=')), "{name}");
                assert!(records.iter().flatten().any(|cell| cell == "'=1+1"), "{name}");
            } else if !name.ends_with(".json") {
                assert!(!text.contains("<img"), "{name}");
            }
        }
    }
    assert_says(&desk.read("run/coalitions.svg"), &["&lt;img src=x&gt;"]);
}
