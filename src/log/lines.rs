//! A log as numbered lines of bounded length, compressed or not.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;
use thiserror::Error;

use crate::model::wording::excerpt;

const GZIP: [u8; 2] = [0x1f, 0x8b];
const BUFFER: usize = 1 << 16;

/// Why a log could not be read to its end.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum LogError {
    /// The bytes could not be had.
    #[error("cannot be read: {0}")]
    Unreadable(#[from] io::Error),
    /// It is some other kind of file, or does not go with what the user asked.
    #[error("{0}")]
    Unfit(String),
    /// It is a log, but not as it was written.
    #[error("line {line}: {problem}")]
    #[non_exhaustive]
    Damaged {
        /// Counted from 1.
        line: u64,
        /// What is wrong there.
        problem: String,
    },
}

/// The lines of a log, one at a time.
pub struct Lines<'r> {
    input: Box<dyn BufRead + Send + 'r>,
    is_compressed: bool,
    text: Vec<u8>,
    number: u64,
}

impl<'r> Lines<'r> {
    /// Reads `input`, which is decompressed if it begins as gzip does.
    pub fn new(mut input: impl Read + Send + 'r) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(GZIP.len() as u64).read_to_end(&mut start)?;
        let is_compressed = start == GZIP;
        let input = Cursor::new(start).chain(input);
        let input: Box<dyn BufRead + Send> = if is_compressed {
            Box::new(BufReader::with_capacity(BUFFER, MultiGzDecoder::new(input)))
        } else {
            Box::new(BufReader::with_capacity(BUFFER, input))
        };
        Ok(Self { input, is_compressed, text: Vec::new(), number: 0 })
    }

    /// Moves to the next line, which may have `limit` bytes. Returns false at the end of the input.
    pub fn advance(&mut self, limit: usize) -> Result<bool, LogError> {
        self.text.clear();
        self.number += 1;
        match self.input.by_ref().take(limit as u64 + 1).read_until(b'\n', &mut self.text) {
            // The operating system's errors carry a code; the decoder's do not.
            Err(error) if self.is_compressed && error.raw_os_error().is_none() => Err(self
                .damaged(format!(
                    "the gzip data is damaged or cut short ({error}); copy the log again"
                ))),
            Err(error) => Err(error.into()),
            Ok(read) if read > limit => Err(self
                .damaged(format!("the line has over {limit} bytes, more than this run can send"))),
            Ok(read) => Ok(read > 0),
        }
    }

    /// Moves past any empty lines, and returns whether the input ends there.
    pub fn is_at_end(&mut self) -> Result<bool, LogError> {
        while self.advance(BUFFER)? {
            if !self.text().is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The present line, without its line break. Git and editors on Windows add a carriage return.
    pub fn text(&self) -> &[u8] {
        let text = self.text.strip_suffix(b"\n").unwrap_or(&self.text);
        text.strip_suffix(b"\r").unwrap_or(text)
    }

    /// Whether the present line ends as on Windows, if it has a line break.
    pub fn has_carriage_return(&self) -> Option<bool> {
        Some(self.text.strip_suffix(b"\n")?.ends_with(b"\r"))
    }

    /// The present line's number, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// What to say of a present line that the JSON parser refuses.
    pub fn explain(&self, error: &serde_json::Error) -> String {
        if self.text().is_empty() {
            "the line is empty, which no line of a log is".into()
        } else if error.column() >= self.text.len() {
            "the log is cut short in the middle of this line".into()
        } else {
            let place = format!(" at line 1 column {}", error.column());
            let cause = excerpt(&error.to_string().replace(&place, ""), 200);
            format!("this is no line of a log: {cause} at column {}", error.column())
        }
    }

    /// An error at the present line.
    pub fn damaged(&self, problem: impl Into<String>) -> LogError {
        LogError::Damaged { line: self.number, problem: problem.into() }
    }
}

/// What to say where the closing line should have been.
pub const CUT_SHORT: &str =
    "the log is cut short: it has no closing line, so the run failed or the copy is incomplete";
/// What to say of anything behind the closing line.
pub const TRAILING: &str = "there is text after the closing line; a file holds one run's log";
