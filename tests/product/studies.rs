//! The pages and figures of comparisons and sweeps.

use serde_json::Value;

use crate::{
    page::assert_sound,
    support::{Desk, assert_says},
};

fn json(desk: &Desk, arguments: &str) -> Value {
    serde_json::from_str(&desk.succeed(&format!("{arguments} --json")).0).unwrap()
}

#[test]
fn a_comparison_names_the_best_scheme_beside_the_yardstick() {
    let desk = Desk::new();
    let result =
        json(&desk, "compare town.json --scheme centralised,fixed,limited --out out --figures out");
    let saving = |entry: &&Value| entry["saving"].as_f64().unwrap();
    let ranked = result["schemes"].as_array().unwrap()[1..].iter();
    let best = ranked.max_by(|a, b| saving(a).total_cmp(&saving(b))).unwrap();
    let scheme = best["scheme"].as_str().unwrap();
    let headline = format!("<h1>The {scheme} scheme saved the most: {:.2}", saving(&best));
    assert_says(&desk.read("out/report.html"), &[&headline]);
    assert_eq!(desk.names("out"), ["compare.csv", "compare.json", "report.html", "schemes.svg"]);
}

#[test]
fn a_sweep_draws_each_number_that_it_varies() {
    let desk = Desk::new();
    let result = json(&desk, "sweep town.json --max-size 1..3 --out out --figures four");
    assert_eq!(desk.names("four"), ["against-max-size.svg"]);
    for row in result["rows"].as_array().unwrap() {
        let tip =
            format!("max-size\t{}\nCost\t{:.2}", row["max_size"], row["cost"].as_f64().unwrap());
        for file in ["four/against-max-size.svg", "out/report.html"] {
            assert_says(
                &desk.read(file).replace(',', ""),
                &[&tip, "Iterations per step", "Cost (EUR)"],
            );
        }
    }
    desk.succeed("sweep town.json --buildings 2,4 --scheme limited,centralised --figures two");
    assert_says(&desk.read("two/against-buildings.svg"), &["Number of buildings", ">centralised<"]);
    let (_, warning) = desk.succeed("sweep town.json --steps 2 --check stage,none --figures none");
    assert_says(&warning, &["nothing to draw"]);
    assert!(!desk.path("none").exists());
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
