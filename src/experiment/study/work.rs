//! How much work a run is, judged from its sizes and options alone.

use crate::model::{Admm, Formation, Grouping, Matching, Options, Scenario, Scheme, Solver};

/// The most work that a comparison starts unasked: in the order of a minute on one core.
const BUDGET: f64 = 1e9;
/// Whoever compares schemes expects to wait for a few runs of `limited`, however large the scenario.
const LIMITED_RUNS: f64 = 8.0;

/// Roughly how many steps of one building's plan are solved in a run.
pub fn estimate(buildings: usize, steps: usize, options: &Options) -> f64 {
    let (buildings, steps) = (buildings as f64, steps as f64);
    let (plans, length) =
        if options.open_loop { (1.0, steps) } else { (steps, steps.min(options.horizon as f64)) };
    let district = options.district_size.map_or(buildings, |size| buildings.min(size as f64));
    let size = district.min(options.max_size as f64).max(1.0);
    // One member's part in solving a coalition of so many.
    let solve = |members: f64| match (options.solver, options.admm) {
        // The simplex method's work grows with the square of the model.
        (Solver::Lp, _) => 80.0 + 2.0 * members * length,
        (_, Admm::Paper) => f64::from(options.max_iterations).min(60.0),
        (_, Admm::Tuned) => f64::from(options.max_iterations).min(10.0),
    };
    let rounds = size.log2().ceil();
    let all_pairs = (district - 1.0) * rounds.min(2.0) * solve(size.min(3.0));
    let together = match options.scheme.design().formation {
        Formation::Nobody | Formation::Operator => 0.0,
        Formation::Clock(Grouping::Districts) => solve(district),
        Formation::Clock(Grouping::Everybody) => solve(buildings),
        Formation::Clock(Grouping::Named) => solve(size),
        // Most rounds merge only some of the buildings.
        Formation::Matchmaker(Matching::ByBound | Matching::Balancing) => {
            rounds / 3.0 * solve(size)
        }
        Formation::Matchmaker(Matching::ByValue) => all_pairs,
        // Unless the bound is met at once, its search begins with `bottom-up`.
        Formation::Matchmaker(Matching::Search) => solve(buildings) + all_pairs,
    };
    plans * length * buildings * (1.0 + together)
}

/// Why a comparison should leave this run out, if it should.
pub fn excess(scenario: &Scenario, options: &Options) -> Option<String> {
    let of = |options: &Options| estimate(scenario.buildings.len(), scenario.steps(), options);
    let (work, limited) =
        (of(options), of(&Options { scheme: Scheme::Limited, ..options.clone() }));
    (work > BUDGET.max(LIMITED_RUNS * limited)).then(|| {
        format!(
            "would take too long, at about {:.0} times the work of limited; to run it, add --all or name it in --scheme",
            work / limited
        )
    })
}
