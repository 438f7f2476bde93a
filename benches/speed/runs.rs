//! Whole simulations of synthetic communities, on one thread.

use criterion::{BenchmarkGroup, BenchmarkId, Criterion, measurement::WallTime};
use gridpact::{Options, Scenario, Scheme};

fn time(
    group: &mut BenchmarkGroup<'_, WallTime>,
    id: BenchmarkId,
    buildings: usize,
    set: impl Fn(&mut Options),
) {
    let (scenario, mut options) =
        (Scenario::synthetic(buildings, 1, 0).unwrap(), Options::default());
    options.threads = Some(1);
    set(&mut options);
    let run = || gridpact::run(&scenario, &options).unwrap();
    group.bench_function(id, |bencher| {
        let summary = run();
        assert!(summary.unconverged == 0 && summary.cost.is_finite());
        assert_eq!(summary.admm_iterations == 0, options.scheme == Scheme::Decentralised);
        assert!(!options.open_loop || summary.cost <= summary.baseline_cost + 1e-9);
        bencher.iter(run);
    });
}

/// One ADMM solve of 96 steps, by coalition size.
pub fn admm(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("admm");
    for size in [2, 6, 20, 70] {
        time(&mut group, BenchmarkId::from_parameter(size), size, |o| {
            (o.scheme, o.open_loop) = (Scheme::Centralised, true)
        });
    }
}

/// A day of MPC, by scheme, number of buildings and size limit.
pub fn whole(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("run");
    use Scheme::{BottomUp, Centralised, Decentralised, Fixed, Flexible, Limited, Optimal};
    for scheme in [Decentralised, Limited, Fixed, Flexible, Centralised, BottomUp, Optimal] {
        time(&mut group, BenchmarkId::new("scheme", scheme), 10, |o| o.scheme = scheme);
    }
    for buildings in [10, 100, 1_000] {
        time(&mut group, BenchmarkId::new("buildings", buildings), buildings, |_| ());
    }
    for max_size in [2, 6, 12] {
        time(&mut group, BenchmarkId::new("max-size", max_size), 100, |o| o.max_size = max_size);
    }
}
