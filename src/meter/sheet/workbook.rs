//! A sheet of an Excel workbook as CSV text, with a line for each of its rows.

use std::io::{self, BufReader, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};
use zip::ZipArchive;

use crate::{
    meter::{
        names::fold,
        settings::Pick,
        text,
        time::{DAY, HOUR, range, show_clock},
    },
    model::wording::{listed, quoted, suggest},
};

#[derive(Clone, Copy)]
pub enum Format {
    Xlsx,
    Xls,
}

impl Format {
    /// The format of a file that begins with these four bytes.
    pub fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            b"PK\x03\x04" => Some(Self::Xlsx),
            [0xd0, 0xcf, 0x11, 0xe0] => Some(Self::Xls),
            _ => None,
        }
    }
}

/// The name and the text of the `wanted` sheet, or else of the one with the most times. Neither the
/// unpacked workbook nor the text of its sheets may exceed `limit` bytes.
pub fn read(
    file: impl Read + Seek,
    format: Format,
    wanted: Option<&Pick>,
    limit: u64,
) -> Result<(String, Vec<u8>), String> {
    let read = || {
        let mut book = Book::open(BufReader::new(file), format, limit)?;
        let (mut sheets, mut left) = (Vec::new(), limit);
        for name in book.candidates(wanted)? {
            let mut sheet = Csv { left, limit, ..Csv::default() };
            book.copy(&name, &mut sheet)?;
            left = sheet.left;
            sheets.push((name, sheet));
        }
        // A cover sheet has a date or two, and a sheet of daily sums far fewer than the readings.
        let most = sheets.iter().map(|(_, sheet)| sheet.times).max().unwrap_or(0);
        sheets.retain(|(_, sheet)| 4 * sheet.times >= most && !sheet.text.is_empty());
        if sheets.len() > 1 && most > 0 {
            let names = listed(sheets.iter().map(|(name, _)| name.as_str()));
            return Err(format!("say which \"sheet\" holds the readings; there are {names}"));
        }
        let first = sheets.into_iter().next().map(|(name, sheet)| (name, sheet.text));
        first.ok_or_else(|| "the sheet is empty".into())
    };
    // The old binary format has more ways to be damaged than its reader checks.
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("it is damaged")))
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!(
        "this is no workbook that can be read ({cause}); save it as .xlsx or CSV, or unpack it if \
         it is a zip archive"
    )
}

enum Book<R> {
    Xlsx(Box<Xlsx<R>>),
    Xls(Box<Xls<R>>),
}

impl<R: Read + Seek> Book<R> {
    fn open(mut file: R, format: Format, limit: u64) -> Result<Self, String> {
        let size = match format {
            Format::Xlsx => unpacked_size(&mut file, limit).map_err(damaged)?,
            Format::Xls => file.seek(io::SeekFrom::End(0)).map_err(text::explain)?,
        };
        if size > limit {
            return Err(text::too_large(limit).to_string());
        }
        file.rewind().map_err(text::explain)?;
        let mut options = XlsOptions::default();
        options.max_cells = limit as usize / size_of::<Data>();
        Ok(match format {
            Format::Xlsx => Self::Xlsx(Xlsx::new(file).map_err(damaged)?.into()),
            Format::Xls => Self::Xls(Xls::new_with_options(file, options).map_err(damaged)?.into()),
        })
    }

    /// The name of the `wanted` sheet, or else those of all that are shown.
    fn candidates(&self, wanted: Option<&Pick>) -> Result<Vec<String>, String> {
        let sheets = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
        };
        let Some(wanted) = wanted else {
            let shown = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
            let shown = shown.filter(|sheet| sheet.typ == SheetType::WorkSheet);
            return Ok(shown.take(256).map(|sheet| sheet.name.clone()).collect());
        };
        let name = wanted.name();
        let named = sheets.iter().position(|sheet| fold(&sheet.name) == fold(&name));
        let index = named.or(wanted.index(sheets.len())).ok_or_else(|| {
            let advice = suggest(&name, sheets.iter().map(|sheet| sheet.name.as_str()));
            format!("no sheet is called {}; {advice}", quoted(&name))
        })?;
        Ok(vec![sheets[index].name.clone()])
    }

    fn copy(&mut self, name: &str, csv: &mut Csv) -> Result<(), String> {
        match self {
            // Cell by cell, because two cells that lie far apart would make a huge range.
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    csv.put(cell.get_position(), &cell.get_value().clone().into())?;
                }
            }
            Self::Xls(book) => {
                let range = book.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    csv.put((top + row as u32, left + column as u32), value)?;
                }
            }
        }
        Ok(())
    }
}

