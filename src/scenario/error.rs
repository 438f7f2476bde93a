//! What is wrong with an input, or odd about it.

use std::collections::HashSet;
use std::fmt::{self, Display};

/// Messages kept of each severity. Beyond them a reader learns nothing new.
const SHOWN: usize = 50;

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

/// Collects errors and warnings, so that one attempt reports them all.
#[derive(Default)]
pub(super) struct Findings {
    errors: Messages,
    warnings: Messages,
}

#[derive(Default)]
struct Messages {
    kept: Vec<String>,
    omitted: usize,
    said_once: HashSet<String>,
}

impl Messages {
    fn push(&mut self, place: impl Display, message: impl Display) {
        if self.kept.len() < SHOWN {
            self.kept.push(printable(format_args!("{place}: {message}")));
        } else {
            self.omitted += 1;
        }
    }

    fn push_once(&mut self, place: impl Display, message: String) {
        if !self.said_once.contains(&message) {
            self.push(place, &message);
            self.said_once.insert(message);
        }
    }
}

impl Findings {
    pub fn error(&mut self, place: impl Display, message: impl Display) {
        self.errors.push(place, message);
    }

    /// An error whose message is costly, and is only made if it will be shown.
    pub fn error_with(&mut self, place: impl Display, message: impl FnOnce() -> String) {
        if self.errors.kept.len() < SHOWN {
            self.error(place, message());
        } else {
            self.errors.omitted += 1;
        }
    }

    pub fn warn(&mut self, place: impl Display, message: impl Display) {
        self.warnings.push(place, message);
    }

    /// An error about a file, which is said for the first of the series that share it.
    pub fn error_once(&mut self, place: impl Display, message: String) {
        self.errors.push_once(place, message);
    }

    /// A warning about a file, which is said for the first of the series that share it.
    pub fn warn_once(&mut self, place: impl Display, message: String) {
        self.warnings.push_once(place, message);
    }

    /// The number of errors so far.
    pub fn errors(&self) -> usize {
        self.errors.kept.len() + self.errors.omitted
    }

    /// The value of `result`, or nothing and an error at `place`.
    pub fn take<T>(&mut self, place: impl Display, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|message| self.error(place, message)).ok()
    }

    /// `value` and the warnings, unless there were errors. A missing value implies one.
    pub fn finish<T>(self, value: Option<T>) -> Result<(T, Vec<String>), ScenarioError> {
        let Messages { kept: mut warnings, omitted, .. } = self.warnings;
        if omitted > 0 {
            warnings.push(format!("and {omitted} more warnings"));
        }
        let Messages { kept: problems, omitted, .. } = self.errors;
        debug_assert!(value.is_some() || !problems.is_empty(), "a failure went unreported");
        value.filter(|_| problems.is_empty()).map(|value| (value, warnings)).ok_or(ScenarioError {
            file: None,
            problems,
            omitted,
        })
    }
}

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

/// A user's text in quotes, cut short if it would swamp the message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// The first few of `names`, in quotes.
pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(16).map(quoted).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The one of `known` that `name` is probably a slip for, or else all of them.
pub(super) fn suggest<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let folded = |text: &str| text.chars().take(80).collect::<String>().to_lowercase();
    let name = folded(name);
    let likeness = |other: &&str| strsim::jaro_winkler(&name, &folded(other));
    match known.clone().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(&nearest) > 0.85 => format!("did you mean {}?", quoted(nearest)),
        _ => format!("there are {}", listed(known)),
    }
}

/// `text` without the characters that would steer a terminal or reorder a line.
pub(crate) fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for c in text.to_string().chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}
