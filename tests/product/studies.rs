//! The pages and figures of comparisons and sweeps.

use serde_json::{Value, json};

use crate::{
    page::{assert_sound, cells},
    support::{Desk, assert_says},
};

fn json(desk: &Desk, arguments: &str) -> Value {
    serde_json::from_str(&desk.succeed(&format!("{arguments} --json")).0).unwrap()
}

#[test]
fn a_comparison_names_the_best_scheme_beside_the_yardstick() {
    let desk = Desk::new();
    let command = "compare town.json --scheme centralised,fixed,limited --out out";
    desk.succeed(command);
    assert_says(&desk.read("out/report.html"), &["<h1>The key alone beat fixed, the best"]);
    let result = json(&desk, &format!("{command} --max-size 8 --check none --figures out"));
    let saving = |entry: &&Value| entry["saving"].as_f64().unwrap();
    let ranked = result["schemes"].as_array().unwrap()[1..].iter();
    let best = ranked.max_by(|a, b| saving(a).total_cmp(&saving(b))).unwrap();
    let scheme = best["scheme"].as_str().unwrap();
    let headline = format!("<h1>The {scheme} scheme saved the most: {:.2}", saving(&best));
    assert_says(&desk.read("out/report.html"), &[&headline]);
    assert_eq!(desk.names("out"), ["compare.csv", "compare.json", "report.html", "schemes.svg"]);
}

#[test]
fn a_study_warns_if_none_of_its_plans_looks_far_enough_ahead() {
    let desk = Desk::new();
    for (command, is_short) in [
        ("compare town.json --horizon 2", true),
        ("compare town.json --horizon 12h", false),
        ("sweep town.json --horizon 2,4", true),
        ("sweep town.json --horizon 2,12h", false),
        ("compare town.json --horizon 2 --steps 2", false),
        ("sweep town.json --horizon 2 --steps 2", false),
        ("sweep town.json --horizon 2 --steps 2,96", true),
    ] {
        let (_, warnings) = desk.succeed(&format!("{command} --scheme key --buildings 4"));
        assert_eq!(warnings.contains("try --horizon 24h"), is_short, "{command}: {warnings}");
    }
}

#[test]
fn a_study_warns_of_an_option_only_if_it_acts_in_none_of_its_runs() {
    let desk = Desk::new();
    for (command, warning) in [
        ("sweep --key static,rounds", "--key has no effect without --scheme key"),
        ("sweep --key static,rounds --scheme limited,key", ""),
        ("sweep --stake 0,1", "--stake has no effect where no ledger is kept"),
        ("sweep --stake 0,1 --check stage,ledger", ""),
        ("sweep --seed 1..2 --scheme limited,flexible", ""),
        (
            "compare --penalty 2 --scheme key,fixed",
            "--penalty has no effect with --scheme key, nor without --admm paper",
        ),
        ("compare --check ledger --max-size 3 --key static", ""),
        ("compare --preset practical --clear planned", ""),
    ] {
        let (_, warnings) = desk.succeed(&format!("{command} town.json --steps 2"));
        let idle: String = warnings.lines().filter(|line| line.contains("has no effect")).collect();
        assert_eq!(idle.trim_start_matches("warning: "), warning, "{command}");
    }
}

#[test]
fn a_sweep_draws_each_number_that_it_varies() {
    let desk = Desk::new();
    let result = json(&desk, "sweep town.json --max-size 1..3 --out out --figures four");
    assert_eq!(desk.names("four"), ["against-max-size-iterations.svg", "against-max-size.svg"]);
    assert_says(&desk.read("four/against-max-size-iterations.svg"), &["Iterations per step"]);
    for row in result["rows"].as_array().unwrap() {
        let tip =
            format!("max-size\t{}\nCost\t{:.2}", row["max_size"], row["cost"].as_f64().unwrap());
        for file in ["four/against-max-size.svg", "out/report.html"] {
            assert_says(&desk.read(file).replace(',', ""), &[&tip, "Cost (EUR)"]);
        }
    }
    desk.succeed("sweep town.json --buildings 2,4 --scheme limited,centralised --figures two");
    assert_says(&desk.read("two/against-buildings.svg"), &["Number of buildings", ">centralised<"]);
    let (_, warning) = desk.succeed("sweep town.json --steps 2 --check stage,none --figures none");
    assert_says(&warning, &["nothing to draw"]);
    assert!(!desk.path("none").exists());
}

