//! Runs one actor's script on the letters that reach its mailbox.

use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::Pin,
    rc::Rc,
    sync::atomic::Ordering::Relaxed,
    task::{self, Poll, Waker},
};

use super::{
    event::{Failure, Notice, Outcome},
    inbox::{Inbox, Wait},
    post::Post,
    stamp::Stamped,
};
use crate::protocol::Role;

/// An actor's whole behaviour.
pub type Script = Pin<Box<dyn Future<Output = Outcome>>>;

/// One actor.
pub struct Host {
    pub post: Rc<Post>,
    pub inbox: Rc<Inbox>,
    /// Owns all of the actor's state. `None` once it has ended.
    pub script: Option<Script>,
}

impl Host {
    /// Deals with a letter or, without one, with the actor's start.
    pub fn read(&mut self, letter: Option<Box<Stamped>>) {
        match letter {
            None => self.advance(None),
            Some(_) if self.post.router.exchange.is_stopping.load(Relaxed) => {}
            Some(stamped) => {
                #[cfg(test)]
                (self.post.router.exchange.layout.in_runtime)(&stamped.letter);
                if let Some(stamped) = self.post.admit(stamped) {
                    self.advance(Some(stamped));
                }
            }
        }
        self.post.router.note_done();
    }

    /// Lets the script run until it needs a letter that has not come. A panic is caught here, so
    /// that the error can name the actor and the step.
    fn advance(&mut self, letter: Option<Box<Stamped>>) {
        let Some(script) = &mut self.script else { return };
        let step = AssertUnwindSafe(|| {
            #[cfg(test)]
            if letter.as_ref().is_some_and(|stamped| {
                !(self.post.router.exchange.layout.in_script)(&stamped.letter)
            }) {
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
            Ok(()) if actor.role == Role::Clock => (self.post.notify)(Notice::Finished),
            Ok(()) => {}
            Err(cause) => (self.post.notify)(Notice::Failed(Failure::Actor { actor, step, cause })),
        }
    }
}

fn describe(panic: &dyn Any) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given")
}
