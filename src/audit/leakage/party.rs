//! Who is curious: one actor, or several that pool what they know.

use std::collections::BTreeSet;

use crate::{
    log::{Header, LogError},
    model::wording::excerpt,
    protocol::{Address, Role},
};

/// Somebody who keeps notes. Of equally sure estimates, the colluders' counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Party {
    One(Address),
    Colluders,
}

/// The actors that pool their messages and keys.
#[derive(Clone, Debug, Default)]
pub struct Colluders {
    roles: BTreeSet<Role>,
    actors: BTreeSet<Address>,
}

impl Colluders {
    /// Those that `names` mean. Each is a name, or several with commas between.
    pub fn named(header: &Header, names: &[String]) -> Result<Self, LogError> {
        let actor = |name: &str| header.actor_meant(name);
        let mut colluders = Self::default();
        for list in names {
            let is_one = actor(list).is_some();
            for name in list.split(|c| c == ',' && !is_one) {
                match (name.trim(), actor(name).or_else(|| actor(name.trim()))) {
                    ("coordinators", _) => colluders.roles.insert(Role::Coordinator),
                    ("matchmaker" | "matchmakers", _) => colluders.roles.insert(Role::Matchmaker),
                    ("operator" | "operators", _) => colluders.roles.insert(Role::Operator),
                    (_, Some(actor)) => colluders.actors.insert(actor),
                    (name, None) => {
                        return Err(LogError::Unfit(format!(
                            "this run has no actor `{}`; --collude takes coordinators, matchmaker, \
                             operator, clock, or an actor such as {}",
                            excerpt(name, 60),
                            header.cite(0)
                        )));
                    }
                };
            }
        }
        if colluders.buildings() == header.buildings.len() {
            return Err(LogError::Unfit(
                "--collude names every building: leave one to attack".into(),
            ));
        }
        Ok(colluders)
    }

    pub fn has(&self, actor: Address) -> bool {
        self.roles.contains(&actor.role) || self.actors.contains(&actor)
    }

    pub fn has_building(&self, index: u32) -> bool {
        self.has(Address { role: Role::Building, index, size: 0 })
    }

    /// How many of them are buildings.
    pub fn buildings(&self) -> usize {
        self.actors.iter().filter(|actor| actor.role == Role::Building).count()
    }
}
