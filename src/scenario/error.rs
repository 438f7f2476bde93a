//! The error of a scenario that cannot be loaded, and places in a scenario.

use std::fmt::{self, Display};

use crate::model::wording::{printable, quoted};

/// Everything that is wrong with a scenario, each with its place and, where known, its mend.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScenarioError {
    file: Option<String>,
    problems: Vec<String>,
    omitted: usize,
}

impl ScenarioError {
    pub(crate) fn new(problem: impl Display) -> Self {
        Self { file: None, problems: vec![printable(problem)], omitted: 0 }
    }

    pub(super) fn several((problems, omitted): (Vec<String>, usize)) -> Self {
        Self { file: None, problems, omitted }
    }

    pub(crate) fn in_file(self, file: impl Display) -> Self {
        Self { file: Some(printable(file)), ..self }
    }

    /// The problems, one line each: the first 50 if there are more.
    pub fn problems(&self) -> &[String] {
        &self.problems
    }
}

impl Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        if let [problem] = &self.problems[..] {
            return f.write_str(problem);
        }
        write!(f, "{} problems", self.problems.len() + self.omitted)?;
        for problem in &self.problems {
            write!(f, "\n  - {problem}")?;
        }
        if self.omitted > 0 {
            write!(f, "\n  and {} more", self.omitted)?;
        }
        Ok(())
    }
}

impl std::error::Error for ScenarioError {}

/// Where in a scenario a value stands. It costs nothing until it is shown.
#[derive(Clone, Copy)]
pub(super) enum Place<'a> {
    Top,
    Named(&'a dyn Display),
    Building(&'a str),
    Key(&'a Place<'a>, &'a str),
    Item(&'a Place<'a>, usize),
}

impl Place<'_> {
    pub fn key<'a>(&'a self, key: &'a str) -> Place<'a> {
        Place::Key(self, key)
    }

    pub fn item(&self, index: usize) -> Place<'_> {
        Place::Item(self, index)
    }
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Top => f.write_str("the scenario"),
            Self::Named(name) => name.fmt(f),
            Self::Building(id) => write!(f, "building {}", quoted(id)),
            Self::Key(Self::Top, key) => f.write_str(key),
            Self::Key(parent @ (Self::Building(_) | Self::Named(_)), key) => {
                write!(f, "{parent}, {key}")
            }
            Self::Key(parent, key) => write!(f, "{parent}.{key}"),
            Self::Item(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}
