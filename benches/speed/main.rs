//! Criterion benchmarks. Each checks its result before it is timed.

mod messages;
#[path = "../../tests/support/qp.rs"]
mod qp;
mod runs;
mod solvers;

use std::time::Duration;

use criterion::Criterion;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let quick = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = quick.sample_size(10).configure_from_args();
    solvers::building(&mut criterion);
    solvers::pairing(&mut criterion);
    messages::round_trip(&mut criterion);
    runs::admm(&mut criterion);
    runs::whole(&mut criterion);
    criterion.final_summary();
}
