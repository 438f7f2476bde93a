//! The scenarios in the repository, and the stored version-1 file that every release must open.

use std::fs;

use gridpact::Scenario;

use crate::support::{Folder, assert_close};

#[test]
fn every_bundled_scenario_loads() {
    let paths = fs::read_dir("scenarios").unwrap().map(|entry| entry.unwrap().path());
    let scenarios = paths.filter(|path| path.extension().is_some_and(|ending| ending == "json"));
    let steps: Vec<_> = scenarios.map(|path| Scenario::load(path).unwrap().steps()).collect();
    assert!(steps.len() >= 6 && steps.iter().all(|&steps| steps == 96), "{steps:?}");
}

#[test]
fn the_stored_version_1_scenario_keeps_its_meaning() {
    let folder = Folder::copy_of("tests/fixtures/v1");
    let view = folder.view("scenario.json");
    assert_eq!(view.ids(), ["bakery", "barn", "flat 1", "flat 2"]);
    assert_eq!(view.0["start"], "2025-10-26T01:00:00+02:00");
    assert_eq!(view.0["end"], "2025-10-26T04:00:00+01:00");
    assert_eq!(view.price("buy"), [0.2, 0.3, 0.3, 0.2]);
    assert_eq!(view.demand(0), [2.0, 2.5, 3.0, 1.0]);
    assert_close(&view.generation(1), &[1.5, 3.5, 5.5, 7.5]);
    assert_close(&view.demand(3), &[0.5, 0.6, 0.7, 0.8]);
    assert_eq!(
        (&view.battery(0)["initial_kwh"], &view.battery(2)["power_kw"]),
        (&1.0.into(), &2.5.into())
    );
    assert_eq!(view.0["buildings"][0]["demand_forecast"], "reissued");
    folder.succeeds("run scenario.json");
}

#[test]
fn the_manual_shows_the_worked_example_as_it_is() {
    let manual = fs::read_to_string("docs/meters.md").unwrap().replace('\r', "");
    let folder = Folder::copy_of("examples/meters");
    let scenario = folder.text("street.json").replace('\r', "");
    assert!(manual.contains(&scenario), "docs/meters.md should show:\n{scenario}");
    let overview = "\
street: 5 buildings, 192 steps of 15 minutes
From 2025-06-16T00:00:00+02:00 to 2025-06-18T00:00:00+02:00 (Europe/Berlin)
Buy 0.24 to 0.32, sell 0.08 EUR per kWh

building    demand kWh  generation kWh   peak kW  battery kWh  battery kW
bakery         248.750           0.000     13.31         0.00        0.00
farm           133.135         175.333      8.54        20.00       10.00
house 1         20.730          55.542      2.06         5.00        2.50
house 2         50.658           0.000      5.09         0.00        0.00
house 3         14.197           0.000      1.27         0.00        0.00
in all         467.470         230.875                  25.00       12.50
";
    assert_eq!(folder.succeeds("validate street.json"), overview);
}
