//! A sweep's CSV, written and read back. Every row stands alone: it names its sweep and its run, and
//! ends in a checksum, so a row that was cut, edited or rounded is never taken for a result.

use serde::Deserialize;
use serde_json::Value;

use super::cells::{self, Cells, MEASURES};
use crate::experiment::study::{Fingerprint, Record, Sweep, VERSION};

const LEAKS: &str = "leak_matchmaker_exact,leak_matchmaker_unattributed,leak_matchmaker_error,\
    leak_coordinator_exact,leak_coordinator_unattributed,leak_coordinator_error,\
    leak_member_exact,leak_member_unattributed,leak_member_error";
/// Users' text, which may look like a number.
const TEXTS: [&str; 3] = ["scenario", "currency", "error"];
const MEND: &str = "restore the file, or move it away and run again";

/// The CSV format of one sweep.
#[derive(Debug)]
pub struct Sheet {
    columns: Vec<String>,
    fingerprint: String,
    runs: usize,
}

impl Sheet {
    /// The format for the rows of `sweep`.
    pub fn new(sweep: &Sweep) -> Self {
        let results =
            format!("status,{MEASURES},{LEAKS},error,currency,runs,sweep,version,checksum");
        let named = cells::settings().chain(results.split(',').map(String::from));
        let columns = ["run".into()].into_iter().chain(named).collect();
        Self { columns, fingerprint: sweep.fingerprint(), runs: sweep.runs() }
    }

    /// The first line.
    pub fn header(&self) -> String {
        cells::csv([&self.columns])
    }

    /// A line for each record.
    pub fn rows(&self, records: &[Record]) -> String {
        cells::csv(records.iter().map(|record| self.row(record)))
    }

    fn row(&self, record: &Record) -> Vec<String> {
        let mut values = cells::of(record);
        values.insert("runs".into(), self.runs.into());
        values.insert("sweep".into(), self.fingerprint.clone().into());
        values.insert("version".into(), VERSION.into());
        let mut row: Vec<_> =
            self.columns.iter().map(|name| cells::cell(values.get(name))).collect();
        row.pop();
        row.push(checksum(row.iter().map(String::as_str)));
        row
    }

    /// How much of a file that was being appended to is whole lines. The rest is torn.
    pub fn intact(&self, bytes: &[u8]) -> usize {
        match bytes.iter().rposition(|&byte| byte == b'\n') {
            Some(end) => end + 1,
            None if self.header().as_bytes().starts_with(bytes) => 0,
            // Not this format's beginning, so it is left for `read` to refuse.
            None => bytes.len(),
        }
    }

    /// The records in a file, or the line at fault, what is wrong with it and the mend.
    pub fn read(&self, bytes: &[u8]) -> Result<Vec<Record>, String> {
        let text = std::str::from_utf8(bytes).map_err(|error| {
            let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8, as gridpact wrote it: {MEND}")
        })?;
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let (mut records, mut has_header) = (Vec::new(), false);
        for row in reader.records() {
            let row = row.map_err(|error| format!("{error}: {MEND}"))?;
            // The reader's own count of lines is one short after a carriage return.
            let line = || {
                let start = row.position().map_or(0, |position| position.byte() as usize);
                let blank = bytes[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
                bytes[..start + blank].split(|&byte| byte == b'\n').count()
            };
            if row.iter().eq(&self.columns) {
                has_header = true;
            } else if row.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            } else if has_header {
                records
                    .push(self.record(&row).map_err(|fault| format!("line {} {fault}", line()))?);
            } else {
                return Err(format!(
                    "line {} is not the comma-separated header of a version {VERSION} sweep: {MEND}",
                    line()
                ));
            }
        }
        Ok(records)
    }

    fn record(&self, row: &csv::StringRecord) -> Result<Record, String> {
        let changed = || {
            "was changed after it was written: delete the line to repeat its run, or restore the file"
                .to_owned()
        };
        let last = self.columns.len() - 1;
        if row.len() != last + 1 || row[last] != checksum(row.iter().take(last)) {
            return Err(changed());
        }
        let mut values = Cells::new();
        for (name, cell) in self.columns.iter().zip(row) {
            if cell.is_empty() && name != "scenario" {
                continue;
            }
            let value = if TEXTS.contains(&&**name) {
                cell.strip_prefix('\'').unwrap_or(cell).into()
            } else {
                cell.parse().unwrap_or_else(|_| Value::from(cell))
            };
            match name.strip_prefix("leak_").and_then(|rest| rest.split_once('_')) {
                Some((party, figure)) => {
                    values.entry("leak").or_insert(Value::Null)[party][figure] = value;
                }
                None => drop(values.insert(name.clone(), value)),
            }
        }
        if values.get("sweep").is_none_or(|sweep| *sweep != self.fingerprint) {
            return Err(
                "is a result of other data, other settings or another version of gridpact: \
                repeat the command that made it, or choose another --out"
                    .into(),
            );
        }
        Record::deserialize(&values)
            .ok()
            .filter(|record| record.run < self.runs)
            .ok_or_else(changed)
    }
}

fn checksum<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    let mut fingerprint = Fingerprint::default();
    cells.for_each(|cell| fingerprint.text(cell));
    fingerprint.finish()
}
