//! How a script sends and receives.

use std::{future::poll_fn, marker::PhantomData, ops::Deref, rc::Rc, task::Poll};

use super::{event::Outcome, inbox::Inbox, post::Post, stamp::Stamped};
use crate::protocol::{Address, Letter, Payload, Route};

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
    /// The payloads.
    pub fn iter(&self) -> impl Iterator<Item = &P> + Clone {
        self.0.iter().filter_map(|received| P::of(&received.message))
    }
}

/// An actor's connection, before its role gives it a type.
pub struct Link {
    pub(super) post: Rc<Post>,
    pub(super) inbox: Rc<Inbox>,
}

/// The connection of an actor whose address is a `Me`.
pub struct Endpoint<Me> {
    post: Rc<Post>,
    inbox: Rc<Inbox>,
    role: PhantomData<Me>,
}

impl<Me> Endpoint<Me> {
    /// The link, typed.
    pub fn new(Link { post, inbox }: Link) -> Self {
        Self { post, inbox, role: PhantomData }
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
    #[inline(always)]
    pub fn send<To: Into<Address>, P: Payload + Route<Me, To>>(&self, to: To, payload: P) {
        let (me, mut stamp) = (self.inbox.me.get(), self.inbox.stamp.get());
        if self.post.router.exchange.layout.speaks_alone(me) {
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
}
