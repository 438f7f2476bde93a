//! What every actor knows without being told. None of it is private, and none of it changes.

use std::{collections::HashMap, ops::Range};

use crate::{
    coalition::check::Outlook,
    model::{
        Admm, Aggregate, Announcement, Check, Formation, Grouping, Matching, Options, PairValue,
        Prices, Scenario, Settle, Share, Solver, Tariff,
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
    /// With the ledger: the prices that lie ahead of each step.
    pub(super) outlooks: Vec<Outlook>,
    tariff: Tariff,
}

/// The [`Options`] that roles act on, as they are in force.
#[derive(Debug)]
pub(super) struct Rules {
    pub formation: Formation,
    pub announcement: Announcement,
    pub check: Check,
    pub max_size: usize,
    pub solver: Solver,
    pub admm: Admm,
    pub penalty: f64,
    /// Where ADMM stops.
    pub tolerance: f64,
    /// The share of the gross bill within which two coalition values count as equal.
    pub relative_tolerance: f64,
    pub max_iterations: u32,
    pub settle: Settle,
    pub share: Share,
    pub drop_out: f64,
    pub time_limit: f64,
    pub pair_value: Option<PairValue>,
    aggregate: Aggregate,
    horizon: usize,
    open_loop: bool,
    district_size: Option<usize>,
}

impl Rules {
    fn new(options: &Options) -> Self {
        let design = options.scheme.design();
        Self {
            formation: design.formation,
            announcement: design.announcement,
            check: options.check_in_force(),
            max_size: options.max_size,
            solver: options.solver,
            admm: options.admm,
            penalty: options.penalty,
            tolerance: options.admm_tolerance(),
            relative_tolerance: options.relative_tolerance(),
            max_iterations: options.max_iterations,
            settle: options.settle,
            share: options.share,
            drop_out: options.drop_out,
            time_limit: options.time_limit,
            pair_value: options.pair_value.clone(),
            aggregate: options.aggregate,
            horizon: options.horizon,
            open_loop: options.open_loop,
            district_size: options.district_size,
        }
    }
}

impl Commons {
    /// Takes the public facts from a scenario.
    pub fn new(scenario: &Scenario, options: &Options) -> Self {
        let (rules, buildings) = (Rules::new(options), scenario.buildings.len() as u32);
        Self {
            buildings,
            groups: match rules.formation {
                Formation::Clock(Grouping::Everybody) => vec![(0..buildings).collect()],
                Formation::Clock(Grouping::Named) | Formation::Matchmaker(Matching::Search) => {
                    named_groups(scenario, options.max_size)
                }
                Formation::Nobody | Formation::Matchmaker(_) => Vec::new(),
            },
            outlooks: if rules.check == Check::Ledger {
                Outlook::after_each_step(&scenario.tariff)
            } else {
                Vec::new()
            },
            tariff: scenario.tariff.clone(),
            rules,
        }
    }

    /// The members of the largest group that is known before the run.
    pub fn largest_group(&self) -> &[u32] {
        self.groups.iter().max_by_key(|group| group.len()).map_or(&[], |group| group)
    }

    /// How often the clock ticks: once in open loop, else once a step.
    pub(super) fn ticks(&self) -> u32 {
        if self.rules.open_loop { 1 } else { self.tariff.buy.len() as u32 }
    }

    /// The steps that are planned at `step`.
    pub(super) fn window(&self, step: u32) -> Range<usize> {
        let (step, steps) = (step as usize, self.tariff.buy.len());
        step..if self.rules.open_loop { steps } else { steps.min(step + self.rules.horizon) }
    }

    /// How many steps of each plan are carried out.
    pub(super) fn applied(&self) -> usize {
        if self.rules.open_loop { self.tariff.buy.len() } else { 1 }
    }

    pub(super) fn prices(&self, step: u32) -> Prices<'_> {
        self.tariff.window(self.window(step))
    }

    /// The number of matchmakers, which is 0 where the clock knows the coalitions.
    pub(super) fn matchmakers(&self) -> u32 {
        match self.rules.formation {
            Formation::Matchmaker(_) => self.buildings.div_ceil(self.district_size()),
            _ => 0,
        }
    }

    pub(super) fn district_size(&self) -> u32 {
        self.rules.district_size.unwrap_or(usize::MAX).min(self.buildings as usize) as u32
    }

    /// The buildings of a district.
    pub(super) fn district(&self, district: u32) -> Range<u32> {
        district * self.district_size()..self.buildings.min((district + 1) * self.district_size())
    }

    /// Whom members are told to share masks with.
    pub(super) fn peers(&self, members: &Members) -> Option<Members> {
        (self.rules.aggregate == Aggregate::Masked).then(|| members.clone())
    }
}

/// The groups that the scenario names, leaving the others alone; or else groups in file order.
fn named_groups(scenario: &Scenario, max_size: usize) -> Vec<Members> {
    let buildings = &scenario.buildings;
    if buildings.iter().all(|building| building.group.is_none()) {
        let everybody: Vec<u32> = (0..buildings.len() as u32).collect();
        return everybody.chunks(max_size).map(Members::from_slice).collect();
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
