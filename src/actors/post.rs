//! An arbiter's way out: the one way to send, and the one-way channels to the log and the experimenter.

use std::{
    cell::{Cell, RefCell},
    mem,
    rc::Rc,
};

use crossbeam_channel::Sender;

use super::router::Router;
use crate::{
    audit::writer::{Batch, Entry},
    model::{Purpose, Random, Row},
    protocol::{Address, Letter, Payload},
    solve::Workspace,
};

/// Rows and log text leave an arbiter in batches of this size.
const ROWS: usize = 1024;
const TEXT: usize = 1 << 16;

/// A letter's place in the log's order. Actors cannot read it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stamp {
    /// One more than the time of any letter that its sender had read.
    pub time: u64,
    /// Every letter with a time before this had been sent by then.
    pub floor: u64,
}

/// A letter on its way.
#[derive(Debug)]
pub struct Stamped {
    pub stamp: Stamp,
    pub letter: Letter,
}

/// Counts for the experimenter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Messages sent.
    pub messages: u64,
    /// Their payloads' size in a packed binary form.
    pub bytes: u64,
    /// Iterations of all ADMM solves.
    pub admm_iterations: u64,
    /// Solves that stopped at the iteration cap.
    pub unconverged: u64,
    /// Coalitions that failed the check.
    pub dissolved: u64,
    /// `optimal`: the cost of the chosen partitions' plans.
    pub planned_cost: f64,
    /// `optimal`: the proven lower bounds on those.
    pub lower_bound: f64,
    /// `optimal`: the plans whose gap stayed open.
    pub unproven: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.messages += other.messages;
        self.bytes += other.bytes;
        self.admm_iterations += other.admm_iterations;
        self.unconverged += other.unconverged;
        self.dissolved += other.dissolved;
        self.planned_cost += other.planned_cost;
        self.lower_bound += other.lower_bound;
        self.unproven += other.unproven;
    }
}

/// What reaches the experimenter while the actors run.
#[derive(Debug)]
pub enum Event {
    Rows(Vec<Row>),
    Finished,
    Failed { actor: Address, step: u32, cause: String },
    LogClosed,
}

/// One arbiter's post office.
pub struct Post {
    pub router: Rc<Router>,
    /// Scratch memory for whichever building is solving.
    pub workspace: RefCell<Workspace>,
    events: Sender<Event>,
    rows: RefCell<Vec<Row>>,
    tally: RefCell<Tally>,
    log: Option<(Sender<Batch>, RefCell<Batch>)>,
    floor: Cell<u64>,
    shuffle: Option<RefCell<Random>>,
}

impl Post {
    pub fn new(router: Rc<Router>, events: Sender<Event>, log: Option<Sender<Batch>>) -> Self {
        let random = |seed| {
            RefCell::new(Random::new(seed, Purpose::Delivery, [router.arbiter as u32, 0], [0, 0]))
        };
        Self {
            shuffle: router.exchange.commons.options.shuffle.map(random),
            router,
            workspace: RefCell::default(),
            events,
            rows: RefCell::default(),
            tally: RefCell::default(),
            log: log.map(|log| (log, RefCell::default())),
            floor: Cell::new(0),
        }
    }

    /// Records a message and hands that same value to its receiver's mailbox.
    #[inline]
    pub fn send<P: Payload>(
        &self,
        stamp: Stamp,
        step: u32,
        (from, to): (Address, Address),
        payload: P,
    ) {
        self.count(|tally| {
            tally.messages += 1;
            tally.bytes += payload.bytes() as u64;
        });
        if let Some((_, batch)) = &self.log {
            self.floor.set(self.floor.get().max(stamp.floor));
            let Batch { entries, text, .. } = &mut *batch.borrow_mut();
            let start = text.0.len();
            payload.write(text);
            entries.push(Entry {
                time: stamp.time,
                step,
                from,
                to,
                kind: P::KIND,
                payload: start..text.0.len(),
            });
        }
        self.router.dispatch(Box::new(Stamped {
            stamp,
            letter: Letter { step, from, to, message: payload.into() },
        }));
        if self.log.as_ref().is_some_and(|(_, batch)| batch.borrow().text.0.len() >= TEXT) {
            self.flush_log();
        }
    }

    /// Returns a letter that has arrived, unless `--shuffle` sends it to the back of its mailbox.
    pub fn admit(&self, stamped: Box<Stamped>) -> Option<Box<Stamped>> {
        if self.shuffle.as_ref().is_some_and(|random| random.borrow_mut().below(3) > 0) {
            self.router.requeue(stamped);
            return None;
        }
        Some(stamped)
    }

    pub fn count(&self, add: impl FnOnce(&mut Tally)) {
        add(&mut self.tally.borrow_mut());
    }

    pub fn report(&self, row: Row) {
        let mut rows = self.rows.borrow_mut();
        rows.push(row);
        if rows.len() >= ROWS {
            self.notify(Event::Rows(mem::replace(&mut rows, Vec::with_capacity(ROWS))));
        }
    }

    pub fn notify(&self, event: Event) {
        // The experimenter hangs up only once the run has failed, and then wants nothing more.
        let _ = self.events.send(event);
    }

    fn flush_log(&self) {
        let Some((log, batch)) = &self.log else { return };
        let mut fresh = Batch::default();
        fresh.text.0.reserve(TEXT + TEXT / 8);
        fresh.entries.reserve(batch.borrow().entries.len());
        let full =
            Batch { arbiter: self.router.arbiter, floor: self.floor.get(), ..batch.replace(fresh) };
        if log.send(full).is_err() {
            self.notify(Event::LogClosed);
        }
    }

    /// Sends what is still held, and returns the counts.
    pub fn close(&self) -> Tally {
        self.flush_log();
        self.notify(Event::Rows(self.rows.take()));
        self.tally.take()
    }
}
