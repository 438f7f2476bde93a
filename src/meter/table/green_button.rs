//! Green Button XML (NAESB's ESPI), the format of interval readings in North America.
//!
//! It is an Atom feed. An entry with interval blocks links up to a meter reading, and that to a
//! reading type, which has the unit and the direction.

use std::collections::HashMap;
use std::io::Read;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::channels::{Channel, Channels, Reading};
use crate::{
    meter::{
        settings::Unit,
        sheet::Source,
        text::{self, DOCUMENT_BYTES},
        time::{Moment, marks::Mark},
        units::Said,
    },
    model::wording::quoted,
};

/// What the format calls the id of a meter.
pub const ID: &str = "UsagePoint";

/// The codes of a reading type that matter here.
#[derive(Clone, Copy, Default, PartialEq)]
struct ReadingType {
    uom: Option<i64>,
    power_of_ten: i64,
    direction: i64,
    commodity: i64,
    length: i64,
}

#[derive(Default)]
struct Entry {
    own: String,
    up: String,
    related: Vec<String>,
    kind: Option<ReadingType>,
    readings: Vec<Reading>,
}

/// What has been read of a feed.
#[derive(Default)]
struct Feed {
    entries: Vec<Entry>,
    entry: Entry,
    /// The start, the duration and the value of an open interval reading.
    reading: Option<(Option<i64>, i64, f64)>,
    is_in_type: bool,
}

pub fn is_xml(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let start = text::lenient(&head[..head.len().min(32)]).to_lowercase();
    let tag = start.strip_prefix('<').and_then(|tag| tag.split([' ', '>', '\n']).next());
    tag.is_some_and(|tag| {
        tag.starts_with(['?', '!'])
            || ["feed", "entry", "html"].iter().any(|end| tag.ends_with(end))
    })
}

pub fn read(source: Source, channels: &mut Channels) -> Result<(), String> {
    let mut bytes = Vec::new();
    source.into_text().take(DOCUMENT_BYTES + 1).read_to_end(&mut bytes).map_err(text::explain)?;
    if bytes.len() as u64 > DOCUMENT_BYTES {
        return Err(text::too_large(DOCUMENT_BYTES).to_string());
    }
    let mut entries = parse(&text::lenient(&bytes))?;
    if entries.iter().all(|entry| entry.readings.is_empty()) {
        return Err("this XML has no Green Button interval readings; save the data as CSV".into());
    }
    channels.id_name = ID;
    let kinds = reading_types(&entries);
    for (entry, kind) in
        entries.iter_mut().zip(kinds).filter(|(entry, _)| !entry.readings.is_empty())
    {
        let line = entry.readings[0].line;
        let kind = kind.ok_or_else(|| {
            format!("line {line}: no ReadingType gives these readings their unit")
        })?;
        let Some((name, unit)) = describe(kind) else {
            let note = "readings that are not of electricity in Wh or W are left out".to_owned();
            channels
                .remarks
                .notes
                .extend((!channels.remarks.notes.contains(&note)).then_some(note));
            continue;
        };
        let mut readings = std::mem::take(&mut entry.readings);
        let factor = 10_f64.powi(kind.power_of_ten.abs().min(30) as i32);
        for Reading { mark, value, .. } in &mut readings {
            *value = if kind.power_of_ten < 0 { *value / factor } else { *value * factor };
            mark.length =
                if mark.length > 0 { mark.length } else { kind.length.try_into().unwrap_or(0) };
        }
        let after_point =
            [&entry.own, &entry.up].into_iter().find_map(|link| link.split_once("UsagePoint/"));
        let meter = after_point.and_then(|(_, rest)| rest.split('/').next()).unwrap_or_default();
        channels.push(Channel {
            meter: meter.into(),
            name,
            unit: Some(Said::Amount(unit)),
            readings,
        })?;
    }
    Ok(())
}

/// A channel's name and unit, if it is of electricity.
fn describe(kind: ReadingType) -> Option<(String, Unit)> {
    let name = match kind.direction {
        0 | 1 => "import",
        4 => "net",
        19 => "export",
        _ => "other",
    };
    match kind.uom.filter(|_| kind.commodity <= 2)? {
        72 => Some((name.into(), Unit::WattHours)),
        38 => Some((format!("{name} power"), Unit::Watts)),
        _ => None,
    }
}

