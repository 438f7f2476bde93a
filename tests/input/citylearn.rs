//! `import citylearn`, on a synthetic data set in the published form.

use serde_json::json;

use crate::support::{Folder, assert_close, assert_says};

pub fn data_set() -> Folder {
    let folder = Folder::new();
    let schema = json!({"seconds_per_time_step": 3600, "simulation_end_time_step": 29, "buildings": {
        "Building_1": {
            "include": true, "energy_simulation": "one.csv", "pricing": "pricing.csv",
            "electrical_storage": {"attributes": {"capacity": 8, "nominal_power": 3, "efficiency": 0.81}},
            "pv": {"autosize": false, "attributes": {"nominal_power": 5}},
        },
        "Building_2": {"energy_simulation": "two.csv", "pv": {"autosize": true}},
        "Building_3": {"include": false, "energy_simulation": "absent.csv"},
    }});
    folder.write("data/schema.json", schema.to_string());
    let rows = |row: fn(u32) -> String| (0..32).map(row).collect::<String>();
    let meter = rows(|row| format!("6,,{row},9,400\n"));
    folder.write("data/one.csv", format!("month,indoor_dry_bulb_temperature,non_shiftable_load,cooling_demand,solar_generation\n{meter}"));
    folder.write("data/two.csv", format!("Month,Indoor Temperature [C],Equipment Electric Power [kWh],Cooling Load [kWh],Solar Generation [W/kW]\n{meter}"));
    folder.write(
        "data/pricing.csv",
        format!("electricity_pricing\n{}", rows(|row| format!("0.{}\n", 10 + row))),
    );
    folder
}

#[test]
fn loads_panels_batteries_and_prices_carry_over() {
    let view = data_set().import("citylearn data");
    assert_eq!(view.ids(), ["Building_1", "Building_2"]);
    assert_eq!(view.demand(0), (0..30).map(f64::from).collect::<Vec<_>>());
    assert_eq!(view.demand(1), view.demand(0));
    assert_eq!((view.generation(0), view.generation(1)), (vec![2.0; 30], vec![0.0; 30]));
    let figures = ["capacity_kwh", "power_kw", "discharge_efficiency"];
    assert_close(&figures.map(|key| view.battery(0)[key].as_f64().unwrap()), &[8.0, 3.0, 0.9]);
    assert_eq!((view.price("buy")[29], view.price("sell")[0]), (0.39, 0.0));
}

#[test]
fn a_period_and_buildings_can_be_chosen() {
    let folder = data_set();
    let view =
        folder.import("citylearn data --first-step 5 --days 1 --buildings building_1 --sell 0.04");
    assert_eq!(view.demand(0), (5..29).map(f64::from).collect::<Vec<_>>());
    assert_eq!(
        (view.ids(), view.price("buy")[0], view.price("sell")[0]),
        (vec!["Building_1"], 0.15, 0.04)
    );
    for (arguments, phrase) in
        [("--days 2", "1 whole days"), ("--buildings 2", "--buy"), ("--sell 9", "above buy")]
    {
        assert_says(
            &folder.fails(&format!("import citylearn data {arguments} --out x.json")),
            &[phrase],
        );
    }
}

#[test]
fn it_says_what_it_leaves_out() {
    let said = data_set().succeeds("import citylearn data --out homes.json");
    assert_says(
        &said,
        &["heating, cooling and hot water", "sizes itself, at \"Building_2\"", "--sell"],
    );
}
