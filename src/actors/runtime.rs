//! Starts the actors on their arbiters, collects what they report, and notices when they fail.

use std::{
    collections::VecDeque,
    io,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use actix::{
    Addr, Context, System,
    dev::channel::{AddressReceiver, channel},
};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use tokio::sync::oneshot;

use super::{
    Commons, Tally, building, clock, coordinator,
    host::{Host, Script},
    matchmaker,
    port::{Inbox, Port, Wait},
    post::{Event, Exchange, Post, Progress},
};
use crate::{
    audit::writer::Batch,
    model::{Row, Scenario},
    protocol::{Address, Role},
};

/// How often a silent system is examined for a stall.
const WATCH: Duration = Duration::from_millis(50);

/// Why a run ended early.
#[derive(Debug)]
pub enum Failure {
    /// An actor panicked, broke the protocol, or waited for a message that will never come.
    Actor {
        /// Its name in the log.
        actor: String,
        /// The step that it was in.
        step: usize,
        /// What happened.
        cause: String,
    },
    /// The log's writer hung up.
    Log,
    /// The receiver of the rows refused them.
    Rows(io::Error),
    /// The machine refused a thread.
    Start(io::Error),
}

/// Where a run's output goes.
pub struct Sinks<'a> {
    /// Gets each step's rows, in step order and building order.
    pub rows: &'a mut dyn FnMut(&[Row]) -> io::Result<()>,
    /// Gets every message.
    pub log: Option<Sender<Batch>>,
}

type Seat = (Address, AddressReceiver<Host>);

/// Runs a scenario on so many `arbiters`, each on a thread of its own.
pub fn simulate(
    scenario: &Scenario,
    commons: Commons,
    arbiters: usize,
    sinks: Sinks<'_>,
) -> Result<Tally, Failure> {
    let (exchange, seats) = lay_out(commons, arbiters);
    let (events, reported) = bounded(16);
    let Sinks { rows, log } = sinks;
    let mut collector =
        Collector { buildings: scenario.buildings.len(), next: 0, steps: VecDeque::new(), rows };
    thread::scope(|scope| {
        let (mut stops, mut workers) = (Vec::new(), Vec::new());
        let started = seats.into_iter().enumerate().try_for_each(|(arbiter, seats)| {
            let (exchange, events, log) = (Arc::clone(&exchange), events.clone(), log.clone());
            let (stop, stopped) = oneshot::channel::<()>();
            let work =
                move || work(scenario, Post::new(exchange, arbiter, events, log), seats, stopped);
            stops.push(stop);
            workers.push(
                thread::Builder::new()
                    .name(format!("arbiter-{arbiter}"))
                    .spawn_scoped(scope, work)?,
            );
            Ok(())
        });
        drop((events, log));
        let mut ending = started.map_err(|error| Halt::Failed(Failure::Start(error)));
        ending = ending.and_then(|()| watch(scenario, &exchange, &reported, &mut collector));
        exchange.is_stopping.store(true, Relaxed);
        drop(stops);
        if ending.is_ok() {
            ending =
                reported.iter().try_for_each(|event| collector.take(scenario, event).map(drop));
        }
        drop(reported);
        let (mut tally, mut waits) = (Tally::default(), Vec::new());
        for worker in workers {
            let ended =
                worker.join().unwrap_or_else(|_| Err(io::Error::other("an arbiter panicked")));
            let (counts, wait) = ended.map_err(Failure::Start)?;
            tally += counts;
            waits.extend(wait);
        }
        match ending {
            Ok(()) => Ok(tally),
            Err(Halt::Failed(failure)) => Err(failure),
            Err(Halt::Stalled) => Err(blame(scenario, waits)),
        }
    })
}

/// Makes every mailbox, and seats neighbouring buildings, with their coordinators, on one arbiter.
fn lay_out(commons: Commons, arbiters: usize) -> (Arc<Exchange>, Vec<Vec<Seat>>) {
    let mut seats: Vec<Vec<Seat>> = (0..arbiters).map(|_| Vec::new()).collect();
    let mut mailboxes = Vec::new();
    let cast = [
        (Role::Building, commons.buildings, 1),
        (Role::Coordinator, commons.buildings, 1),
        (Role::Matchmaker, commons.districts(), commons.district_size()),
        (Role::Clock, 1, 0),
    ];
    for (role, count, stride) in cast {
        for index in 0..count {
            let (sender, receiver) = channel(0);
            mailboxes.push(Addr::new(sender));
            let arbiter = (index * stride) as usize * arbiters / commons.buildings as usize;
            seats[arbiter].push((Address { role, index, size: 0 }, receiver));
        }
    }
    // Every actor's start counts as work to be done.
    let progress = seats
        .iter()
        .map(|seats| Progress { caused: (seats.len() as u64).into(), done: 0.into() })
        .collect();
    (
        Arc::new(Exchange { commons, mailboxes, progress, is_stopping: AtomicBool::new(false) }),
        seats,
    )
}

