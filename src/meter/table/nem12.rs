//! NEM12, the format of interval readings in Australia's electricity market.
//!
//! A 200 record opens a channel, each 300 record is a day of it, and 400 records give the quality
//! of parts of that day.

use super::channels::{self, Channel, Channels, Reading};
use crate::{
    meter::{
        number::Cell,
        settings::DateOrder,
        sheet::{OPEN_QUOTE, Row, Rows, Source},
        time::{DAY, MINUTE, Moment, marks::Mark, named::NamedClock, stamp},
        units::{self, Said},
    },
    model::wording::quoted,
};

/// What the format calls the id of a meter.
pub const ID: &str = "NMI";

/// The delimiter of a file that begins like NEM12. Some retailers leave out its 100 record.
pub fn delimiter(head: &[u8]) -> Option<u8> {
    [b',', b';', b'\t'].into_iter().find(|&delimiter| {
        let (mut rows, mut row, mut last) =
            (Rows::new(head, delimiter), Row::default(), Row::default());
        for _ in 0..8 {
            if rows.next(&mut row) != Ok(true) {
                break;
            }
            let is_channel = last.cell(0) == "200" && units::alone(&last.cell(7)).is_some();
            if (row.cell(0) == "100" && row.cell(1).to_uppercase().starts_with("NEM1"))
                || (is_channel && row.cell(0) == "300")
            {
                return true;
            }
            last.clone_from(&row);
        }
        false
    })
}

pub fn read(source: Source, delimiter: u8, channels: &mut Channels) -> Result<(), String> {
    channels.id_name = ID;
    channels.clock = Some(NamedClock::fixed("AEST", 10));
    let (mut rows, mut row) = (Rows::new(source.into_text(), delimiter), Row::default());
    // A channel, and the number of its intervals in a day.
    let mut open: Option<(Channel, usize)> = None;
    let mut has_begun = false;
    while rows.next(&mut row)? {
        let mut read = || match (&*row.cell(0), &mut open) {
            _ if rows.ends_in_quotes() => Err(OPEN_QUOTE.to_owned()),
            ("250", _) => Err("this is NEM13, which has no intervals; ask for NEM12".into()),
            ("200", _) => {
                open.replace(channel(&row)?).map_or(Ok(()), |(done, _)| channels.push(done))
            }
            ("300", Some((channel, count))) => day(&row, *count, &mut channel.readings),
            ("400", Some((channel, count))) => quality(&row, *count, &mut channel.readings),
            ("100" | "500" | "900", _) => Ok(()),
            ("300" | "400", None) => Err("no 200 record says whose readings these are".into()),
            // Titles may stand above the records, and footers below.
            (other, _) if !has_begun || !other.starts_with(char::is_numeric) => Ok(()),
            (other, _) => Err(format!("NEM12 has no record {}; mend or remove it", quoted(other))),
        };
        read().map_err(|problem| format!("line {}: {problem}", row.line))?;
        has_begun = open.is_some();
    }
    open.map_or(Ok(()), |(last, _)| channels.push(last))
}

fn channel(row: &Row) -> Result<(Channel, usize), String> {
    let minutes = row.cell(8).parse::<usize>().ok().filter(|&m| m > 0 && 1440 % m == 0);
    let minutes = minutes
        .ok_or_else(|| format!("{} is no interval in minutes, like 30", quoted(&row.cell(8))))?;
    let unit = units::alone(&row.cell(7)).unwrap_or(Said::Other);
    let (meter, name) = (row.cell(1).into(), row.cell(4).into());
    Ok((Channel { meter, name, unit: Some(unit), readings: Vec::new() }, 1440 / minutes))
}

fn day(row: &Row, count: usize, readings: &mut Vec<Reading>) -> Result<(), String> {
    let date = row.cell(1);
    let day =
        stamp::parse_number(&date).filter(|_| date.len() == 8).and_then(|s| s.day(DateOrder::Ymd));
    let day = day.ok_or_else(|| format!("{} is not a date like 20250615", quoted(&date)))?;
    let quality = row.cell(2 + count);
    let miscounted = || {
        format!("the 200 record above calls for {count} readings a day, and this is another number")
    };
    if row.width() < 2 + count || Cell::parse(&quality).is_number() {
        return Err(miscounted());
    }
    let length = 1440 / count as i64 * MINUTE;
    for index in 0..count {
        let value = match Cell::parse(&row.cell(2 + index)) {
            Cell::Text if row.cell(2 + index).len() <= 3 && quality.is_empty() => {
                return Err(miscounted());
            }
            Cell::Text => return Err(format!("{} is not a number", quoted(&row.cell(2 + index)))),
            Cell::Number(value, _) | Cell::Doubtful(value, _) if !is_null(&quality) => value,
            _ => f64::NAN,
        };
        let start = Moment { wall: i64::from(day) * DAY + index as i64 * length, offset: None };
        readings.push(Reading { mark: Mark::new(start, length as u32), value, line: row.line });
    }
    channels::check_count(readings.len())
}

/// Blanks those intervals of the last day that a 400 record calls null.
fn quality(row: &Row, count: usize, readings: &mut [Reading]) -> Result<(), String> {
    let [first, last] = [1, 2].map(|column| row.cell(column).parse::<usize>().unwrap_or(0));
    let day = readings.rchunks_exact_mut(count).next();
    let intervals = day.and_then(|day| day.get_mut(first.checked_sub(1)?..last));
    let intervals = intervals.ok_or("this record names no intervals of a day above it")?;
    if is_null(&row.cell(3)) {
        intervals.iter_mut().for_each(|reading| reading.value = f64::NAN);
    }
    Ok(())
}

/// Whether a quality flag says that there is no reading, though a zero stands in its place.
fn is_null(quality: &str) -> bool {
    quality.eq_ignore_ascii_case("N")
}
