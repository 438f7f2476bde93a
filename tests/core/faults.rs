//! Faults end a run with an error, and the library fits into any program.

use std::io::{self, Write};

use gridpact::{Aggregate, Options, PairValue, RunError, Scheme, Share, Simulation, Solver};

use crate::community::{bundled, options};

#[test]
fn a_panic_names_its_actor_and_step() {
    let rule =
        PairValue::new(
            "brittle",
            |first, _, _| if first.len() < 8 { panic!("window too short") } else { 0.0 },
        );
    for threads in [1, 3] {
        let options = options(|o| (o.pair_value, o.threads) = (Some(rule.clone()), Some(threads)));
        let error = gridpact::run(&bundled("scenarios/town-8"), &options).unwrap_err();
        assert_eq!(error.to_string(), "matchmaker failed at step 89: panicked: window too short");
    }
}

#[test]
fn a_rule_that_contradicts_itself_cannot_hang_the_run() {
    let calls = std::sync::atomic::AtomicU32::new(0);
    let rule = move |_: &[f64], _: &[f64], _: &[f64]| match calls
        .fetch_add(1, std::sync::atomic::Ordering::Relaxed)
    {
        call if call % 5 == 0 => f64::NAN,
        call => f64::from(call.wrapping_mul(2_654_435_761)),
    };
    let options = options(|o| o.pair_value = Some(PairValue::new("erratic", rule)));
    assert!(gridpact::run(&bundled("scenarios/town-10"), &options).unwrap().coalitions > 0);
}

/// A disk with room for so many bytes.
struct Disk(usize);

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.checked_sub(bytes.len()).ok_or(io::ErrorKind::StorageFull)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_failed_write_of_the_log_fails_the_run() {
    let (town, options, mut log) =
        (bundled("scenarios/town-70"), options(|o| o.threads = Some(2)), Vec::new());
    Simulation::new(&town, &options).audit(&mut log).run().unwrap();
    for room in [0, 200_000, log.len() - 1] {
        let error = Simulation::new(&town, &options).audit(Disk(room)).run().unwrap_err();
        assert!(
            matches!(&error, RunError::Audit(cause) if cause.kind() == io::ErrorKind::StorageFull),
            "{error}"
        );
    }
}

#[test]
fn an_observer_s_error_ends_the_run_and_leaves_the_log_unclosed() {
    let (town, options, mut log) = (bundled("scenarios/town-70"), Options::default(), Vec::new());
    let refuse = |rows: &[gridpact::Row]| {
        if rows[0].step < 30 { Ok(()) } else { Err(io::Error::other("enough")) }
    };
    let error = Simulation::new(&town, &options).on_step(refuse).audit(&mut log).run().unwrap_err();
    assert!(matches!(error, RunError::Observer(_)) && error.to_string() == "enough");
    assert!(!String::from_utf8(log).unwrap().contains(r#""end":"#));
}

#[test]
fn an_observer_s_panic_reaches_the_caller_without_a_hang() {
    let (town, options) = (bundled("scenarios/town-70"), options(|o| o.threads = Some(2)));
    let run =
        || Simulation::new(&town, &options).on_step(|_| panic!("observer")).audit(io::sink()).run();
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).is_err());
}

#[test]
fn runs_work_inside_tokio_and_several_at_once() {
    let town = bundled("scenarios/town-10");
    let cost = || gridpact::run(&town, &Options::default()).unwrap().cost;
    let inside_tokio = || {
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async { cost() })
    };
    let costs = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(inside_tokio)).map(|run| run.join().unwrap())
    });
    assert_eq!(costs, [cost(); 4]);
}

#[test]
fn bad_options_are_refused_by_name() {
    type Setting = fn(&mut Options);
    let cases: [(&str, Setting); 12] = [
        ("--max-size", |o| o.max_size = 0),
        ("--horizon", |o| o.horizon = 0),
        ("--horizon", |o| o.horizon = usize::MAX),
        ("--penalty", |o| o.penalty = f64::NAN),
        ("--tolerance", |o| o.tolerance = Some(0.0)),
        ("--share", |o| o.share = Share::Rounded(-1.0)),
        ("--drop-out", |o| o.drop_out = 20.0),
        ("--time-limit", |o| o.time_limit = f64::INFINITY),
        ("--threads", |o| o.threads = Some(0)),
        ("--district-size", |o| (o.scheme, o.district_size) = (Scheme::Optimal, Some(2))),
        ("--aggregate masked", |o| (o.solver, o.aggregate) = (Solver::Lp, Aggregate::Masked)),
        ("--share", |o| (o.scheme, o.share) = (Scheme::BottomUp, Share::Sign)),
    ];
    for (name, set) in cases {
        let error = gridpact::run(&bundled("scenarios/town-8"), &options(set)).unwrap_err();
        assert!(matches!(&error, RunError::Options(message) if message.contains(name)), "{error}");
    }
}
