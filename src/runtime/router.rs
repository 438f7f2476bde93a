//! Carries letters to their receivers' actix mailboxes.
//!
//! A letter for another arbiter travels in a parcel, which that arbiter's porter hands out. So each
//! mailbox is touched by one thread only, and threads meet once a parcel instead of once a letter.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use actix::{Actor, Addr, Context, Handler, Message};

use super::{
    event::PanicGuard,
    layout::Layout,
    limiter::CoalitionLimiter,
    mailbox::{Delivery, Mailbox},
    stamp::Stamped,
};
use crate::protocol::Address;

/// A parcel leaves when it holds so many letters, or when either arbiter runs out of work.
const PARCEL: usize = 16;
/// How long an arbiter without work stays awake. Waking it costs more than an ADMM iteration.
const LINGER: Duration = Duration::from_micros(300);

/// The counters of [`Station::progress`].
const CAUSED: usize = 0;
const DEALT_WITH: usize = 1;

/// Keeps what different threads write on different cache lines.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Apart<T>(T);

/// What other threads see of an arbiter.
pub struct Station {
    porter: Addr<Porter>,
    /// Deliveries that it has caused, and that it has dealt with. An actor's start counts as one.
    progress: Apart<[AtomicU64; 2]>,
    is_idle: Apart<AtomicBool>,
    /// Parcels sent to it.
    arrivals: Apart<AtomicU64>,
}

impl Station {
    pub fn new(porter: Addr<Porter>, actors: usize) -> Self {
        Self {
            porter,
            progress: Apart([(actors as u64).into(), 0.into()]),
            is_idle: Apart::default(),
            arrivals: Apart::default(),
        }
    }
}

/// What all arbiters share. It carries no data between actors.
pub struct Exchange {
    pub layout: Layout,
    /// Each mailbox and its arbiter, in the layout's order.
    pub mailboxes: Vec<(Addr<Mailbox>, usize)>,
    pub stations: Vec<Station>,
    pub is_stopping: AtomicBool,
}

impl Exchange {
    fn mailbox(&self, actor: Address) -> &(Addr<Mailbox>, usize) {
        &self.mailboxes[self.layout.place(actor)]
    }

    /// The deliveries so far, if none seems to be under way.
    pub fn settled(&self) -> Option<u64> {
        let total = |k: usize| {
            self.stations.iter().map(|station| station.progress.0[k].load(Relaxed)).sum::<u64>()
        };
        Some(total(DEALT_WITH)).filter(|&done| done == total(CAUSED))
    }
}

/// One arbiter's end of the exchange.
pub struct Router {
    pub exchange: Arc<Exchange>,
    pub arbiter: usize,
    /// Letters in this arbiter's mailboxes, and actors yet to start.
    waiting: Cell<usize>,
    limiter: RefCell<CoalitionLimiter>,
    /// Parcels that its porter has handed out.
    opened: Cell<u64>,
    /// For each arbiter, the parcel that is being filled.
    parcels: RefCell<Vec<Parcel>>,
    /// The arbiters whose parcel may not be empty, each once.
    open: RefCell<Vec<usize>>,
    /// With more arbiters than cores, staying awake would take a core from one that has work.
    lingers: bool,
}

impl Router {
    pub fn new(exchange: Arc<Exchange>, arbiter: usize, actors: usize) -> Self {
        let arbiters = exchange.stations.len();
        Self {
            exchange,
            arbiter,
            waiting: Cell::new(actors),
            limiter: RefCell::default(),
            opened: Cell::new(0),
            parcels: RefCell::new((0..arbiters).map(|_| Parcel(Vec::new())).collect()),
            open: RefCell::default(),
            lingers: arbiters > 1
                && std::thread::available_parallelism().is_ok_and(|cores| arbiters <= cores.get()),
        }
    }

    fn station(&self) -> &Station {
        &self.exchange.stations[self.arbiter]
    }

    fn advance(&self, counter: usize) {
        let counter = &self.station().progress.0[counter];
        counter.store(counter.load(Relaxed) + 1, Relaxed);
    }

