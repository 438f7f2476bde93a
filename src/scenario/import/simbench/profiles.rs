//! SimBench's time series: a column for each profile, as a share of a device's rated power.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::tz::TimeZone;

use crate::meter::time;
use crate::meter::time::axis::{Axis, Kind, Rules};
use crate::meter::time::marks::Mark;
use crate::scenario::import::records::Records;

pub const STEP_MINUTES: u32 = 15;
pub const STEP: i64 = STEP_MINUTES as i64 * time::MINUTE;

/// Profiles over quarter hours without a gap.
pub struct Profiles {
    /// The instants that they cover.
    pub extent: Range<i64>,
    shares: BTreeMap<String, Vec<f64>>,
}

impl Profiles {
    /// The columns with these `names`, whose stamps are on the clock of `zone`.
    pub fn read<'a>(
        mut records: Records,
        names: impl Iterator<Item = &'a str>,
        zone: &TimeZone,
    ) -> Result<Self, String> {
        let time_column = records.column("time")?;
        let column = |name: &'a str| Ok((name, (records.column(name)?, Vec::new())));
        let mut columns = names.map(column).collect::<Result<BTreeMap<_, _>, String>>()?;
        let (mut moments, mut lines) = (Vec::new(), Vec::new());
        while records.advance()? {
            moments.push(records.moment(time_column)?);
            lines.push(records.line());
            for (column, values) in columns.values_mut() {
                values.push(records.number(*column)?);
            }
        }
        if moments.is_empty() {
            return Err(records.in_file("it has no rows"));
        }

        let at_row =
            |row: u32, problem| records.in_file(format!("line {}: {problem}", lines[row as usize]));
        let rows: Vec<_> = (0..moments.len() as u32).collect();
        let marks: Vec<_> = moments.into_iter().map(|moment| Mark::new(moment, 0)).collect();
        let (zone, kind) = (zone.clone(), Kind::Energies);
        let rules = Rules { zone, kind, mark_ends: false, interval: Some(STEP), step: STEP };
        let axis = Axis::new(&[&rows], &marks, &rules, |_| false)
            .map_err(|(row, _)| at_row(row, "the rows are not quarter hours".to_owned()))?;
        if let Some(&row) = axis.skipped.first() {
            return Err(at_row(row, "German clocks skip this time".into()));
        }
        if let Some(pair) = axis.slots.windows(2).find(|pair| pair[0].end != pair[1].start) {
            return Err(at_row(
                pair[1].row,
                format!("a row for {} should come here", time::show(pair[0].end, &rules.zone)),
            ));
        }
        let in_order = |(name, (_, values)): (&str, (_, Vec<f64>))| {
            (name.to_owned(), axis.slots.iter().map(|slot| values[slot.row as usize]).collect())
        };
        Ok(Self {
            extent: axis.start()..axis.end(),
            shares: columns.into_iter().map(in_order).collect(),
        })
    }

    /// The shares of a profile that was read, from the instant `start` within the extent.
    pub fn from(&self, name: &str, start: i64) -> &[f64] {
        &self.shares[name][((start - self.extent.start) / STEP) as usize..]
    }
}
