//! What every actor knows without being told. None of it is private, and none of it changes.

use std::{
    collections::HashMap,
    ops::Range,
    time::{Duration, Instant},
};

use super::rules::Rules;
use crate::{
    coalition::{balance::even_sizes, ledger::Slopes},
    model::{
        Contract, Formation, Grouping, Guarantee, Market, Matching, Options, Prices, Scenario,
    },
    protocol::Members,
};

/// The public facts of a run. They have no place for the seed, or for anybody's data.
#[derive(Debug)]
pub struct Commons {
    pub(super) rules: Rules,
    pub(super) buildings: u32,
    /// The groups that the clock convenes, or that a search starts from.
    pub(super) groups: Vec<Members>,
    pub(super) market: Market,
    /// Where a matchmaker searches: when the linear programs that it asks for are given up.
    pub(super) search_deadline: Option<Instant>,
}

impl Commons {
    /// Takes the public facts from a scenario.
    pub fn new(scenario: &Scenario, options: &Options) -> Self {
        let (rules, buildings) =
            (Rules::new(&options.in_force(scenario)), scenario.buildings.len() as u32);
        // The quick schemes that a search begins with get a moment even under `--time-limit 0`.
        let search_deadline = (rules.formation == Formation::Matchmaker(Matching::Search))
            .then(|| Instant::now() + Duration::from_secs_f64(rules.time_limit.max(1.0)));
        let mut commons = Self {
            rules,
            buildings,
            groups: Vec::new(),
            market: Market::of(scenario),
            search_deadline,
        };
        commons.groups = match commons.rules.formation {
            Formation::Clock(Grouping::Everybody) => vec![(0..buildings).collect()],
            Formation::Clock(Grouping::Districts) => {
                (0..commons.districts()).map(|k| commons.district(k).collect()).collect()
            }
            Formation::Clock(Grouping::Named) | Formation::Matchmaker(Matching::Search) => {
                named_groups(scenario, options)
            }
            Formation::Nobody | Formation::Operator | Formation::Matchmaker(_) => Vec::new(),
        };
        commons
    }

    /// The sizes of the coalitions that are known before the run, if nobody drops out.
    pub fn known_sizes(&self) -> Vec<usize> {
        if self.rules.formation != Formation::Matchmaker(Matching::Balancing) {
            return self.groups.iter().map(Members::len).collect();
        }
        let sizes = |district| even_sizes(self.district(district).len(), self.rules.max_size);
        (0..self.districts()).flat_map(sizes).collect()
    }

    /// The members of the largest group that is known before the run.
    pub fn largest_group(&self) -> &[u32] {
        self.groups.iter().max_by_key(|group| group.len()).map_or(&[], |group| group)
    }

    pub(super) fn steps(&self) -> usize {
        self.market.tariff.buy.len()
    }

    /// How often the clock ticks: once in open loop, else once a step.
    pub(super) fn ticks(&self) -> u32 {
        if self.rules.open_loop { 1 } else { self.steps() as u32 }
    }

    /// The steps that are planned at `step`.
    pub(super) fn window(&self, step: u32) -> Range<usize> {
        let (step, steps) = (step as usize, self.steps());
        step..if self.rules.open_loop { steps } else { steps.min(step + self.rules.horizon) }
    }

    /// How many steps of each plan are carried out.
    pub(super) fn applied(&self) -> usize {
        if self.rules.open_loop { self.steps() } else { 1 }
    }

    /// The prices at which coalitions plan at `step`.
    pub(super) fn prices(&self, step: u32) -> Prices<'_> {
        self.market.window(self.window(step))
    }

    /// What a kWh of draw at `step` can cost a building with this `contract`, in the run that the
    /// ledger compares with.
    pub(super) fn slopes(&self, contract: &Contract, step: usize) -> Slopes {
        match self.rules.guarantee {
            Guarantee::Alone => {
                Slopes { low: contract.sell[step], high: contract.buy[step], fee: 0.0 }
            }
            Guarantee::Key => self.netted_slopes(step),
        }
    }

    /// What a kWh of anybody's draw at `step` can cost a coalition that is netted.
    pub(super) fn netted_slopes(&self, step: usize) -> Slopes {
        let (low, high) = self.market.slopes(step);
        Slopes { low, high, fee: self.market.band.fee(step) }
    }

    /// The number of matchmakers, which is 0 where the clock knows the coalitions.
    pub(super) fn matchmakers(&self) -> u32 {
        if matches!(self.rules.formation, Formation::Matchmaker(_)) { self.districts() } else { 0 }
    }

    /// The number of grid operators, which is 0 unless they share by a key.
    pub(super) fn operators(&self) -> u32 {
        if self.rules.formation == Formation::Operator { self.districts() } else { 0 }
    }

    fn districts(&self) -> u32 {
        self.buildings.div_ceil(self.district_size())
    }

    pub(super) fn district_size(&self) -> u32 {
        self.rules.district_size.unwrap_or(usize::MAX).min(self.buildings as usize) as u32
    }

    /// The buildings of a district.
    pub(super) fn district(&self, district: u32) -> Range<u32> {
        district * self.district_size()..self.buildings.min((district + 1) * self.district_size())
    }
}

/// The groups that the scenario names, leaving the others alone; or else groups in file order.
fn named_groups(scenario: &Scenario, options: &Options) -> Vec<Members> {
    let buildings = &scenario.buildings;
    if buildings.iter().all(|building| building.group.is_none()) {
        let everybody: Vec<u32> = (0..buildings.len() as u32).collect();
        if options.min_size <= 2 {
            return everybody.chunks(options.max_size).map(Members::from_slice).collect();
        }
        let (sizes, mut rest) =
            (even_sizes(buildings.len(), options.max_size), everybody.into_iter());
        return sizes.map(|size| rest.by_ref().take(size).collect()).collect();
    }
    let (mut groups, mut places) = (Vec::<Members>::new(), HashMap::new());
    for (index, building) in buildings.iter().enumerate() {
        let fresh = groups.len();
        let place =
            building.group.as_ref().map_or(fresh, |name| *places.entry(name).or_insert(fresh));
        groups.resize_with(fresh.max(place + 1), Members::new);
        groups[place].push(index as u32);
    }
    groups
}
