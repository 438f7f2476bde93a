//! The grid operator's key, as a scheme and as every run's yardstick.

use gridpact::{Check, Clear, CurrentStep, ForecastSource, Key, Options, Preset, Scenario, Scheme};
use proptest::prelude::*;

use crate::{
    community::{assert_close, bundled, community, config, options, record},
    ledger::any_options,
    reference::with_contracts,
};

/// The figures follow an example of OptimCE.
#[test]
fn each_key_shares_in_its_own_way() {
    let scenario = bundled("tests/cases/three-keys");
    for (key, received) in [
        (Key::Static, [320.0, 600.0, 320.0]),
        (Key::Rounds, [320.0, 600.0, 490.0]),
        (Key::ProRata, [160.0, 300.0, 350.0].map(|kwh| kwh * (1.0 + 600.0 / 810.0))),
    ] {
        let rows = record(&scenario, &options(|o| (o.scheme, o.key) = (Scheme::Key, key))).1;
        for (k, kwh) in received.into_iter().enumerate() {
            assert_close(rows[1 + k].coalition_kwh + rows[5 + k].coalition_kwh, kwh, 1e-12);
        }
    }
}

#[test]
fn without_shares_a_static_key_is_equal_among_those_with_demand() {
    let scenario = Scenario::from_json(
        r#"{"version": 1, "step_minutes": 60, "tariff": {"buy": 0.3, "sell": 0.1, "internal": 0.12}, "buildings": [
            {"id": "roof", "demand_kwh": [0], "generation_kwh": 4}, {"id": "a", "demand_kwh": 1}, {"id": "b", "demand_kwh": 9}]}"#,
    );
    let rows =
        record(&scenario.unwrap(), &options(|o| (o.scheme, o.key) = (Scheme::Key, Key::Static))).1;
    assert_eq!(rows.iter().map(|row| row.coalition_kwh).collect::<Vec<_>>(), [-3.0, 1.0, 2.0]);
    assert_close(rows[0].bill, -3.0 * 0.12 - 0.1, 1e-12);
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn every_run_s_key_cost_is_the_bill_under_the_key_scheme(
        all in with_contracts(community(2..=5, 6, true), true),
        mut options in any_options(),
        district in 2..6usize,
        key in prop::sample::select(&[Key::Static, Key::Rounds][..]),
    ) {
        (options.solver, options.admm, options.scheme) = Default::default();
        options.district_size = Some(district);
        let rows = all.run(&options).1;
        options.scheme = Scheme::Key;
        let (pro_rata, shared) = all.run(&options);
        rows.iter().zip(shared).for_each(|(row, shared)| assert_close(row.key_cost, shared.bill, 1e-12));
        options.key = key;
        prop_assert!(all.run(&options).0.shared_kwh <= pro_rata.shared_kwh + 1e-9);
    }
}

#[test]
fn metered_trades_follow_the_sun_that_came_and_planned_ones_that_which_was_forecast() {
    let scenario = bundled("tests/cases/sun-that-never-came");
    for (clear, cost, trades) in
        [(Clear::Metered, 0.6, [0.0, 2.0]), (Clear::Planned, 1.0, [2.0, 0.0])]
    {
        let settings = options(|o| {
            (o.scheme, o.check, o.current_step, o.clear) =
                (Scheme::Community, Check::None, CurrentStep::Forecast, clear)
        });
        let (summary, rows) = record(&scenario, &settings);
        assert_close(summary.cost, cost, 1e-12);
        assert_eq!([rows[1].coalition_kwh, rows[3].coalition_kwh], trades);
    }
}

#[test]
fn the_practical_preset_follows_the_scenario_and_prefers_its_forecasts() {
    let town = bundled("scenarios/town-20-forecast");
    let mut practical = Options::preset(Preset::Practical, &town);
    assert!(practical.horizon == 96 && (1.3..1.7).contains(&practical.stake));
    let baseline = |options: &Options| record(&town, options).0.baseline_cost;
    let own = baseline(&practical);
    practical.forecast = ForecastSource::Scenario;
    assert_eq!(baseline(&practical), own);
    assert_ne!(
        baseline(&options(|o| (o.horizon, o.forecast) = (96, ForecastSource::Learned))),
        own
    );
}
