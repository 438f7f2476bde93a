//! The actix actor behind every address.

use actix::{Actor, Context, Handler, Message};

use super::{event::PanicGuard, stamp::Stamped};

/// A letter for one mailbox. It has no reply.
pub struct Delivery(pub Box<Stamped>);

impl Message for Delivery {
    type Result = ();
}

/// Hands each letter to `read`, which is first called once without one.
pub struct Mailbox {
    pub read: Box<dyn FnMut(Option<Box<Stamped>>)>,
    pub _guard: PanicGuard,
}

impl Actor for Mailbox {
    type Context = Context<Self>;

    fn started(&mut self, _: &mut Context<Self>) {
        (self.read)(None);
    }
}

impl Handler<Delivery> for Mailbox {
    type Result = ();

    fn handle(&mut self, Delivery(stamped): Delivery, _: &mut Context<Self>) {
        (self.read)(Some(stamped));
    }
}
