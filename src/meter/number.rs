//! Numbers with either decimal mark, with or without marks between the thousands.

use super::settings::{
    Decimal::{self, Comma, Point},
    Quantity, Unit,
};
use crate::model::wording::quoted;

/// What programs write for a reading that they do not have.
const BLANKS: &str = "|nan|-nan|na|n/a|n.a.|#n/a|#nv|null|none|-|--|---|–|?|n/e|n/d|k.a.|\
    unavailable|unknown|undefined|missing|no data";

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Blank,
    /// A number, and the decimal mark that its spelling shows.
    Number(f64, Option<Decimal>),
    /// 1,234 or 1.234: this value if the mark is decimal, or else a thousand times as much.
    Doubtful(f64, Decimal),
    Text,
}

impl Cell {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..) | Self::Doubtful(..))
    }

    pub fn parse(text: &str) -> Self {
        // Most cells are plain, and need no copy.
        if text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'))
            && let Ok(value) = text.parse()
        {
            return classify(value, text, Point);
        }
        if !text.ends_with(|c: char| c.is_ascii_digit())
            && BLANKS.split('|').any(|blank| blank.eq_ignore_ascii_case(text))
        {
            return Self::Blank;
        }
        spelled(text).unwrap_or(Self::Text)
    }
}

/// The cell of a number that is written with at most a point, which stands for `mark`.
fn classify(value: f64, text: &str, mark: Decimal) -> Cell {
    match text.trim_start_matches(['-', '+']).split_once('.') {
        _ if !value.is_finite() => Cell::Text,
        None => Cell::Number(value, None),
        Some((whole, decimals)) if is_grouped([whole, decimals].into_iter()) => {
            Cell::Doubtful(value, mark)
        }
        Some(_) => Cell::Number(value, Some(mark)),
    }
}

fn is_grouped<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3 && digits(group))
}

fn spelled(text: &str) -> Option<Cell> {
    let unadorned =
        |text| str::trim_matches(text, |c: char| c.is_whitespace() || "€$£¥'".contains(c));
    let text = unadorned(text);
    let negated = text
        .strip_prefix(['-', '−', '–'])
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let sign = if negated.is_some() { -1.0 } else { 1.0 };
    let text = unadorned(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text));
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
        return None;
    }
    let other = |mark| if mark == Point { Comma } else { Point };
    let symbol = |mark| if mark == Point { '.' } else { ',' };
    // The last mark is the decimal one, unless it comes twice.
    let mark =
        text.rfind(['.', ',']).map(|at| if text[at..].starts_with('.') { Point } else { Comma });
    let mark =
        mark.map(|mark| if text.matches(symbol(mark)).count() > 1 { other(mark) } else { mark });
    let decimal = mark.unwrap_or(Point);
    let (whole, decimals) = text.split_at(text.find(symbol(decimal)).unwrap_or(text.len()));
    let groups = whole.split([symbol(other(decimal)), ' ', '\u{a0}', '\u{202f}', '\'', '’']);
    let grouped = groups.clone().count() > 1;
    if grouped && !is_grouped(groups.clone()) {
        return None;
    }
    let plain = groups.collect::<String>() + &decimals.replacen(symbol(decimal), ".", 1);
    let value = sign * plain.parse::<f64>().ok().filter(|value| value.is_finite())?;
    Some(if grouped { Cell::Number(value, mark) } else { classify(value, &plain, decimal) })
}

/// The decimal marks that some cells have shown beyond doubt.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    point: bool,
    comma: bool,
}

impl Evidence {
    pub fn note(&mut self, cell: Cell) {
        self.point |= matches!(cell, Cell::Number(_, Some(Point)));
        self.comma |= matches!(cell, Cell::Number(_, Some(Comma)));
    }

    pub fn and(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma }
    }

    fn mark(self) -> Option<Decimal> {
        (self.point != self.comma).then_some(if self.point { Point } else { Comma })
    }
}

/// The numbers of one column, gathered before its decimal mark is known.
#[derive(Default)]
pub struct Column {
    /// NaN for a blank cell, and infinite for text.
    pub values: Vec<f64>,
    pub evidence: Evidence,
    /// That of the first cell that has one behind its number. Once settled, all values are in it.
    pub unit: Option<Unit>,
    /// The rows whose cells have another.
    other_units: Vec<(u32, Unit)>,
    /// Whether a number other than zero has come without one.
    has_bare: bool,
    /// The first cells of text, by row.
    texts: Vec<(u32, String)>,
    /// The rows of doubtful cells, and their marks.
    doubtful: Vec<(u32, Decimal)>,
    /// Beside 987, the mark in 1.234 may well be one between thousands.
    has_hundreds: bool,
}

impl Column {
    /// A column of numbers that need no reading.
    pub fn of(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }

