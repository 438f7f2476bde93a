//! A table of figures. Where it would not fit, each row becomes a block of labelled figures, so
//! that no number is ever cut off.

use maud::{Markup, Render, html};

use crate::report::{chart::range, words::Money};

/// A generous width of a digit, and the padding of a cell, in pixels.
const DIGIT: usize = 8;
const PADDING: usize = 16;
const BAR: usize = 80;
/// A longer name is wrapped, in characters.
const NAME: usize = 20;
/// The style sheet stacks a table whose frame is narrower than so many of the frame's `em`.
const EMS: f64 = 25.0;

enum Column {
    /// The heading, and each cell with whether it shows a loss.
    Figures(String, Vec<(String, bool)>),
    Bars(Vec<Option<f64>>),
}

/// A row for each of some items, built column by column.
#[must_use]
pub struct Table<'a, T> {
    items: &'a [T],
    heading: &'a str,
    names: Vec<String>,
    columns: Vec<Column>,
    notes: Vec<Option<String>>,
    has_total: bool,
}

impl<'a, T> Table<'a, T> {
    /// Begins with the column that names the rows.
    pub fn new(items: &'a [T], heading: &'a str, name: impl Fn(&T) -> String) -> Self {
        let (names, notes) = (items.iter().map(name).collect(), vec![None; items.len()]);
        Self { items, heading, names, columns: Vec::new(), notes, has_total: false }
    }

    /// Adds a column, unless it has nothing in it.
    pub fn column(self, heading: &str, cell: impl Fn(&T) -> Option<String>) -> Self {
        self.flagged(heading, |item| Some((cell(item)?, false)))
    }

    /// The same, with each cell telling whether it shows a loss.
    pub fn flagged(mut self, heading: &str, cell: impl Fn(&T) -> Option<(String, bool)>) -> Self {
        let cells: Vec<_> = self.items.iter().map(|item| cell(item).unwrap_or_default()).collect();
        if cells.iter().any(|(text, _)| !text.is_empty()) {
            self.columns.push(Column::Figures(heading.into(), cells));
        }
        self
    }

    pub fn amounts(self, heading: &str, money: &Money, of: impl Fn(&T) -> Option<f64>) -> Self {
        self.column(heading, |item| Some(money.number(of(item)?)))
    }

    /// Amounts of which the negative ones are losses.
    pub fn gains(self, heading: &str, money: &Money, of: impl Fn(&T) -> Option<f64>) -> Self {
        self.flagged(heading, |item| of(item).map(|gain| (money.number(gain), money.is_loss(gain))))
    }

    /// Adds bars, to the right of a common zero for gains and to its left for losses.
    pub fn bars(mut self, value: impl Fn(&T) -> Option<f64>) -> Self {
        let values: Vec<_> = self.items.iter().map(value).collect();
        if values.iter().flatten().count() > 1 {
            self.columns.push(Column::Bars(values));
        }
        self
    }

    /// Words below a row, or in place of the figures of a row that has none.
    pub fn notes(self, note: impl Fn(&T) -> Option<String>) -> Self {
        Self { notes: self.items.iter().map(note).collect(), ..self }
    }

    /// Sets off the last row, if it is the sum of the others.
    pub fn totalled(self, has_total: bool) -> Self {
        Self { has_total, ..self }
    }

    /// The least width at which it is a table, in pixels. Headings wrap between words.
    fn width(&self) -> usize {
        let letters = |text: &str| text.chars().count();
        let of = |column: &Column| match column {
            Column::Bars(_) => BAR,
            Column::Figures(heading, cells) => {
                let words = heading.split(' ').map(|word| (DIGIT - 1) * letters(word));
                let cells = cells.iter().map(|(text, _)| DIGIT * letters(text));
                PADDING + words.chain(cells).max().unwrap_or(0)
            }
        };
        self.name_width() + self.columns.iter().map(of).sum::<usize>()
    }

    fn name_width(&self) -> usize {
        let names = self.names.iter().map(String::as_str).chain([self.heading]);
        PADDING + DIGIT * names.map(|name| name.chars().count()).max().unwrap_or(0).min(NAME)
    }

    fn row(&self, row: usize, spans: &[(f64, f64)]) -> Markup {
        let has_figures = self.columns.iter().any(|column| match column {
            Column::Figures(_, cells) => !cells[row].0.is_empty(),
            Column::Bars(_) => false,
        });
        let (note, all) = (self.notes[row].as_ref(), self.columns.len());
        html! {
            tr.total[self.has_total && row + 1 == self.names.len()].noted[has_figures && note.is_some()] {
                th { bdi { (self.names[row]) } }
                @if has_figures { @for (column, span) in self.columns.iter().zip(spans) { @match column {
                    Column::Figures(heading, cells) => {
                        td.loss[cells[row].1] data-label=(heading) { (cells[row].0) }
                    }
                    Column::Bars(values) => { (bar(values[row].unwrap_or(0.0), *span)) }
                } } } @else {
                    td.gap colspan=(all.max(1)) { @if let Some(note) = note { (note) } }
                }
            }
            @if let (true, Some(note)) = (has_figures, note) { tr { td.gap colspan=(all + 1) { (note) } } }
        }
    }
}

fn bar(value: f64, (low, high): (f64, f64)) -> Markup {
    let span = (high - low).max(1e-9);
    let (left, width) = ((value.min(0.0) - low) / span, value.abs() / span);
    let style = format!("margin-left:{:.1}%;width:{:.1}%", 100.0 * left, 100.0 * width);
    html! { td.bar { @if width > 1e-6 { i.loss[value < 0.0] style=(style) {} } } }
}

impl<T> Render for Table<'_, T> {
    fn render(&self) -> Markup {
        let span = |column: &Column| match column {
            Column::Bars(values) => range(values.iter().flatten().copied().chain([0.0])),
            Column::Figures(..) => (0.0, 0.0),
        };
        let spans: Vec<_> = self.columns.iter().map(span).collect();
        html! {
            .fit style=(format!("font-size:{:.1}px", self.width() as f64 / EMS)) { table {
                thead { tr {
                    th style={ "min-width:" (self.name_width()) "px" } { (self.heading) }
                    @for column in &self.columns {
                        @if let Column::Figures(heading, _) = column { th { (heading) } } @else { td {} }
                    }
                } }
                tbody { @for row in 0..self.names.len() { (self.row(row, &spans)) } }
            } }
        }
    }
}
