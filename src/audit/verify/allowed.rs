use crate::{
    log::Plain,
    protocol::{Address, Phase},
};

/// A message that the policy allows between such roles.
pub struct Allowed<'a> {
    pub from: Address,
    pub to: Address,
    pub phase: Phase,
    pub payload: &'a Plain<'a>,
}
