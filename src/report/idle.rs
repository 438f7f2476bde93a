//! Options that were set, and that the other options leave unused.

use std::{borrow::Borrow, collections::HashSet};

use crate::{
    experiment::study::{Comparison, Record, Sweep},
    model::{
        Admm, Aggregate, Check, ForecastSource, Formation, Grouping, Matching, Options, Scenario,
        Scheme, Share, Solver,
    },
};

/// An option as it was typed, whether it is off its default, and why it has no effect if it has none.
type Rule = (&'static str, bool, Option<String>);

/// A warning for each such option of a run.
pub fn of_run(scenario: &Scenario, options: &Options) -> Vec<String> {
    warnings([(scenario, options.clone())])
}

/// The same of a comparison, which runs the centralised scheme whether it lists it or not.
pub fn of_comparison(scenario: &Scenario, comparison: &Comparison) -> Vec<String> {
    let schemes = comparison.entries.iter().map(|entry| entry.scheme).chain([Scheme::Centralised]);
    warnings(schemes.map(|scheme| (scenario, Options { scheme, ..comparison.options.clone() })))
}

/// The same of a whole sweep. A shard gets none, since an option may act in another's runs.
pub fn of_sweep(sweep: &Sweep, records: &[Record]) -> Vec<String> {
    if records.len() < sweep.runs() {
        return Vec::new();
    }
    warnings(
        records.iter().filter_map(|record| Some((sweep.part(record)?, record.options.clone()))),
    )
}

/// A warning for each option that is off its default in some of the `runs`, and acts in none.
fn warnings(runs: impl IntoIterator<Item = (impl Borrow<Scenario>, Options)>) -> Vec<String> {
    let flag = |name: &'static str| name.split_once(' ').map_or(name, |(flag, _)| flag);
    let (mut idle, mut acting) = (Vec::new(), HashSet::new());
    for (scenario, options) in runs {
        let (mut set, mut unused) = (Vec::new(), Vec::new());
        for (name, _, reason) in
            rules(scenario.borrow(), &options).into_iter().filter(|rule| rule.1)
        {
            set.push(flag(name));
            if let Some(reason) = reason {
                unused.push(flag(name));
                note(&mut idle, name, reason);
            }
        }
        acting.extend(set.into_iter().filter(|flag| !unused.contains(flag)));
    }
    idle.retain(|(name, _)| !acting.contains(flag(name)));
    let warn =
        |(name, reasons): &(_, Vec<_>)| format!("{name} has no effect {}", reasons.join(", nor "));
    idle.iter().map(warn).collect()
}

/// Adds a reason to those of the option `name`, unless it is among them.
fn note(idle: &mut Vec<(&'static str, Vec<String>)>, name: &'static str, reason: String) {
    match idle.iter_mut().find(|(known, _)| *known == name) {
        Some((_, reasons)) if reasons.contains(&reason) => {}
        Some((_, reasons)) => reasons.push(reason),
        None => idle.push((name, vec![reason])),
    }
}

fn rules(scenario: &Scenario, options: &Options) -> Vec<Rule> {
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
    vec![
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
    ]
}
