//! The log that an audit command is given.

use std::{
    io::{self, Read},
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use clap::Args;

use crate::{
    cli::Failure,
    log::{Header, LogError, Reader},
    meter::text,
    model::wording::{excerpt, printable},
    protocol::Address,
};

#[derive(Debug, Args)]
pub struct Log {
    /// A file that `gridpact run --audit` wrote, plain or gzip; `-` is standard input
    #[arg(value_name = "LOG")]
    path: PathBuf,
    /// Once another thread sets this, reading fails.
    #[arg(skip)]
    pub stop: Arc<AtomicBool>,
}

struct Stoppable<R>(R, Arc<AtomicBool>);

impl<R: Read> Read for Stoppable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.load(Relaxed) { Err(io::Error::other("stopped")) } else { self.0.read(buffer) }
    }
}

impl Log {
    pub fn open(&self) -> Result<Box<dyn Read + Send>, Failure> {
        if self.path.as_os_str() == "-" {
            return Ok(Box::new(io::stdin()));
        }
        match text::open(&self.path, u64::MAX) {
            Ok(file) => Ok(Box::new(Stoppable(file, Arc::clone(&self.stop)))),
            Err(error) => Err(Failure::Input(self.about(&text::explain(error)))),
        }
    }

    pub fn reader(&self) -> Result<Reader<'static>, Failure> {
        Reader::new(self.open()?).map_err(|error| self.failure(error))
    }

    /// A sentence about this log. It may quote the log, which is a stranger's text.
    pub fn about(&self, sentence: &str) -> String {
        let is_piped = self.path.as_os_str() == "-";
        let name = if is_piped { "standard input".into() } else { self.path.to_string_lossy() };
        printable(format!("{name}: {sentence}"))
    }

    /// A damaged log is an audit that failed. Any other file is bad input.
    pub fn failure(&self, error: LogError) -> Failure {
        let message = self.about(&error.to_string());
        match error {
            LogError::Damaged { .. } => Failure::Run(message),
            LogError::Unreadable(_) | LogError::Unfit(_) => Failure::Input(message),
        }
    }

    /// A step that the run has, or else an error.
    pub fn step(&self, header: &Header, step: i64) -> Result<u32, Failure> {
        u32::try_from(step).ok().filter(|&step| step < header.ticks()).ok_or_else(|| {
            let last = header.ticks() - 1;
            Failure::Input(
                self.about(&format!("there is no step {step}; give --step from 0 to {last}")),
            )
        })
    }

    /// The actor that the user means: by its name in the log, or a building by its id alone.
    pub fn actor(&self, header: &Header, name: &str) -> Result<Address, Failure> {
        header.actor_meant(name).ok_or_else(|| {
            let typed = excerpt(name.split_once('/').map_or(name, |(_, id)| id), 60);
            let ids = header.buildings.iter().map(|id| excerpt(id, 60));
            let nearest = ids.min_by_key(|id| strsim::levenshtein(id, &typed)).unwrap_or_default();
            let role = if header.operators() > 0 { "operator" } else { "matchmaker" };
            let districts = match header.districts() + header.operators() {
                0 => String::new(),
                1 => format!("{role}, "),
                last => format!("{role}, {role}/2 to {role}/{last}, "),
            };
            Failure::Input(self.about(&format!(
                "this run has no actor `{}`; name clock, {districts}a building such as \
                 building/{nearest}, or coordinator/ID.SIZE after its first member and its size",
                excerpt(name, 60)
            )))
        })
    }
}
