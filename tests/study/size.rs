//! `size`.

use gridpact::{
    Options, Scheme,
    study::{self, Offer},
};
use serde_json::{Value, json};

use crate::support::{Desk, scenario, street};

/// On each of so many days, 10 kWh of sun that nobody needs until the night.
fn farm(days: usize) -> Value {
    json!({"version": 1, "name": "farm", "step_minutes": 720, "currency": "EUR",
        "tariff": {"buy": 0.30, "sell": 0.05}, "buildings": [
            {"id": "shared-battery", "demand_kwh": 0, "generation_kwh": ([10, 0].repeat(days))},
            {"id": "house", "demand_kwh": ([0, 20].repeat(days))}]})
}

fn centralised() -> Options {
    let mut options = Options::default();
    options.scheme = Scheme::Centralised;
    options
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-4 * expected.abs() + 1e-9, "{found} for {expected}");
}

#[test]
fn gains_payback_and_value_are_those_worked_out_by_hand() {
    let mut offer = Offer::new(400.0);
    (offer.efficiency, offer.lifetime_years, offer.discount_rate) = (0.81, 10.0, 0.05);
    let sizing =
        study::size(&scenario(&farm(2)), &centralised(), &offer, &[18.0, 0.0, 4.5, 9.0, 9.0])
            .unwrap();
    assert_eq!(
        sizing.sizes.iter().map(|size| size.capacity_kwh).collect::<Vec<_>>(),
        [0.0, 4.5, 9.0, 18.0]
    );
    let years: f64 = (1..=10).map(|year| 1.05f64.powi(-year)).sum();
    // It holds 0.9 of what it takes, so 9 kWh are enough for all of the sun.
    for (size, taken) in sizing.sizes.iter().zip([0.0, 5.0, 10.0, 10.0]) {
        let (daily, price) = (taken * (0.81 * 0.30 - 0.05), 400.0 * size.capacity_kwh);
        assert_near(size.cost, 2.0 * (5.5 - daily));
        assert_near(size.yearly_gain, 365.0 * daily);
        assert_near(size.net_present_value, 365.0 * daily * years - price);
        assert_near(
            size.payback_years.unwrap_or(-1.0),
            if taken > 0.0 { price / (365.0 * daily) } else { -1.0 },
        );
    }
    assert_eq!(sizing.best_capacity_kwh, 9.0);
    assert!(
        matches!(&sizing.warnings[..], [only] if only.contains("from 2 of 365 days")),
        "{sizing:?}"
    );

    (offer.power_kw, offer.discount_rate) = (Some(0.25), 0.0);
    let weak = study::size(&scenario(&farm(365)), &centralised(), &offer, &[9.0]).unwrap();
    assert_near(weak.sizes[0].net_present_value, 3650.0 * 3.0 * (0.81 * 0.30 - 0.05) - 3600.0);
    assert_eq!((weak.best_capacity_kwh, weak.warnings.len()), (0.0, 0));
}

#[test]
fn a_size_is_the_practical_run_with_that_battery_as_a_member() {
    let desk = Desk::new();
    let command = "size street.json --battery 0..4:2 --cost-per-kwh 100 --efficiency 1 --json";
    let printed = desk.ok(&format!("{command} --out results --figures results"));
    assert_eq!(printed, desk.read("results/size.json"));
    assert_eq!(printed, desk.ok(&format!("{command} --threads 1")));
    let (sizing, mut street): (Value, _) = (printed.parse().unwrap(), street());
    let run = |street: &Value| {
        desk.write("with.json", street.to_string());
        desk.ok("run with.json --preset practical --json").parse::<Value>().unwrap()["cost"].take()
    };
    assert_eq!(sizing["sizes"][0]["cost"], run(&street));
    let battery = json!({"capacity_kwh": 4, "power_kw": 2, "charge_efficiency": 1, "discharge_efficiency": 1});
    street["buildings"]
        .as_array_mut()
        .unwrap()
        .push(json!({"id": "shared-battery", "demand_kwh": 0, "battery": battery}));
    assert_eq!(sizing["sizes"][2]["cost"], run(&street));
    let gain = format!("4 kWh\nGain\t{:.2}", sizing["sizes"][2]["yearly_gain"].as_f64().unwrap());
    for file in ["results/size.svg", "results/report.html"] {
        assert!(desk.read(file).replace(',', "").contains(&gain), "{file}");
    }
    let paper: Value = desk.ok(&format!("{command} --preset paper")).parse().unwrap();
    assert_eq!(
        [&sizing["options"]["scheme"], &paper["options"]["scheme"]],
        ["community", "limited"]
    );
}

#[test]
fn the_answer_names_the_best_size_or_the_price_at_which_one_would_pay() {
    let desk = Desk::with(&farm(2));
    let size = |flags: &str| {
        let terms = "--forecast perfect --efficiency 1 --lifetime 10 --discount-rate 0";
        let ended = desk.run(&format!("size street.json --battery 5,10 {terms} {flags}"));
        ended.err + &ended.out
    };
    // A kWh of capacity gains 0.25 a day, and so 912.50 in its life.
    for (flags, says) in [
        ("--cost-per-kwh 365", "The best size is 10 kWh.\nIt pays for itself in 4.0 years"),
        ("--cost-per-kwh 365", "the best size is the largest that was tried"),
        ("--cost-per-kwh 1000", "None of these sizes pays at 1000.00 EUR per kWh"),
        ("--cost-per-kwh 1000", "would pay at a price below 912."),
        ("--cost-per-kwh 1 --scheme key", "cost is no lower with a battery"),
        ("--cost-per-kwh 1 --max-size 3", "--max-size has no effect with --scheme community"),
        ("--cost-per-kwh 1 --district-size 2", "serves only the coalition that it is in"),
    ] {
        assert!(size(flags).contains(says), "{}", size(flags));
    }
}

#[test]
fn a_single_size_is_judged_and_not_called_the_best() {
    let desk = Desk::with(&farm(2));
    for (price, says) in [(100, "A battery of 10 kWh pays."), (9000, "10 kWh does not pay at")] {
        let flags = format!("--battery 0,10 --forecast perfect --cost-per-kwh {price}");
        let ended = desk.run(&format!("size street.json {flags}"));
        assert!(ended.out.contains(says) && !ended.err.contains("best"), "{ended:?}");
    }
}

#[test]
fn a_bad_offer_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    for (flags, reason) in [
        ("--battery 0", "no size above 0"),
        ("--battery -5", "a size in --battery is -5"),
        ("--battery nan", "a size in --battery is NaN"),
        ("--battery 20kWh", "without its unit"),
        ("--battery 0..99999999999", "more than 200 sizes"),
        ("--battery 5 --efficiency 90", "so 5% is 0.05"),
        ("--battery 5 --discount-rate 3", "--discount-rate is 3"),
        ("--battery 5 --lifetime 0", "--lifetime is 0"),
        ("--battery 5 --lifetime -1", "--lifetime is -1"),
        ("--battery 5 --power-kw 0", "--power-kw is 0"),
        ("--battery 5 --scheme limited", "--guarantee"),
    ] {
        desk.fails(
            &format!("size street.json --cost-per-kwh 400 --out results {flags}"),
            2,
            reason,
        );
    }
    assert!(!desk.path("results").exists());
}
