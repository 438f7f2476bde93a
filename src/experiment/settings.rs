//! Checks a run's options against each other and against the scenario.

use crate::{
    model::{Aggregate, Conflict, Formation, Grouping, Options, Scenario, Share, Solver, limits},
    roles::Commons,
};

/// The most threads that can be asked for.
const THREADS: usize = 1024;
/// A further arbiter pays only if each gets this many buildings.
const BUILDINGS_PER_ARBITER: usize = 200;
/// `--time-limit`, in seconds: a year.
const TIME_LIMIT: f64 = 366.0 * 86_400.0;

/// The first thing that is wrong with a run's options, if anything is.
pub fn check(scenario: &Scenario, options: &Options) -> Result<(), String> {
    check_ranges(options)?;
    check_combinations(scenario, options)?;
    let commons = Commons::new(scenario, options);
    let largest = commons.largest_group();
    if options.scheme.design().formation == Formation::Clock(Grouping::Named)
        && largest.len() > options.max_size
    {
        let (name, size) =
            (scenario.buildings[largest[0] as usize].group.as_deref().unwrap_or(""), largest.len());
        return Err(format!(
            "group {name:?} has {size} buildings: split it, or set --max-size {size}"
        ));
    }
    Ok(())
}

/// The number of arbiters: as asked, or as many cores as pay.
pub fn arbiters(scenario: &Scenario, options: &Options) -> usize {
    let buildings = scenario.buildings.len();
    let worthwhile = || match buildings / BUILDINGS_PER_ARBITER {
        0 | 1 => 1,
        useful => std::thread::available_parallelism().map_or(1, usize::from).min(useful),
    };
    options.threads.unwrap_or_else(worthwhile).min(buildings)
}

fn check_ranges(options: &Options) -> Result<(), String> {
    let share = match options.share {
        Share::Rounded(kwh) | Share::Noisy(kwh) => kwh,
        Share::Exact | Share::Sign => 1.0,
    };
    let most = limits::BUILDINGS as f64;
    let ranges = [
        ("--max-size", options.max_size as f64, 1.0, most),
        ("--horizon", options.horizon as f64, 1.0, limits::HORIZON as f64),
        ("--forecast-noise", options.forecast_noise, 0.0, 10.0),
        ("--penalty", options.penalty, 1e-9, 1e9),
        ("--tolerance", options.admm_tolerance(), 1e-12, 1e3),
        ("--max-iterations", options.max_iterations.into(), 1.0, 1e9),
        ("the size in --share", share, 1e-9, limits::ENERGY),
        ("--district-size", options.district_size.unwrap_or(1) as f64, 1.0, most),
        ("--drop-out", options.drop_out, 0.0, 1.0),
        ("--time-limit", options.time_limit, 0.0, TIME_LIMIT),
        ("--threads", options.threads.unwrap_or(1) as f64, 1.0, THREADS as f64),
    ];
    match ranges.into_iter().find(|(_, value, low, high)| !(low..=high).contains(&value)) {
        Some((name, value, low, high)) => {
            Err(format!("{name} is {value}: choose a value from {low} to {high}"))
        }
        None => Ok(()),
    }
}

fn check_combinations(scenario: &Scenario, options: &Options) -> Result<(), String> {
    let (scheme, steps) = (options.scheme, scenario.steps());
    let district = options.district_size.unwrap_or(usize::MAX).min(scenario.buildings.len());
    let arises = |conflict: Conflict| match conflict {
        Conflict::BlurredPlans => options.share != Share::Exact,
        Conflict::Districts => district < scenario.buildings.len(),
        Conflict::LargeDistrict => district > limits::BOTTOM_UP_BUILDINGS,
    };
    let refusal = scheme.design().refuses.iter().find(|(conflict, _)| arises(*conflict));
    let problem = if options.open_loop && steps > limits::HORIZON {
        format!(
            "--open-loop plans at most {} steps, and the scenario has {steps}: use MPC",
            limits::HORIZON
        )
    } else if options.solver == Solver::Lp && options.aggregate == Aggregate::Masked {
        "--solver lp needs each member's model, which --aggregate masked would hide: drop one of them".into()
    } else if let Some((_, reason)) = refusal {
        format!("--scheme {scheme} {reason}")
    } else {
        return Ok(());
    };
    Err(problem)
}
