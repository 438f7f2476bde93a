//! The actix actor that runs one role's script.

use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::Pin,
    rc::Rc,
    sync::atomic::Ordering::Relaxed,
    task::{self, Poll, Waker},
};

use actix::{Actor, Context, Handler, Message};

use super::{
    Outcome,
    port::{Inbox, Wait},
    post::{Event, Post, Stamped},
};
use crate::protocol::Role;

/// The only actix message. It has no reply.
pub struct Delivery(pub Box<Stamped>);

impl Message for Delivery {
    type Result = ();
}

pub type Script = Pin<Box<dyn Future<Output = Outcome>>>;

/// A building, a coordinator, a matchmaker or the clock.
pub struct Host {
    pub post: Rc<Post>,
    pub inbox: Rc<Inbox>,
    /// Owns all of the actor's state. `None` once it has ended.
    pub script: Option<Script>,
}

impl Host {
    /// Lets the script run until it needs a letter that has not come. Actix would let a panic kill
    /// this actor alone, and leave the others waiting for ever.
    fn advance(&mut self, letter: Option<Box<Stamped>>) {
        let Some(script) = &mut self.script else { return };
        let step = AssertUnwindSafe(|| {
            #[cfg(test)]
            if let (Some(sabotage), Some(stamped)) =
                (self.post.router.exchange.commons.sabotage, &letter)
                && !sabotage(&stamped.letter)
            {
                return Poll::Pending;
            }
            if letter.is_some_and(|letter| !self.inbox.put(letter)) {
                return Poll::Pending;
            }
            script.as_mut().poll(&mut task::Context::from_waker(Waker::noop()))
        });
        let outcome = match catch_unwind(step) {
            Ok(Poll::Pending) => return,
            Ok(Poll::Ready(outcome)) => outcome,
            Err(panic) => Err(format!("panicked: {}", describe(&*panic))),
        };
        self.script = None;
        let Wait { actor, step, .. } = self.inbox.wait();
        match outcome {
            Ok(()) if actor.role == Role::Clock => self.post.notify(Event::Finished),
            Ok(()) => {}
            Err(cause) => self.post.notify(Event::Failed { actor, step, cause }),
        }
    }
}

fn describe(panic: &dyn Any) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given")
}

impl Actor for Host {
    type Context = Context<Self>;

    fn started(&mut self, _: &mut Context<Self>) {
        self.advance(None);
        self.post.router.note_done();
    }
}

impl Handler<Delivery> for Host {
    type Result = ();

    fn handle(&mut self, Delivery(stamped): Delivery, _: &mut Context<Self>) {
        if !self.post.router.exchange.is_stopping.load(Relaxed)
            && let Some(stamped) = self.post.admit(stamped)
        {
            self.advance(Some(stamped));
        }
        self.post.router.note_done();
    }
}
