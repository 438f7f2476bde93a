//! What a user should be told about a run, though it is no error.

use crate::{
    experiment::Summary,
    model::{Admm, ForecastSource, Formation, Matching, Options, Share, Solver},
};

/// A warning for each option that is off its default, and that the other options leave unused.
pub fn idle_options(options: &Options) -> Vec<String> {
    let (o, default) = (options, Options::default());
    let when = |holds: bool, reason: &str| holds.then(|| reason.to_owned());
    let design = o.scheme.design();
    let under = |holds: bool| holds.then(|| format!("with --scheme {}", o.scheme));
    let alone = || under(design.formation == Formation::Nobody);
    let unformed = || under(!design.has_size_limit());
    let unmatched = || under(design.matching().is_none());
    let open_loop = || when(o.open_loop, "with --open-loop");
    let no_admm = || alone().or(when(o.solver == Solver::Lp, "with --solver lp"));
    let is_noisy = o.forecast == ForecastSource::Noisy;
    let is_random = is_noisy
        || o.drop_out > 0.0
        || o.aggregate != default.aggregate
        || matches!(o.share, Share::Noisy(_));
    let rules = [
        ("--max-size", o.max_size != default.max_size, unformed()),
        ("--district-size", o.district_size.is_some(), unmatched()),
        ("--check", o.check != o.check_in_force() && o.check != default.check, {
            open_loop().or(unformed()).map(|reason| reason + ", which is never checked")
        }),
        ("--check", o.check != default.check, alone().filter(|_| !o.open_loop)),
        ("--settle", o.settle != default.settle, alone()),
        ("--time-limit", o.time_limit != default.time_limit, {
            when(design.matching() != Some(Matching::Search), "without --scheme optimal")
        }),
        ("--horizon", o.horizon != default.horizon, open_loop()),
        ("--current-step", o.current_step != default.current_step, open_loop()),
        ("--forecast", o.forecast != default.forecast, open_loop()),
        ("--forecast-noise", o.forecast_noise != default.forecast_noise, {
            open_loop().or(when(!is_noisy, "without --forecast noisy"))
        }),
        ("--solver", o.solver != default.solver, alone()),
        ("--admm", o.admm != default.admm, no_admm()),
        ("--penalty", o.penalty != default.penalty, {
            no_admm().or(when(o.admm != Admm::Paper, "without --admm paper"))
        }),
        ("--tolerance", o.tolerance.is_some(), alone()),
        ("--max-iterations", o.max_iterations != default.max_iterations, no_admm()),
        ("--aggregate", o.aggregate != default.aggregate, alone()),
        ("--share", o.share != default.share, unmatched()),
        ("--seed", o.seed != default.seed, when(!is_random, "without noise, masks or drop-outs")),
    ];
    let warn = |(name, is_set, reason): (&str, bool, Option<String>)| {
        reason.filter(|_| is_set).map(|reason| format!("{name} has no effect {reason}"))
    };
    rules.into_iter().filter_map(warn).collect()
}

/// A warning if ADMM ever stopped at its cap.
pub fn unconverged(summary: &Summary) -> Option<String> {
    let count = summary.unconverged;
    (count > 0).then(|| {
        format!(
            "{count} ADMM solves stopped at the cap with a feasible plan; raise --max-iterations"
        )
    })
}
