//! One pass over a file: the time of each row, and the numbers of the columns that are wanted.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use super::header::Header;
use super::names::{fold, names_an_end};
use super::number::{Cell, Column, Evidence};
use super::rows::Row;
use super::settings::{Layout, Stamps};
use super::sheet::Sheet;
use super::time::Moment;
use super::time::order::{self, Doubt};
use super::time::stamp::Stamp;
use super::time_columns::TimeSource;
use super::wording::{listed, quoted};
use crate::model::limits;

/// The columns that series ask of a file.
#[derive(Default)]
pub struct Wanted {
    pub names: BTreeSet<String>,
    pub all: bool,
}

/// A file in memory. It has at least one row.
pub struct Table {
    /// The path as the scenario has it.
    pub path: String,
    pub header: Header,
    /// The line of each row.
    pub lines: Vec<u32>,
    /// The time of each row, unless the file has none.
    pub moments: Vec<Moment>,
    /// By their place in the header. One that cannot be read holds the reason.
    pub columns: BTreeMap<usize, Result<Column, String>>,
    /// The columns that hold neither times nor ids.
    pub value_columns: Vec<usize>,
    /// Each id and its rows, in the order of the file. Without an id column, one id with no name.
    pub meters: Vec<(String, Vec<u32>)>,
    /// By the folded id, so that "Farm" and "farm" are one meter.
    pub meter_by_id: HashMap<String, usize>,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
}

impl Table {
    pub fn read(folder: &Path, layout: &Layout, wanted: &Wanted) -> Result<Self, String> {
        let names: Vec<_> =
            wanted.names.iter().chain(&layout.id_column).map(String::as_str).collect();
        let sheet = Sheet::open(&folder.join(&layout.path), layout.encoding, &names)?;
        let mark_ends = layout.stamps == Some(Stamps::End);
        let time = (layout.stamps != Some(Stamps::Absent))
            .then(|| TimeSource::find(&sheet, layout.time_columns.as_ref(), mark_ends))
            .transpose()?;
        let id_column =
            layout.id_column.as_ref().map(|name| sheet.header.find(name)).transpose()?;
        let timed: BTreeSet<_> = time.iter().flat_map(|time| &time.all).collect();
        let holds_values = |column: &usize| {
            !sheet.header.names[*column].is_empty()
                && Some(*column) != id_column
                && !timed.contains(column)
        };
        let value_columns: Vec<_> = (0..sheet.header.width()).filter(holds_values).collect();
        // Without stamps, nothing else would show that the first reading was taken for a name.
        if let (None, &[only], true) = (&time, &value_columns[..], wanted.names.is_empty())
            && Cell::parse(&sheet.header.names[only]).is_number()
        {
            return Err(format!(
                "the header {} looks like a reading; add a first line that names the column",
                quoted(&sheet.header.names[only])
            ));
        }
        let named = wanted.names.iter().filter_map(|name| sheet.header.find(name).ok());
        let kept = named.chain(value_columns.iter().copied().filter(|_| wanted.all));
        let columns = kept.map(|column| (column, Column::default())).collect();
        let mut pass = Pass { sheet, time, id_column, columns, found: Found::default() };
        pass.read_rows()?;
        pass.finish(layout, value_columns)
    }

    /// The file and the line of `row`, for a message.
    pub fn place(&self, row: u32) -> String {
        format!("{}, line {}", self.path, self.lines[row as usize])
    }
}

struct Pass<'a> {
    sheet: Sheet<'a>,
    time: Option<TimeSource>,
    id_column: Option<usize>,
    columns: BTreeMap<usize, Column>,
    found: Found,
}

#[derive(Default)]
struct Found {
    lines: Vec<u32>,
    stamps: Vec<Stamp>,
    meters: Vec<(String, Vec<u32>)>,
    meter_by_id: HashMap<String, usize>,
    /// Saves folding the id of every row.
    meter_by_spelling: HashMap<String, usize>,
    /// The first row since the last reading that has no time: a footer, if no reading follows.
    stray: Option<(u32, String)>,
    guessed_code_page: bool,
}

