//! Starts the actors on their arbiters, collects what they report, and notices when they fail.

use std::{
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
    Commons, Tally, building, clock,
    collector::{Collector, Observer},
    coordinator,
    host::{Host, Script},
    matchmaker,
    port::{Inbox, Port, Wait},
    post::{Event, Post},
    router::{Exchange, Porter, Router, Station},
};
use crate::{
    audit::writer::Batch,
    model::Scenario,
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
    pub rows: Observer<'a>,
    /// Gets every message.
    pub log: Option<Sender<Batch>>,
}

/// The mailboxes of one arbiter.
struct Cast {
    actors: Vec<(Address, AddressReceiver<Host>)>,
    porter: AddressReceiver<Porter>,
}

/// Runs a scenario on so many `arbiters`, each on a thread of its own.
pub fn simulate(
    scenario: &Scenario,
    commons: Commons,
    arbiters: usize,
    sinks: Sinks<'_>,
) -> Result<Tally, Failure> {
    let (exchange, casts) = lay_out(commons, arbiters);
    let (events, reported) = bounded(16);
    let Sinks { rows, log } = sinks;
    let mut collector = Collector::new(scenario.buildings.len(), rows);
    thread::scope(|scope| {
        let (mut stops, mut workers) = (Vec::new(), Vec::new());
        let started = casts.into_iter().enumerate().try_for_each(|(arbiter, cast)| {
            let (exchange, events, log) = (Arc::clone(&exchange), events.clone(), log.clone());
            let (stop, stopped) = oneshot::channel::<()>();
            let work = move || {
                let router = Rc::new(Router::new(exchange, arbiter, cast.actors.len()));
                work(scenario, Post::new(router, events, log), cast, stopped)
            };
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
            ending = reported
                .iter()
                .try_for_each(|event| take(scenario, &mut collector, event).map(drop));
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
        match (ending, collector.complete_steps()) {
            (Ok(()), steps) if steps == scenario.steps() => Ok(tally),
            (Ok(()), step) => {
                let cause = "finished before every building had acted".into();
                Err(Failure::Actor { actor: Role::Clock.name().into(), step, cause })
            }
            (Err(Halt::Failed(failure)), _) => Err(failure),
            (Err(Halt::Stalled), _) => Err(blame(scenario, waits)),
        }
    })
}

/// Makes every mailbox, and deals the buildings out to the arbiters, each with its coordinator.
fn lay_out(commons: Commons, arbiters: usize) -> (Arc<Exchange>, Vec<Cast>) {
    let (buildings, districts) = (commons.buildings as usize, commons.districts() as usize);
    // A district stays together if there are enough to go round, and else a group in file order.
    let hand = if districts >= arbiters {
        commons.district_size() as usize
    } else {
        commons.options.max_size
    };
    let hand = hand.min(buildings.div_ceil(arbiters));
    let roles = [
        (Role::Building, buildings),
        (Role::Coordinator, buildings),
        (Role::Matchmaker, districts),
        (Role::Clock, 1),
    ];
    let mut dealt = vec![Vec::new(); arbiters];
    let everybody = roles.into_iter().flat_map(|(role, count)| (0..count).map(move |k| (role, k)));
    for (place, (role, index)) in everybody.enumerate() {
        let arbiter = match role {
            Role::Building | Role::Coordinator => index / hand % arbiters,
            Role::Matchmaker => index % arbiters,
            Role::Clock => arbiters - 1,
        };
        dealt[arbiter].push((place, Address { role, index: index as u32, size: 0 }));
    }
    // Made an arbiter at a time, no two threads' mailboxes share a cache line.
    let mut mailboxes = vec![None; 2 * buildings + districts + 1];
    let mut open = |arbiter, (place, actor): (usize, Address)| {
        let (sender, receiver) = channel(0);
        mailboxes[place] = Some((Addr::new(sender), arbiter));
        (actor, receiver)
    };
    let actors = dealt
        .into_iter()
        .enumerate()
        .map(|(arbiter, dealt)| dealt.into_iter().map(|actor| open(arbiter, actor)).collect());
    let staff = |actors: Vec<_>| {
        let (sender, porter) = channel(0);
        (Station::new(Addr::new(sender), actors.len()), Cast { actors, porter })
    };
    let (stations, casts) = actors.map(staff).unzip();
    let mailboxes = mailboxes.into_iter().flatten().collect();
    (
        Arc::new(Exchange { commons, mailboxes, stations, is_stopping: AtomicBool::new(false) }),
        casts,
    )
}

/// Runs one arbiter until it is stopped. Returns its counts, and the wait most likely to explain a stall.
fn work(
    scenario: &Scenario,
    post: Post,
    cast: Cast,
    stopped: oneshot::Receiver<()>,
) -> io::Result<(Tally, Option<Wait>)> {
    // Without I/O or timers, waking another arbiter needs no system call unless it sleeps. Should
    // this fail, the watch must end, so that the error is collected.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .inspect_err(|_| post.notify(Event::Finished))?;
    let (post, mut inboxes) = (Rc::new(post), Vec::with_capacity(cast.actors.len()));
    System::with_tokio_rt(|| runtime).block_on(async {
        for (actor, mailbox) in cast.actors {
            let inbox = Rc::new(Inbox::new(actor));
            inboxes.push(Rc::clone(&inbox));
            let script = Some(script(scenario, actor, Rc::clone(&post), Rc::clone(&inbox)));
            Context::with_receiver(mailbox).run(Host { post: Rc::clone(&post), inbox, script });
        }
        Context::with_receiver(cast.porter).run(Porter(Rc::clone(&post.router)));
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
                if take(scenario, collector, event)? {
                    return Ok(());
                }
            }
            Err(RecvTimeoutError::Timeout) => {
                let settled = exchange.settled();
                if settled.is_some()
                    && std::mem::replace(&mut idle_at, settled) == settled
                    && reported.is_empty()
                {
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

/// Takes in what an arbiter reports. Returns whether the clock has finished.
fn take(scenario: &Scenario, collector: &mut Collector<'_>, event: Event) -> Result<bool, Halt> {
    let failure = match event {
        Event::Finished => return Ok(true),
        Event::Rows(rows) => match rows.into_iter().try_for_each(|row| collector.place(row)) {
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
