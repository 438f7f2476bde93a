//! The building's solver beside microlp and Clarabel, and one round of pairing.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput};
use gridpact::{
    Options, Scenario, Scheme, Simulation,
    internal::{
        Battery, Joint, Marginal, Plan, Prices, Site, Workspace,
        pairing::{self, Candidate},
    },
};
use serde_json::Value;

use crate::qp::Qp;

fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() <= 1e-5 * (1.0 + expected.abs()),
        "{actual} is not {expected}"
    );
}

struct Case {
    battery: Battery,
    net_load: Vec<f64>,
    buy: Vec<f64>,
    sell: Vec<f64>,
    multiplier: Vec<f64>,
    target: Vec<f64>,
}

impl Case {
    fn qp(&self) -> Qp<'_> {
        let typical =
            self.net_load.iter().map(|kwh| kwh.abs()).sum::<f64>() / self.net_load.len() as f64;
        Qp {
            site: Site::new(&self.battery, self.battery.initial_kwh, &self.net_load),
            prices: Prices { buy: &self.buy, sell: &self.sell },
            multiplier: &self.multiplier,
            target: &self.target,
            penalty: 0.1 / (typical + 0.1),
        }
    }
}

/// Every battery of town-70 in every window of `steps`, so that no branch predictor learns the problem.
fn cases(steps: usize) -> Vec<Case> {
    let town: Value = serde_json::from_str(include_str!("../../scenarios/town-70.json")).unwrap();
    let mut cases = Vec::new();
    for building in town["buildings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|building| building["battery"].is_object())
    {
        for start in (0..96).step_by(steps) {
            let window = |series: &Value| -> Vec<f64> {
                (start..start + steps)
                    .map(|t| series.get(t).unwrap_or(series).as_f64().unwrap_or(0.0))
                    .collect()
            };
            let (demand, generation) =
                (window(&building["demand_kwh"]), window(&building["generation_kwh"]));
            let net_load: Vec<f64> = demand
                .iter()
                .zip(generation)
                .map(|(demand, generation)| demand - generation)
                .collect();
            let (wave, number) = (
                |t: usize| ((cases.len() * 7 + t) as f64).sin(),
                |key| building["battery"][key].as_f64().unwrap(),
            );
            let case = Case {
                battery: Battery {
                    capacity_kwh: number("capacity_kwh"),
                    step_limit_kwh: number("power_kw") / 4.0,
                    charge_efficiency: number("charge_efficiency"),
                    discharge_efficiency: number("discharge_efficiency"),
                    initial_kwh: number("capacity_kwh") * wave(0).max(0.0),
                    ..Battery::NONE
                },
                buy: window(&town["tariff"]["buy"]),
                sell: window(&town["tariff"]["sell"]),
                multiplier: (0..steps).map(|t| 0.11 + 0.02 * wave(t)).collect(),
                target: (0..steps).map(|t| 0.5 * net_load[t] * wave(3 * t)).collect(),
                net_load,
            };
            cases.push(case);
        }
    }
    cases
}

/// One iteration solves every case once. Clarabel's models are built beforehand.
pub fn building(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("building");
    for steps in [8, 96] {
        let (cases, mut workspace, mut plan) =
            (cases(steps), Workspace::default(), Plan::default());
        let qps: Vec<Qp<'_>> = cases.iter().map(Case::qp).collect();
        let mut models: Vec<_> = qps.iter().map(|qp| qp.clarabel(1e-8)).collect();
        let by_microlp = |qp: &Qp<'_>| {
            qp.prices.cost(&Joint::new(&[qp.site], qp.prices).plans().unwrap()[0].draw)
        };
        for (qp, model) in qps.iter().zip(&mut models) {
            qp.solve_directly(&mut workspace, &mut plan);
            assert_close(qp.objective(&plan), qp.optimum(model).0);
            workspace.solve(qp.site, |t| Marginal::grid(qp.prices, t), &mut plan);
            assert_close(qp.prices.cost(&plan.draw), by_microlp(qp));
        }
        group.throughput(Throughput::Elements(qps.len() as u64));
        group.bench_function(BenchmarkId::new("qp-direct", steps), |bencher| {
            bencher.iter(|| {
                qps.iter().for_each(|qp| qp.solve_directly(&mut workspace, black_box(&mut plan)))
            });
        });
        group.bench_function(BenchmarkId::new("qp-clarabel", steps), |bencher| {
            bencher.iter(|| {
                qps.iter().zip(&mut models).map(|(qp, model)| qp.optimum(model).0).sum::<f64>()
            });
        });
        group.bench_function(BenchmarkId::new("lp-direct", steps), |bencher| {
            let mut solve = |qp: &Qp<'_>| {
                workspace.solve(qp.site, |t| Marginal::grid(qp.prices, t), black_box(&mut plan))
            };
            bencher.iter(|| qps.iter().for_each(&mut solve));
        });
        group.bench_function(BenchmarkId::new("lp-microlp", steps), |bencher| {
            bencher.iter(|| qps.iter().map(by_microlp).sum::<f64>());
        });
    }
}

/// The grid trades of a synthetic community in the two hours before noon.
fn midday_plans(buildings: usize) -> Vec<[f64; 8]> {
    let (scenario, mut options) =
        (Scenario::synthetic(buildings, 1, 0).unwrap(), Options::default());
    options.scheme = Scheme::Decentralised;
    let mut plans = vec![[0.0; 8]; buildings];
    let keep = |rows: &[gridpact::Row]| {
        rows.iter()
            .filter(|row| (40..48).contains(&row.step))
            .for_each(|row| plans[row.building][row.step - 40] = row.grid_kwh);
        Ok(())
    };
    Simulation::new(&scenario, &options).on_step(keep).run().unwrap();
    plans
}

pub fn pairing(criterion: &mut Criterion) {
    let (mut group, spread) = (criterion.benchmark_group("pairing"), [0.1; 8]);
    for buildings in [100, 1_000, 10_000] {
        let plans = midday_plans(buildings);
        let candidates: Vec<_> =
            plans.iter().map(|grid_plan| Candidate { size: 1, grid_plan }).collect();
        let indexed = || {
            let mut pairs = Vec::new();
            pairing::by_bound(&candidates, &spread, 6, |a, b| pairs.push((a, b)));
            pairs.sort_unstable();
            pairs
        };
        let bound = |a: usize, b: usize| -> f64 {
            let steps = plans[a].iter().zip(plans[b]).filter(|(x, y)| **x * y < 0.0);
            steps.map(|(x, y)| spread[0] * x.abs().min(y.abs())).sum()
        };
        let mut scanned = Vec::new();
        pairing::by_value(buildings, bound, |a, b| scanned.push((a, b)));
        scanned.sort_unstable();
        assert!(!scanned.is_empty() && indexed() == scanned);
        group.bench_function(BenchmarkId::from_parameter(buildings), |bencher| {
            bencher.iter(indexed)
        });
    }
}
