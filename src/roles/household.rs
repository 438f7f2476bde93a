//! All that a building holds.

use smallvec::SmallVec;

use super::port::Port;
use crate::{
    coalition::account::{Account, Terms},
    model::{self, Prices, Streams},
    protocol::{Keyring, address::Building},
    solve::{Plan, Steps, forecast::Forecaster},
};

/// A building's data and state.
pub struct Household {
    pub port: Port<Building>,
    pub index: u32,
    pub account: Account,
    pub forecaster: Forecaster,
    pub keyring: Keyring,
    /// For `--share noisy`.
    pub noise: Streams,
    /// What it has agreed with its coalition so far; at first, its stand-alone plan.
    pub agreement: Agreement,
    /// Where quotations are asked for: its draw in the last coalition that was solved with it.
    pub last_draw: Steps,
}

impl Household {
    pub fn new(
        port: Port<Building>,
        (index, own): (u32, model::Building),
        forecaster: Forecaster,
        keyring: Keyring,
        noise: Streams,
    ) -> Self {
        let (account, (agreement, last_draw)) = (Account::new(own), Default::default());
        Self { port, index, account, forecaster, keyring, noise, agreement, last_draw }
    }

    pub fn prices(&self) -> Prices<'_> {
        self.port.commons().prices(self.port.step())
    }
}

/// A building's part of its coalition's plan.
#[derive(Debug, Default)]
pub struct Agreement {
    pub plan: Plan,
    /// The paper's ADMM fixes the trades `z`. Otherwise they are found pro rata.
    pub trades: Option<Steps>,
    /// The coalition's marginal price.
    pub price: Option<Steps>,
}

impl Agreement {
    /// Starts over from the stand-alone plan.
    pub fn reset(&mut self, alone: &Plan) {
        self.plan.copy(alone);
        (self.trades, self.price) = (None, None);
    }
}

/// How a coalition's step ended for a member.
pub enum Decision {
    Stands { leader: u32, terms: SmallVec<[Terms; 1]> },
    Dissolved,
}