/// Runs one arbiter until it is stopped. Returns its counts, and the wait most likely to explain a stall.
fn work(
    scenario: &Scenario,
    post: Post,
    seats: Vec<Seat>,
    stopped: oneshot::Receiver<()>,
) -> io::Result<(Tally, Option<Wait>)> {
    let post = Rc::new(post);
    // Without I/O or timers, waking another arbiter needs no system call unless it sleeps.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .inspect_err(|_| post.notify(Event::Finished))?;
    let mut inboxes = Vec::with_capacity(seats.len());
    System::with_tokio_rt(|| runtime).block_on(async {
        for (actor, mailbox) in seats {
            let inbox = Rc::new(Inbox::new(actor));
            inboxes.push(Rc::clone(&inbox));
            let script = Some(script(scenario, actor, Rc::clone(&post), Rc::clone(&inbox)));
            Context::with_receiver(mailbox).run(Host { post: Rc::clone(&post), inbox, script });
        }
        let _ = stopped.await;
    });
    Ok((post.close(), inboxes.iter().map(|inbox| inbox.wait()).max_by_key(suspicion)))
}

/// This is the one place where private data is handed out: each building gets its own.
fn script(scenario: &Scenario, actor: Address, post: Rc<Post>, inbox: Rc<Inbox>) -> Script {
    match actor.role {
        Role::Building => {
            let own = scenario.buildings[actor.index as usize].clone();
            Box::pin(building::run(Port::new(post, inbox), actor.index, own))
        }
        Role::Coordinator => Box::pin(coordinator::run(Port::new(post, inbox))),
        Role::Matchmaker => Box::pin(matchmaker::run(Port::new(post, inbox), actor.index)),
        Role::Clock => Box::pin(clock::run(Port::new(post, inbox))),
    }
}

enum Halt {
    Failed(Failure),
    /// No message is under way, yet the clock has not finished.
    Stalled,
}

/// Collects until the clock finishes. A stall is told from slow work by counting, not by a timeout.
fn watch(
    scenario: &Scenario,
    exchange: &Exchange,
    reported: &Receiver<Event>,
    collector: &mut Collector<'_>,
) -> Result<(), Halt> {
    let mut idle_at = None;
    loop {
        match reported.recv_timeout(WATCH) {
            Ok(event) => {
                if collector.take(scenario, event)? {
                    return Ok(());
                }
            }
            Err(RecvTimeoutError::Timeout) => {
                let done: u64 =
                    exchange.progress.iter().map(|progress| progress.done.load(Relaxed)).sum();
                let caused: u64 =
                    exchange.progress.iter().map(|progress| progress.caused.load(Relaxed)).sum();
                if done == caused && idle_at.replace(done) == Some(done) && reported.is_empty() {
                    return Err(Halt::Stalled);
                }
            }
            Err(RecvTimeoutError::Disconnected) => return Err(Halt::Stalled),
        }
    }
}

/// Requests go from the clock to matchmakers to coordinators, so the last of these that still awaits
/// a reply is nearest to the cause.
fn suspicion(wait: &Wait) -> (bool, Role, std::cmp::Reverse<u32>) {
    (wait.from.is_some(), wait.actor.role, std::cmp::Reverse(wait.actor.index))
}

fn blame(scenario: &Scenario, waits: Vec<Wait>) -> Failure {
    match waits.into_iter().max_by_key(suspicion) {
        Some(Wait { actor, step, kind, from: Some(silent) }) => {
            let cause = format!("never sent the `{kind}` that {} awaits", name(scenario, actor));
            Failure::Actor { actor: name(scenario, silent), step: step as usize, cause }
        }
        _ => Failure::Start(io::Error::other("the actors stopped before the clock had begun")),
    }
}

fn name(scenario: &Scenario, actor: Address) -> String {
    let mut name = String::new();
    actor.spell(&scenario.buildings[actor.index as usize].id, |part| name.push_str(part));
    name
}

/// Puts the arbiters' rows in order.
struct Collector<'a> {
    buildings: usize,
    /// The first step that is not yet complete.
    next: usize,
    /// From that step on: how many rows have come, and those rows.
    steps: VecDeque<(usize, Vec<Row>)>,
    rows: &'a mut dyn FnMut(&[Row]) -> io::Result<()>,
}

impl Collector<'_> {
    /// Returns whether the clock has finished.
    fn take(&mut self, scenario: &Scenario, event: Event) -> Result<bool, Halt> {
        let failure = match event {
            Event::Finished => return Ok(true),
            Event::Rows(rows) => match rows.into_iter().try_for_each(|row| self.place(row)) {
                Ok(()) => return Ok(false),
                Err(error) => Failure::Rows(error),
            },
            Event::LogClosed => Failure::Log,
            Event::Failed { actor, step, cause } => {
                Failure::Actor { actor: name(scenario, actor), step: step as usize, cause }
            }
        };
        Err(Halt::Failed(failure))
    }

    fn place(&mut self, row: Row) -> io::Result<()> {
        while self.steps.len() <= row.step - self.next {
            self.steps.push_back((0, vec![Row::default(); self.buildings]));
        }
        let (count, rows) = &mut self.steps[row.step - self.next];
        rows[row.building] = row;
        *count += 1;
        while let Some((_, rows)) = self.steps.pop_front_if(|(count, _)| *count == self.buildings) {
            (self.rows)(&rows)?;
            self.next += 1;
        }
        Ok(())
    }
}
