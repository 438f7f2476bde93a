//! The letters that an actor has yet to read, and what it is waiting for.

use std::cell::{Cell, RefCell};

use super::stamp::{Stamp, Stamped};
use crate::protocol::Address;

/// What an actor is waiting for.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    pub actor: Address,
    pub step: u32,
    pub kind: &'static str,
    /// The first sender whose reply is missing, if it awaits replies.
    pub from: Option<Address>,
}

/// The letters that an actor has been handed and has not yet read.
#[derive(Debug)]
pub struct Inbox {
    pub me: Cell<Address>,
    pub step: Cell<u32>,
    pub stamp: Cell<Stamp>,
    pub awaited: Cell<&'static str>,
    pub held: RefCell<Held>,
}

#[derive(Debug, Default)]
#[expect(clippy::vec_box, reason = "letters arrive boxed, and are too large to move cheaply")]
pub struct Held {
    /// The senders whose replies are awaited, in ascending order, and those replies.
    pub replies: Vec<(Address, Option<Box<Stamped>>)>,
    pub missing: usize,
    pub others: Vec<Box<Stamped>>,
}

impl Held {
    /// Where the reply of `sender` belongs. A whole district is found without a search.
    fn place_of(&self, sender: Address) -> Option<usize> {
        let guess = sender.index.wrapping_sub(self.replies.first()?.0.index) as usize;
        match self.replies.get(guess) {
            Some((from, _)) if *from == sender => Some(guess),
            _ => self.replies.binary_search_by_key(&sender, |(from, _)| *from).ok(),
        }
    }

    pub fn put(&mut self, stamped: Box<Stamped>) {
        match self.place_of(stamped.letter.from) {
            Some(place) if self.replies[place].1.is_none() => {
                self.replies[place].1 = Some(stamped);
                self.missing -= 1;
            }
            _ => self.others.push(stamped),
        }
    }
}

impl Inbox {
    pub fn new(me: Address) -> Self {
        let (step, stamp, held) = Default::default();
        Self { me: Cell::new(me), step, stamp, awaited: Cell::new(""), held }
    }

    /// Takes a letter in. Returns whether the script may be able to go on.
    pub fn put(&self, stamped: Box<Stamped>) -> bool {
        let mut held = self.held.borrow_mut();
        held.put(stamped);
        held.missing == 0
    }

    pub fn wait(&self) -> Wait {
        let from = self
            .held
            .borrow()
            .replies
            .iter()
            .find(|(_, reply)| reply.is_none())
            .map(|(from, _)| *from);
        Wait { actor: self.me.get(), step: self.step.get(), kind: self.awaited.get(), from }
    }

    pub fn read(&self, stamped: &Stamped) {
        let (own, Stamp { time, floor }) = (self.stamp.get(), stamped.stamp);
        self.stamp.set(Stamp { time: own.time.max(time + 1), floor: own.floor.max(floor) });
    }
}