/// The size of an archive's files, or anything above `limit`. What it declares may be untrue.
fn unpacked_size(file: impl Read + Seek, limit: u64) -> io::Result<u64> {
    let (mut archive, mut size) = (ZipArchive::new(file)?, 0_u64);
    for index in 0..archive.len() {
        let entry = archive.by_index(index)?;
        size = size.saturating_add(match entry.size() {
            declared if declared > limit - size => declared,
            _ => io::copy(&mut entry.take(limit - size + 1), &mut io::sink())?,
        });
        if size > limit {
            break;
        }
    }
    Ok(size)
}

/// A sheet's text as it is written.
#[derive(Default)]
struct Csv {
    text: Vec<u8>,
    /// The row and the column of the last cell.
    last: Option<(u32, u32)>,
    /// The number of cells that hold a date.
    times: usize,
    left: u64,
    limit: u64,
}

impl Csv {
    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), String> {
        let cell = match value {
            Data::Empty => return Ok(()),
            // A fourth decimal shows that the point is no mark between thousands.
            Data::Float(number) => match number.to_string() {
                text if text.split_once('.').is_some_and(|(_, d)| d.len() == 3) => text + "0",
                text => text,
            },
            Data::DateTime(time) => show(time),
            other => other.to_string().replace(char::is_control, " "),
        };
        if self.last.is_some_and(|last| last >= (row, column)) {
            return Err(damaged("its cells are out of order"));
        }
        self.times +=
            usize::from(!matches!(value, Data::Float(_)) && range::start(&cell).is_some());
        let (last_row, last_column) = self.last.replace((row, column)).unwrap_or_default();
        let commas = if row == last_row { column - last_column } else { column };
        let cell = format!("\"{}\"", cell.replace('"', "\"\""));
        // Passing over many rows or columns writes as many bytes.
        let bytes = u64::from(row - last_row) + u64::from(commas) + cell.len() as u64;
        self.left =
            self.left.checked_sub(bytes).ok_or_else(|| text::too_large(self.limit).to_string())?;
        self.text.resize(self.text.len() + (row - last_row) as usize, b'\n');
        self.text.resize(self.text.len() + commas as usize, b',');
        self.text.extend(cell.bytes());
        Ok(())
    }
}

/// A date and time, or only a time for a value of up to 25 hours.
fn show(time: &ExcelDateTime) -> String {
    let seconds = (time.as_f64() * DAY as f64).round() as i64;
    if (0..=DAY + HOUR).contains(&seconds) {
        return show_clock(seconds);
    }
    if !(0.0..400_000.0).contains(&time.as_f64()) {
        return time.as_f64().to_string();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::*;

    #[test]
    fn the_limit_holds_whatever_size_an_archive_declares() {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        archive
            .start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(&vec![b' '; 3 << 20]).unwrap();
        let honest = archive.finish().unwrap().into_inner();
        let (mut lying, size) = (honest.clone(), (3_u32 << 20).to_le_bytes());
        while let Some(at) = lying.windows(4).position(|bytes| bytes == size) {
            lying[at..at + 4].copy_from_slice(&100_u32.to_le_bytes());
        }
        assert_ne!(lying, honest);
        let refusal = |bytes| read(Cursor::new(bytes), Format::Xlsx, None, 1 << 20).unwrap_err();
        assert!(refusal(honest).contains("limit of 1 MiB"));
        assert!(!unpacked_size(Cursor::new(lying), 1 << 20).is_ok_and(|size| size <= 1 << 20));
    }

    #[test]
    fn cells_that_lie_far_apart_count_towards_the_limit() {
        let mut csv = Csv { left: 1 << 20, limit: 1 << 20, ..Csv::default() };
        let refusal =
            (0..100).try_for_each(|row| csv.put((row, 16_000), &Data::Int(1))).unwrap_err();
        assert!(refusal.contains("limit of 1 MiB") && csv.text.len() <= 1 << 20, "{refusal}");
    }
}
