//! A script's only contact with the world.

use std::{
    cell::{Cell, RefCell},
    future::poll_fn,
    marker::PhantomData,
    ops::Deref,
    rc::Rc,
    task::Poll,
};

use super::{
    Commons, Outcome,
    post::{Post, Stamp, Stamped, Tally},
};
use crate::{
    model::Row,
    protocol::{Address, Letter, Payload, Role, Route},
    solve::Workspace,
};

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
    me: Cell<Address>,
    step: Cell<u32>,
    stamp: Cell<Stamp>,
    awaited: Cell<&'static str>,
    held: RefCell<Held>,
}

#[derive(Debug, Default)]
#[expect(clippy::vec_box, reason = "letters arrive boxed, and are too large to move cheaply")]
struct Held {
    /// The senders whose replies are awaited, in ascending order, and those replies.
    replies: Vec<(Address, Option<Box<Stamped>>)>,
    missing: usize,
    others: Vec<Box<Stamped>>,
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

    fn put(&mut self, stamped: Box<Stamped>) {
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

    fn read(&self, stamped: &Stamped) {
        let (own, Stamp { time, floor }) = (self.stamp.get(), stamped.stamp);
        self.stamp.set(Stamp { time: own.time.max(time + 1), floor: own.floor.max(floor) });
    }
}

/// A letter that has been read.
pub struct Received(Box<Stamped>);

impl Deref for Received {
    type Target = Letter;

    fn deref(&self) -> &Letter {
        &self.0.letter
    }
}

impl Received {
    /// Its payload, which the protocol says is a `P`.
    pub fn payload<P: Payload>(&self) -> Outcome<&P> {
        P::of(&self.message)
            .ok_or_else(|| format!("got `{}` where `{}` was due", self.message.kind(), P::KIND))
    }
}

/// One reply from each of some senders, in their order.
pub struct Replies<P>(Vec<Received>, PhantomData<P>);

impl<P: Payload> Replies<P> {
    pub fn iter(&self) -> impl Iterator<Item = &P> + Clone {
        self.0.iter().filter_map(|received| P::of(&received.message))
    }
}

/// The port of an actor whose address is a `Me`.
pub struct Port<Me> {
    post: Rc<Post>,
    inbox: Rc<Inbox>,
    role: PhantomData<Me>,
}

impl<Me> Port<Me> {
    pub fn new(post: Rc<Post>, inbox: Rc<Inbox>) -> Self {
        Self { post, inbox, role: PhantomData }
    }

    pub fn commons(&self) -> &Commons {
        &self.post.router.exchange.commons
    }

    /// The step that the actor is in.
    pub fn step(&self) -> u32 {
        self.inbox.step.get()
    }

    /// Moves on to `step`. Only the clock does so unasked.
    pub fn enter(&self, step: u32) {
        self.inbox.step.set(step);
    }

    /// The one way to send. It returns nothing: an answer is a message of its own.
    #[inline]
    pub fn send<To: Into<Address>, P: Payload + Route<Me, To>>(&self, to: To, payload: P) {
        let (me, mut stamp) = (self.inbox.me.get(), self.inbox.stamp.get());
        let commons = self.commons();
        // Everybody else is idle whenever one of these speaks, which lets the log catch up.
        let has_the_floor = match me.role {
            Role::Clock => true,
            Role::Matchmaker => commons.district_size() == commons.buildings,
            Role::Coordinator => me.size == commons.buildings,
            Role::Building => false,
        };
        if has_the_floor {
            stamp.floor = stamp.time;
        }
        self.post.send(stamp, self.step(), (me, to.into()), payload);
    }

    /// The first letter that is `wanted`, described as `what`. Others are kept for later.
    pub async fn next(&self, what: &'static str, wanted: impl Fn(&Letter) -> bool) -> Received {
        self.inbox.awaited.set(what);
        let stamped = poll_fn(|_| {
            let others = &mut self.inbox.held.borrow_mut().others;
            match others.iter().position(|stamped| wanted(&stamped.letter)) {
                Some(place) => Poll::Ready(others.remove(place)),
                None => Poll::Pending,
            }
        })
        .await;
        self.inbox.read(&stamped);
        self.inbox.me.set(stamped.letter.to);
        self.enter(stamped.letter.step);
        Received(stamped)
    }

    /// The next letter that carries a `P`.
    pub async fn receive<P: Payload>(&self) -> Received {
        self.next(P::KIND, |letter| P::of(&letter.message).is_some()).await
    }

    /// A `P` from each of `senders`, which are in ascending order.
    pub async fn gather<P: Payload>(
        &self,
        senders: impl Iterator<Item: Into<Address>>,
    ) -> Outcome<Replies<P>> {
        self.inbox.awaited.set(P::KIND);
        {
            let mut held = self.inbox.held.borrow_mut();
            held.replies.extend(senders.map(|sender| (sender.into(), None)));
            held.missing = held.replies.len();
            if !held.others.is_empty() {
                std::mem::take(&mut held.others).into_iter().for_each(|early| held.put(early));
            }
        }
        poll_fn(|_| {
            if self.inbox.held.borrow().missing == 0 { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        let mut held = self.inbox.held.borrow_mut();
        let mut replies = Vec::with_capacity(held.replies.len());
        for reply in held.replies.drain(..).filter_map(|(_, reply)| reply.map(Received)) {
            reply.payload::<P>()?;
            self.inbox.read(&reply.0);
            replies.push(reply);
        }
        Ok(Replies(replies, PhantomData))
    }

    /// Lends the solver's scratch memory.
    pub fn solve<T>(&self, solve: impl FnOnce(&mut Workspace) -> T) -> T {
        solve(&mut self.post.workspace.borrow_mut())
    }

    /// Tells the experimenter what a building did. No actor can read it.
    pub fn report(&self, row: Row) {
        self.post.report(row);
    }

    /// Adds to the experimenter's counts.
    pub fn count(&self, counts: Tally) {
        self.post.count(|tally| *tally += counts);
    }
}
