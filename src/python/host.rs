//! Work on a thread of its own, while the thread that called waits without the interpreter's lock.
//!
//! All Python code runs on the calling thread, a pairing rule too. So Ctrl-C and a debugger reach
//! it, and no actor's thread ever touches the interpreter.

use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use pyo3::prelude::*;

use crate::{
    Options, PairValue,
    cli::{Failure, caller::Caller},
    meter::in_use,
};

/// How often the calling thread looks for Ctrl-C and tells the progress.
const TICK: Duration = Duration::from_millis(50);
/// As much as the command line's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// The Python functions that a command calls: `gridpact._hooks.Hooks`.
#[derive(FromPyObject)]
pub struct Hooks {
    warn: Py<PyAny>,
    note: Py<PyAny>,
    progress: Py<PyAny>,
    /// A pairing rule's name, and a function of three arrays as bytes.
    rule: Option<(String, Py<PyAny>)>,
}

/// Something for the calling thread to do. `None` says that the work has ended.
type Errand = Option<Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>>;

/// The Python program, as the working threads see it.
#[derive(Clone)]
pub struct Host {
    hooks: Arc<Hooks>,
    errands: Sender<Errand>,
    pub stop: Arc<AtomicBool>,
    /// The bits of the share that is done.
    done: Arc<AtomicU64>,
}

impl Host {
    /// Does `work`, whose outputs may replace none of `inputs`. The first exception on the calling
    /// thread stops it, and is returned once its threads have ended.
    pub fn serve<T: Send>(
        py: Python<'_>,
        hooks: Hooks,
        inputs: &[PathBuf],
        work: impl FnOnce(&Self) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let ((errands, waiting), (stop, done)) = (bounded(0), Default::default());
        let host = &Self { hooks: Arc::new(hooks), errands, stop, done };
        let work = move || {
            let _farewell = Farewell(&host.errands);
            in_use::track(inputs, || work(host)).0
        };
        py.detach(|| {
            thread::scope(|scope| {
                let worker = thread::Builder::new().name("gridpact".into()).stack_size(STACK_BYTES);
                let worker = worker.spawn_scoped(scope, work)?;
                let served = host.run_errands(&waiting);
                host.stop.store(true, Relaxed);
                drop(waiting);
                let outcome =
                    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                served.and(outcome)
            })
        })
    }

    fn run_errands(&self, waiting: &Receiver<Errand>) -> PyResult<()> {
        let mut tick = Instant::now() + TICK;
        loop {
            match waiting.recv_deadline(tick) {
                Ok(Some(errand)) => Python::attach(errand)?,
                Ok(None) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if Instant::now() >= tick {
                let share = f64::from_bits(self.done.load(Relaxed));
                Python::attach(|py| {
                    py.check_signals()?;
                    self.hooks.progress.call1(py, (share,)).map(drop)
                })?;
                tick = Instant::now() + TICK;
            }
        }
    }

    /// Has the calling thread do `errand`. It fails if that raises, or if the work was stopped.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Result<T, Failure> {
        self.go_on()?;
        let (reply, answer) = bounded(1);
        // An errand that is not taken is dropped, and its reply with it.
        drop(
            self.errands.send(Some(Box::new(move |py| errand(py).map(|it| drop(reply.send(it)))))),
        );
        answer.recv().map_err(|_| {
            self.stop.store(true, Relaxed);
            stopped()
        })
    }

    fn pair_value(&self) -> Option<PairValue> {
        let (name, host) = (&self.hooks.rule.as_ref()?.0, self.clone());
        Some(PairValue::new(name, move |first, second, spread| {
            let (hooks, [a, b, c]) = (Arc::clone(&host.hooks), [first, second, spread].map(bytes));
            let call = move |py: Python<'_>| match &hooks.rule {
                Some((_, rule)) => rule.call1(py, (a, b, c))?.extract(py),
                None => Ok(0.0),
            };
            // After a failure nobody pairs up, until the run sees that it was stopped.
            host.ask(call).unwrap_or(0.0)
        }))
    }
}

impl Caller for Host {
    fn warn(&self, message: String) {
        let hooks = Arc::clone(&self.hooks);
        // If warnings are errors, this one has stopped the work.
        let _ = self.ask(move |py| hooks.warn.call1(py, (message,)).map(drop));
    }

    fn note(&self, message: String) {
        let hooks = Arc::clone(&self.hooks);
        let _ = self.ask(move |py| hooks.note.call1(py, (message,)).map(drop));
    }

    fn progress(&self, share: f64) {
        // The bits of numbers from 0 up are ordered like them.
        self.done.fetch_max(share.clamp(0.0, 1.0).to_bits(), Relaxed);
    }

    fn complete(&self, options: Options) -> Options {
        Options { pair_value: self.pair_value(), stop: Arc::clone(&self.stop), ..options }
    }

    fn go_on(&self) -> Result<(), Failure> {
        if self.stop.load(Relaxed) { Err(stopped()) } else { Ok(()) }
    }
}

/// No user sees it: the exception that stopped the work is raised in its place.
fn stopped() -> Failure {
    Failure::Run("the run was stopped".into())
}

/// Tells the calling thread that the work has ended, by a panic too.
struct Farewell<'a>(&'a Sender<Errand>);

impl Drop for Farewell<'_> {
    fn drop(&mut self) {
        drop(self.0.send(None));
    }
}

/// Numbers as `numpy.frombuffer` reads them.
pub fn bytes(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_ne_bytes()).collect()
}
