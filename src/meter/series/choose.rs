//! The columns and the rows that a series names.

use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use crate::{
    meter::{
        names::fold,
        settings::{Pick, Settings},
        table::{Meter, Table},
    },
    model::wording::{listed, quoted, suggest},
};

/// A series that a file is yet to give.
pub struct FileSeries {
    pub settings: Rc<Settings>,
    /// Its header, where the settings leave that to the building.
    pub column: Option<String>,
    /// Its id, likewise.
    pub id: Option<String>,
}

/// The buildings in the table: its ids if it has an id column, or else its columns.
pub fn ids(table: &Table, settings: &Settings) -> Result<Vec<String>, String> {
    if settings.layout.id_column.is_none() {
        return Ok(table.value_columns.iter().map(|&c| table.header.names[c].clone()).collect());
    }
    check_filter(table, settings)?;
    let picked = settings.columns.iter().filter_map(|pick| table.header.pick(pick).ok());
    let (blocks, mut seen): (Vec<_>, _) =
        (picked.map(|c| table.block_of(c)).collect(), HashSet::new());
    let meters = table.meters.iter().filter(|meter| passes(meter, settings));
    let meters = meters.filter(|meter| blocks.is_empty() || blocks.contains(&meter.block));
    Ok(meters.filter(|meter| seen.insert(fold(&meter.id))).map(|meter| meter.id.clone()).collect())
}

/// The columns of `series`, in the order of the file.
pub fn columns(table: &Table, series: &FileSeries) -> Result<Vec<usize>, String> {
    let own = series.column.clone().map(Pick::Name);
    let picks = if own.is_some() { own.as_slice() } else { &series.settings.columns };
    let mut columns =
        picks.iter().map(|pick| table.header.pick(pick)).collect::<Result<Vec<_>, _>>()?;
    columns.sort_unstable();
    if let Some(pair) = columns.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(format!(
            "\"column\" names {} twice; keep one",
            quoted(&table.header.names[pair[0]])
        ));
    }
    if !columns.is_empty() {
        return Ok(columns);
    }
    let is_filled =
        |column: &usize| table.columns[column].as_ref().map_or(true, |column| column.has_numbers());
    let filled: Vec<_> = table.value_columns.iter().copied().filter(is_filled).collect();
    match if filled.is_empty() { &table.value_columns[..] } else { &filled } {
        [only] => Ok(vec![*only]),
        [] => Err("it has no column of values".into()),
        several => {
            let names = listed(several.iter().map(|&column| table.header.names[column].as_str()));
            Err(format!("say which \"column\" holds the values; there are {names}"))
        }
    }
}

/// The meters of `series`, in the order of the file.
pub fn meters(table: &Table, series: &FileSeries) -> Result<Vec<usize>, String> {
    let settings = &series.settings;
    let ids = if series.id.is_some() { series.id.as_slice() } else { &settings.ids };
    let names = || {
        let is_first =
            |&(index, meter): &(usize, &Meter)| table.meters_by_id[&fold(&meter.id)][0] == index;
        table.meters.iter().enumerate().filter(is_first).map(|(_, meter)| meter.id.as_str())
    };
    let mut meters: Vec<_> =
        if ids.is_empty() { (0..table.meters.len()).collect() } else { Vec::new() };
    for id in ids {
        meters.extend(table.meters_by_id.get(&fold(id)).ok_or_else(|| {
            match names().all(str::is_empty) {
                true => "\"id\" needs \"id_column\", the header of the column of ids".to_owned(),
                false => format!("no rows have the id {}; {}", quoted(id), suggest(id, names())),
            }
        })?);
    }
    if series.id.is_none() {
        check_filter(table, settings)?;
    }
    meters.sort_unstable();
    meters.dedup();
    meters.retain(|&meter| passes(&table.meters[meter], settings));
    let is_first_id =
        |&meter: &usize| fold(&table.meters[meter].id) == fold(&table.meters[meters[0]].id);
    if ids.is_empty() && table.meters_by_id.len() > 1 && !meters.iter().all(is_first_id) {
        return Err(format!("say which \"id\" to take; there are {}", listed(names())));
    }
    if meters.is_empty() {
        check_filter(table, settings)?;
        return Err(format!(
            "no row with the id {} has all that \"where\" asks for",
            listed(ids.iter().map(String::as_str))
        ));
    }
    Ok(meters)
}

/// A value that no row has is more likely a slip than a choice.
fn check_filter(table: &Table, settings: &Settings) -> Result<(), String> {
    for (index, (name, values)) in
        settings.layout.filter_columns.iter().zip(&settings.filter).enumerate()
    {
        let labels = || table.meters.iter().map(|meter| meter.labels[index].as_str());
        if let Some(value) =
            values.iter().find(|value| labels().all(|label| fold(label) != fold(value)))
        {
            let known: BTreeSet<_> = labels().collect();
            let advice = suggest(value, known.iter().copied());
            return Err(format!("no row has {} in {}; {advice}", quoted(value), quoted(name)));
        }
    }
    Ok(())
}

/// Whether a meter's rows are among those that the settings choose.
fn passes(meter: &Meter, settings: &Settings) -> bool {
    let mut pairs = meter.labels.iter().zip(&settings.filter);
    pairs.all(|(label, values)| values.iter().any(|value| fold(value) == fold(label)))
}
