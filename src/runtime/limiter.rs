//! Lets only a few of an arbiter's coalitions work at a time.
//!
//! A matchmaker convenes thousands at once. Taking one message from each in turn would push every
//! building out of the processor's cache between its ADMM iterations.

use std::collections::VecDeque;

use super::stamp::Stamped;
use crate::protocol::{Letter, Role};

/// Enough members at work to keep an arbiter busy while others' replies are under way.
const MEMBERS: u32 = 128;

/// The requests that one arbiter's coordinators have yet to be handed.
#[derive(Debug, Default)]
pub struct CoalitionLimiter {
    /// The members of the coordinators that have a request and have not answered it.
    at_work: u32,
    queue: VecDeque<Box<Stamped>>,
}

impl CoalitionLimiter {
    /// Whether `letter` sets a coordinator to work.
    pub fn is_request(letter: &Letter) -> bool {
        letter.to.role == Role::Coordinator && letter.from.role != Role::Building
    }

    /// Whether `letter` ends that work. Every request gets one such answer.
    pub fn is_answer(letter: &Letter) -> bool {
        letter.from.role == Role::Coordinator && letter.to.role != Role::Building
    }

    pub fn queue(&mut self, request: Box<Stamped>) {
        self.queue.push_back(request);
    }

    /// Notes that a coordinator of so many `members` has answered.
    pub fn leave(&mut self, members: u32) {
        self.at_work -= members;
    }

    /// The next request, if there is room for it.
    pub fn admit(&mut self) -> Option<Box<Stamped>> {
        let request = self.queue.pop_front_if(|_| self.at_work < MEMBERS)?;
        self.at_work += request.letter.to.size;
        Some(request)
    }
}
