//! `compare`.

use gridpact::{
    Options, Scheme,
    study::{self, Outcome},
};
use serde_json::{Value, json};

use crate::support::{Desk, column, number, rows, scenario, street};

#[test]
fn every_row_is_that_scheme_run_alone() {
    let (scenario, mut options) = (scenario(&street()), Options::default());
    options.max_size = 2;
    let comparison = study::compare(&scenario, &options);
    assert_eq!(comparison.entries.len(), <Scheme as clap::ValueEnum>::value_variants().len());
    for entry in &comparison.entries {
        options.scheme = entry.scheme;
        let (run, row) = (gridpact::run(&scenario, &options).unwrap(), entry.outcome.measures());
        let row = row.unwrap();
        assert_eq!((row.cost, row.messages, row.bytes), (run.cost, run.messages, run.bytes));
        assert_eq!(row.admm_iterations_per_step, run.admm_iterations as f64 / 4.0);
        let share = run.saving / comparison.centralised_saving.unwrap();
        assert_eq!(entry.share_of_centralised, Some(share));
    }
}

#[test]
fn chosen_schemes_keep_their_order_and_their_yardstick() {
    let rows =
        rows(&Desk::new().ok(
            "compare street.json --scheme limited,fixed,limited --max-size 2 --open-loop --csv",
        ));
    assert_eq!(column(&rows, "scheme"), ["limited", "fixed"]);
    let [limited, fixed] = [0, 1].map(|k| number(&rows[k], "share_of_centralised"));
    assert!(fixed < 0.5 && 0.5 < limited && limited <= 1.0 + 1e-6, "{fixed} {limited}");
}

#[test]
fn no_share_is_given_of_no_saving() {
    let mut street = street();
    street["tariff"] = json!({"buy": 0.2, "sell": 0.2});
    let comparison = study::compare(&scenario(&street), &Options::default());
    assert!(comparison.entries.iter().all(|entry| entry.outcome.measures().is_some()));
    assert!(comparison.entries.iter().all(|entry| entry.share_of_centralised.is_none()));
}

#[test]
fn a_long_scheme_is_skipped_with_the_way_to_force_it() {
    let mut town = street();
    let building = |k| json!({"id": format!("b{k}"), "demand_kwh": 1, "generation_kwh": k % 3});
    town["buildings"] = (0..1900).map(building).collect();
    town["tariff"]["buy"] = json!(vec![0.2; 16]);
    let mut options = Options::default();
    options.open_loop = true;
    for entry in study::compare(&scenario(&town), &options).entries {
        let is_long = matches!(entry.scheme, Scheme::BottomUp | Scheme::Optimal);
        assert_eq!(matches!(entry.outcome, Outcome::Skipped { .. }), is_long, "{entry:?}");
        assert_eq!(entry.outcome.error().is_some_and(|why| why.contains("--all")), is_long);
    }
    options.time_limit = 0.0;
    let forced = study::compare_schemes(&scenario(&town), &options, &[Scheme::Optimal]);
    assert!(forced.entries[0].outcome.measures().is_some());
}

#[test]
fn a_refusal_is_a_row_unless_every_scheme_refuses() {
    let desk = Desk::new();
    let table = desk.ok("compare street.json --share sign");
    let row = table.lines().find(|line| line.starts_with("bottom-up")).unwrap();
    assert!(row.contains("refused: ") && row.contains("--share"), "{table}");
    desk.fails("compare street.json --max-size 0 --out results", 2, "--max-size is 0");
    assert!(!desk.path("results").exists());
}

#[test]
fn the_practical_preset_compares_the_schemes_that_can_keep_its_guarantee() {
    let desk = Desk::new();
    let rows = rows(&desk.ok("compare street.json --preset practical --csv"));
    let (done, refused): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| row["status"] == "done");
    assert_eq!(column(&done, "scheme"), ["decentralised", "key", "centralised", "community"]);
    assert!(
        done.iter().all(|row| (number(row, "key_cost") - number(&done[1], "cost")).abs() < 1e-9)
    );
    assert!(refused.iter().all(|row| row["error"].contains("--guarantee alone")));
    let table = desk.ok("compare street.json --preset practical");
    assert!(table.contains("\nfixed, limited, flexible, bottom-up, optimal refused: "), "{table}");
    assert!(
        !desk.ok("compare street.json --preset practical --guarantee alone").contains("refused")
    );
}

#[test]
fn only_a_closed_gap_is_called_optimal() {
    let desk = Desk::new();
    let command = "compare street.json --scheme optimal --max-size 2 --open-loop";
    assert!(desk.ok(command).contains("\noptimal "));
    let hurried = desk.ok(&format!("{command} --time-limit 0"));
    assert!(hurried.contains("best found") && !hurried.contains("optimal"), "{hurried}");
}

#[test]
fn files_hold_what_is_printed() {
    let desk = Desk::new();
    let printed = desk.ok("compare street.json --json --out results");
    assert_eq!(printed, desk.read("results/compare.json"));
    let json: Value = serde_json::from_str(&printed).unwrap();
    let rows = rows(&desk.read("results/compare.csv"));
    assert_eq!((&json["version"], &*rows[0]["version"]), (&json!(1), "1"));
    let schemes = json["schemes"].as_array().unwrap();
    assert_eq!(rows.len(), schemes.len());
    for (row, scheme) in rows.iter().zip(schemes) {
        for (name, value) in scheme.as_object().unwrap().iter().filter(|(_, v)| !v.is_null()) {
            assert_eq!(row[name], value.to_string().trim_matches('"'), "{name}");
        }
    }
}

#[test]
fn names_stay_text() {
    let mut street = street();
    street["name"] = "=1+1|<b>\u{1b}[2J\n".into();
    street["currency"] = "@x".into();
    let desk = Desk::with(&street);
    for command in ["compare street.json", "sweep street.json street.json --out results"] {
        let rows = rows(&desk.ok(&format!("{command} --csv")));
        assert_eq!(rows[0]["scenario"], r"'=1+1|<b>\u{1b}[2J\n");
        assert_eq!(rows[0]["currency"], "'@x");
        assert!(desk.ok(command).contains(r"=1+1|<b>\u{1b}[2J\n"));
        assert!(desk.ok(&format!("{command} --markdown")).contains(r"=1+1\|\<b\>"));
    }
}

#[test]
fn a_row_for_part_of_a_scenario_can_be_run_alone() {
    let (desk, part) = (Desk::new(), "street.json --buildings 3 --steps 2 --scheme limited");
    let run: Value = serde_json::from_str(&desk.ok(&format!("run {part} --json"))).unwrap();
    assert_eq!((run["bills"].as_object().unwrap().len(), &run["steps"]), (3, &json!(2)));
    assert_eq!(run["cost"], number(&rows(&desk.ok(&format!("compare {part} --csv")))[0], "cost"));
    desk.fails("run street.json --steps 5", 2, "from 1 to 4");
}
