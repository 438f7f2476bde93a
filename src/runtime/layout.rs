//! Which actors there are, and on which arbiter each lives.

use crate::protocol::{Address, Role};

/// The actors of a run. Each building has a coordinator's mailbox beside it, and there is one clock.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The number of buildings.
    pub buildings: u32,
    /// The number of matchmakers.
    pub matchmakers: u32,
    /// The number of grid operators.
    pub operators: u32,
    /// The number of threads.
    pub arbiters: usize,
    /// So many buildings in a row share an arbiter, unless that would leave one without any.
    pub block: usize,
    /// The seed with which deliveries are shuffled, if they are.
    pub shuffle: Option<u64>,
    /// Lets a test lose a letter (by returning false), or panic, as a script is handed it.
    #[cfg(test)]
    pub in_script: fn(&crate::protocol::Letter) -> bool,
    /// Lets a test panic as the runtime puts a letter in a mailbox.
    #[cfg(test)]
    pub in_runtime: fn(&crate::protocol::Letter) -> bool,
}

impl Layout {
    /// Every actor, in the order of [`Self::place`].
    pub(super) fn actors(&self) -> impl Iterator<Item = Address> + use<> {
        let roles = [
            (Role::Building, self.buildings),
            (Role::Coordinator, self.buildings),
            (Role::Matchmaker, self.matchmakers),
            (Role::Operator, self.operators),
            (Role::Clock, 1),
        ];
        roles
            .into_iter()
            .flat_map(|(role, count)| (0..count).map(move |index| Address { role, index, size: 0 }))
    }

    /// The number of an actor's mailbox. Coordinators with the same first member take turns at one.
    pub(super) fn place(&self, actor: Address) -> usize {
        let before = match actor.role {
            Role::Building => 0,
            Role::Coordinator => self.buildings,
            Role::Matchmaker => 2 * self.buildings,
            Role::Operator => 2 * self.buildings + self.matchmakers,
            Role::Clock => 2 * self.buildings + self.matchmakers + self.operators,
        };
        (before + actor.index) as usize
    }

    /// Where an actor lives. A coordinator lives with its first member.
    pub(super) fn arbiter(&self, actor: Address) -> usize {
        let block = self.block.min((self.buildings as usize).div_ceil(self.arbiters));
        match actor.role {
            Role::Building | Role::Coordinator => actor.index as usize / block % self.arbiters,
            Role::Matchmaker | Role::Operator => actor.index as usize % self.arbiters,
            Role::Clock => self.arbiters - 1,
        }
    }

    /// Whether everybody else is idle whenever `actor` speaks, which lets the log catch up.
    pub(super) fn speaks_alone(&self, actor: Address) -> bool {
        match actor.role {
            Role::Clock => true,
            Role::Matchmaker => self.matchmakers == 1,
            Role::Coordinator => actor.size == self.buildings,
            Role::Building | Role::Operator => false,
        }
    }
}
