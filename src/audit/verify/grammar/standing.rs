//! The groups that the clock convenes without a matchmaker.

use crate::{
    log::Header,
    model::{Formation, Grouping},
};

pub struct Standing {
    /// Each building's group, as a place in `groups`.
    places: Vec<usize>,
    groups: Vec<Vec<u32>>,
}

impl Standing {
    /// The groups that the header implies. Those that a scenario names show only as they are convened.
    pub fn new(header: &Header) -> Self {
        let place = |building: u32| match header.options.scheme.design().formation {
            Formation::Clock(Grouping::Everybody) => 0,
            Formation::Clock(Grouping::Districts) => header.district(building) as usize,
            _ => building as usize,
        };
        let places: Vec<usize> = (0..header.buildings.len() as u32).map(place).collect();
        let mut groups = vec![Vec::new(); places.last().map_or(0, |last| last + 1)];
        places.iter().zip(0..).for_each(|(&place, building)| groups[place].push(building));
        Self { places, groups }
    }

    /// Checks that `members` are all of one group that are not `offline` at `step`.
    pub fn admit(
        &mut self,
        header: &Header,
        (step, offline): (u32, &[bool]),
        members: &[u32],
    ) -> Result<(), String> {
        let (options, place) = (&header.options, self.places[members[0] as usize]);
        if options.scheme.design().formation == Formation::Clock(Grouping::Named)
            && (step == 0 || options.drop_out > 0.0)
        {
            for &member in members {
                let other = self.places[member as usize];
                if other != place {
                    let joining = std::mem::take(&mut self.groups[other]);
                    joining.iter().for_each(|&building| self.places[building as usize] = place);
                    self.groups[place].extend(joining);
                }
            }
            self.groups[place].sort_unstable();
            if self.groups[place].len() > options.max_size {
                return Err("the group has more members than the header's `--max-size`".into());
            }
        }
        if !present(&self.groups[place], offline).eq(members) {
            let scheme = options.scheme;
            return Err(format!("`members` is not a group of the header's `--scheme {scheme}`"));
        }
        Ok(())
    }

    /// The first member of each coalition that is due.
    pub fn leaders(&self, header: &Header, offline: &[bool]) -> impl Iterator<Item = u32> {
        let fewest = header.options.min_size.max(2);
        let is_due = move |group: &&Vec<u32>| present(group, offline).count() >= fewest;
        self.groups
            .iter()
            .filter(is_due)
            .filter_map(|group| present(group, offline).next().copied())
    }
}

fn present<'a>(group: &'a [u32], offline: &[bool]) -> impl Iterator<Item = &'a u32> {
    group.iter().filter(|&&building| !offline[building as usize])
}
