//! Reading, validating, importing and generating scenarios.

#[test]
fn a_bundled_scenario_loads() {
    let scenario = gridpact::Scenario::load("scenarios/town-20-forecast.json").unwrap();
    assert_eq!((scenario.building_ids().len(), scenario.steps()), (20, 96));
}
