//! One series of a file: its readings, and what is missing from them.

use std::fmt::Display;
use std::ops::Range;
use std::rc::Rc;

use jiff::tz::TimeZone;

use super::choice::Choice;
use super::findings::Findings;
use super::number::Column;
use super::resample::{Piece, Steps};
use super::settings::{Fill, Quantity, Settings, Unit};
use super::table::Table;
use super::time::axis::{Axis, Slot};
use super::time::{self, HOUR};
use super::wording::quoted;

/// A column of a table, for one meter.
pub struct Readings {
    pub(super) table: Rc<Table>,
    pub(super) column: usize,
    pub(super) meter: usize,
    pub(super) axis: Rc<Axis>,
    pub(super) settings: Rc<Settings>,
}

/// A stretch of time without a usable reading.
struct Flaw {
    time: Range<i64>,
    /// The row at fault, or the one after a gap.
    row: u32,
    cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Gap,
    Blank,
    Text,
    /// Another value than in this row.
    Conflict(u32),
}

impl Readings {
    /// The path as the scenario has it.
    pub fn path(&self) -> &str {
        &self.table.path
    }

    /// The path, and the id if the file has several.
    pub fn label(&self) -> String {
        match &*self.table.meters[self.meter].0 {
            "" => self.path().to_owned(),
            id => format!("{} in {}", quoted(id), self.path()),
        }
    }

    /// The instants that it covers. They count from 0 if the file has no stamps.
    pub fn extent(&self) -> Range<i64> {
        self.axis.start()..self.axis.end()
    }

    pub fn is_stamped(&self) -> bool {
        !self.table.moments.is_empty()
    }

    /// The zone that the scenario names for the file.
    pub fn named_zone(&self) -> Option<&TimeZone> {
        self.settings.zone.as_ref()
    }

    /// The offset that its stamps have at `instant`, if they have any.
    pub fn offset_at(&self, instant: i64) -> Option<i32> {
        let slots = &self.axis.slots;
        let index = slots.partition_point(|slot| slot.end <= instant).min(slots.len() - 1);
        self.table.moments.get(slots[index].row as usize)?.offset
    }

    /// Whether the stamps are read as UTC only because nothing says otherwise.
    pub fn assumes_utc(&self) -> bool {
        self.is_stamped() && self.named_zone().is_none() && self.offset_at(i64::MIN).is_none()
    }

    /// One value for each of `steps` steps of `step` seconds from the instant `start`.
    pub fn resample(
        &self,
        start: i64,
        step: i64,
        steps: usize,
        place: impl Display + Copy,
        findings: &mut Findings,
    ) -> Option<Vec<f64>> {
        let start = if self.is_stamped() { start } else { 0 };
        let run = start..start + step * steps as i64;
        let (pieces, flaws) = self.pieces(&run, place, findings);
        let problems = self.problems(&run, &flaws);
        if !problems.is_empty() {
            problems.into_iter().for_each(|problem| findings.error_once(place, problem));
            return None;
        }

        let mut values = Steps::new(run, step, self.settings.quantity);
        pieces.iter().for_each(|piece| values.add(piece));
        if let (Some(rule), Some(first)) = (self.settings.fill, flaws.first()) {
            let rule_name = rule.word();
            let filled = values.fill(&pieces, rule).map_err(|instant| {
                let (path, time) = (self.path(), self.show(instant));
                format!("{path}: the fill rule \"{rule_name}\" has no reading to go by at {time}; shorten the run with \"start\" and \"steps\"")
            });
            let length = time::show_length(findings.take(place, filled)?);
            let first = self.describe(first);
            findings.warn(
                place,
                format_args!("filled {length} by the rule \"{rule_name}\", first at {first}"),
            );
        }
        self.remark(place, findings);
        Some(values.finish())
    }

    fn values(&self) -> &Column {
        self.table.columns[&self.column].as_ref().expect("only sound columns become readings")
    }

    /// All usable readings, and the flaws that touch the `run`.
    fn pieces(
        &self,
        run: &Range<i64>,
        place: impl Display + Copy,
        findings: &mut Findings,
    ) -> (Vec<Piece>, Vec<Flaw>) {
        let value = |slot: &Slot| self.values().values[slot.row as usize];
        let (mut pieces, mut flaws) =
            (Vec::with_capacity(self.axis.slots.len()), Vec::<Flaw>::new());
        let mut note = |time: Range<i64>, row, cause| match flaws.last_mut() {
            _ if time.start >= run.end || time.end <= run.start || time.is_empty() => {}
            Some(last) if last.time.end == time.start && last.cause == cause => {
                last.time.end = time.end
            }
            _ => flaws.push(Flaw { time, row, cause }),
        };
        let (mut covered, mut repeat) = (self.axis.start(), None);
        for twins in self.axis.slots.chunk_by(|a, b| a.start == b.start) {
            let slot = twins.iter().find(|slot| !value(slot).is_nan()).unwrap_or(&twins[0]);
            let (time, reading) = (slot.start..slot.end, value(slot));
            note(covered..slot.start, slot.row, Cause::Gap);
            covered = slot.end;
            let differs = |other: &&Slot| value(other) != reading && !value(other).is_nan();
            if reading.is_nan() {
                note(time, slot.row, Cause::Blank);
            } else if reading.is_infinite() {
                note(time, slot.row, Cause::Text);
            } else if let Some(other) = twins.iter().find(differs) {
                note(time, other.row, Cause::Conflict(slot.row));
            } else {
                repeat = repeat.or(twins.get(1).filter(|_| run.contains(&slot.start)));
                let per = if self.settings.is_power() { HOUR } else { slot.end - slot.start };
                pieces.push(Piece { time, value: self.settings.convert(reading), per });
            }
        }
        if let Some(Slot { row, start, .. }) = repeat {
            let (at, time) = (self.table.place(*row), self.show(*start));
            findings.warn_once(
                place,
                format!("{at}: the row for {time} is repeated; repeats count once"),
            );
        }
        (pieces, flaws)
    }

