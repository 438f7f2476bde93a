//! From the files of a layout to a table, whatever their format.

use std::path::Path;

use super::channels::{self, Channels};
use super::data::Table;
use super::plan::{Plan, Wanted};
use super::reader::Reader;
use super::{green_button, nem12};
use crate::meter::settings::Layout;
use crate::meter::sheet::Source;

/// Reads the `wanted` columns of the files, whose paths are relative to `folder`.
pub fn read(folder: &Path, layout: &Layout, wanted: &Wanted) -> Result<Table, String> {
    let (mut rows, mut channels) = (None::<Reader>, Channels::default());
    for path in &layout.paths {
        let mut read = || {
            let source = Source::open(&folder.join(path), layout.encoding, layout.sheet.as_ref())?;
            if green_button::is_xml(&source.head) {
                green_button::read(source, channels.begin(path))?;
            } else if let Some(delimiter) = nem12::delimiter(&source.head) {
                nem12::read(source, delimiter, channels.begin(path))?;
            } else if let Some(reader) = &mut rows {
                reader.add(path, source, layout, wanted)?;
            } else {
                rows = Some(Reader::new(path, source, layout, wanted)?);
            }
            match rows.is_some() && !channels.is_empty() {
                true => Err("the files of one list must be of one format".to_owned()),
                false => Ok(()),
            }
        };
        read().map_err(|problem| format!("{path}: {problem}"))?;
    }
    match rows {
        Some(reader) => reader.finish(layout),
        None => channels::table(channels, layout).map_err(|e| format!("{}: {e}", layout.paths[0])),
    }
}

/// The headers of the first file's columns that the `layout` does not use, and that are a label's
/// by their name and their first cells.
pub fn label_columns(
    folder: &Path,
    layout: &Layout,
    is_label: fn(&str, &[String]) -> bool,
) -> Result<Vec<String>, String> {
    let (path, in_file) = (&layout.paths[0], |problem| format!("{}: {problem}", layout.paths[0]));
    let source = Source::open(&folder.join(path), layout.encoding, layout.sheet.as_ref())
        .map_err(in_file)?;
    if green_button::is_xml(&source.head) {
        return Ok(vec![green_button::ID.into()]);
    } else if nem12::delimiter(&source.head).is_some() {
        return Ok(vec![nem12::ID.into()]);
    }
    let (sheet, plan) =
        Plan::new(source, layout, &Wanted { all: true, ..Wanted::default() }).map_err(in_file)?;
    let is_free = |column: &usize| {
        let times = plan.blocks.iter().flat_map(|(_, time)| time).flat_map(|time| &time.all);
        times.chain(&plan.id).chain(&plan.labels).all(|taken| taken != column)
            && !(sheet.unpivot.is_some() && plan.values.contains(column))
    };
    let label = |column: usize| {
        let (name, rows) = (&sheet.header.names[column], &sheet.sample[plan.leading.len()..]);
        let cells: Vec<_> = rows.iter().map(|row| row.cell(column).into_owned()).collect();
        (!name.is_empty() && sheet.header.find(name).is_ok() && is_label(name, &cells))
            .then(|| name.clone())
    };
    Ok((0..sheet.header.width().min(64)).filter(is_free).filter_map(label).take(8).collect())
}
