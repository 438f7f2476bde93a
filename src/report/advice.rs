//! What a user should be told about a run, though it is no error.

use crate::{
    experiment::Summary,
    model::{
        Admm, Aggregate, Building, Check, Forecast, ForecastSource, Formation, Grouping, Matching,
        Options, Scenario, Share, Solver,
    },
};

/// A battery earns by carrying energy from day to night, so plans must reach about this far.
const USEFUL_MINUTES: usize = 12 * 60;

/// All that should be said of a run before it begins.
pub fn before(scenario: &Scenario, options: &Options) -> Vec<String> {
    let mut warnings = idle_options(scenario, options);
    warnings.extend(short_horizon(scenario, options));
    let is_plain = options.aggregate == Aggregate::Plain;
    if options.min_size > 2 && is_plain && options.scheme.design().plans_together() {
        let mend = "add --aggregate masked";
        warnings.push(format!("--min-size does not hide a member from its coordinator: {mend}"));
    }
    warnings
}

/// All that should be said of its result.
pub fn after(summary: &Summary) -> Vec<String> {
    unconverged(summary).into_iter().chain(over_limit(summary)).collect()
}

/// What makes a run's batteries do better or worse than real ones would, for readers of its report.
pub fn caveats(scenario: &Scenario, options: &Options) -> Vec<String> {
    let is_exact = |building: &Building| {
        let forecasts = [&building.demand_forecast, &building.generation_forecast];
        forecasts.into_iter().all(|forecast| matches!(forecast, Forecast::Exact))
    };
    let foresees = match options.forecast {
        _ if options.open_loop => true,
        ForecastSource::Perfect => true,
        ForecastSource::Scenario => scenario.buildings.iter().all(is_exact),
        ForecastSource::Noisy => options.forecast_noise == 0.0,
        ForecastSource::Persistence | ForecastSource::Learned => false,
    };
    let foresight = (foresees && has_battery(scenario)).then(|| {
        "batteries were planned on the exact future readings, which no real community has".into()
    });
    foresight.into_iter().chain(short_horizon(scenario, options)).collect()
}

fn has_battery(scenario: &Scenario) -> bool {
    scenario.buildings.iter().any(|building| building.battery.is_usable())
}

fn short_horizon(scenario: &Scenario, options: &Options) -> Option<String> {
    let minutes = options.horizon * scenario.step_minutes as usize;
    let is_short =
        !options.open_loop && minutes < USEFUL_MINUTES && options.horizon < scenario.steps();
    (is_short && has_battery(scenario)).then(|| {
        let ahead = crate::model::Horizon::Minutes(minutes as f64);
        format!(
            "plans look only {ahead} ahead, which is too short for batteries to carry energy from \
             day to night: try --horizon 24h"
        )
    })
}

/// A warning for each option that is off its default, and that the other options leave unused.
pub fn idle_options(scenario: &Scenario, options: &Options) -> Vec<String> {
    let (o, default) = (options, Options::preset(options.preset, scenario));
    let when = |holds: bool, reason: &str| holds.then(|| reason.to_owned());
    let design = o.scheme.design();
    let under = |holds: bool| holds.then(|| format!("with --scheme {}", o.scheme));
    let alone = || under(!design.plans_together());
    let unformed = || under(!design.has_size_limit());
    let unmatched = || under(design.matching().is_none());
    let open_loop = || when(o.open_loop, "with --open-loop");
    let no_admm = || alone().or(when(o.solver == Solver::Lp, "with --solver lp"));
    let no_ledger = || when(o.check_in_force() != Check::Ledger, "where no ledger is kept");
    let has_operator = design.formation == Formation::Operator;
    let ignores_districts = matches!(
        design.formation,
        Formation::Nobody | Formation::Clock(Grouping::Everybody | Grouping::Named)
    );
    let is_noisy = o.forecast == ForecastSource::Noisy;
    let is_random = is_noisy
        || o.drop_out > 0.0
        || o.aggregate == Aggregate::Masked
        || matches!(design.matching(), Some(Matching::Balancing | Matching::Search))
        || matches!(o.share, Share::Noisy(_));
    let rules = [
        ("--max-size", o.max_size != default.max_size, unformed()),
        ("--district-size", o.district_size.is_some(), {
            under(ignores_districts).map(|reason| reason + ", except on key_cost")
        }),
        ("--min-size", o.min_size != default.min_size, alone()),
        ("--key", o.key != default.key, when(!has_operator, "without --scheme key")),
        ("--guarantee", o.guarantee != default.guarantee, no_ledger()),
        ("--stake", o.stake != default.stake, no_ledger().or(alone())),
        ("--clear", o.clear != default.clear, under(design.formation == Formation::Nobody)),
        ("--clear planned", o.clear != default.clear && o.clear != o.in_force(scenario).clear, {
            under(has_operator).or(when(true, "with a sharing fee or own tariffs"))
        }),
        ("--drop-out", o.drop_out != default.drop_out, under(has_operator)),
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
        (
            "--seed",
            o.seed != default.seed,
            when(!is_random, "without noise, searches, masks or drop-outs"),
        ),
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

/// A warning if any building needed more than its connection allows.
pub fn over_limit(summary: &Summary) -> Option<String> {
    let mut over = summary.bills.iter().filter(|bill| !bill.steps_over_limit.is_empty());
    let first = over.next()?;
    let others = match over.count() {
        0 => String::new(),
        1 => ", and so does one other building".into(),
        count => format!(", and so do {count} other buildings"),
    };
    Some(format!(
        "building {:?} exceeds the limit of its connection by its demand or generation alone in {} \
         of the steps, first in step {}{others}; summary.json lists them under steps_over_limit",
        first.id,
        first.steps_over_limit.len(),
        first.steps_over_limit[0]
    ))
}
