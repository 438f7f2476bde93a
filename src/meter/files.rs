//! The files of a scenario, each read once however many series it holds.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;
use std::rc::Rc;

use jiff::tz::TimeZone;

use super::findings::Findings;
use super::names::fold;
use super::readings::Readings;
use super::settings::{Layout, Settings, Stamps};
use super::table::{Table, Wanted};
use super::time::axis::{Axis, Rules};
use super::wording::{listed, quoted, suggest};

/// A series that a file is yet to give.
pub struct FileSeries {
    pub settings: Rc<Settings>,
    /// Its header, unless the file has only one column of values.
    pub column: Option<String>,
    /// Its id, in a file with an id column.
    pub id: Option<String>,
}

/// A meter's axis under one way of reading the stamps.
struct KnownAxis {
    zone: TimeZone,
    interval: Option<i64>,
    axis: Result<Rc<Axis>, String>,
}

#[derive(Default)]
struct File {
    wanted: Wanted,
    table: Option<Result<Rc<Table>, String>>,
    axes: HashMap<usize, Vec<KnownAxis>>,
}

/// Hears of every series first, with [`Files::want`], and reads a file when it is first needed.
pub struct Files<'a> {
    pub folder: &'a Path,
    /// Seconds in a step.
    step: i64,
    files: HashMap<Layout, File>,
}

impl<'a> Files<'a> {
    pub fn new(folder: &'a Path, step: i64) -> Self {
        Self { folder, step, files: HashMap::new() }
    }

    /// Notes that a series with these settings will be asked for.
    pub fn want(&mut self, settings: &Settings) {
        let wanted = &mut self.files.entry(settings.layout.clone()).or_default().wanted;
        wanted.all |= settings.column.is_none();
        wanted.names.extend(settings.column.clone());
    }

    /// The buildings in a file: its ids if it has an id column, or else its columns.
    pub fn ids(
        &mut self,
        settings: &Settings,
        place: impl Display + Copy,
        findings: &mut Findings,
    ) -> Option<Vec<String>> {
        let table = self.table(&settings.layout, place, findings)?;
        Some(if settings.layout.id_column.is_some() {
            table.meters.iter().map(|(id, _)| id.clone()).collect()
        } else {
            table.value_columns.iter().map(|&column| table.header.names[column].clone()).collect()
        })
    }

    /// The readings of `series`, or an error at `place`.
    pub fn readings(
        &mut self,
        series: &FileSeries,
        place: impl Display + Copy,
        findings: &mut Findings,
    ) -> Option<Readings> {
        let settings = series.settings.clone();
        let table = self.table(&settings.layout, place, findings)?;
        let in_file = |problem| format!("{}: {problem}", table.path);
        let found = column(&table, series.column.as_deref()).map_err(in_file).and_then(|column| {
            table.columns[&column].as_ref()?;
            let meter = meter(&table, series.id.as_deref()).map_err(in_file)?;
            Ok((column, meter, self.axis(&table, meter, &settings)?))
        });
        let (column, meter, axis) =
            found.map_err(|problem| findings.error_once(place, problem)).ok()?;
        Some(Readings { table, column, meter, axis, settings })
    }

    fn table(
        &mut self,
        layout: &Layout,
        place: impl Display + Copy,
        findings: &mut Findings,
    ) -> Option<Rc<Table>> {
        let file = self.files.get_mut(layout).expect("every series is announced first");
        let table = file.table.get_or_insert_with(|| {
            let in_file = |text: &str| format!("{}: {text}", layout.path);
            let table = Table::read(self.folder, layout, &file.wanted);
            for note in table.iter().flat_map(|table| &table.notes) {
                findings.warn_once(place, in_file(note));
            }
            table.map(Rc::new).map_err(|problem| in_file(&problem))
        });
        table.clone().map_err(|problem| findings.error_once(place, problem)).ok()
    }

    fn axis(
        &mut self,
        table: &Table,
        meter: usize,
        settings: &Settings,
    ) -> Result<Rc<Axis>, String> {
        let file = self.files.get_mut(&settings.layout).expect("the table came from it");
        let known = file.axes.entry(meter).or_default();
        let (zone, interval) = (settings.zone.clone().unwrap_or(TimeZone::UTC), settings.interval);
        if let Some(known) = known.iter().find(|k| k.zone == zone && k.interval == interval) {
            return known.axis.clone();
        }
        let rows = &table.meters[meter].1;
        let axis = match settings.layout.stamps {
            Some(Stamps::Absent) => Ok(Axis::counted(rows, interval.unwrap_or(self.step))),
            stamps => {
                let mark_ends = stamps == Some(Stamps::End);
                Axis::new(
                    rows,
                    &table.moments,
                    &Rules { zone: &zone, mark_ends, interval, step: self.step },
                )
            }
        };
        let axis =
            axis.map(Rc::new).map_err(|(row, problem)| format!("{}: {problem}", table.place(row)));
        known.push(KnownAxis { zone, interval, axis: axis.clone() });
        axis
    }
}

fn column(table: &Table, name: Option<&str>) -> Result<usize, String> {
    match (name, &table.value_columns[..]) {
        (Some(name), _) => table.header.find(name),
        (None, [only]) => Ok(*only),
        (None, []) => Err("it has no column of values".into()),
        (None, several) => {
            let names = listed(several.iter().map(|&column| table.header.names[column].as_str()));
            Err(format!("say which \"column\" holds the values; there are {names}"))
        }
    }
}

fn meter(table: &Table, id: Option<&str>) -> Result<usize, String> {
    let ids = table.meters.iter().map(|(id, _)| id.as_str());
    let Some(id) = id else {
        let several = || format!("say which \"id\" to take; there are {}", listed(ids));
        return (table.meters.len() == 1).then_some(0).ok_or_else(several);
    };
    let meter = table.meter_by_id.get(&fold(id)).copied();
    meter.ok_or_else(|| format!("no rows have the id {}; {}", quoted(id), suggest(id, ids.clone())))
}
