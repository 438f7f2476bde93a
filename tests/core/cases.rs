//! Tiny scenarios with known answers.

use gridpact::{Options, Scheme, Settle};

use crate::community::{assert_close, bundled, open_loop, options, record};

#[test]
fn edge_values_give_their_known_costs() {
    for (name, cost, baseline_cost) in [
        ("one-buys-one-sells", -0.05, 0.25),
        ("quarter-hours", 2.752, 2.752),
        ("lossless-battery", 0.15, 0.4),
        ("empty-battery-slot", 0.35, 0.5),
        ("net-metering", -0.11225, -0.11225),
        ("export-unpaid", 0.615, 0.915),
    ] {
        let summary =
            record(&bundled(&format!("tests/cases/{name}")), &open_loop(Scheme::Centralised, 6)).0;
        assert_close(summary.cost, cost, 1e-6);
        assert_close(summary.baseline_cost, baseline_cost, 1e-9);
    }
}

#[test]
fn a_full_battery_that_is_paid_to_import_waits_instead_of_wasting() {
    let (summary, rows) = record(&bundled("tests/cases/paid-to-import"), &Options::default());
    assert_close(summary.cost, -0.14, 1e-9);
    assert!(rows.iter().all(|row| row.charge_kwh == 0.0));
}

#[test]
fn each_settlement_prices_the_trade_in_its_own_way() {
    // 2 kWh change hands, and the seller's third goes to the grid at 0.05.
    for (settle, price) in [(Settle::Mid, 0.125), (Settle::Shadow, 0.05), (Settle::Zero, 0.0)] {
        let bills =
            record(&bundled("tests/cases/one-buys-one-sells"), &options(|o| o.settle = settle))
                .0
                .bills;
        assert_close(bills[0].bill, 2.0 * price, 1e-12);
        assert_close(bills[1].bill, -2.0 * price - 0.05, 1e-12);
    }
}
