//! A CSV file with a battery in each row.

use std::collections::HashMap;
use std::sync::Arc;

use super::battery;
use super::error::Place;
use super::format::field::{Field, UnknownKeys, optional};
use super::format::{BatterySpec, BatteryTableSpec, encoding};
use super::plan::Planner;
use crate::meter::number::{Cell, Column, Evidence};
use crate::meter::{Decimal, Row, Sheet, fold, listed, quoted, suggest};
use crate::model::{Battery, limits};

/// All but the last must be there.
const FIGURES: [&str; 5] =
    ["capacity_kwh", "power_kw", "charge_efficiency", "discharge_efficiency", "initial_kwh"];
/// Those of the figures that are shares, which a spreadsheet may save as `95%`.
const SHARES: [usize; 2] = [2, 3];

pub struct BatteryTable {
    pub rows: Vec<BatteryRow>,
}

pub struct BatteryRow {
    /// The file and the line.
    pub place: String,
    pub id: String,
    /// [`Battery::NONE`] if the figures are all blank, or faulty and reported.
    pub battery: Battery,
    pub group: Option<Arc<str>>,
}

impl BatteryTable {
    pub fn read(spec: BatteryTableSpec, place: Place, planner: &mut Planner) -> Option<Self> {
        let findings = &mut *planner.findings;
        spec.unknown.refuse::<BatteryTableSpec>(place, findings);
        let id_column = optional(spec.id_column, place.key("id_column"), findings);
        let decimal = optional(spec.decimal, place.key("decimal"), findings);
        let encoding = encoding(spec.encoding, place, findings);
        let path = spec.csv.need(place.key("csv"), findings)?;
        let read = Sheet::open(&planner.files.folder.join(&path), encoding, &FIGURES)
            .and_then(|sheet| read_cells(sheet, &path, id_column.as_deref(), decimal));
        let Cells { mut rows, figures, unused } =
            findings.take(format_args!("{place}: {path}"), read)?;

        if !unused.is_empty() {
            let names = listed(unused.iter().map(String::as_str));
            findings.warn(place, format_args!("{path}: unknown columns are left out: {names}"));
        }
        if rows.is_empty() {
            findings
                .warn(place, format_args!("{path} has no rows, so nobody gets a battery from it"));
        }

        for (index, row) in rows.iter_mut().enumerate() {
            let cells = figures.each_ref().map(|column| match column.values[index] {
                value if value.is_nan() => Field::Missing,
                value if value.is_infinite() => Field::Wrong(column.text(index as u32).into()),
                value => Field::Given(value),
            });
            // A row of blanks or zeros says that the building has no battery.
            if cells.iter().all(|cell| matches!(cell, Field::Missing | Field::Given(0.0))) {
                continue;
            }
            let [capacity_kwh, power_kw, charge_efficiency, discharge_efficiency, initial] = cells;
            let spec = BatterySpec {
                capacity_kwh,
                power_kw,
                charge_efficiency,
                discharge_efficiency,
                initial_kwh: Some(initial).filter(|cell| !matches!(cell, Field::Missing)),
                unknown: UnknownKeys::default(),
            };
            let place = format!("{}, building {}", row.place, quoted(&row.id));
            let battery =
                battery::build(spec, planner.step_minutes, Place::Named(&place), findings);
            row.battery = battery.unwrap_or(Battery::NONE);
        }
        Some(Self { rows })
    }
}

/// What a file holds. Its rows have no batteries yet.
struct Cells {
    rows: Vec<BatteryRow>,
    /// A column for each of [`FIGURES`].
    figures: [Column; 5],
    /// The headers that mean nothing here, and may be misspelt.
    unused: Vec<String>,
}

fn read_cells(
    mut sheet: Sheet,
    path: &str,
    id_column: Option<&str>,
    decimal: Option<Decimal>,
) -> Result<Cells, String> {
    let header = &sheet.header;
    let id =
        id_column.or(header.has("id").then_some("id")).map_or(Ok(0), |name| header.find(name))?;
    let group = header.has("group").then(|| header.find("group")).transpose()?;
    let mut places =
        FIGURES[..4].iter().map(|name| header.find(name)).collect::<Result<Vec<_>, _>>()?;
    if header.has(FIGURES[4]) {
        places.push(header.find(FIGURES[4])?);
    } else if let Some(name) = header.names.iter().find(|name| fold(name).starts_with("initial")) {
        return Err(format!(
            "unknown column {}; {}",
            quoted(name),
            suggest(name, FIGURES.into_iter())
        ));
    }

    if places.contains(&id) {
        return Err("it has no column \"id\"; add one, or name it with \"id_column\"".into());
    }
    let is_used = |column| column == id || Some(column) == group || places.contains(&column);
    let unused = (0..).zip(&header.names).filter(|&(c, name)| !is_used(c) && !name.is_empty());
    let unused = unused.map(|(_, name)| name.clone()).collect();

    let (mut rows, mut figures, mut row) = (Vec::new(), <[Column; 5]>::default(), Row::default());
    let (mut lines, mut percentages) = (Vec::new(), Vec::new());
    let mut groups: HashMap<_, Arc<str>> = HashMap::new();
    while sheet.next(&mut row)? {
        sheet.check_width(&row)?;
        if row.cell(id).is_empty() {
            // A row of units has no id either, but no number to lose.
            if places.iter().any(|&place| Cell::parse(&row.cell(place)).is_number()) {
                return Err(format!("line {}: the id is blank", row.line));
            }
            continue;
        }
        if rows.len() == limits::BUILDINGS {
            return Err(format!("it exceeds the limit of {} buildings", limits::BUILDINGS));
        }
        for (index, column) in figures.iter_mut().enumerate() {
            let text = places.get(index).map(|&place| row.cell(place)).unwrap_or_default();
            let percentage = text.strip_suffix('%').filter(|_| SHARES.contains(&index));
            percentages.extend(percentage.map(|_| (index, rows.len())));
            column.push(percentage.map_or(&text, str::trim_end));
        }
        lines.push(row.line);
        rows.push(BatteryRow {
            place: format!("{path}, line {}", row.line),
            id: row.cell(id).into_owned(),
            battery: Battery::NONE,
            group: group
                .map(|column| row.cell(column))
                .filter(|name| !name.is_empty())
                // As with ids, "North" and "north" are one, under the first spelling.
                .map(|name| groups.entry(fold(&name)).or_insert_with(|| Arc::from(name)).clone()),
        });
    }
    let evidence = figures.iter().fold(Evidence::default(), |all, column| all.and(column.evidence));
    for column in &mut figures {
        let settled = column.settle(decimal, evidence, sheet.header.delimiter);
        settled.map_err(|(row, problem)| format!("line {}: {problem}", lines[row as usize]))?;
    }
    for (index, row) in percentages {
        figures[index].values[row] /= 100.0;
    }
    Ok(Cells { rows, figures, unused })
}
