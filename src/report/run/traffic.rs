//! Reads the audit log while it is written, since it may go to a pipe and never be seen again.

use std::{
    collections::BTreeMap,
    io::{self, PipeWriter, Read, Write},
    thread::{self, JoinHandle},
};

use super::excerpt::Excerpt;
use crate::{
    audit::{LogError, Reader, exposure::Exposure},
    protocol::{CATALOGUE, Role},
};

/// All that a report knows of a run's messages.
#[derive(Debug)]
pub struct Traffic {
    pub(super) exposure: Exposure,
    /// The number of messages by receiver, sender and place in the catalogue.
    pub(super) routes: BTreeMap<(Role, Role, usize), u64>,
    pub(super) excerpt: Excerpt,
}

impl Traffic {
    fn read(log: impl Read) -> Result<Self, LogError> {
        let reader = Reader::new(log)?;
        let (header, mut routes, mut kind) = (reader.header(), BTreeMap::new(), 0);
        let (mut exposure, mut excerpt) = (Exposure::new(&header), Excerpt::new(header));
        reader.each(|record| {
            if CATALOGUE[kind].name != record.kind {
                let place = CATALOGUE.iter().position(|kind| kind.name == record.kind);
                kind = place.ok_or_else(|| LogError::Unfit(format!("no `{}`", record.kind)))?;
            }
            *routes.entry((record.to.role, record.from.role, kind)).or_default() += 1;
            exposure.add(record)?;
            excerpt.add(record, kind)
        })?;
        excerpt.close_step();
        Ok(Self { exposure, routes, excerpt })
    }
}

/// Passes a log on to `out`, and to a thread that reads it.
#[derive(Debug)]
pub struct Tap<W> {
    out: W,
    copy: PipeWriter,
    reading: JoinHandle<Result<Traffic, LogError>>,
}

impl<W> Tap<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let (log, copy) = io::pipe()?;
        let reading = thread::Builder::new().name("report".into()).spawn(|| Traffic::read(log))?;
        Ok(Self { out, copy, reading })
    }

    /// What was read, once the log is closed.
    pub fn finish(self) -> Result<Traffic, LogError> {
        drop(self.copy);
        self.reading.join().unwrap_or_else(|_| Err(io::Error::other("its reader panicked").into()))
    }
}

impl<W: Write> Write for Tap<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        // If the reader has stopped, `finish` tells why.
        let _ = self.copy.write_all(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
