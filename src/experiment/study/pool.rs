//! Runs side by side, one on each core.

use std::{
    io,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
};

use crate::experiment::footprint;

/// Tells the runs under way that their results are no longer wanted.
#[derive(Default)]
pub struct Cancellation(AtomicBool);

impl Cancellation {
    /// What a run's observer returns at each step.
    pub fn check(&self) -> io::Result<()> {
        if self.0.load(Relaxed) { Err(io::Error::other("cancelled")) } else { Ok(()) }
    }
}

/// The threads that a run starts: its arbiter, the log's writer, and one that attacks the log.
const THREADS_OF_A_RUN: usize = 3;

/// What bounds the number of runs at once.
pub struct Room<F> {
    /// The threads that were asked for; otherwise all cores.
    pub threads: Option<usize>,
    /// The bytes that all runs share.
    pub shared: f64,
    /// The bytes that a job needs beside those.
    pub bytes: F,
}

/// Does `work` for each of `jobs`, as many at once as there is `room` for, and hands each result to
/// `sink` as it comes. The first error of `sink` cancels the rest.
pub fn each<T: Send, E>(
    room: Room<impl Fn(usize) -> f64>,
    jobs: impl IntoIterator<Item = usize>,
    work: impl Fn(usize, &Cancellation) -> T + Sync,
    sink: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let (queue, waiting) = crossbeam_channel::unbounded();
    let mut largest = 0.0;
    for job in jobs {
        largest = (room.bytes)(job).max(largest);
        let _ = queue.send(job);
    }
    drop(queue);
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let wanted = room.threads.unwrap_or_else(cores).min(waiting.len());
    let workers =
        footprint::threads_that_fit(wanted, THREADS_OF_A_RUN, |runs| room.shared + runs * largest);
    let (cancellation, waiting, work) = (&Cancellation::default(), &waiting, &work);
    thread::scope(|scope| {
        let (results, finished) = crossbeam_channel::bounded(workers);
        for _ in 0..workers {
            let results = results.clone();
            let serve =
                move || waiting.iter().all(|job| results.send(work(job, cancellation)).is_ok());
            if thread::Builder::new().name("study".into()).spawn_scoped(scope, serve).is_err() {
                break;
            }
        }
        drop(results);
        // Something is left in the queue only if no worker could be started.
        let left = waiting.iter().map(|job| work(job, cancellation));
        let ending = finished.into_iter().chain(left).try_for_each(sink);
        cancellation.0.store(true, Relaxed);
        ending
    })
}
