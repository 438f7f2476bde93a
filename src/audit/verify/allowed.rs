use crate::{
    log::Plain,
    protocol::{Address, Phase},
};

/// A message that a policy allows between such roles.
pub struct Allowed<'a> {
    pub from: Address,
    pub to: Address,
    pub kind: &'a str,
    pub phase: Phase,
    pub payload: &'a Plain<'a>,
    /// The payload as it is written.
    pub text: &'a [u8],
}

impl Allowed<'_> {
    /// Checks that an optional field is there exactly if it `is_due`.
    pub fn has(&self, field: &str, is_due: bool) -> Result<(), String> {
        match (self.payload.get(field), is_due) {
            (Some(_), false) => Err(format!("the field `{field}` is not due here")),
            (None, true) => Err(format!("the field `{field}` is missing")),
            (Some(Plain::Flag(false)), _) => {
                Err(format!("`{field}` is left out where it is false"))
            }
            _ => Ok(()),
        }
    }

    /// Checks that a count is what it must be.
    pub fn counts(&self, field: &str, due: usize) -> Result<(), String> {
        match self.payload.get(field).and_then(Plain::count) {
            Some(count) if count == due as u64 => Ok(()),
            _ => Err(format!("`{field}` must be {due}")),
        }
    }
}
