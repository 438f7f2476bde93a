//! Clocks as headers and remarks name them.

use jiff::tz::TimeZone;

use super::stamp::numeric_offset;
use super::{DAY, HOUR, fixed, offset_at, zone};
use crate::meter::names::{fold, has_word, is_among, words};

/// The abbreviations of a region's winter and summer time, its winter offset in hours, and a zone.
const REGIONS: [(&str, &str, i32, &str); 10] = [
    ("CET", "CEST", 1, "Europe/Brussels"),
    ("MEZ", "MESZ", 1, "Europe/Berlin"),
    ("EET", "EEST", 2, "Europe/Helsinki"),
    ("WET", "WEST", 0, "Europe/Lisbon"),
    ("", "BST", 0, "Europe/London"),
    ("EST", "EDT", -5, "America/New_York"),
    ("", "CDT", -6, "America/Chicago"),
    ("MST", "MDT", -7, "America/Denver"),
    ("PST", "PDT", -8, "America/Los_Angeles"),
    ("", "AEDT", 10, "Australia/Sydney"),
];

/// Names of clocks that are written in full, each before any that is a part of it.
const PHRASES: [(&str, &str); 24] = [
    ("universal time", "UTC"),
    ("temps universel", "UTC"),
    ("weltzeit", "UTC"),
    ("greenwich mean", "UTC"),
    ("zulu time", "UTC"),
    ("central european", "CET"),
    ("mitteleuropäische", "MEZ"),
    ("eastern european", "EET"),
    ("western european", "WET"),
    ("british summer", "BST"),
    ("australian eastern standard", "AEST"),
    ("australian eastern", "AEDT"),
    ("aus eastern", "AEDT"),
    ("nem time", "AEST"),
    ("eastern standard", "EST"),
    ("eastern daylight", "EDT"),
    ("eastern prevailing", "EDT"),
    ("eastern time", "EDT"),
    ("central daylight", "CDT"),
    ("central prevailing", "CDT"),
    ("mountain standard", "MST"),
    ("pacific standard", "PST"),
    ("pacific daylight", "PDT"),
    ("pacific time", "PDT"),
];

/// A clock that a file names.
#[derive(Clone, PartialEq)]
pub struct NamedClock {
    pub name: String,
    pub zone: TimeZone,
    /// The offset of a name like CET, which people use with summer time and without.
    pub winter: Option<i32>,
}

impl NamedClock {
    pub fn fixed(name: &str, hours: i32) -> Self {
        Self { name: name.into(), zone: fixed(hours * HOUR as i32), winter: None }
    }

    /// Whether `zone` is this clock at each of the `instants`.
    pub fn agrees(&self, zone: &TimeZone, instants: &[i64]) -> bool {
        instants.iter().all(|&at| offset_at(zone, at) == offset_at(&self.zone, at))
            || instants.iter().all(|&at| Some(offset_at(zone, at)) == self.winter)
            || instants.iter().all(|&at| {
                let seasons = (0..4).map(|quarter| offset_at(zone, at + quarter * 91 * DAY));
                seasons.min() == self.winter
            })
    }
}

/// The clock that `text` names.
pub fn find(text: &str) -> Option<NamedClock> {
    let text = &text[..text.floor_char_boundary(400)];
    let tokens = text.split(|c: char| c.is_whitespace() || ",;()[]{}\"'=".contains(c));
    let mut names = tokens.map(|token| token.rsplit(':').next().unwrap_or(token).trim_matches('.'));
    let in_database = |name: &str| {
        let zone = name.contains('/').then(|| zone(name).ok())??;
        Some(NamedClock { name: name.into(), zone, winter: None })
    };
    let abbreviated = || {
        let folded = fold(text);
        let (_, name) = PHRASES.iter().find(|(phrase, _)| folded.contains(phrase))?;
        Some(format!("{name} {text}"))
    };
    let in_full = || abbreviated().and_then(|text| region(&text).or_else(|| offset(&text)));
    names.find_map(in_database).or_else(|| region(text)).or_else(|| offset(text)).or_else(in_full)
}