    /// Sends a letter on its way.
    pub fn dispatch(&self, stamped: Box<Stamped>) {
        let answered =
            CoalitionLimiter::is_answer(&stamped.letter).then_some(stamped.letter.from.size);
        self.advance(CAUSED);
        match self.exchange.mailbox(stamped.letter.to).1 {
            arbiter if arbiter == self.arbiter => self.deliver(stamped),
            arbiter => self.pack(arbiter, *stamped),
        }
        if let Some(members) = answered {
            self.limiter.borrow_mut().leave(members);
            self.admit_requests();
        }
    }

    /// Puts a letter that has reached this arbiter at the back of its mailbox.
    pub fn requeue(&self, stamped: Box<Stamped>) {
        self.advance(CAUSED);
        self.hand_over(stamped);
    }

    fn deliver(&self, stamped: Box<Stamped>) {
        if CoalitionLimiter::is_request(&stamped.letter) {
            // A queued request is not under way: behind a silent coalition, it is part of a stall.
            self.advance(DEALT_WITH);
            self.limiter.borrow_mut().queue(stamped);
            self.admit_requests();
        } else {
            self.hand_over(stamped);
        }
    }

    fn admit_requests(&self) {
        while let Some(request) = self.limiter.borrow_mut().admit() {
            self.requeue(request);
        }
    }

    fn hand_over(&self, stamped: Box<Stamped>) {
        self.waiting.set(self.waiting.get() + 1);
        self.exchange.mailbox(stamped.letter.to).0.do_send(Delivery(stamped));
    }

    fn pack(&self, arbiter: usize, stamped: Stamped) {
        let parcel = &mut self.parcels.borrow_mut()[arbiter];
        if parcel.0.is_empty() {
            parcel.0.reserve(PARCEL);
            // It is still listed if its last parcel left full, within the same handler.
            let mut open = self.open.borrow_mut();
            if !open.contains(&arbiter) {
                open.push(arbiter);
            }
        }
        parcel.0.push(stamped);
        if parcel.0.len() >= PARCEL {
            self.ship(arbiter, parcel);
        }
    }

    fn is_idle(&self, arbiter: usize) -> bool {
        self.exchange.stations[arbiter].is_idle.0.load(Relaxed)
    }

    fn ship(&self, arbiter: usize, parcel: &mut Parcel) {
        if !parcel.0.is_empty() {
            let station = &self.exchange.stations[arbiter];
            station.porter.do_send(Parcel(std::mem::take(&mut parcel.0)));
            station.is_idle.0.store(false, Relaxed);
            station.arrivals.0.fetch_add(1, Relaxed);
        }
    }

    /// Notes that a letter, or an actor's start, has been dealt with.
    pub fn note_done(&self) {
        self.advance(DEALT_WITH);
        self.waiting.set(self.waiting.get() - 1);

        let (is_last, mut parcels) = (self.waiting.get() == 0, self.parcels.borrow_mut());
        self.open.borrow_mut().retain(|&arbiter| {
            if is_last || self.is_idle(arbiter) {
                self.ship(arbiter, &mut parcels[arbiter]);
            }
            !parcels[arbiter].0.is_empty()
        });
        if is_last && self.exchange.stations.len() > 1 {
            self.await_parcel();
        }
    }

    fn await_parcel(&self) {
        let station = self.station();
        let has_arrived = || station.arrivals.0.load(Relaxed) > self.opened.get();
        if has_arrived() {
            return;
        }
        station.is_idle.0.store(true, Relaxed);
        let began = Instant::now();
        // Yielding lends the core to the threads that collect the schedule and write the log.
        while self.lingers && !has_arrived() && began.elapsed() < LINGER {
            std::thread::yield_now();
        }
    }
}

/// Letters from one arbiter to another. They lie side by side, which the other core reads fastest.
pub struct Parcel(Vec<Stamped>);

impl Message for Parcel {
    type Result = ();
}

/// Hands out the parcels that reach an arbiter. It reads only their addresses.
pub struct Porter {
    pub router: Rc<Router>,
    pub _guard: PanicGuard,
}

impl Actor for Porter {
    type Context = Context<Self>;
}

impl Handler<Parcel> for Porter {
    type Result = ();

    fn handle(&mut self, Parcel(letters): Parcel, _: &mut Context<Self>) {
        let router = &self.router;
        router.opened.set(router.opened.get() + 1);
        letters.into_iter().for_each(|stamped| router.deliver(Box::new(stamped)));
    }
}