    /// What keeps the readings from being used for the `run`.
    fn problems(&self, run: &Range<i64>, flaws: &[Flaw]) -> Vec<String> {
        let checks = [self.check_cover(run), self.check_skipped()];
        let mut problems: Vec<_> = checks.into_iter().filter_map(Result::err).collect();
        let fatal = |flaw: &&Flaw| self.settings.fill.is_none() || flaw.cause == Cause::Text;
        let mut fatal = flaws.iter().filter(fatal);
        problems
            .extend(fatal.by_ref().take(3).map(|flaw| self.describe(flaw) + &self.advice(flaw)));
        if let more @ 1.. = fatal.count() {
            problems.push(format!("{}: and {more} more such places", self.path()));
        }
        problems
    }

    fn check_cover(&self, run: &Range<i64>) -> Result<(), String> {
        let extent = self.extent();
        if extent.start <= run.start && run.end <= extent.end {
            return Ok(());
        }
        let [from, to, start, end] =
            [extent.start, extent.end, run.start, run.end].map(|t| self.show(t));
        Err(format!(
            "{} covers {from} to {to}, but the run lasts from {start} to {end}; change \"start\" or \"steps\"{}",
            self.label(),
            if self.assumes_utc() {
                ", or set \"timezone\" if the stamps are not in UTC"
            } else {
                ""
            }
        ))
    }

    /// Some exports pad the hour that the clocks skip with blanks or zeros, which is harmless.
    fn check_skipped(&self) -> Result<(), String> {
        let holds_reading = |&&row: &&u32| self.values().values[row as usize].abs() > 0.0;
        self.axis.skipped.iter().find(holds_reading).map_or(Ok(()), |&row| {
            Err(format!(
                "{}: the clocks skip {}; if the meter keeps one offset all year, set \"timezone\" to it, like \"+01:00\"",
                self.table.place(row),
                time::datetime(self.table.moments[row as usize].wall)
            ))
        })
    }

    fn describe(&self, flaw: &Flaw) -> String {
        let (at, from, to) =
            (self.table.place(flaw.row), self.show(flaw.time.start), self.show(flaw.time.end));
        let column = quoted(&self.table.header.names[self.column]);
        match flaw.cause {
            Cause::Gap => format!("{at}: a gap before this row, from {from} to {to}"),
            Cause::Blank => format!("{at}: the reading in {column} is missing from {from} to {to}"),
            Cause::Text => {
                format!(
                    "{at}: {} in {column} is not a number, at {from}",
                    self.values().text(flaw.row)
                )
            }
            Cause::Conflict(other) => {
                let line = self.table.lines[other as usize];
                format!(
                    "{at}: a duplicate of line {line} with another value in {column}, from {from} to {to}"
                )
            }
        }
    }

    fn advice(&self, flaw: &Flaw) -> String {
        let slots = &self.axis.slots;
        let twins = slots.windows(2).filter(|pair| pair[0].start == pair[1].start).count();
        let at_night = time::datetime(flaw.time.start).hour() <= 3;
        let maybe_clock_change =
            at_night && self.assumes_utc() && flaw.time.end - flaw.time.start <= HOUR;
        let other = match flaw.cause {
            Cause::Text => return "; mend the cell or leave it blank".into(),
            Cause::Conflict(_) if 3 * twins > slots.len() => {
                "set \"id_column\" if the file holds several meters, or "
            }
            Cause::Gap | Cause::Conflict(_) if maybe_clock_change => {
                "set \"timezone\" if the clocks changed here, or "
            }
            _ => "mend the file, or ",
        };
        format!("; {other}set \"fill\" to {}", Fill::ONE_OF)
    }

    /// Warns of what is allowed but may not be meant.
    fn remark(&self, place: impl Display + Copy, findings: &mut Findings) {
        if let Some(row) = self.axis.change {
            let at = self.table.place(row);
            let remark = "the spacing of the rows changes, and each is taken to last until the next; if rows are missing instead, set \"interval_minutes\"";
            findings.warn_once(place, format!("{at}: {remark}"));
        }
        let name = &self.table.header.names[self.column];
        let words = name.split(|c: char| !c.is_alphanumeric());
        let mut units = words
            .filter(|word| word.len() > 1 || name.len() > 2)
            .filter_map(|word| Some((word, Unit::from_word(word)?)));
        if let Some((word, unit)) = units.next_back()
            && unit != Unit::KilowattHours
            && self.settings.unit.is_none()
            && self.settings.scale.is_none()
        {
            let per = if self.settings.quantity == Quantity::Price { "a price per " } else { "" };
            let (path, name) = (self.path(), quoted(name));
            findings.warn_once(
                place,
                format!("{path}: {name} is read as {per}kWh; if its unit is {word}, set \"unit\""),
            );
        }
    }

    /// `instant` as the file would have it.
    fn show(&self, instant: i64) -> String {
        if !self.is_stamped() {
            return format!("minute {}", instant / time::MINUTE);
        }
        let own = self.offset_at(instant).map(time::fixed);
        time::show(instant, own.as_ref().or(self.named_zone()).unwrap_or(&TimeZone::UTC))
    }
}
