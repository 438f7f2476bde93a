//! Boils the audit log down while it is written, since it may go to a pipe and never be seen again.

use std::{collections::BTreeMap, sync::Arc};

use super::excerpt::Excerpt;
use crate::{
    audit::exposure::Exposure,
    log::{Header, LogError, Record},
    model::{Options, Scenario},
    protocol::{CATALOGUE, Role},
};

/// All that a report knows of a run's messages.
#[derive(Debug)]
pub struct Transcript {
    pub(super) exposure: Exposure,
    /// The number of messages by receiver, sender and place in the catalogue.
    pub(super) routes: BTreeMap<(Role, Role, usize), u64>,
    pub(super) excerpt: Excerpt,
    /// The latest message's place in the catalogue. Most have the kind of the one before.
    kind: usize,
}

impl Transcript {
    pub fn new(scenario: &Scenario, options: &Options) -> Self {
        let header = Arc::new(Header::of(scenario, options));
        let exposure = Exposure::new(&header);
        Self { exposure, routes: BTreeMap::new(), excerpt: Excerpt::new(header), kind: 0 }
    }

    /// Takes in the next message.
    pub fn add(&mut self, record: &Record<'_>) -> Result<(), LogError> {
        if CATALOGUE[self.kind].name != record.kind {
            let place = CATALOGUE.iter().position(|kind| kind.name == record.kind);
            let unknown = || LogError::Unfit(format!("the protocol has no `{}`", record.kind));
            self.kind = place.ok_or_else(unknown)?;
        }
        *self.routes.entry((record.to.role, record.from.role, self.kind)).or_default() += 1;
        self.exposure.add(record)?;
        self.excerpt.add(record, self.kind)
    }

    /// Takes in the end of the log.
    pub fn close(&mut self) {
        self.excerpt.close_step();
    }
}