    /// Adds a cell, which may be `split` into a number and a unit. Either all numbers but zero have
    /// a unit or none does, and powers do not mix with energies: what breaks that is text.
    pub fn push(&mut self, text: &str, split: Option<(&str, Unit)>) {
        let fits = |(_, unit): &(_, Unit)| {
            !self.has_bare && self.unit.is_none_or(|first| first.is_power() == unit.is_power())
        };
        let Some((number, unit)) = split.filter(fits) else {
            let cell = Cell::parse(text);
            let is_bare =
                matches!(cell, Cell::Number(value, _) | Cell::Doubtful(value, _) if value != 0.0);
            self.has_bare |= is_bare && self.unit.is_none();
            return self
                .push_cell(if is_bare && self.unit.is_some() { Cell::Text } else { cell }, text);
        };
        if *self.unit.get_or_insert(unit) != unit {
            self.other_units.push((self.values.len() as u32, unit));
        }
        self.push_cell(Cell::parse(number), text);
    }

    /// Brings all values into the first cell's unit.
    pub fn unify(&mut self) {
        let kilo = |unit: Unit, value| unit.convert(value, Quantity::Energy);
        let first = self.unit.map_or(1.0, |unit| kilo(unit, 1.0));
        for (row, unit) in std::mem::take(&mut self.other_units) {
            self.values[row as usize] = kilo(unit, self.values[row as usize]) / first;
        }
    }

    fn push_cell(&mut self, cell: Cell, text: &str) {
        let row = self.values.len() as u32;
        self.evidence.note(cell);
        self.values.push(match cell {
            Cell::Blank => f64::NAN,
            Cell::Number(value, mark) => {
                self.has_hundreds |= mark.is_none() && (100.0..1000.0).contains(&value.abs());
                value
            }
            Cell::Doubtful(value, mark) => {
                self.doubtful.push((row, mark));
                value
            }
            Cell::Text => {
                if self.texts.len() < 100 {
                    self.texts.push((row, quoted(text)));
                }
                f64::INFINITY
            }
        });
    }

    /// Whether it holds words and no number, as a column of remarks does.
    pub fn is_text(&self) -> bool {
        !self.texts.is_empty() && !self.has_numbers()
    }

    pub fn has_numbers(&self) -> bool {
        self.values.iter().any(|value| value.is_finite())
    }

    /// The text in `row`, for a message.
    pub fn text(&self, row: u32) -> &str {
        self.texts.iter().find(|(at, _)| *at == row).map_or("the cell", |(_, text)| text)
    }

    /// Decides the doubtful cells: by the `given` mark, by what this column or the whole `file`
    /// shows, or by the custom that goes with the `delimiter`. Fails with a row that stays open.
    pub fn settle(
        &mut self,
        given: Option<Decimal>,
        file: Evidence,
        delimiter: u8,
    ) -> Result<(), (u32, String)> {
        let doubtful = std::mem::take(&mut self.doubtful);
        let Some(&(row, written)) = doubtful.first() else { return Ok(()) };
        let uniform = doubtful.iter().all(|&(_, mark)| mark == written);
        let customary = match (written, delimiter) {
            (Point, b',') => true,
            (Point, b';') | (Comma, b',') => false,
            (Comma, b';') | (Point, _) => !self.has_hundreds,
            (Comma, _) => false,
        };
        let custom = (uniform && customary).then_some(written);
        let Some(decimal) = given.or(self.evidence.mark()).or(file.mark()).or(custom) else {
            let value = self.values[row as usize];
            let problem = format!(
                "this number may be {value} or {}; set \"decimal\" to \".\" or \",\"",
                (value * 1e3).round()
            );
            return Err((row, problem));
        };
        for (row, _) in doubtful.into_iter().filter(|&(_, mark)| mark != decimal) {
            let value = &mut self.values[row as usize];
            *value = (*value * 1e3).round();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_numbers_are_read() {
        for (text, cell) in [
            ("12", Cell::Number(12.0, None)),
            ("0,125", Cell::Number(0.125, Some(Comma))),
            ("1,125", Cell::Doubtful(1.125, Comma)),
            ("-12.125", Cell::Doubtful(-12.125, Point)),
            ("1.234,5", Cell::Number(1234.5, Some(Comma))),
            ("1,234,567", Cell::Number(1_234_567.0, Some(Point))),
            ("1'234.500", Cell::Number(1234.5, Some(Point))),
            ("1\u{a0}234", Cell::Number(1234.0, None)),
            ("−1,5E-2", Cell::Number(-0.015, Some(Comma))),
            ("(0.25)", Cell::Number(-0.25, Some(Point))),
            ("0,25 €", Cell::Number(0.25, Some(Comma))),
            ("NaN", Cell::Blank),
            ("#N/A", Cell::Blank),
        ] {
            assert_eq!(Cell::parse(text), cell, "{text}");
        }
        for text in ["inf", "1e999", "1.2.3", "1,23,4", "12 5", "5 %", "--5", "."] {
            assert_eq!(Cell::parse(text), Cell::Text, "{text}");
        }
    }
}
