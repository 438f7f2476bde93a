//! Nobody pays more than alone under the ledger, which check (22) does not ensure.

use std::cell::Cell;

use gridpact::{
    Admm, Aggregate, Check, CurrentStep, ForecastSource, Options, Row, Scheme, Settle, Solver,
};
use proptest::{prelude::*, sample::select, test_runner::TestRunner};

use crate::community::{assert_close, bundled, community, config, options, record};

/// The most by which any building's bills so far ever exceed its baseline so far.
fn worst_excess(rows: &[Row]) -> f64 {
    let mut excess = std::collections::HashMap::new();
    let add = |row: &Row| {
        let total = excess.entry(row.building).or_insert(0.0);
        *total += row.bill - row.baseline_cost;
        *total
    };
    rows.iter().map(add).fold(0.0, f64::max)
}

pub fn any_options() -> impl Strategy<Value = Options> {
    let schemes = [
        Scheme::Limited,
        Scheme::Limited,
        Scheme::Fixed,
        Scheme::Flexible,
        Scheme::BottomUp,
        Scheme::Optimal,
    ];
    let control = (
        1..=4usize,
        select(&[CurrentStep::Measured, CurrentStep::Forecast][..]),
        select(
            &[
                ForecastSource::Perfect,
                ForecastSource::Scenario,
                ForecastSource::Persistence,
                ForecastSource::Noisy,
            ][..],
        ),
        select(&[0.0, 0.0, 0.3][..]),
    );
    let settle = select(&[Settle::Mid, Settle::Shadow, Settle::Zero][..]);
    (select(schemes.to_vec()), 2..=4usize, control, settle, 0..8, 0..100u64).prop_map(
        |(scheme, max_size, control, settle, solver, seed)| {
            options(|o| {
                (o.scheme, o.max_size, o.settle, o.seed) = (scheme, max_size, settle, seed);
                (o.horizon, o.current_step, o.forecast, o.drop_out) = control;
                match solver {
                    0 => o.solver = Solver::Lp,
                    1 => (o.admm, o.max_iterations) = (Admm::Paper, 30),
                    2 => o.aggregate = Aggregate::Masked,
                    3 => o.max_iterations = 2,
                    _ => {}
                }
            })
        },
    )
}

#[test]
fn the_ledger_protects_everybody_where_the_stage_check_fails() {
    let [stage_losses, gains, dissolutions] = [0; 3].map(Cell::new);
    let any_community = any::<bool>().prop_flat_map(|negative| community(2..=4, 6, negative));
    let outcome =
        TestRunner::new(config(3000)).run(&(any_community, any_options()), |(all, mut options)| {
            let (stage, _) = all.run(&options);
            options.check = Check::Ledger;
            let (ledger, rows) = all.run(&options);
            prop_assert!(worst_excess(&rows) <= 1e-9);
            prop_assert_eq!(ledger.losers().count(), 0);
            stage_losses.set(stage_losses.get() + u64::from(stage.saving < -1e-6));
            gains.set(gains.get() + u64::from(ledger.saving > 1e-6));
            dissolutions.set(dissolutions.get() + ledger.dissolved);
            Ok(())
        });
    outcome.unwrap();
    assert!(stage_losses.get() > 10 && gains.get() > 1000 && dissolutions.get() > 10);
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn the_baseline_is_a_decentralised_run(all in community(2..=4, 8, true), mut options in any_options()) {
        let together = all.run(&options).1;
        options.scheme = Scheme::Decentralised;
        for (row, alone) in together.iter().zip(all.run(&options).1) {
            prop_assert_eq!((row.baseline_cost, row.baseline_grid_kwh), (alone.grid_cost, alone.grid_kwh));
        }
    }
}

/// The counter-example to the usual reading of Theorem 2, as worked in `docs/method.md`.
#[test]
fn every_step_can_pass_22_while_the_run_loses() {
    let scenario = bundled("tests/cases/stage-check-loses");
    let (stage, rows) = record(&scenario, &options(|o| o.horizon = 2));
    for step in rows.chunks(2) {
        assert!(step.iter().map(|row| row.grid_cost - row.alone_cost).sum::<f64>() <= 1e-12);
    }
    assert_close(stage.baseline_cost, 2.067, 1e-9);
    assert_close(stage.cost, 2.561, 1e-3);
    let (_, rows) = record(&scenario, &options(|o| (o.horizon, o.check) = (2, Check::Ledger)));
    assert!(worst_excess(&rows) <= 1e-12);
}

#[test]
fn buildings_that_drop_out_act_alone_while_their_groups_carry_on() {
    let settings =
        options(|o| (o.scheme, o.check, o.drop_out) = (Scheme::Fixed, Check::Ledger, 0.2));
    let (summary, rows) = record(&bundled("scenarios/town-20"), &settings);
    let silent: Vec<_> = rows.iter().filter(|row| row.offline).collect();
    assert_close(silent.len() as f64 / rows.len() as f64, 0.2, 0.03);
    assert!(silent.iter().all(|row| row.coalition == row.building && row.coalition_kwh == 0.0));
    assert!(
        rows.chunks(20)
            .any(|step| step[0].offline && step[2].coalition == 1 && step[2].coalition_kwh != 0.0)
    );
    assert!(summary.saving > 0.0 && worst_excess(&rows) <= 1e-9);
    let nobody = record(&bundled("scenarios/town-8"), &options(|o| o.drop_out = 1.0)).0;
    assert_eq!((nobody.saving, nobody.coalitions), (0.0, 0));
}