impl Pass<'_> {
    fn read_rows(&mut self) -> Result<(), String> {
        let mut row = Row::default();
        while self.sheet.next(&mut row)? {
            if !self.read_time(&row)? {
                continue;
            }
            self.sheet.check_width(&row)?;
            if (self.found.lines.len() + 1) * self.columns.len() > limits::BUILDING_STEPS {
                return Err(format!("it exceeds the limit of {} readings", limits::BUILDING_STEPS));
            }
            self.read_id(&row)?;
            self.found.lines.push(row.line);
            for (&index, column) in &mut self.columns {
                column.push(&row.cell(index));
            }
        }
        Ok(())
    }

    /// Notes the time of `row`, and says whether the row holds readings.
    fn read_time(&mut self, row: &Row) -> Result<bool, String> {
        let Some(time) = &self.time else {
            // Without stamps, nothing would show that the later rows have moved up.
            return match self.found.lines.last().filter(|&&last| last + 1 < row.line) {
                Some(last) => {
                    Err(format!("line {} has no reading; write NaN for a missing one", last + 1))
                }
                None => Ok(true),
            };
        };
        let unreadable = |line, text: &str| {
            format!("line {line}: {} is not a time like 2025-06-15 08:00", quoted(text))
        };
        if let Some(stamp) = time.stamp(row) {
            if let Some((line, text)) = &self.found.stray {
                return Err(unreadable(*line, text) + "; mend or remove the row");
            }
            self.found.stamps.push(stamp);
            return Ok(true);
        }
        let text = time.text(row);
        let has_number = || self.columns.keys().any(|&c| Cell::parse(&row.cell(c)).is_number());
        if text.starts_with(|c: char| c.is_ascii_digit()) && has_number() {
            return Err(unreadable(row.line, &text));
        }
        // Rows of units come before the readings, and remarks anywhere.
        let remark = row.cell(0).starts_with('#') || self.found.lines.is_empty();
        if !remark || has_number() {
            self.found.stray.get_or_insert((row.line, text));
        }
        Ok(false)
    }

    fn read_id(&mut self, row: &Row) -> Result<(), String> {
        let found = &mut self.found;
        let id = self.id_column.map(|column| row.cell(column)).unwrap_or_default();
        let meter = match found.meter_by_spelling.get(&*id) {
            Some(&meter) => meter,
            None if id.is_empty() && self.id_column.is_some() => {
                return Err(format!("line {}: the id is blank", row.line));
            }
            None if found.meter_by_spelling.len() == limits::BUILDINGS => {
                return Err(format!("it exceeds the limit of {} ids", limits::BUILDINGS));
            }
            None => {
                let bytes = self.id_column.and_then(|column| row.cells.get(column));
                found.guessed_code_page |= bytes.is_some_and(|id| str::from_utf8(id).is_err());
                let meter = *found.meter_by_id.entry(fold(&id)).or_insert_with(|| {
                    found.meters.push((id.to_string(), Vec::new()));
                    found.meters.len() - 1
                });
                found.meter_by_spelling.insert(id.into_owned(), meter);
                meter
            }
        };
        found.meters[meter].1.push(found.lines.len() as u32);
        Ok(())
    }

    fn finish(self, layout: &Layout, mut value_columns: Vec<usize>) -> Result<Table, String> {
        if self.found.lines.is_empty() {
            return Err("there are no readings below the header".into());
        }
        let mut notes = self.notes(layout);
        let is_remarks = |column: &mut usize| self.columns.get(column).is_some_and(Column::is_text);
        let remarks: Vec<_> = value_columns.extract_if(.., is_remarks).collect();
        if !remarks.is_empty() {
            let names = listed(remarks.iter().map(|&column| &*self.sheet.header.names[column]));
            notes.push(format!("columns without any number are left out: {names}"));
        }
        let Found { lines, stamps, meters, meter_by_id, .. } = self.found;
        let moments = order::resolve(&stamps, layout.date_order).map_err(|doubt| {
            let (Doubt::Ambiguous(row) | Doubt::Impossible(row)) = doubt;
            let (line, [a, b, c]) = (lines[row], stamps[row].parts);
            let date = format!("line {line}: the date {a:02}/{b:02}/{c:02}");
            match (doubt, layout.date_order) {
                (Doubt::Ambiguous(_), _) => format!(
                    "{date} can be read in more than one way; set \"date_order\" to \"dmy\" (day \
                     first), \"mdy\" (month first) or \"ymd\""
                ),
                (_, Some(_)) => format!("{date} does not fit \"date_order\""),
                (_, None) => format!("{date} has day and month in another order than those above"),
            }
        })?;

        // Columns that nobody asked for can show the file's decimal mark too.
        let mut evidence =
            self.columns.values().fold(Evidence::default(), |all, c| all.and(c.evidence));
        for row in self.sheet.sample.iter().filter(|row| lines.binary_search(&row.line).is_ok()) {
            value_columns.iter().for_each(|&column| evidence.note(Cell::parse(&row.cell(column))));
        }
        let (header, path) = (self.sheet.header, layout.path.clone());
        let settle = |(index, mut column): (usize, Column)| {
            let settled = column.settle(layout.decimal, evidence, header.delimiter);
            let explain =
                |(row, problem)| format!("{path}, line {}: {problem}", lines[row as usize]);
            (index, settled.map(|()| column).map_err(explain))
        };
        let columns = self.columns.into_iter().map(settle).collect();
        Ok(Table {
            path,
            header,
            lines,
            moments,
            columns,
            value_columns,
            meters,
            meter_by_id,
            notes,
        })
    }

    fn notes(&self, layout: &Layout) -> Vec<String> {
        let (header, mut notes) = (&self.sheet.header, Vec::new());
        if let Some((line, _)) = self.found.stray {
            notes.push(format!("the rows from line {line} on have no time, and are left out"));
        }
        let is_number = |name: &String| Cell::parse(name).is_number();
        if self.time.is_none() && header.width() > 1 && header.names.iter().all(is_number) {
            notes.push(format!(
                "line {} is taken for the header; if it holds readings, add a line of names above it",
                header.row.line
            ));
        }
        if self.found.guessed_code_page {
            notes.push("the ids are not UTF-8, and are read as windows-1252; if they look wrong, set \"encoding\"".into());
        }
        if let Some(name) =
            self.time.as_ref().map(|time| &header.names[time.clock.unwrap_or(time.date)])
            && layout.stamps.is_none()
            && names_an_end(name)
        {
            notes.push(format!(
                "the times in {} are taken for the starts of intervals; if they mark the ends, set \
                 \"stamps\": \"end\"",
                quoted(name)
            ));
        }
        notes
    }
}