/// The mean, the lowest and the highest of a figure over those `rows` that `pick` takes.
fn spread(rows: &Value, figure: &str, pick: impl Fn(&Value) -> bool) -> [f64; 3] {
    let rows = rows.as_array().unwrap().iter().filter(|row| pick(row));
    let mut values: Vec<_> = rows.map(|row| row[figure].as_f64().unwrap()).collect();
    values.sort_by(f64::total_cmp);
    [values.iter().sum::<f64>() / values.len() as f64, values[0], values[values.len() - 1]]
}

#[test]
fn a_worse_forecast_does_not_win_a_sweep_by_its_larger_saving() {
    let desk = Desk::new();
    // A barn that expects too little demand sells what it should store, and its neighbour takes some.
    let battery = json!({"capacity_kwh": 2000, "power_kw": 2000, "charge_efficiency": 0.95,
        "discharge_efficiency": 1});
    let barn = json!({"id": "barn", "demand_kwh": [0, 2000], "generation_kwh": [2000, 0],
        "battery": battery});
    desk.scenario("pair.json", 2, json!([barn, {"id": "bakery", "demand_kwh": [200, 0]}]));
    let sweep = "sweep pair.json --forecast-noise 0,1 --seed 1..8";
    let rows = json(&desk, &format!("{sweep} --out out"))["rows"].take();
    let [exact, noisy] = [0.0, 1.0].map(|noise| {
        ["cost", "saving"].map(|figure| spread(&rows, figure, |row| row["forecast_noise"] == noise))
    });
    assert!(noisy[0][0] > exact[0][0] && noisy[1][0] > exact[1][0], "{exact:?} {noisy:?}");
    let page = desk.read("out/report.html").replace(',', "");
    assert_says(
        &page,
        &["<h1>Cheapest: forecast-noise 0.0</h1>", "the lowest seed to the highest"],
    );
    let [mean, lowest, highest] = noisy[0].map(|cost| format!("{cost:.2}"));
    assert_eq!(cells(&page, "forecast-noise 1.0")[..3], [&*mean, &lowest, &highest]);
    let table = desk.succeed(sweep).0;
    let row: Vec<_> = table.lines().nth(2).unwrap().split_whitespace().collect();
    assert_eq!(row[..7], ["limited", "1.0", "8", "2", &mean, &lowest, &highest]);
}

#[test]
fn costs_are_ranked_only_within_a_case() {
    let desk = Desk::new();
    let sweep = "sweep town.json --set tariff.sell=0.02,0.1 --buildings 4,8 --max-size 1,8";
    let table = desk.succeed(&format!("{sweep} --out out --figures plots")).0;
    let ranks = table.lines().skip(1).take(8).map(|row| row.split_whitespace().nth(4).unwrap());
    assert_eq!(ranks.collect::<String>(), "21212121", "{table}");
    let parts = ["Cheapest in 4 of 4 cases: max-size 8", "<h3>tariff.sell 0.1, buildings 4</h3>"];
    assert_says(&desk.read("out/report.html"), &parts);
    assert_says(&desk.read("plots/against-tariff-sell.svg"), &["Cost (EUR)"]);
    assert_says(&desk.read("plots/against-max-size.svg"), &["above the cheapest of its case"]);
}

#[test]
fn a_sweep_sets_the_saving_against_the_leak() {
    let desk = Desk::new();
    let result = json(&desk, "sweep town.json --share exact,sign --figures plots");
    for row in result["rows"].as_array().unwrap() {
        let tip = format!(
            "share {}\nSaving\t{:.2}%\nError removed\t{:.1}%",
            row["share"].as_str().unwrap(),
            100.0 * row["relative_saving"].as_f64().unwrap(),
            100.0 * (1.0 - row["leak"]["matchmaker"]["error"].as_f64().unwrap())
        );
        assert_says(&desk.read("plots/saving-against-leak.svg"), &[&tip]);
    }
}

#[test]
fn a_sweep_s_page_is_the_same_on_any_threads_and_from_shards() {
    let (desk, sweep) =
        (Desk::new(), "sweep town.json --steps 50 --buildings 1,8,9 --max-size 1,3");
    for way in ["a --threads 1", "b --threads 3", "c --shard 1/2", "c --shard 2/2"] {
        desk.succeed(&format!("{sweep} --out {way}"));
    }
    assert!(!desk.path("c/report.html").exists());
    desk.succeed(&format!("{sweep} --out c --join"));
    let page = desk.read("a/report.html");
    assert!(page == desk.read("b/report.html") && page == desk.read("c/report.html"));
    assert_says(&page, &["No result: --buildings is 9"]);
    assert_sound(&page);
}
