//! Which columns hold the time.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::{
    meter::{
        names::{
            names_a_day, names_a_period, names_a_sum, names_a_time, names_a_zone, names_an_end,
            names_an_hour,
        },
        settings::{DateOrder, TimeColumns},
        sheet::{Row, Sheet},
        time::{
            range::{self, End},
            stamp::{self, Clock, Form, Stamp},
        },
    },
    model::wording::quoted,
};

/// A column of dates, and the time of day where it has a column of its own.
#[derive(Clone, Copy, PartialEq)]
pub struct Columns {
    pub date: usize,
    pub clock: Option<usize>,
}

/// The columns that give a row's time.
pub struct TimeSource {
    pub stamps: Columns,
    /// Where each row's interval ends, if other columns say.
    pub ends: Option<Columns>,
    /// The offset or the zone of each row.
    pub zone: Option<usize>,
    /// All columns of dates or times, which therefore hold no readings.
    pub all: Vec<usize>,
    /// Whether the columns are known to be times, so that bare numbers in them are too.
    numbers: bool,
    /// Whether a hyphen after a stamp's time begins the end of a range, and no offset.
    tight: bool,
    /// Whether the times of day are written like 0830 or 8.30.
    is_bare: bool,
}

/// The columns of each kind, as the first rows show them.
struct Kinds<'a> {
    sheet: &'a Sheet<'a>,
    dates: Vec<usize>,
    clocks: Vec<usize>,
}

impl TimeSource {
    /// The `given` columns, or those `within` a block that the first rows show to hold times.
    pub fn find(
        sheet: &Sheet,
        given: Option<&TimeColumns>,
        within: Range<usize>,
    ) -> Result<Self, String> {
        let names = &sheet.header.names;
        let holding = |parses: &dyn Fn(usize, &str) -> bool| holding(sheet, within.clone(), parses);
        let mut dates = holding(&|_, cell| range::start(cell).is_some());
        let numbers = dates.is_empty() || given.is_some();
        if dates.is_empty() {
            dates = holding(&|column, cell| {
                let is_named = names_a_time(&names[column])
                    || (cell.len() == 8 && names_a_day(&names[column]))
                    || (column == 0 && sheet.header.row.line == 0);
                stamp::parse_number(cell).is_some() && is_named
            });
        }
        let zone = within.clone().find(|&column| names_a_zone(&names[column]));
        let zone = zone.filter(|column| !dates.contains(column));
        let mut clocks = holding(&|_, cell| range::clocks(cell).is_some());
        clocks.retain(|&column| Some(column) != zone);
        let kinds = Kinds { sheet, dates, clocks };
        let stamps = kinds.stamps(given, within)?;
        let Kinds { dates, clocks, .. } = &kinds;
        let all = dates.iter().chain(clocks).chain(&zone).chain(&stamps.clock).copied();
        let all = all.chain([stamps.date]).collect();
        let cells = || sheet.sample.iter().map(|row| row.cell(stamps.date));
        let tight = 2 * cells().filter(|cell| range::may_be_tight(cell)).count() > cells().count();
        let is_bare = stamps.clock.is_some_and(|column| is_bare_clock(sheet, column));
        let mut source =
            Self { stamps, ends: kinds.ends(stamps), zone, all, numbers, tight, is_bare };
        if !source.has_own_ends(sheet) {
            source.ends = None;
        }
        Ok(source)
    }

    /// The row's time and its end, unless it has none that can be read. A row with only a time of
    /// day has the date of the `last`.
    pub fn read(&self, row: &Row, last: Option<Stamp>) -> Option<(Stamp, Option<End>)> {
        let (mut stamp, mut end) = self.read_columns(row, self.stamps, last)?;
        if let Some(columns) = self.ends {
            end = match columns.clock.filter(|_| columns.date == self.stamps.date) {
                Some(clock) => End::parse(&row.cell(clock)),
                None => self.read_columns(row, columns, None).map(|(end, _)| End::Stamp(end)),
            };
        }
        let offset = || stamp::offset(&row.cell(self.zone?));
        stamp.clock.offset = stamp.clock.offset.or_else(offset);
        Some((stamp, end))
    }

    /// The row's time as the file has it.
    pub fn text(&self, row: &Row) -> String {
        let Columns { date, clock } = self.stamps;
        let cells = [Some(date), clock].into_iter().flatten().map(|column| row.cell(column));
        cells.collect::<Vec<_>>().join(" ").trim().to_owned()
    }

