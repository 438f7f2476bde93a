//! Finding a file's delimiter and its header row, and columns by name.

use std::collections::{HashMap, HashSet};

use encoding_rs::{BIG5, EUC_KR, GBK, MACINTOSH, SHIFT_JIS};
use encoding_rs::{WINDOWS_1250, WINDOWS_1251, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257};

use super::names::{fold, names_a_time};
use super::rows::{Row, Rows, bare};
use super::time::stamp;
use super::wording::{quoted, suggest};

/// A file's row of column names.
pub struct Header {
    pub names: Vec<String>,
    pub delimiter: u8,
    pub(super) row: Row,
    by_folded_name: HashMap<String, Vec<usize>>,
}

impl Header {
    fn new(row: Row, delimiter: u8) -> Self {
        let mut by_folded_name: HashMap<_, Vec<_>> = HashMap::new();
        for column in 0..row.cells.len() {
            for name in folded_names(&row, column) {
                by_folded_name.entry(name).or_default().push(column);
            }
        }
        Self { names: row.texts().map(String::from).collect(), delimiter, row, by_folded_name }
    }

    /// The columns up to the last one that has a name.
    pub fn width(&self) -> usize {
        self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    /// The one column that is called `name`, whatever its padding and letter case.
    pub fn find(&self, name: &str) -> Result<usize, String> {
        let alike = self.by_folded_name.get(&fold(name)).map_or(&[][..], Vec::as_slice);
        let exact: Vec<_> = alike.iter().copied().filter(|&c| self.names[c] == name).collect();
        match if exact.is_empty() { alike } else { &exact } {
            [column] => Ok(*column),
            [] => {
                let names = self.names.iter().map(String::as_str).filter(|name| !name.is_empty());
                let (line, advice) = (self.row.line, suggest(name, names));
                Err(format!("no column {} in the header on line {line}; {advice}", quoted(name)))
            }
            several => {
                Err(format!("{} columns are called {}; rename them", several.len(), quoted(name)))
            }
        }
    }

    /// Whether any column is called `name`.
    pub fn has(&self, name: &str) -> bool {
        self.by_folded_name.contains_key(&fold(name))
    }
}

/// What a header may say. A file does not name its code page, but a match with a name settles it.
fn folded_names(row: &Row, column: usize) -> Vec<String> {
    let mut names = vec![fold(&row.cell(column))];
    let bytes = &row.cells[column];
    if std::str::from_utf8(bytes).is_err() {
        let european = [WINDOWS_1250, WINDOWS_1251, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257];
        for page in european.into_iter().chain([MACINTOSH, SHIFT_JIS, GBK, BIG5, EUC_KR]) {
            names.push(fold(bare(&page.decode_without_bom_handling(bytes).0)));
        }
        names.sort_unstable();
        names.dedup();
    }
    names
}

/// How much a row looks like the header. Earlier fields outweigh later ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    above_stamps: bool,
    /// A title rarely has a cell for each column of the data.
    spans_the_data: bool,
    wanted: usize,
    names_a_time: bool,
    /// A row of units repeats itself.
    distinct: usize,
    /// Titles come before a header. Without stamps, though, the data looks like one too.
    position: i64,
}

/// The header in the first lines of a file, and the rows below it.
pub(super) fn find(head: &[u8], wanted: &[&str]) -> Result<(Header, Vec<Row>), String> {
    if let Some(at) = head.iter().position(|&byte| byte == 0) {
        let line = head[..at].split(|&byte| byte == b'\n').count();
        return Err(format!("line {line} has a NUL byte, which text never has; save it as CSV"));
    }
    let wanted: HashSet<_> = wanted.iter().map(|name| fold(name)).collect();
    let mut best: Option<(Score, u8, usize, Vec<Row>)> = None;
    for delimiter in [b',', b';', b'\t', b'|'] {
        if delimiter != b',' && !head.contains(&delimiter) {
            continue;
        }
        let (mut reader, mut row, mut rows) =
            (Rows::new(head, delimiter), Row::default(), Vec::new());
        while reader.next(&mut row)? {
            rows.push(row.clone());
        }
        if let Some((score, index)) = best_row(&rows, &wanted)
            && best.as_ref().is_none_or(|(other, ..)| score > *other)
        {
            best = Some((score, delimiter, index, rows));
        }
    }
    let Some((_, delimiter, index, mut rows)) = best else {
        return Err(if head.trim_ascii().is_empty() {
            "the file is empty".into()
        } else {
            "the file has no header; add a first line that names the columns".into()
        });
    };
    let sample = rows.split_off(index + 1);
    Ok((Header::new(rows.swap_remove(index), delimiter), sample))
}

fn best_row(rows: &[Row], wanted: &HashSet<String>) -> Option<(Score, usize)> {
    let stamp_column = |row: &Row| row.texts().position(|text| stamp::parse(&text).is_some());
    let stamp_columns: Vec<_> = rows.iter().map(stamp_column).collect();
    let stamped: Vec<_> = stamp_columns.iter().map(Option::is_some).collect();
    let last_stamped = stamped.iter().rposition(|&stamped| stamped);
    let filled = |row: &Row| row.texts().filter(|text| !text.is_empty()).count();
    let data_width = last_stamped.map_or(0, |index| filled(&rows[index]));
    let score = |index: usize| {
        let row = &rows[index];
        let names: HashSet<_> = (0..row.cells.len()).flat_map(|c| folded_names(row, c)).collect();
        let above_stamps = last_stamped.is_some_and(|last| index < last);
        let wanted = names.intersection(wanted).count();
        // Some programs leave the column of times without a name.
        let width = filled(row) + usize::from(row.cell(0).is_empty());
        Score {
            above_stamps,
            spans_the_data: width >= data_width || (wanted > 0 && width > 1),
            wanted,
            names_a_time: names.iter().any(|name| names_a_time(name)),
            distinct: row.texts().filter(|text| !text.is_empty()).collect::<HashSet<_>>().len(),
            position: if above_stamps { index as i64 } else { -(index as i64) },
        }
    };
    // A row that follows two stamped ones and precedes another is damaged data, not the header.
    let amid_data = |index: usize| {
        index >= 2
            && stamped[index - 2]
            && stamped[index - 1]
            && stamped.get(index + 1) == Some(&true)
            && rows[index].cell(0).starts_with(|c: char| c.is_ascii_digit())
    };
    // So is one that has mostly digits where the next stamp stands, however near the top it is.
    let has_bad_stamp = |index: usize| {
        stamp_columns[index..].iter().flatten().next().is_some_and(|&column| {
            let text = rows[index].cell(column);
            let count = |kind: fn(char) -> bool| text.matches(kind).count();
            count(char::is_numeric) > count(char::is_alphabetic).max(3)
        })
    };
    let is_data = |index: usize| stamped[index] || amid_data(index) || has_bad_stamp(index);
    let header = rows.iter().enumerate().filter(|&(index, _)| !is_data(index));
    // Of a header that is repeated further down, the first counts.
    let mut seen = HashSet::new();
    let first = header.filter(|(_, row)| seen.insert(row.texts().collect::<Vec<_>>()));
    first.map(|(index, _)| (score(index), index)).max()
}
