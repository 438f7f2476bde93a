//! Who sends and receives. Each role has an address type, so a wrong route does not compile.

/// What an actor is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// Drives the steps and dissolves coalitions.
    Clock,
    /// Chooses the coalitions of a district.
    Matchmaker,
    /// Shares out a district's metered energy by a key.
    Operator,
    /// Solves and checks for one coalition.
    Coordinator,
    /// Holds one building's private data.
    Building,
}

impl Role {
    /// The role's name, which begins its actors' names.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clock => "clock",
            Self::Matchmaker => "matchmaker",
            Self::Operator => "operator",
            Self::Coordinator => "coordinator",
            Self::Building => "building",
        }
    }
}

/// Any actor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    /// What it is.
    pub role: Role,
    /// Its district, its coalition's first member, or its position in the scenario.
    pub index: u32,
    /// The size of a coordinator's coalition; otherwise 0.
    pub size: u32,
}

impl Address {
    /// Spells out its name in logs and errors. `id` is that of a building or a first member.
    pub fn spell(self, id: &str, mut write: impl FnMut(&str)) {
        let mut number = itoa::Buffer::new();
        write(self.role.name());
        match self.role {
            Role::Building => ["/", id].into_iter().for_each(write),
            Role::Coordinator => {
                ["/", id, ".", number.format(self.size)].into_iter().for_each(write)
            }
            Role::Matchmaker | Role::Operator if self.index > 0 => {
                ["/", number.format(self.index + 1)].into_iter().for_each(write)
            }
            Role::Matchmaker | Role::Operator | Role::Clock => {}
        }
    }
}

/// The clock.
#[derive(Clone, Copy, Debug)]
pub struct Clock;

/// The matchmaker of a district.
#[derive(Clone, Copy, Debug)]
pub struct Matchmaker(pub u32);

/// The grid operator of a district.
#[derive(Clone, Copy, Debug)]
pub struct Operator(pub u32);

/// The building at a position in the scenario.
#[derive(Clone, Copy, Debug)]
pub struct Building(pub u32);

/// The coordinator of the coalitions with this first member and size.
///
/// A coalition that grows gets another coordinator. One that saw the sums before and after a merge
/// could subtract them, and masks would hide nothing.
#[derive(Clone, Copy, Debug)]
pub struct Coordinator {
    /// The first member.
    pub leader: u32,
    /// The number of members.
    pub size: u32,
}

impl Coordinator {
    /// The coordinator of `members`, which are in ascending order.
    pub fn of(members: &[u32]) -> Self {
        Self { leader: members[0], size: members.len() as u32 }
    }
}

impl From<Clock> for Address {
    fn from(_: Clock) -> Self {
        Self { role: Role::Clock, index: 0, size: 0 }
    }
}

impl From<Matchmaker> for Address {
    fn from(Matchmaker(index): Matchmaker) -> Self {
        Self { role: Role::Matchmaker, index, size: 0 }
    }
}

impl From<Operator> for Address {
    fn from(Operator(index): Operator) -> Self {
        Self { role: Role::Operator, index, size: 0 }
    }
}

impl From<Building> for Address {
    fn from(Building(index): Building) -> Self {
        Self { role: Role::Building, index, size: 0 }
    }
}

impl From<Coordinator> for Address {
    fn from(Coordinator { leader, size }: Coordinator) -> Self {
        Self { role: Role::Coordinator, index: leader, size }
    }
}
