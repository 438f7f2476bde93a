//! Aligned tables, for a terminal or for Markdown.

use crate::model::wording::printable;

/// How a table is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Columns set apart by spaces.
    Text,
    /// A pipe table.
    Markdown,
}

/// A heading and its cells.
pub struct Column {
    heading: String,
    cells: Vec<String>,
    is_numeric: bool,
}

impl Column {
    /// Words, set to the left.
    pub fn words(heading: &str, cells: impl IntoIterator<Item = String>) -> Self {
        Self { heading: heading.into(), cells: cells.into_iter().collect(), is_numeric: false }
    }

    /// Numbers, set to the right.
    pub fn numbers(heading: &str, cells: impl IntoIterator<Item = String>) -> Self {
        Self { is_numeric: true, ..Self::words(heading, cells) }
    }

    /// The heading, in Markdown the rule, and the cells, all of one width.
    fn lines(&self, style: Style) -> Vec<String> {
        let texts: Vec<_> =
            [&self.heading].into_iter().chain(&self.cells).map(|text| style.escape(text)).collect();
        let width = texts.iter().map(|text| text.chars().count()).fold(3, usize::max);
        // A width in a format string panics beyond 65,535, which a name can exceed.
        let pad = |text: &String| {
            let room = " ".repeat(width - text.chars().count());
            if self.is_numeric { room + text } else { text.clone() + &room }
        };
        let mut lines: Vec<_> = texts.iter().map(pad).collect();
        if style == Style::Markdown {
            lines.insert(1, "-".repeat(width - 1) + if self.is_numeric { ":" } else { "-" });
        }
        lines
    }
}

impl Style {
    /// Users' text, so that it stays text.
    pub(super) fn escape(self, text: &str) -> String {
        let mut escaped = String::new();
        for c in printable(text).chars() {
            if self == Self::Markdown && "\\|<>*_`[]&~#".contains(c) {
                escaped.push('\\');
            }
            escaped.push(c);
        }
        escaped
    }

    /// The columns side by side, but for those with nothing in them.
    pub fn table(self, columns: &[Column]) -> String {
        let filled = columns.iter().filter(|column| column.cells.iter().any(|c| !c.is_empty()));
        let columns: Vec<_> = filled.map(|column| column.lines(self)).collect();
        let line = |row: usize| {
            let cells: Vec<&str> = columns.iter().map(|lines| &*lines[row]).collect();
            match self {
                Self::Text => format!("{}\n", cells.join("  ").trim_end()),
                Self::Markdown => format!("| {} |\n", cells.join(" | ")),
            }
        };
        (0..columns.first().map_or(0, Vec::len)).map(line).collect()
    }
}
