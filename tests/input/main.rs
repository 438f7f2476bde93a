//! Reading, validating, importing and generating scenarios.

use gridpact::Scenario;

#[test]
fn a_bundled_scenario_loads() {
    let scenario = Scenario::load("scenarios/town-20-forecast.json").unwrap();
    assert_eq!((scenario.building_ids().len(), scenario.steps()), (20, 96));
}

#[test]
fn a_synthetic_community_depends_on_its_seed_alone() {
    let make = |seed| Scenario::synthetic(12, 2, seed).unwrap();
    assert_eq!((make(1).building_ids().len(), make(1).steps()), (12, 192));
    assert_eq!(make(1), make(1));
    assert_ne!(make(1), make(2));
}
