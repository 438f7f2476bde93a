//! What every actor knows without being told. None of it is private, and none of it changes.

use std::{collections::HashMap, ops::Range};

use crate::{
    coalition::{check::Outlook, sharing},
    model::{Aggregate, Check, Options, Prices, Purpose, Random, Scenario, Scheme, Tariff},
    protocol::{Members, address::Coordinator},
    solve::Steps,
};

/// The public facts of a run.
#[derive(Debug)]
pub struct Commons {
    pub(super) options: Options,
    pub(super) check: Check,
    pub(super) buildings: u32,
    pub(super) step_minutes: u32,
    /// The groups of the `fixed` scheme.
    pub(super) groups: Vec<Members>,
    /// With the ledger: the prices that lie ahead of each step.
    pub(super) outlooks: Vec<Outlook>,
    tariff: Tariff,
    /// Lets a test lose a letter (by returning false), or panic, as it is delivered.
    #[cfg(test)]
    pub(super) sabotage: Option<fn(&crate::protocol::Letter) -> bool>,
}

impl Commons {
    /// Takes the public facts from a scenario.
    pub fn new(scenario: &Scenario, options: &Options) -> Self {
        let check = options.check_in_force();
        let has_groups = matches!(options.scheme, Scheme::Fixed | Scheme::Optimal);
        Self {
            options: options.clone(),
            check,
            buildings: scenario.buildings.len() as u32,
            step_minutes: scenario.step_minutes,
            groups: if has_groups { fixed_groups(scenario, options.max_size) } else { Vec::new() },
            outlooks: if check == Check::Ledger {
                Outlook::after_each_step(&scenario.tariff)
            } else {
                Vec::new()
            },
            tariff: scenario.tariff.clone(),
            #[cfg(test)]
            sabotage: None,
        }
    }

    /// The members of the largest group of the `fixed` scheme.
    pub fn largest_group(&self) -> &[u32] {
        self.groups.iter().max_by_key(|group| group.len()).map_or(&[], |group| group)
    }

    /// How often the clock ticks: once in open loop, else once a step.
    pub(super) fn ticks(&self) -> u32 {
        if self.options.open_loop { 1 } else { self.tariff.buy.len() as u32 }
    }

    /// The steps that are planned at `step`.
    pub(super) fn window(&self, step: u32) -> Range<usize> {
        let (step, steps) = (step as usize, self.tariff.buy.len());
        step..if self.options.open_loop { steps } else { steps.min(step + self.options.horizon) }
    }

    /// How many steps of each plan are carried out.
    pub(super) fn applied(&self) -> usize {
        if self.options.open_loop { self.tariff.buy.len() } else { 1 }
    }

    pub(super) fn prices(&self, step: u32) -> Prices<'_> {
        self.tariff.window(self.window(step))
    }

    /// The number of matchmakers, which is 0 where the clock knows the coalitions.
    pub(super) fn districts(&self) -> u32 {
        match self.options.scheme {
            Scheme::Decentralised | Scheme::Centralised | Scheme::Fixed => 0,
            _ => self.buildings.div_ceil(self.district_size()),
        }
    }

    pub(super) fn district_size(&self) -> u32 {
        self.options.district_size.unwrap_or(usize::MAX).min(self.buildings as usize) as u32
    }

    /// The buildings of a district.
    pub(super) fn district(&self, district: u32) -> Range<u32> {
        district * self.district_size()..self.buildings.min((district + 1) * self.district_size())
    }

    /// Whether the matchmaker is told costs rather than grid plans.
    pub(super) fn shares_values(&self) -> bool {
        matches!(self.options.scheme, Scheme::BottomUp | Scheme::Optimal)
    }

    /// Whom members are told to share masks with.
    pub(super) fn peers(&self, members: &Members) -> Option<Members> {
        (self.options.aggregate == Aggregate::Masked).then(|| members.clone())
    }

    /// A grid plan as `--share` lets `speaker` tell it, on `occasion`: a step and a round.
    pub(super) fn blur(
        &self,
        grid_plan: &[f64],
        speaker: Coordinator,
        occasion: [u32; 2],
    ) -> Steps {
        let owner = [speaker.leader, speaker.size];
        sharing::blur(grid_plan, self.options.share, || {
            Random::new(self.options.seed, Purpose::Share, owner, occasion)
        })
    }
}

/// The groups that the scenario names, leaving the others alone; or else groups in file order.
fn fixed_groups(scenario: &Scenario, max_size: usize) -> Vec<Members> {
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
