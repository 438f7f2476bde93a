//! One term of a series: rows and columns that between them have one reading at each time.

use std::rc::Rc;

use super::conversion::Conversion;
use super::resample::Piece;
use super::timeline::{Cause, Timeline};
use super::totals::{self, Total};
use crate::meter::number::Column;
use crate::meter::table::Table;
use crate::meter::time::HOUR;
use crate::meter::time::axis::{Axis, Slot};

pub struct Part {
    pub table: Rc<Table>,
    pub meters: Vec<usize>,
    /// Each with its place in the header.
    pub columns: Vec<(usize, Rc<Column>)>,
    pub axis: Rc<Axis>,
    pub conversion: Conversion,
    pub is_total: bool,
}

/// What the rows of one time hold.
struct Reading {
    row: u32,
    value: Result<f64, Cause>,
    /// A row that says the same once more.
    repeat: Option<u32>,
}

impl Part {
    /// The sum of the cells of `row` that are not blank: NaN if all are, and infinite for text.
    pub fn value(&self, row: u32) -> f64 {
        let cells = self.columns.iter().map(|(_, column)| column.values[row as usize]);
        cells.filter(|value| !value.is_nan()).reduce(|a, b| a + b).unwrap_or(f64::NAN)
    }

    /// All readings, in kWh or as prices to which `add` is added, and all flaws.
    pub fn timeline(&self, add: f64) -> Timeline {
        if self.is_total {
            let total = |twins: &[Slot]| {
                let Reading { row, value, .. } = self.reading(twins);
                let value = value.map(|value| self.conversion.convert(value, &self.table, row).0);
                Total { at: twins[0].start, row, value }
            };
            return totals::differences(self.axis.groups().map(total).collect(), &self.axis);
        }
        let mut timeline = Timeline::default();
        let mut covered = self.axis.start();
        for twins in self.axis.groups().filter(|twins| twins[0].start < twins[0].end) {
            let (Reading { row, value, repeat }, time) =
                (self.reading(twins), twins[0].start..twins[0].end);
            timeline.note(covered..time.start, row, Cause::Gap);
            covered = time.end;
            let value = match value {
                Ok(value) => value,
                Err(cause) => {
                    timeline.note(time, row, cause);
                    continue;
                }
            };
            let seconds = time.end - time.start;
            if let Some(row) = repeat {
                timeline.note(time.clone(), row, Cause::Repeat);
            } else if self.axis.holds_states
                && value != 0.0
                && seconds > (20 * self.axis.usual).max(3 * HOUR)
            {
                timeline.note(time.clone(), row, Cause::Held);
            }
            let (value, is_power) = self.conversion.convert(value, &self.table, row);
            timeline.pieces.push(Piece {
                time,
                value: value + add,
                per: if is_power { HOUR } else { seconds },
            });
        }
        timeline
    }

    /// Two rows that disagree, if most times have several rows and many of those do: then the rows
    /// are those of several meters or registers.
    pub fn crowded(&self) -> Option<(u32, u32)> {
        let twins = || self.axis.groups().filter(|twins| twins.len() > 1);
        let count = twins().count();
        if 2 * count < self.axis.groups().count() {
            return None;
        }
        let mut conflicts = twins().filter_map(|twins| match self.reading(twins) {
            Reading { row, value: Err(Cause::Conflict(other)), .. } => Some((row, other)),
            _ => None,
        });
        let first = conflicts.next()?;
        (10 * (1 + conflicts.count()) >= count).then_some(first)
    }

    fn reading(&self, twins: &[Slot]) -> Reading {
        let judged = |row, value: f64, repeat| {
            let fault = if value.is_nan() { Cause::Blank } else { Cause::Text };
            Reading { row, value: if value.is_finite() { Ok(value) } else { Err(fault) }, repeat }
        };
        // Of the states within one second, the last stays.
        if twins.len() == 1 || self.axis.is_irregular {
            let row = twins[twins.len() - 1].row;
            return judged(row, self.value(row), None);
        }
        let owner = |row| {
            self.meters.iter().position(|&m| self.table.meters[m].rows.binary_search(&row).is_ok())
        };
        let wall = |row: u32| self.table.marks[row as usize].wall();
        let (mut terms, mut repeat) = (Vec::<(Option<usize>, u32, f64)>::new(), None);
        for &Slot { row, .. } in twins {
            let (value, own) = (self.value(row), owner(row));
            match terms.iter_mut().find(|term| term.0 == own) {
                _ if value.is_nan() => {}
                _ if value.is_infinite() => return judged(row, value, None),
                None => terms.push((own, row, value)),
                Some(&mut (_, _, first)) if first == value => repeat = repeat.or(Some(row)),
                // With end stamps, the zero that pads spring's lost hour falls on a real row.
                Some(term) if wall(term.1) != wall(row) && term.2 * value == 0.0 => term.2 += value,
                Some(&mut (_, first, _)) => {
                    return Reading { row, value: Err(Cause::Conflict(first)), repeat };
                }
            }
        }
        let sum = terms.iter().map(|term| term.2).reduce(|a, b| a + b).unwrap_or(f64::NAN);
        judged(terms.first().map_or(twins[0].row, |term| term.1), sum, repeat)
    }
}