/// Whether `text` says that its clock is never put forward.
fn denies_summer_time(text: &str) -> bool {
    let words: Vec<_> = words(text).collect();
    let is_denial = |(index, word): (usize, &&str)| {
        is_among(word, "no not without ohne kein* sans zonder")
            && words[index..].iter().take(4).any(|word| {
                is_among(word, "dst daylight summer sommerzeit* zeitumstellung été zomertijd")
            })
    };
    words.iter().enumerate().any(is_denial)
}

fn region(text: &str) -> Option<NamedClock> {
    // In lower case, these are words.
    let is = |word: &str, name: &str| match name {
        "EST" | "WET" | "WEST" => word == name,
        _ => word.eq_ignore_ascii_case(name),
    };
    let has = |name| words(text).any(|word| is(word, name));
    // Australia's market keeps this clock all year.
    if has("AEST") && !has("AEDT") {
        return Some(NamedClock::fixed("AEST", 10));
    }
    // Alone, WEST is more likely a place.
    let &(winter, summer, hours, name) = REGIONS
        .iter()
        .find(|(winter, summer, ..)| has(winter) || (has(summer) && *summer != "WEST"))?;
    if has(summer) {
        return Some(NamedClock { name: name.into(), zone: zone(name).ok()?, winter: None });
    }
    if denies_summer_time(text) {
        return Some(NamedClock::fixed(winter, hours));
    }
    let winter_offset = Some(hours * HOUR as i32);
    let loose =
        || Some(NamedClock { name: winter.into(), zone: zone(name).ok()?, winter: winter_offset });
    offset(text).or_else(loose)
}

/// UTC, or an offset from it such as `UTC+1` or `GMT -05:00`.
fn offset(text: &str) -> Option<NamedClock> {
    if text.contains("(Z)") {
        return Some(NamedClock::fixed("UTC", 0));
    }
    if !has_word(text, "utc gmt utctime* utcdate* timeutc datetimeutc timestamputc") {
        return None;
    }
    let upper = text.to_ascii_uppercase();
    let after = upper[upper.find("UTC").or_else(|| upper.find("GMT"))? + 3..].trim_start();
    let is_in_offset = |c: char| c.is_ascii_digit() || "+-−:".contains(c);
    let figure =
        after[..after.find(|c| !is_in_offset(c)).unwrap_or(after.len())].trim_end_matches(':');
    // Windows lists zones like "(UTC+01:00) Amsterdam, Berlin", by their offset in winter.
    let places = text[text.len() - after.len() + figure.len()..].strip_prefix(") ");
    let is_listed = figure.contains(':')
        && places.is_some_and(|places| {
            places.starts_with(char::is_uppercase) && !denies_summer_time(places)
        });
    Some(match numeric_offset(figure) {
        Some(east) if is_listed => {
            let region = REGIONS.iter().find(|region| region.2 * HOUR as i32 == east);
            let zone = region.and_then(|region| zone(region.3).ok()).unwrap_or_else(|| fixed(east));
            NamedClock { name: format!("UTC{figure}"), zone, winter: Some(east) }
        }
        Some(east) => NamedClock { name: format!("UTC{figure}"), zone: fixed(east), winter: None },
        None => NamedClock::fixed("UTC", 0),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_clocks_are_read() {
        let july = 1_751_328_000;
        for (hours, texts) in [
            (Some(0), "Date/time UTC|time(UTC)|HourUTC|utc_timestamp|Time [GMT]|UTC - hourly"),
            (Some(1), "Zeit (UTC+1)|GMT +01:00|MEZ (UTC+1)|GMT/BST"),
            (Some(2), "MTU (CET/CEST)|cet_cest_timestamp|Start (CET)|tz:Europe/Zurich"),
            (Some(0), "Times are in Coordinated Universal Time|Greenwich Mean Time"),
            (Some(1), "Zeit (MEZ, ohne Sommerzeit)|CET, not adjusted for daylight saving"),
            (Some(0), "UTCTIME|time (Z)"),
            (Some(2), "(UTC+01:00) Amsterdam, Berlin"),
            (Some(-4), "All times are Eastern Time"),
            (Some(10), "Time (AEST)|Australian Eastern Standard Time"),
            (None, "Date/time|Hora est.|Site WEST|Outcome|kWh/h"),
        ] {
            for text in texts.split('|') {
                let found = find(text).map(|clock| offset_at(&clock.zone, july) / 3600);
                assert_eq!(found, hours, "{text}");
            }
        }
    }
}
