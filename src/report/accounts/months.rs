//! A run's rows, added up by calendar month.

use jiff::{SignedDuration, ZonedDateTime};

use super::Account;
use crate::model::{Row, Scenario};

/// The steps that begin in one month on the scenario's clock; without a clock, all steps.
#[derive(Clone, Debug)]
pub struct Month {
    /// When the first of them begins.
    pub start: Option<ZonedDateTime>,
    pub days: f64,
    /// Whether the run covers only some of the month.
    pub is_partial: bool,
    pub community: Account,
    /// Each building's account, unless it has been let go.
    pub members: Vec<Account>,
}

impl Month {
    /// `Jun 2025`, with a star if it is partial.
    pub fn name(&self) -> String {
        self.label("%b %Y")
    }

    /// The same in another `format`.
    pub fn label(&self, format: &str) -> String {
        match &self.start {
            Some(start) => {
                format!("{}{}", start.strftime(format), if self.is_partial { "*" } else { "" })
            }
            None => "All steps".into(),
        }
    }
}

/// The months of a run so far.
#[derive(Debug)]
pub struct Months<'a> {
    scenario: &'a Scenario,
    /// Whether the members' accounts of a past month are kept, at memory that grows with the months.
    keeps_members: bool,
    pub all: Vec<Month>,
    /// The first step of the latest month, and whether that month has had its last.
    first: usize,
    is_closed: bool,
}

fn number(time: &ZonedDateTime) -> (i16, i8) {
    (time.year(), time.month())
}

impl<'a> Months<'a> {
    pub fn new(scenario: &'a Scenario, keeps_members: bool) -> Self {
        Self { scenario, keeps_members, all: Vec::new(), first: 0, is_closed: true }
    }

    /// Takes in the next step, and returns its month if that ends with it.
    pub fn add(&mut self, rows: &[Row]) -> Option<&Month> {
        let (scenario, step) = (self.scenario, rows.first()?.step);
        if self.is_closed {
            self.open(step);
        }
        let month = self.all.last_mut()?;
        month.members.iter_mut().zip(rows).for_each(|(account, row)| *account += Account::of(row));
        let next = scenario.time(step + 1);
        let is_over = month
            .start
            .as_ref()
            .zip(next)
            .is_some_and(|(start, next)| number(&next) > number(start));
        self.is_closed = is_over || step + 1 == scenario.steps();
        if !self.is_closed {
            return None;
        }
        month.is_partial |= month.start.is_some() && !is_over;
        month.days = (step + 1 - self.first) as f64 * f64::from(scenario.step_minutes) / 1440.0;
        month.community = month.members.iter().copied().sum();
        Some(month)
    }

    fn open(&mut self, step: usize) {
        if let Some(past) = self.all.last_mut().filter(|_| !self.keeps_members) {
            past.members = Vec::new();
        }
        let start = self.scenario.time(step);
        let begins_late = |start: &ZonedDateTime| {
            let length = SignedDuration::from_mins(self.scenario.step_minutes.into());
            start.checked_sub(length).is_ok_and(|before| number(&before) == number(start))
        };
        let is_partial = step == 0 && start.as_ref().is_some_and(begins_late);
        let members = vec![Account::default(); self.scenario.buildings.len()];
        self.all.push(Month {
            start,
            days: 0.0,
            is_partial,
            community: Account::default(),
            members,
        });
        self.first = step;
    }

    /// Of the whole months, those with the smallest and the largest saving, if there are several.
    pub fn extremes(&self) -> Option<[&Month; 2]> {
        let mut whole: Vec<_> = self.all.iter().filter(|month| !month.is_partial).collect();
        whole.sort_by(|a, b| a.community.saving().total_cmp(&b.community.saving()));
        if let [least, .., most] = whole[..] { Some([least, most]) } else { None }
    }

    /// What the star in a month's name means, if any has one.
    pub fn footnote(&self) -> &'static str {
        if self.all.iter().any(|month| month.is_partial) { "* A part of the month. " } else { "" }
    }
}
