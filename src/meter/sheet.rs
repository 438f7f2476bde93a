//! A stream of the rows below a file's header.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::header::{self, Header};
use super::rows::{Lines, Row, Rows};
use super::text;
use crate::model::limits;

/// A CSV file whose delimiter and header have been found.
pub struct Sheet<'a> {
    pub header: Header,
    /// The first rows below the header, which [`Sheet::next`] gives too.
    pub(super) sample: Vec<Row>,
    rows: Rows<Box<dyn Read + 'a>>,
    count: usize,
}

impl<'a> Sheet<'a> {
    /// Opens a file. The headers that are `wanted` help to tell the header row from titles.
    pub fn open(
        path: &Path,
        encoding: Option<&'static Encoding>,
        wanted: &[&str],
    ) -> Result<Self, String> {
        // A scenario that was written on Windows should work elsewhere too.
        let portable = PathBuf::from(path.to_string_lossy().replace('\\', "/"));
        let path = if path.exists() { path } else { &portable };
        // A pipe or a device could keep the run waiting for ever.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err("this is not a regular file".into());
        }
        Self::new(text::open(path, limits::CSV_BYTES).map_err(text::explain)?, encoding, wanted)
    }

    /// As [`Sheet::open`], for bytes from anywhere.
    pub fn new(
        raw: impl Read + 'a,
        encoding: Option<&'static Encoding>,
        wanted: &[&str],
    ) -> Result<Self, String> {
        let text = text::decode(raw, encoding, limits::CSV_BYTES).map_err(text::explain)?;
        let mut text = BufReader::new(Lines::new(text.chain(&b"\n"[..])));
        let mut head = Vec::new();
        for line in 0..300 {
            let enough = line >= 3 && head.len() > 1 << 20;
            if enough || text.read_until(b'\n', &mut head).map_err(text::explain)? == 0 {
                break;
            }
        }
        let (header, sample) = header::find(&head, wanted)?;
        let mut rows =
            Rows::new(Box::new(Cursor::new(head).chain(text)) as Box<dyn Read>, header.delimiter);
        let mut row = Row::default();
        while rows.next(&mut row)? && row.line < header.row.line {}
        Ok(Self { header, sample, rows, count: 0 })
    }

    /// Reads the next row into `row`, unless there is none. Repeats of the header are passed over.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, String> {
        while self.rows.next(row)? {
            if self.rows.ends_in_quotes() {
                return Err(format!("line {}: a quote (\") is never closed; remove it", row.line));
            }
            self.count += 1;
            if self.count > limits::CSV_ROWS {
                return Err(format!("it exceeds the limit of {} rows", limits::CSV_ROWS));
            }
            if !row.texts().eq(self.header.names.iter().map(String::as_str)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fails if `row` has values beyond the header, in which case its cells may have shifted.
    pub fn check_width(&self, row: &Row) -> Result<(), String> {
        let (cells, headers) = (row.cells.len(), self.header.width());
        if (headers..cells).all(|column| row.cell(column).is_empty()) {
            return Ok(());
        }
        Err(format!(
            "line {} has {cells} cells under {headers} headers; name every column, and put numbers \
             with a decimal comma in quotes",
            row.line
        ))
    }
}