    fn read_columns(
        &self,
        row: &Row,
        columns: Columns,
        last: Option<Stamp>,
    ) -> Option<(Stamp, Option<End>)> {
        let date = row.cell(columns.date);
        let number = || self.numbers.then(|| stamp::parse_number(&date)).flatten();
        let is_sum = || row.texts().take(8).any(|text| names_a_sum(&text));
        let carried = last.filter(|_| date.is_empty() && columns.clock.is_some() && !is_sum());
        let plain = || Some((number().or(carried)?, None));
        let (stamp, end) = range::stamps(&date, self.tight).or_else(plain)?;
        let Some(cell) = columns.clock.map(|column| row.cell(column)) else {
            return Some((stamp, end));
        };
        let number = if self.is_bare { bare_clock(&cell) } else { count(&cell) };
        let (clock, end) = number.map(|clock| (clock, None)).or_else(|| range::clocks(&cell))?;
        Some((Stamp { clock, ..stamp }, end))
    }

    /// Whether the ends differ from row to row, as that of a billing period does not.
    fn has_own_ends(&self, sheet: &Sheet) -> bool {
        let read = sheet.sample.iter().filter_map(|row| self.read(row, None));
        let rows: Vec<_> = read.filter_map(|(start, end)| Some((start, end?))).collect();
        let is_later = |(start, end): &(Stamp, End)| {
            let orders = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
            orders.into_iter().any(|order| end.length(*start, order).is_some())
        };
        let follows = |pair: &[(Stamp, End)]| (pair[0].0 == pair[1].0) == (pair[0].1 == pair[1].1);
        rows.iter().any(is_later)
            && 2 * rows.windows(2).filter(|p| follows(p)).count() + 1 >= rows.len()
    }
}

impl Kinds<'_> {
    fn stamps(&self, given: Option<&TimeColumns>, within: Range<usize>) -> Result<Columns, String> {
        let header = &self.sheet.header;
        let find = |name: &String| match within.clone().find(|&c| header.names[c] == *name) {
            Some(column) if within.len() < header.names.len() => Ok(column),
            _ => header.find(name),
        };
        let beside = |date| {
            let bare =
                || within.clone().take(64).find(|&c| c != date && is_bare_clock(self.sheet, c));
            let clock = || {
                self.choose(&self.clocks)
                    .or_else(|| self.counter(date, within.clone()))
                    .or_else(bare)
            };
            Columns { date, clock: self.is_dates_only(date).then(clock).flatten() }
        };
        Ok(match given {
            Some(TimeColumns::Two([date, clock])) => {
                Columns { date: find(date)?, clock: Some(find(clock)?) }
            }
            Some(TimeColumns::One(name)) => match (find(name)?, self.choose(&self.dates)) {
                (clock, Some(date)) if self.clocks.contains(&clock) => {
                    Columns { date: self.date_before(clock).unwrap_or(date), clock: Some(clock) }
                }
                (date, _) => beside(date),
            },
            None => {
                let (days, timed): (Vec<_>, Vec<_>) =
                    self.dates.iter().partition(|&&c| self.is_dates_only(c));
                match [timed, days].map(|columns| self.choose(&columns).map(beside)) {
                    // A whole stamp may only say when the day's rows were last revised.
                    [Some(whole), Some(pair)] if self.distinct(pair) > 4 * self.distinct(whole) => {
                        pair
                    }
                    [whole, pair] => whole.or(pair).ok_or_else(|| no_times(self.sheet))?,
                }
            }
        })
    }

    /// The columns whose headers speak of the end, if the `stamps` are those of the start.
    fn ends(&self, stamps: Columns) -> Option<Columns> {
        let is_end = |column: &usize| names_an_end(&self.sheet.header.names[*column]);
        let first = |columns: &[usize]| columns.iter().copied().find(is_end);
        if is_end(&stamps.clock.unwrap_or(stamps.date)) {
            return None;
        }
        Some(match stamps.clock.and(first(&self.clocks)) {
            Some(clock) => {
                Columns { date: first(&self.dates).unwrap_or(stamps.date), clock: Some(clock) }
            }
            None => Columns { date: first(&self.dates)?, clock: None },
        })
    }

    /// Of "from" and "to" the first, unless it is the same in all rows.
    fn choose(&self, columns: &[usize]) -> Option<usize> {
        let sample = &self.sheet.sample;
        columns.iter().copied().min_by_key(|&column| {
            let is_constant = sample.iter().all(|row| row.cell(column) == sample[0].cell(column));
            let is_date = self.dates.contains(&column) && self.is_dates_only(column);
            (
                is_constant && (!is_date || self.clocks.is_empty()),
                names_an_end(&self.sheet.header.names[column]),
            )
        })
    }

    /// The number of different times that the first rows have in these `columns`.
    fn distinct(&self, Columns { date, clock }: Columns) -> usize {
        let times =
            self.sheet.sample.iter().map(|row| (row.cell(date), clock.map(|c| row.cell(c))));
        times.collect::<HashSet<_>>().len()
    }

    fn date_before(&self, clock: usize) -> Option<usize> {
        self.dates.iter().copied().rfind(|&date| date < clock)
    }

    /// The column that numbers the hours or periods within each day of the column `date`.
    fn counter(&self, date: usize, within: Range<usize>) -> Option<usize> {
        let (sample, names) = (&self.sheet.sample, &self.sheet.header.names);
        let counts = |&column: &usize| {
            let number = |row: &Row| count(&row.cell(column)).map(|clock| clock.seconds);
            let (mut steps, mut ones) = (0, 0);
            let (mut day, mut last_of_day) = (Default::default(), HashMap::new());
            for row in sample {
                day = Some(row.cell(date)).filter(|cell| !cell.is_empty()).unwrap_or(day);
                if let Some(b) = number(row)
                    && let Some(a) = last_of_day.insert(day.clone(), b)
                {
                    steps += usize::from(a != b);
                    ones += usize::from((a - b).abs() == 1);
                }
            }
            let is_named = names_an_hour(&names[column])
                || names_a_period(&names[column])
                || names_a_time(&names[column]);
            // The ids of a day's meters may count up too.
            let is_whole_day = self.sheet.header.row.line == 0 && ones >= 22;
            (is_named || is_whole_day) && ones > 0 && 4 * ones >= 3 * steps
        };
        within.take(64).filter(|&column| column != date).find(counts)
    }

    fn is_dates_only(&self, column: usize) -> bool {
        let stamp = |row: &Row| {
            range::start(&row.cell(column)).or_else(|| stamp::parse_number(&row.cell(column)))
        };
        self.sheet.sample.iter().filter_map(stamp).all(|stamp| stamp.clock.seconds == 0)
    }
}

