//! Small random communities, full of ties, and a run that checks its own physics and accounting.

use std::collections::BTreeMap;

use gridpact::{
    Check, Options, Row, Scenario, Scheme, Simulation, Summary,
    internal::{Battery, Joint, Prices, Site},
};
use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};
use serde_json::json;

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2603), failure_persistence: None, ..Config::default() }
}

pub fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

pub fn open_loop(scheme: Scheme, max_size: usize) -> Options {
    options(|o| (o.scheme, o.max_size, o.open_loop) = (scheme, max_size, true))
}

pub fn bundled(name: &str) -> Scenario {
    Scenario::load(format!("{}/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[derive(Clone, Debug)]
pub struct Home {
    pub net_load: Vec<f64>,
    pub forecast: Vec<f64>,
    pub battery: Battery,
}

impl Home {
    pub fn site(&self) -> Site<'_> {
        Site::new(&self.battery, self.battery.initial_kwh, &self.net_load)
    }
}

#[derive(Clone, Debug)]
pub struct Community {
    pub buy: Vec<f64>,
    pub sell: Vec<f64>,
    pub homes: Vec<Home>,
}

/// Mostly a few round values, so that ties are the rule, and sometimes any value between them.
fn tied(values: &'static [f64]) -> impl Strategy<Value = f64> {
    let thousandths = (values[0] * 1e3) as i32..=(values[values.len() - 1] * 1e3) as i32;
    prop_oneof![3 => select(values), 1 => thousandths.prop_map(|k| f64::from(k) / 1e3)]
}

pub fn series(steps: usize, values: &'static [f64]) -> impl Strategy<Value = Vec<f64>> {
    prop_oneof![4 => vec(tied(values), steps), 1 => tied(values).prop_map(move |flat| vec![flat; steps])]
}

fn home(steps: usize) -> impl Strategy<Value = Home> {
    let load = || series(steps, &[-4.0, -2.0, -1.0, 0.0, 0.0, 1.0, 2.0, 3.0]);
    let efficiency = || tied(&[0.7, 0.9, 0.95, 1.0]);
    let size = (
        tied(&[0.0, 1.0, 2.0, 4.0, 10.0]),
        tied(&[0.0, 0.5, 1.0, 2.0, 2.0, 4.0]),
        tied(&[0.0, 0.0, 0.5, 1.0]),
    );
    (load(), load(), size, efficiency(), efficiency()).prop_map(
        |(net_load, forecast, size, charge, discharge)| {
            let battery = Battery {
                capacity_kwh: size.0,
                step_limit_kwh: size.1,
                charge_efficiency: charge,
                discharge_efficiency: discharge,
                initial_kwh: size.0 * size.2,
                ..Battery::NONE
            };
            Home { net_load, forecast, battery }
        },
    )
}

pub fn community(
    homes: std::ops::RangeInclusive<usize>,
    most_steps: usize,
    negative_prices: bool,
) -> impl Strategy<Value = Community> {
    let sell: &[f64] =
        if negative_prices { &[-0.3, -0.1, 0.0, 0.05, 0.1] } else { &[0.0, 0.05, 0.05, 0.1] };
    (1..=most_steps)
        .prop_flat_map(move |steps| {
            (
                series(steps, sell),
                series(steps, &[0.0, 0.05, 0.1, 0.1, 0.3]),
                vec(home(steps), homes.clone()),
            )
        })
        .prop_map(|(sell, spread, homes)| Community {
            buy: sell.iter().zip(spread).map(|(sell, spread)| sell + spread).collect(),
            sell,
            homes,
        })
}

impl Community {
    pub fn prices(&self) -> Prices<'_> {
        Prices { buy: &self.buy, sell: &self.sell }
    }

    /// Five times ADMM's tolerance.
    pub fn tolerance(&self) -> f64 {
        let gross = |home: &Home| -> f64 {
            let kwh = |t: usize| home.net_load[t].abs() + 1e-3 * home.battery.step_limit_kwh;
            (0..self.buy.len()).map(|t| self.prices().magnitude(t) * kwh(t)).sum()
        };
        5e-6 * self.homes.iter().map(gross).sum::<f64>() + 1e-8
    }

    /// The value (9) of some homes, by microlp.
    pub fn value(&self, members: impl IntoIterator<Item = usize>) -> f64 {
        let sites: Vec<_> = members.into_iter().map(|k| self.homes[k].site()).collect();
        let plans = Joint::new(&sites, self.prices()).plans().unwrap();
        let total: Vec<f64> =
            (0..self.buy.len()).map(|t| plans.iter().map(|plan| plan.draw[t]).sum()).collect();
        self.prices().cost(&total)
    }

    pub fn scenario(&self) -> Scenario {
        let part = |net: &[f64], sign: f64| {
            net.iter().map(|kwh| (sign * kwh).max(0.0)).collect::<Vec<_>>()
        };
        let building = |(k, home): (usize, &Home)| {
            json!({
                "id": format!("h{k}"),
                "demand_kwh": part(&home.net_load, 1.0), "generation_kwh": part(&home.net_load, -1.0),
                "demand_forecast_kwh": part(&home.forecast, 1.0), "generation_forecast_kwh": part(&home.forecast, -1.0),
                "battery": {
                    "capacity_kwh": home.battery.capacity_kwh, "power_kw": home.battery.step_limit_kwh,
                    "charge_efficiency": home.battery.charge_efficiency,
                    "discharge_efficiency": home.battery.discharge_efficiency,
                    "initial_kwh": home.battery.initial_kwh,
                },
            })
        };
        let buildings: Vec<_> = self.homes.iter().enumerate().map(building).collect();
        let tariff = json!({"buy": self.buy, "sell": self.sell});
        Scenario::from_json(
            &json!({"version": 1, "step_minutes": 60, "tariff": tariff, "buildings": buildings})
                .to_string(),
        )
        .unwrap()
    }

    /// Runs, and asserts all that must hold of any schedule.
    pub fn run(&self, options: &Options) -> (Summary, Vec<Row>) {
        let (summary, rows) = record(&self.scenario(), options);
        assert_eq!(rows.len(), self.homes.len() * self.buy.len());
        let mut stored: Vec<f64> = self.homes.iter().map(|home| home.battery.initial_kwh).collect();
        let mut coalitions: BTreeMap<_, Vec<Row>> = BTreeMap::new();
        for row in &rows {
            let (home, before) = (&self.homes[row.building], stored[row.building]);
            let battery = home.battery;
            assert!(row.charge_kwh.min(row.discharge_kwh) == 0.0, "{row:?}");
            assert!(
                row.charge_kwh.max(row.discharge_kwh) <= battery.step_limit_kwh * (1.0 + 1e-9),
                "{row:?}"
            );
            let change = row.charge_kwh * battery.charge_efficiency
                - row.discharge_kwh / battery.discharge_efficiency;
            assert_close(row.soc_kwh, before + change, 1e-9);
            assert!((0.0..=battery.capacity_kwh).contains(&row.soc_kwh), "{row:?}");
            let draw = home.net_load[row.step] + row.charge_kwh - row.discharge_kwh;
            assert_close(row.grid_kwh + row.coalition_kwh, draw, 1e-9);
            assert_close(row.grid_cost, self.prices().stage_cost(row.step, row.grid_kwh), 1e-12);
            stored[row.building] = row.soc_kwh;
            coalitions.entry((row.step, row.coalition)).or_default().push(*row);
        }
        for members in coalitions.values() {
            let total = |field: fn(&Row) -> f64| members.iter().map(field).sum::<f64>();
            assert!(members.len() <= options.max_size || options.scheme == Scheme::Centralised);
            assert!(members.len() == 1 || members.iter().all(|row| !row.offline && !row.dissolved));
            assert_close(total(|row| row.coalition_kwh), 0.0, 1e-8);
            assert_close(total(|row| row.bill), total(|row| row.grid_cost), 1e-8);
            let passes = total(|row| row.grid_cost) <= total(|row| row.alone_cost) + 1e-9;
            assert!(passes || summary.options.check != Check::Stage, "{members:?}");
        }
        assert_close(summary.cost, rows.iter().map(|row| row.grid_cost).sum(), 1e-9);
        (summary, rows)
    }
}

pub fn record(scenario: &Scenario, options: &Options) -> (Summary, Vec<Row>) {
    let mut rows = Vec::new();
    let keep = |step: &[Row]| {
        rows.extend_from_slice(step);
        Ok(())
    };
    let summary = Simulation::new(scenario, options).on_step(keep).run().unwrap();
    (summary, rows)
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{actual} is not {expected}"
    );
}