/// The reading type of each entry: by its links, or else the only one, or the one just above it.
fn reading_types(entries: &[Entry]) -> Vec<Option<ReadingType>> {
    let by_link: HashMap<_, _> = entries.iter().filter_map(|e| Some((&*e.own, e.kind?))).collect();
    let mut linked = HashMap::new();
    for entry in entries {
        if let Some(&kind) = entry.related.iter().find_map(|link| by_link.get(&**link)) {
            let links = entry.related.iter().chain([&entry.own]).filter(|link| !link.is_empty());
            linked.extend(links.map(|link| (&**link, kind)));
        }
    }
    let mut kinds = entries.iter().filter_map(|entry| entry.kind);
    let only = kinds.next().filter(|first| kinds.all(|other| other == *first));
    let mut above = Vec::new();
    let mut has_readings = false;
    let kind = |entry: &Entry| {
        if let Some(kind) = entry.kind {
            above.retain(|_| !has_readings);
            above.push(kind);
            has_readings = false;
        }
        has_readings |= !entry.readings.is_empty();
        let links = [&entry.up, &entry.own].into_iter();
        let mut parents =
            links.flat_map(|link| [&**link, link.split("/IntervalBlock").next().unwrap_or(link)]);
        let nearest = above.first().copied().filter(|_| above.len() == 1);
        parents.find_map(|link| linked.get(link).copied()).or(only).or(nearest)
    };
    entries.iter().map(kind).collect()
}

fn parse(xml: &str) -> Result<Vec<Entry>, String> {
    let (mut reader, mut feed, mut content) =
        (Reader::from_str(xml), Feed::default(), String::new());
    let (mut line, mut counted, mut depth) = (1, 0, 0_usize);
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, xml.len());
        line +=
            xml.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count() as u32;
        counted = position;
        let here = |problem: &str| format!("line {line}: {problem}");
        let unsound = |error: quick_xml::Error| {
            let error = quoted(&error.to_string());
            here(&format!("this is no sound XML ({error}); download it again, or as CSV"))
        };
        match event.map_err(unsound)? {
            Event::Start(_) if depth == 64 => return Err(here("the XML is nested too deeply")),
            Event::Start(tag) => {
                depth += 1;
                content.clear();
                feed.open(&tag);
            }
            Event::Empty(tag) => feed.link(&tag),
            Event::Text(text) => content.push_str(&text),
            Event::CData(text) => content.push_str(&text),
            // Entities are never expanded, and no number has one.
            Event::GeneralRef(_) => content.push('&'),
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                feed.close(tag.local_name().as_ref(), content.trim(), line)
                    .map_err(|e| here(&e))?;
            }
            Event::Eof if depth > 0 => return Err(here("the XML is cut short; download it again")),
            Event::Eof => break,
            _ => {}
        }
    }
    feed.entries.push(feed.entry);
    Ok(feed.entries)
}

impl Feed {
    fn open(&mut self, tag: &BytesStart) {
        match tag.local_name().as_ref() {
            "entry" => self.entry = Entry::default(),
            "ReadingType" => {
                (self.entry.kind, self.is_in_type) = (Some(ReadingType::default()), true)
            }
            "IntervalReading" => self.reading = Some((None, 0, f64::NAN)),
            _ => self.link(tag),
        }
    }

    fn link(&mut self, tag: &BytesStart) {
        let attribute =
            |name| tag.try_get_attribute(name).ok().flatten().map(|a| a.value.into_owned());
        if let ("link", Some(relation), Some(target)) =
            (tag.local_name().as_ref(), attribute("rel"), attribute("href"))
        {
            let target = target.trim_end_matches('/').to_owned();
            match &*relation {
                "self" => self.entry.own = target,
                "up" => self.entry.up = target,
                _ => self.entry.related.push(target),
            }
        }
    }

    fn close(&mut self, name: &str, content: &str, line: u32) -> Result<(), String> {
        let number = || {
            let number = content.parse::<f64>().ok().filter(|number| number.abs() < 1e15);
            number.ok_or_else(|| format!("the {name} {} is not a number", quoted(content)))
        };
        match (name, &mut self.reading, self.entry.kind.as_mut().filter(|_| self.is_in_type)) {
            ("entry", ..) => {
                let entry = std::mem::take(&mut self.entry);
                let matters =
                    entry.kind.is_some() || !entry.related.is_empty() || !entry.readings.is_empty();
                self.entries.extend(matters.then_some(entry));
            }
            ("ReadingType", ..) => self.is_in_type = false,
            ("IntervalReading", &mut Some((start, duration, value)), _) => {
                let wall = start.filter(|start| (0..32_000_000_000).contains(start));
                let wall = wall.ok_or("this reading has no start in seconds since 1970")?;
                let mark =
                    Mark::new(Moment { wall, offset: Some(0) }, duration.try_into().unwrap_or(0));
                self.entry.readings.push(Reading { mark, value, line });
                self.reading = None;
            }
            _ if content.is_empty() => {}
            ("start", Some((start, ..)), _) => *start = Some(number()? as i64),
            ("duration", Some((_, duration, _)), _) => *duration = number()? as i64,
            ("value", Some((.., value)), _) => *value = number()?,
            ("uom", _, Some(kind)) => kind.uom = Some(number()? as i64),
            ("powerOfTenMultiplier", _, Some(kind)) => kind.power_of_ten = number()? as i64,
            ("flowDirection", _, Some(kind)) => kind.direction = number()? as i64,
            ("commodity", _, Some(kind)) => kind.commodity = number()? as i64,
            ("intervalLength", _, Some(kind)) => kind.length = number()? as i64,
            _ => {}
        }
        Ok(())
    }
}
