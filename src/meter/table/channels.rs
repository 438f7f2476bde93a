//! A table from readings in memory, which is what formats with a structure of their own give.

use std::rc::Rc;

use super::data::Table;
use super::pass::Meters;
use super::statements::Statements;
use crate::{
    meter::{
        findings::Remarks,
        names::fold,
        number::Column,
        settings::Layout,
        sheet::{Header, Row},
        time::{marks::Mark, named::NamedClock},
        units::Said,
    },
    model::{
        limits,
        wording::{quoted, too_many},
    },
};

/// The most kinds of reading that meters may have between them.
const CHANNELS: usize = 1000;

/// One reading, and where a message finds it.
pub struct Reading {
    pub mark: Mark,
    /// NaN if it is missing.
    pub value: f64,
    pub line: u32,
}

/// Readings of one kind from one meter, in one unit.
pub struct Channel {
    pub meter: String,
    /// What a series names as its column.
    pub name: String,
    pub unit: Option<Said>,
    pub readings: Vec<Reading>,
}

/// The channels of one or more files.
#[derive(Default)]
pub struct Channels {
    /// Each file's path, and the index of its first channel.
    files: Vec<(String, usize)>,
    list: Vec<Channel>,
    readings: usize,
    /// What a series names as its id column.
    pub id_name: &'static str,
    /// The clock of the marks that have no offset.
    pub clock: Option<NamedClock>,
    pub remarks: Remarks,
}

impl Channels {
    /// Notes that the next channels come from `path`.
    pub fn begin(&mut self, path: &str) -> &mut Self {
        self.files.push((path.to_owned(), self.list.len()));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn push(&mut self, channel: Channel) -> Result<(), String> {
        self.readings += channel.readings.len();
        self.list.push(channel);
        check_count(self.readings)
    }
}

pub fn check_count(readings: usize) -> Result<(), String> {
    if readings > limits::CSV_ROWS { Err(too_many(limits::CSV_ROWS, "readings")) } else { Ok(()) }
}

/// A table with a column for each name of a channel, and with the meters as its ids.
pub fn table(channels: Channels, layout: &Layout) -> Result<Table, String> {
    let Channels { files: sources, list, id_name, clock, remarks, .. } = channels;
    let mut keys = layout.id_column.iter().chain(&layout.filter_columns);
    if let Some(other) = keys.find(|name| fold(name) != fold(id_name)) {
        let other = quoted(other);
        return Err(format!(
            "there is no column {other}; the ids are in \"{id_name}\", and \"column\" names a channel"
        ));
    }
    let (mut names, mut meters) = (Vec::<String>::new(), Meters::default());
    let (mut files, mut lines, mut marks, mut units, mut values) =
        (vec![], vec![], vec![], vec![], vec![]);
    let mut sources = sources.into_iter().peekable();
    for (index, channel) in list.into_iter().enumerate() {
        while let Some((path, _)) = sources.next_if(|(_, first)| *first == index) {
            files.push((path, lines.len() as u32));
        }
        let known = names.iter().position(|name| name.eq_ignore_ascii_case(&channel.name));
        let block = known.unwrap_or(names.len());
        if block == CHANNELS {
            return Err(too_many(CHANNELS, "channels"));
        }
        names.extend((known.is_none() && !channel.readings.is_empty()).then_some(channel.name));
        for Reading { mark, value, line } in channel.readings {
            let labels = layout.filter_columns.iter().map(|_| &channel.meter);
            meters.add(lines.len() as u32, block, &channel.meter, labels)?;
            lines.push(line);
            marks.push(mark);
            units.push(channel.unit);
            values.push(value);
        }
    }
    if lines.is_empty() {
        return Err("it holds no readings of electricity".into());
    }
    let (values, all) = (Rc::new(Column::of(values)), 0..names.len());
    let clock = clock.map(|clock| (clock, "its format"));
    let has_ranges = marks.iter().any(|mark| mark.length > 0);
    Ok(Table {
        files,
        header: Header::new(Row::of(names, 1), b','),
        lines,
        marks,
        units,
        columns: all.clone().map(|column| (column, Ok(values.clone()))).collect(),
        value_columns: all.clone().collect(),
        blocks: all.collect(),
        unused_ids: None,
        meters: meters.list,
        meters_by_id: meters.by_id,
        says: Statements { clock, has_ranges, ..Statements::default() },
        remarks,
    })
}
