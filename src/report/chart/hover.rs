//! The values that the page's script shows for the cell under the pointer.

use serde::Serialize;

use crate::report::words;

/// A chart's plot as a grid of equal cells.
#[derive(Debug, Default, Serialize)]
pub struct Hover {
    /// The heading of each column.
    pub columns: Vec<String>,
    /// The plot's width in columns, which is less than their number if the last is cut short.
    pub span: f64,
    /// The name of each row. Empty if the plot is not divided into rows.
    pub rows: Vec<String>,
    pub readings: Vec<Reading>,
    /// A label for each cell, or none. Cells of a column that share one are outlined together.
    pub groups: Vec<usize>,
    /// Set if the readings are too many to list: the values at the bottom and the top of the plot,
    /// by which the script finds the line that is nearest to the pointer.
    pub nearest: Option<(f64, f64)>,
}

/// One line of the tooltip.
#[derive(Debug, Serialize)]
pub struct Reading {
    name: String,
    colour: &'static str,
    unit: String,
    /// One for each cell, row after row. An empty one hides the line.
    values: Vec<String>,
}

impl Hover {
    /// Equally wide columns, and no readings yet.
    pub fn over(columns: Vec<String>) -> Self {
        Self { span: columns.len() as f64, columns, ..Self::default() }
    }

    /// The readings in words, if they are few and the same in each of several columns.
    pub(super) fn constant(&self) -> Option<String> {
        let said = |Reading { name, unit, values, .. }: &Reading| {
            let (first, rest) = values.split_first()?;
            let text = format!("{name}: {first} {unit}");
            rest.iter().all(|value| value == first).then(|| text.trim_end().to_owned())
        };
        let is_plain = self.columns.len() > 1 && self.rows.is_empty() && self.nearest.is_none();
        let readings: Option<Vec<_>> = self.readings.iter().map(said).collect();
        readings.filter(|_| is_plain).map(|readings| readings.join("; "))
    }

    /// Adds a line of numbers to the tooltip.
    pub fn numbers(&mut self, key: (&str, &'static str), unit: &str, values: &[f64]) {
        self.read(key, unit, values.iter().copied().map(words::brief));
    }

    /// Adds a line to the tooltip. `name`, `colour` and `unit` may be empty.
    pub fn read(
        &mut self,
        (name, colour): (&str, &'static str),
        unit: &str,
        values: impl IntoIterator<Item = String>,
    ) {
        let values = values.into_iter().collect();
        self.readings.push(Reading { name: name.into(), colour, unit: unit.into(), values });
    }
}
