//! Decisions rest only on what is known when they are made.

use gridpact::{Check, CurrentStep, ForecastSource, Row, Scenario, Scheme};
use proptest::prelude::*;

use crate::{
    community::{assert_close, bundled, community, config, options, record},
    ledger::any_options,
};

fn decision(row: &Row) -> (usize, f64, f64, f64) {
    (row.coalition, row.charge_kwh, row.discharge_kwh, row.coalition_kwh)
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_future_s_actual_values_change_no_earlier_decision(
        all in community(2..=4, 8, false),
        mut options in any_options(),
        (from, source, check) in (0..8usize, 0..3usize, any::<bool>()),
    ) {
        options.forecast = [ForecastSource::Persistence, ForecastSource::Scenario, ForecastSource::Learned][source];
        options.check = if check { Check::Stage } else { Check::None };
        let mut changed = all.clone();
        changed.homes.iter_mut().flat_map(|home| home.net_load.iter_mut().skip(from)).for_each(|kwh| *kwh = 1.7 - *kwh);
        // On forecasts alone, and with no check to read the meter, even the changed step is decided alike.
        let is_blind = options.current_step == CurrentStep::Forecast && !check;
        for (before, after) in all.run(&options).1.iter().zip(&changed.run(&options).1) {
            prop_assert!(before.step >= from + usize::from(is_blind) || decision(before) == decision(after));
        }
    }
}

/// One building with a lossless battery, which charges at step 0 just what it expects to need later.
fn first_charge(
    step_minutes: u32,
    demand: &str,
    forecast: &str,
    set: impl FnOnce(&mut gridpact::Options),
) -> Vec<f64> {
    let scenario = Scenario::from_json(&format!(
        r#"{{"version": 1, "step_minutes": {step_minutes}, "tariff": {{"buy": [0.1, 0.3, 0.1, 0.3], "sell": 0.01}},
            "buildings": [{{"id": "a", "demand_kwh": {demand}, "demand_forecast_kwh": {forecast}, "battery":
            {{"capacity_kwh": 99, "power_kw": 99, "charge_efficiency": 1, "discharge_efficiency": 1}}}}]}}"#
    ));
    let mut options = options(set);
    options.horizon = 2;
    record(&scenario.unwrap(), &options).1.iter().step_by(2).map(|row| row.soc_kwh).collect()
}

#[test]
fn each_source_gives_its_own_forecast() {
    let (demand, issues) = ("[1, 9, 2, 8]", r#"{"issues": [[1, 4], [0, 0], [2, 6], [0, 0]]}"#);
    assert_eq!(first_charge(720, demand, "[0, 3, 0, 5]", |_| ()), [3.0, 5.0]);
    assert_eq!(first_charge(720, demand, issues, |_| ()), [4.0, 6.0]);
    assert_eq!(
        first_charge(720, demand, issues, |o| o.forecast = ForecastSource::Perfect),
        [9.0, 8.0]
    );
    // A day has two of these steps: first the last reading, then yesterday's.
    assert_eq!(
        first_charge(720, demand, issues, |o| o.forecast = ForecastSource::Persistence),
        [1.0, 9.0]
    );
}

#[test]
fn noise_is_seeded_and_grows_with_the_root_of_the_lead() {
    let error = |current_step| {
        let draw = |seed| {
            first_charge(60, "[0, 10, 0, 10]", "0", |o| {
                (o.forecast, o.seed, o.current_step) = (ForecastSource::Noisy, seed, current_step)
            })[0]
        };
        assert_eq!(draw(1), draw(1));
        ((0..400).map(|seed| (draw(seed) - 10.0).powi(2)).sum::<f64>() / 400.0).sqrt()
    };
    assert_close(error(CurrentStep::Measured), 1.0, 0.05);
    assert_close(error(CurrentStep::Forecast), 2f64.sqrt(), 0.05);
}

#[test]
fn the_grid_absorbs_the_error_of_a_forecast() {
    let settings =
        options(|o| (o.scheme, o.current_step) = (Scheme::Centralised, CurrentStep::Forecast));
    let rows = record(&bundled("scenarios/town-20-forecast"), &settings).1;
    assert!(rows.iter().any(|row| row.coalition_kwh * row.grid_kwh < 0.0));
}

/// An office that uses 10 kWh on each weekday afternoon and 2 at weekends, with steps of half a day.
#[test]
fn learned_forecasts_find_the_day_and_then_the_week() {
    let demand: Vec<u32> = (0..140).flat_map(|day| [0, if day % 7 < 5 { 10 } else { 2 }]).collect();
    let scenario = Scenario::from_json(&format!(
        r#"{{"version": 1, "step_minutes": 720, "tariff": {{"buy": {:?}, "sell": 0.01}},
            "buildings": [{{"id": "a", "demand_kwh": {demand:?}, "battery":
            {{"capacity_kwh": 99, "power_kw": 99, "charge_efficiency": 1, "discharge_efficiency": 1}}}}]}}"#,
        [0.1, 0.3].repeat(140)
    ));
    let rows = record(
        &scenario.unwrap(),
        &options(|o| (o.horizon, o.forecast) = (2, ForecastSource::Learned)),
    )
    .1;
    // The morning's charge is what it expects of the afternoon.
    let expected = |day: usize| rows[2 * day].soc_kwh;
    assert!(expected(0) == 0.0 && (expected(1) - 10.0).abs() < 0.1, "{}", expected(1));
    assert!(
        (expected(137) - 10.0).abs() < 0.5 && (expected(138) - 2.0).abs() < 0.5,
        "{}",
        expected(138)
    );
}
