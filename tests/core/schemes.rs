//! What the theory promises of each scheme in open loop.

use gridpact::{Scenario, Scheme, Settle, Share, Solver};
use proptest::{prelude::*, sample::select};

use crate::community::{
    Community, assert_close, bundled, community, config, open_loop, options, record,
};

/// The cheapest partition of `rest`, by listing them all.
fn brute_force(all: &Community, rest: &[usize], max_size: usize) -> f64 {
    let Some((&first, others)) = rest.split_first() else { return 0.0 };
    let with = |set: usize| {
        let (partners, left): (Vec<_>, Vec<_>) =
            others.iter().enumerate().partition(|(k, _)| set >> k & 1 == 1);
        let left: Vec<usize> = left.into_iter().map(|(_, &home)| home).collect();
        all.value(partners.into_iter().map(|(_, &home)| home).chain([first]))
            + brute_force(all, &left, max_size)
    };
    (0..1usize << others.len())
        .filter(|set| (set.count_ones() as usize) < max_size)
        .map(with)
        .fold(f64::MAX, f64::min)
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn admm_and_the_lp_reach_the_value_of_the_grand_coalition(all in community(1..=6, 16, false)) {
        let mut options = open_loop(Scheme::Centralised, 6);
        for solver in [Solver::Admm, Solver::Lp] {
            options.solver = solver;
            let summary = all.run(&options).0;
            prop_assert_eq!(summary.unconverged, 0);
            prop_assert!((summary.cost - all.value(0..all.homes.len())).abs() <= all.tolerance());
        }
    }

    #[test]
    fn theorem_1_holds_however_early_admm_stops_and_whatever_is_shared(
        all in community(2..=8, 8, false),
        scheme in select(&[Scheme::Limited, Scheme::Flexible, Scheme::Fixed][..]),
        share in select(&[Share::Exact, Share::Sign, Share::Rounded(1.5), Share::Noisy(2.0)][..]),
        max_iterations in select(&[1, 2, 5, 20_000][..]),
        max_size in 1..=6usize,
    ) {
        let mut options = open_loop(scheme, max_size);
        (options.share, options.max_iterations) = (share, max_iterations);
        let summary = all.run(&options).0;
        prop_assert!(summary.cost <= summary.baseline_cost + 1e-10);
        assert_close(summary.baseline_cost, (0..all.homes.len()).map(|k| all.value([k])).sum(), 1e-8);
    }

    #[test]
    fn corollary_1_a_merge_gains_at_least_its_bound(pair in community(2..=2, 10, false)) {
        let (summary, rows) = pair.run(&open_loop(Scheme::Limited, 2));
        let gain = |step: &[gridpact::Row]| {
            let (t, a, b) = (step[0].step, step[0].baseline_grid_kwh, step[1].baseline_grid_kwh);
            if a * b < 0.0 { pair.prices().spread(t) * a.abs().min(b.abs()) } else { 0.0 }
        };
        let bound: f64 = rows.chunks(2).map(gain).sum();
        prop_assert!(pair.value(0..2) <= summary.baseline_cost - bound + 1e-8);
        prop_assert!(summary.saving >= bound - 1e-10);
        prop_assert_eq!(summary.coalitions > 0, bound > 0.0);
    }

    #[test]
    fn with_shadow_prices_no_sub_group_gains_by_leaving(all in community(2..=4, 8, false), lp in any::<bool>()) {
        let mut options = open_loop(Scheme::Centralised, 6);
        (options.settle, options.solver) = (Settle::Shadow, if lp { Solver::Lp } else { Solver::Admm });
        let bills = all.run(&options).0.bills;
        for set in 1..1usize << bills.len() {
            let members = || (0..bills.len()).filter(|k| set >> k & 1 == 1);
            prop_assert!(members().map(|k| bills[k].bill).sum::<f64>() <= all.value(members()) + all.tolerance());
        }
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn centralised_then_optimal_then_each_heuristic_then_decentralised(all in community(1..=9, 8, false), size in 1..=4usize) {
        let run = |scheme| all.run(&open_loop(scheme, size)).0;
        let (optimal, alone, tolerance) = (run(Scheme::Optimal), run(Scheme::Decentralised).cost, all.tolerance());
        prop_assert_eq!(optimal.optimal, Some(true));
        prop_assert!(run(Scheme::Centralised).cost <= optimal.cost + tolerance);
        for scheme in [Scheme::Limited, Scheme::BottomUp, Scheme::Fixed, Scheme::Flexible] {
            let cost = run(scheme).cost;
            prop_assert!(optimal.cost <= cost + tolerance && cost <= alone + 1e-10, "{scheme}");
        }
    }

    #[test]
    fn optimal_is_the_best_of_all_partitions(all in community(3..=6, 5, false), size in 2..=3usize, lp in any::<bool>()) {
        let mut options = open_loop(Scheme::Optimal, size);
        options.solver = if lp { Solver::Lp } else { Solver::Admm };
        let (summary, best) = (all.run(&options).0, brute_force(&all, &Vec::from_iter(0..all.homes.len()), size));
        prop_assert!((summary.cost - best).abs() <= all.tolerance());
        prop_assert!(summary.lower_bound.unwrap() <= best + 1e-7);
    }

    #[test]
    fn results_do_not_depend_on_units(all in community(2..=5, 8, false)) {
        // Powers of two near cents and MWh keep every tie, so that the runs can be compared exactly.
        let (mut scaled, money, energy) = (all.clone(), 131_072.0, 1.0 / 1024.0);
        scaled.buy.iter_mut().chain(&mut scaled.sell).for_each(|price| *price *= money);
        for home in &mut scaled.homes {
            let battery = &mut home.battery;
            let sizes = [&mut battery.capacity_kwh, &mut battery.step_limit_kwh, &mut battery.initial_kwh];
            home.net_load.iter_mut().chain(sizes).for_each(|kwh| *kwh *= energy);
        }
        let options = open_loop(Scheme::Centralised, 6);
        let (plain, scaled) = (all.run(&options).0, record(&scaled.scenario(), &options).0);
        prop_assert!((scaled.cost / (money * energy) - plain.cost).abs() <= all.tolerance());
        prop_assert_eq!(scaled.unconverged, 0);
    }
}

/// Optima from HiGHS.
#[test]
fn the_bundled_towns_reach_their_known_optima() {
    for (town, alone, together) in
        [(8, 556.382057, 541.08701), (20, 1718.277606, 1633.948367), (70, 5369.076273, 5297.120883)]
    {
        let summary =
            record(&bundled(&format!("scenarios/town-{town}")), &open_loop(Scheme::Centralised, 6))
                .0;
        assert_close(summary.baseline_cost, alone, 1e-8);
        assert_close(summary.cost, together, 2e-6);
    }
}

#[test]
fn optimal_proves_town_70_and_claims_nothing_without_a_proof() {
    let (town, mut options) = (bundled("scenarios/town-70"), open_loop(Scheme::Optimal, 7));
    options.time_limit = 0.0;
    let proven = record(&town, &options).0;
    assert_eq!(proven.optimal, Some(true));
    assert_close(proven.cost, 5297.120883, 2e-6);
    options.max_size = 2;
    let open = record(&town, &options).0;
    assert_eq!(open.optimal, Some(false));
    assert_close(open.lower_bound.unwrap(), 5297.120883, 2e-6);
    assert_close(open.gap.unwrap(), open.cost - open.lower_bound.unwrap(), 1e-9);
}

#[test]
fn a_capped_solve_is_counted() {
    let summary = record(&bundled("scenarios/town-20"), &options(|o| o.max_iterations = 2)).0;
    assert!(summary.unconverged > 0 && summary.saving > 0.0);
}

fn street(groups: [&str; 4]) -> Scenario {
    let building = |(k, group): (usize, &&str)| {
        let group =
            if group.is_empty() { String::new() } else { format!(r#", "group": "{group}""#) };
        format!(
            r#"{{"id": "b{k}", "demand_kwh": [1], "generation_kwh": [{}]{group}}}"#,
            2 * (k / 2)
        )
    };
    let buildings = groups.iter().enumerate().map(building).collect::<Vec<_>>().join(",");
    let tariff = r#"{"buy": 0.3, "sell": 0.1}"#;
    Scenario::from_json(&format!(
        r#"{{"version": 1, "step_minutes": 60, "tariff": {tariff}, "buildings": [{buildings}]}}"#
    ))
    .unwrap()
}

fn labels(scenario: &Scenario, set: impl FnOnce(&mut gridpact::Options)) -> Vec<usize> {
    record(scenario, &options(set)).1.iter().map(|row| row.coalition).collect()
}

#[test]
fn fixed_groups_follow_the_file_or_their_names() {
    let pairs = |o: &mut gridpact::Options| (o.scheme, o.max_size) = (Scheme::Fixed, 2);
    assert_eq!(labels(&street([""; 4]), pairs), [0, 0, 2, 2]);
    assert_eq!(labels(&street(["", "x", "", "x"]), pairs), [0, 1, 2, 1]);
    let error = gridpact::run(&street(["x", "x", "x", ""]), &options(pairs)).unwrap_err();
    assert!(error.to_string().contains("--max-size 3"), "{error}");
}

#[test]
fn ties_go_by_building_order_and_districts_keep_apart() {
    assert_eq!(labels(&street([""; 4]), |_| ()), [0, 1, 0, 1]);
    assert_eq!(labels(&street([""; 4]), |o| o.district_size = Some(3)), [0, 1, 0, 3]);
}

#[test]
fn flexible_finds_the_idle_battery_that_the_bound_misses() {
    let scenario = Scenario::from_json(
        r#"{"version": 1, "step_minutes": 60, "tariff": {"buy": [0.1, 0.5], "sell": 0.05}, "buildings": [
            {"id": "shop", "demand_kwh": [0, 2]}, {"id": "office", "demand_kwh": [0, 2]},
            {"id": "store", "demand_kwh": [0, 0], "battery":
                {"capacity_kwh": 2, "power_kw": 2, "charge_efficiency": 1, "discharge_efficiency": 1}}]}"#,
    )
    .unwrap();
    assert_eq!(record(&scenario, &open_loop(Scheme::Limited, 2)).0.saving, 0.0);
    assert_close(record(&scenario, &open_loop(Scheme::Flexible, 2)).0.saving, 0.8, 1e-5);
}
