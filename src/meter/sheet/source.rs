//! The text of a file or of a workbook's sheet, with its first lines at hand.

use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::rows::Lines;
use super::workbook;
use crate::meter::settings::Pick;
use crate::meter::text;
use crate::model::limits;

/// Text whose lines each end in one line feed.
pub struct Source<'a> {
    /// The first lines.
    pub head: Vec<u8>,
    rest: Box<dyn Read + 'a>,
    /// For a workbook, the name of the sheet. Its cells are parted by commas.
    pub sheet: Option<String>,
}

impl<'a> Source<'a> {
    /// Opens a file, and the `sheet` in it if it is a workbook.
    pub fn open(
        path: &Path,
        encoding: Option<&'static Encoding>,
        sheet: Option<&Pick>,
    ) -> Result<Self, String> {
        // A scenario that was written on Windows should work elsewhere too.
        let portable = PathBuf::from(path.to_string_lossy().replace('\\', "/"));
        let path = if path.exists() { path } else { &portable };
        // A pipe or a device could keep the run waiting for ever.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err("this is not a regular file".into());
        }
        let mut file = text::open(path, limits::CSV_BYTES).map_err(text::explain)?;
        let mut magic = Vec::new();
        let peeked = file.by_ref().take(4).read_to_end(&mut magic);
        peeked.and_then(|_| file.rewind()).map_err(text::explain)?;
        if let Some(format) = workbook::Format::of(&magic) {
            let (name, text) = workbook::read(file, format, sheet, text::DOCUMENT_BYTES)?;
            return Ok(Self { sheet: Some(name), ..Self::new(Cursor::new(text), None)? });
        }
        if sheet.is_some() {
            return Err("this is no workbook; leave out \"sheet\"".into());
        }
        Self::new(file, encoding)
    }

    /// As [`Source::open`], for text from anywhere.
    pub fn new(raw: impl Read + 'a, encoding: Option<&'static Encoding>) -> Result<Self, String> {
        let text = text::decode(raw, encoding, limits::CSV_BYTES).map_err(text::explain)?;
        let mut rest = BufReader::new(Lines::new(text.chain(&b"\n"[..])));
        let mut head = Vec::new();
        for line in 0..300 {
            let enough = line >= 3 && head.len() > 1 << 20;
            if enough || rest.read_until(b'\n', &mut head).map_err(text::explain)? == 0 {
                break;
            }
        }
        Ok(Self { head, rest: Box::new(rest), sheet: None })
    }

    /// All of the text, from its first line.
    pub fn into_text(self) -> Box<dyn Read + 'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }
}
