//! A data set's CSV file, read row by row, with errors that name the file and the line.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use crate::{
    meter::{
        Row, Sheet,
        number::Cell,
        time::{self, Moment},
    },
    model::wording::quoted,
};

pub struct Records<'a> {
    name: String,
    sheet: Sheet<'a>,
    row: Row,
}

impl<'a> Records<'a> {
    /// Opens a file whose header has some of the `known` names.
    pub fn open(path: &Path, known: &[&str]) -> Result<Self, String> {
        Self::with(path.display().to_string(), Sheet::open(path, None, known))
    }

    /// As [`Records::open`], for a file in an archive.
    pub fn new(name: String, raw: impl Read + 'a, known: &[&str]) -> Result<Self, String> {
        Self::with(name, Sheet::new(raw, known))
    }

    fn with(name: String, sheet: Result<Sheet<'a>, String>) -> Result<Self, String> {
        let sheet = sheet.map_err(|problem| format!("{name}: {problem}"))?;
        Ok(Self { name, sheet, row: Row::default() })
    }

    pub fn has(&self, name: &str) -> bool {
        self.sheet.header.has(name)
    }

    pub fn column(&self, name: &str) -> Result<usize, String> {
        self.sheet.header.find(name).map_err(|problem| self.in_file(problem))
    }

    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[usize; N], String> {
        let mut columns = [0; N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.column(name)?;
        }
        Ok(columns)
    }

    /// Moves to the next row, unless there is none.
    pub fn advance(&mut self) -> Result<bool, String> {
        let more = self.sheet.next(&mut self.row);
        let checked = more.and_then(|more| self.sheet.check_width(&self.row).map(|()| more));
        checked.map_err(|problem| self.in_file(problem))
    }

    pub fn line(&self) -> u32 {
        self.row.line
    }

    pub fn text(&self, column: usize) -> Cow<'_, str> {
        self.row.cell(column)
    }

    /// The number in a cell, or nothing if it is blank. Data sets put no marks between thousands.
    pub fn reading(&self, column: usize) -> Result<Option<f64>, String> {
        match Cell::parse(&self.text(column)) {
            Cell::Number(value, _) | Cell::Doubtful(value, _) => Ok(Some(value)),
            Cell::Blank => Ok(None),
            Cell::Text => Err(self
                .in_cell(column, format_args!("{} is not a number", quoted(&self.text(column))))),
        }
    }

    pub fn number(&self, column: usize) -> Result<f64, String> {
        self.reading(column)?.ok_or_else(|| self.in_cell(column, "the value is missing"))
    }

    pub fn moment(&self, column: usize) -> Result<Moment, String> {
        time::moment(&self.text(column)).map_err(|problem| self.in_cell(column, problem))
    }

    pub fn in_file(&self, problem: impl Display) -> String {
        format!("{}: {problem}", self.name)
    }

    pub fn in_cell(&self, column: usize, problem: impl Display) -> String {
        let name = quoted(&self.sheet.header.names[column]);
        format!("{}, line {}, column {name}: {problem}", self.name, self.row.line)
    }
}