/// The columns `within` a block in which most of the first cells with digits are what `parses`.
fn holding(
    sheet: &Sheet,
    within: Range<usize>,
    parses: &dyn Fn(usize, &str) -> bool,
) -> Vec<usize> {
    let holds = |&column: &usize| {
        let cells = sheet.sample.iter().take(40).map(|row| row.cell(column));
        let numbers: Vec<_> =
            cells.filter(|cell| cell.contains(|c: char| c.is_ascii_digit())).collect();
        let parsed = numbers.iter().filter(|cell| parses(column, cell)).count();
        parsed > 0 && 2 * parsed >= numbers.len()
    };
    within.filter(holds).collect()
}

/// The number of an hour or a period, such as `7`, `H7`, or the `3B` of a repeated hour.
fn count(text: &str) -> Option<Clock> {
    let digits = text
        .trim_end_matches(".0")
        .trim_start_matches(['H', 'h'])
        .trim_end_matches(['a', 'b', 'A', 'B']);
    let number = digits.parse::<u16>().ok().filter(|&number| number <= 1500)?;
    Some(Clock { seconds: number.into(), offset: None, form: Form::Count })
}

/// A time of day without a colon: `0830`, `830` or `8.30`.
fn bare_clock(text: &str) -> Option<Clock> {
    let digits = text
        .split_once('.')
        .map_or(Some(text.into()), |(h, m)| (m.len() == 2).then(|| format!("{h}{m}")))?;
    let number =
        digits.parse::<u16>().ok().map(i32::from).filter(|n| *n <= 2400 && n % 100 < 60)?;
    Some(Clock::at(number / 100 * 3600 + number % 100 * 60))
}

/// Whether a column that is called a time holds such times, and neither counts nor decimal hours.
fn is_bare_clock(sheet: &Sheet, column: usize) -> bool {
    let name = &sheet.header.names[column];
    let cells = sheet.sample.iter().map(|row| row.cell(column));
    let cells = cells.filter(|cell| cell.starts_with(char::is_numeric));
    let clocks: Option<HashSet<_>> = cells.map(|cell| Some(bare_clock(&cell)?.seconds)).collect();
    (names_a_time(name) || names_an_hour(name))
        && clocks.is_some_and(|clocks| {
            let is_decimal = clocks.iter().any(|at| at % 3600 == 3000)
                && clocks.iter().all(|at| at % 3600 != 2400);
            clocks.len() >= 4
                && clocks.iter().any(|&at| at >= 3600)
                && clocks.iter().all(|at| at % 300 == 0)
                && !is_decimal
        })
}

fn no_times(sheet: &Sheet) -> String {
    let Some(row) = sheet.sample.first() else {
        return "there are no rows below the header".into();
    };
    format!(
        "no column holds times like 2025-06-15 08:00 (line {} begins with {}); name it with \
         \"time_column\", or set \"stamps\": \"none\" if the rows simply follow each other",
        row.line,
        quoted(&row.cell(0))
    )
}
