//! Rows without a time: remarks, sums and footers, or readings whose stamp is damaged.

use super::time_columns::TimeSource;
use crate::{
    meter::{
        names::{fold, names_a_sum},
        number::Cell,
        sheet::{Header, Row},
    },
    model::wording::quoted,
};

/// Those of one file.
#[derive(Default)]
pub struct Strays {
    /// The first few among and below the readings that hold no number.
    pub remarks: Vec<Row>,
    /// The first line that is left out with its numbers, and how many are.
    left_out: Option<(u32, usize)>,
    /// What is wrong with a row since the last reading, unless it proves to be a footer.
    fault: Option<String>,
    has_readings: bool,
}

impl Strays {
    /// Notes that a row with a time has come.
    pub fn reading(&mut self) -> Result<(), String> {
        self.has_readings = true;
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Judges a `row` whose time cannot be read, by its cells in the `columns` of readings.
    pub fn judge(
        &mut self,
        row: &Row,
        header: &Header,
        time: &TimeSource,
        mut columns: impl Iterator<Item = usize> + Clone,
    ) -> Result<(), String> {
        let (line, text) = (row.line, time.text(row));
        if !columns.clone().any(|column| Cell::parse(&row.cell(column)).is_number()) {
            let is_alike = |column| fold(&row.cell(column)) == fold(&header.row.cell(column));
            let names_times = !text.is_empty()
                && row
                    .texts()
                    .take(64)
                    .any(|cell| fold(&cell) == fold(&header.row.cell(time.stamps.date)));
            let is_changed = |column| !row.cell(column).is_empty() && !is_alike(column);
            if self.has_readings && names_times && columns.any(is_changed) {
                self.fault.get_or_insert(format!(
                    "line {line}: the header comes again with other columns; split the file here, \
                     and list the parts in \"csv\""
                ));
            }
            if self.has_readings && self.remarks.len() < 100 && !text.is_empty() {
                self.remarks.push(row.clone());
            }
            return Ok(());
        }
        self.left_out.get_or_insert((line, 0)).1 += 1;
        // A date without its time of day stands for the day's sum.
        let lacks_clock = time.stamps.clock.is_some_and(|clock| {
            !row.cell(clock).contains(char::is_numeric) && !row.cell(time.stamps.date).is_empty()
        });
        if lacks_clock
            || row.cell(0).starts_with('#')
            || row.texts().take(8).any(|c| names_a_sum(&c))
        {
            return Ok(());
        }
        let unreadable =
            format!("line {line}: {} is not a time like 2025-06-15 08:00", quoted(&text));
        if text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(unreadable);
        }
        if text.is_empty() || text.matches(char::is_numeric).count() >= 6 {
            self.fault.get_or_insert(unreadable + "; mend or remove the row");
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        Some(match self.left_out? {
            (line, 1) => format!("line {line} has no time, and is left out"),
            (line, count) => {
                format!("{count} rows have no time, and are left out, first line {line}")
            }
        })
    }
}
