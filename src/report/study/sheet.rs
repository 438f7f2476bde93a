//! A sweep's CSV, written and read back. Every row stands alone: it names its sweep and its run, and
//! ends in a checksum, so a row that was cut, edited or rounded is never taken for a result.
//!
//! Rows are read by the header above them, so those written before a column was added still count.

use csv::StringRecord;
use serde::Deserialize;
use serde_json::Value;

use super::cells::{self, Cells, MEASURES};
use crate::experiment::study::{Record, Sweep, VERSION};
use crate::model::Fingerprint;

const LEAKS: &str = "leak_matchmaker_exact,leak_matchmaker_unattributed,leak_matchmaker_error,\
    leak_coordinator_exact,leak_coordinator_unattributed,leak_coordinator_error,\
    leak_member_exact,leak_member_unattributed,leak_member_error";
/// Users' text, which may look like a number.
const TEXTS: [&str; 3] = ["scenario", "currency", "error"];
/// The releases whose rows count, from this one back. Add the last one when the version is raised.
const RELEASES: [&str; 2] = [env!("CARGO_PKG_VERSION"), "0.1.0"];
const MEND: &str = "restore the file, or move it away and run again";

/// The CSV format of one sweep.
#[derive(Debug)]
pub struct Sheet {
    pub columns: Vec<String>,
    /// The sweep's fingerprint under each of the [`RELEASES`].
    fingerprints: [String; RELEASES.len()],
    runs: usize,
    /// The changes of each scenario, which has an equal part of the runs.
    changes: Vec<Vec<String>>,
}

impl Sheet {
    /// The format for the rows of `sweep`.
    pub fn new(sweep: &Sweep) -> Self {
        let results =
            format!("status,{MEASURES},{LEAKS},error,currency,runs,sweep,version,checksum");
        let changes: Vec<_> = sweep.scenarios().iter().map(|s| s.changes().to_vec()).collect();
        let changed = cells::change_columns(changes.iter().map(Vec::as_slice));
        let named = cells::settings().chain(changed).chain(results.split(',').map(String::from));
        let columns = ["run".into()].into_iter().chain(named).collect();
        let fingerprints = RELEASES.map(|release| sweep.fingerprint(release));
        Self { columns, fingerprints, runs: sweep.runs(), changes }
    }

    /// The first line.
    pub fn header(&self) -> String {
        cells::csv([&self.columns])
    }

    /// A line for each record.
    pub fn rows(&self, records: &[Record]) -> String {
        cells::csv(records.iter().map(|record| self.row(record)))
    }

    /// All that a record's row holds, but for its checksum.
    pub fn values(&self, record: &Record) -> Cells {
        let mut values = cells::of_record(record);
        values.insert("runs".into(), self.runs.into());
        let age = RELEASES.iter().position(|&release| Some(release) == record.earlier_release);
        values.insert("sweep".into(), self.fingerprints[age.unwrap_or(0)].clone().into());
        values.insert("version".into(), VERSION.into());
        values
    }

    fn row(&self, record: &Record) -> Vec<String> {
        let values = self.values(record);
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
        let (mut records, mut header) = (Vec::new(), None);
        for row in reader.records() {
            let row = row.map_err(|error| format!("{error}: {MEND}"))?;
            // The reader's own count of lines is one short after a carriage return.
            let line = || {
                let start = row.position().map_or(0, |position| position.byte() as usize);
                let blank = bytes[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
                bytes[..start + blank].split(|&byte| byte == b'\n').count()
            };
            if is_header(&row) {
                header = Some(row);
            } else if row.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            } else if let Some(header) = &header {
                let record = self.record(header, &row);
                records.push(record.map_err(|fault| format!("line {} {fault}", line()))?);
            } else {
                return Err(format!(
                    "line {} is not the comma-separated header of a version {VERSION} sweep: {MEND}",
                    line()
                ));
            }
        }
        Ok(records)
    }

    fn record(&self, header: &StringRecord, row: &StringRecord) -> Result<Record, String> {
        let changed = || {
            "was changed after it was written: delete the line to repeat its run, or restore the file"
                .to_owned()
        };
        let last = header.len() - 1;
        if row.len() != last + 1 || row[last] != checksum(row.iter().take(last)) {
            return Err(changed());
        }
        let mut values = Cells::new();
        for (name, cell) in header.iter().zip(row) {
            if cell.is_empty() && name != "scenario" {
                continue;
            }
            let value = if TEXTS.contains(&name) {
                cell.strip_prefix('\'').unwrap_or(cell).into()
            } else {
                cell.parse().unwrap_or_else(|_| Value::from(cell))
            };
            match name.strip_prefix("leak_").and_then(|rest| rest.split_once('_')) {
                Some((party, figure)) => {
                    values.entry("leak").or_insert(Value::Null)[party][figure] = value;
                }
                None => drop(values.insert(name.into(), value)),
            }
        }
        let is_its = |known: &String| values.get("sweep").is_some_and(|sweep| sweep == known);
        let age = self.fingerprints.iter().position(is_its).ok_or(
            "is a result of other data, other settings or a later version of gridpact: \
             repeat the command that made it, or choose another --out",
        )?;
        let record = Record::deserialize(&values).ok().filter(|record| record.run < self.runs);
        let record = record.ok_or_else(changed)?;
        let changes = self.changes[record.run / (self.runs / self.changes.len())].clone();
        Ok(Record { changes, earlier_release: (age > 0).then_some(RELEASES[age]), ..record })
    }
}

/// Whether a line is a header of this format, whichever columns it has gained or lacks.
fn is_header(line: &StringRecord) -> bool {
    line.iter().take(2).eq(["run", "scenario"])
        && line.iter().rev().take(3).eq(["checksum", "version", "sweep"])
}

fn checksum<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    let mut fingerprint = Fingerprint::default();
    cells.for_each(|cell| fingerprint.text(cell));
    fingerprint.finish()
}
