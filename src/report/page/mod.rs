//! What every `report.html` is made of: one file that asks nothing of the network.

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{
    chart::{Chart, range},
    words,
};
use crate::model::Options;

const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = concat!(include_str!("hover.js"), include_str!("messages.js"));

/// A whole report.
pub struct Page<'a> {
    /// What was simulated.
    pub subject: String,
    /// The answer, in one line and in a few.
    pub headline: String,
    pub lead: Markup,
    pub tiles: Vec<Tile>,
    /// Each one's heading and body.
    pub sections: Vec<(&'static str, Markup)>,
    /// For the data, if any is owed.
    pub credit: &'a str,
}

/// A key figure.
pub struct Tile {
    pub label: &'static str,
    pub value: String,
    pub detail: String,
    pub is_alarming: bool,
}

impl Tile {
    pub fn new(label: &'static str, value: String, detail: String) -> Self {
        Self { label, value, detail, is_alarming: false }
    }
}

impl Page<'_> {
    pub fn into_html(self) -> String {
        let anchor = |heading: &str| heading.to_lowercase().replace(' ', "-");
        // Should a user's text ever get past the escaping, it could neither run nor load anything.
        let policy = format!(
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{}'",
            base64(&Sha256::digest(SCRIPT.replace("\r\n", "\n")))
        );
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(policy);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { (self.headline) " · " (self.subject) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header {
                        p.subject { b { "gridpact" } (self.subject) }
                        h1 { (self.headline) }
                        p.lead { (self.lead) }
                        dl.tiles { @for tile in &self.tiles { (tile) } }
                    }
                    nav {
                        @for (heading, _) in &self.sections {
                            a href={ "#" (anchor(heading)) } { (heading) }
                        }
                    }
                    main {
                        @for (heading, body) in &self.sections {
                            section id=(anchor(heading)) { h2 { (heading) } (body) }
                        }
                    }
                    footer { "Made by gridpact " (env!("CARGO_PKG_VERSION")) ". " (self.credit) }
                    #tip role="status" hidden {}
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        };
        page.into_string() + "\n"
    }
}

impl Render for Tile {
    fn render(&self) -> Markup {
        html! {
            .alarming[self.is_alarming] {
                dt { (self.label) }
                dd.value { (self.value) }
                dd { (self.detail) }
            }
        }
    }
}

/// Bars in a table's column, to the right of a common zero for gains and to its left for losses.
pub struct Bars(f64, f64);

impl Bars {
    pub fn spanning(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = range(values.into_iter().chain([0.0]));
        Self(low, (high - low).max(1e-9))
    }

    pub fn cell(&self, value: f64) -> Markup {
        let (left, width) = ((value.min(0.0) - self.0) / self.1, value.abs() / self.1);
        let style = format!("margin-left:{:.1}%;width:{:.1}%", 100.0 * left, 100.0 * width);
        html! { td.bar { @if width > 1e-6 { i.loss[value < 0.0] style=(style) {} } } }
    }
}

/// Charts in two columns. A lone one takes the whole width.
pub fn pairs(charts: &[Chart]) -> Markup {
    html! { .pair[charts.len() > 1] { @for chart in charts { (chart) } } }
}

/// The options as they were in force, but for those whose name is in `except`.
pub fn settings(options: &Options, except: &[&str]) -> Markup {
    let fields = serde_json::to_value(options).unwrap_or_default();
    let fields = fields.as_object().into_iter().flatten();
    html! {
        dl.settings {
            @for (key, value) in fields.filter(|(key, _)| !except.contains(&key.as_str())) {
                @let text = value.as_str().map_or_else(|| value.to_string(), words::name);
                @if !value.is_null() { div { dt { "--" (key.replace('_', "-")) } dd { (text) } } }
            }
        }
    }
}

/// JSON for the page's script. It holds no `<`, so no text in it can end the element.
pub fn data(value: &impl Serialize) -> Markup {
    let json = serde_json::to_string(value).unwrap_or_default().replace('<', "\\u003c");
    html! { script type="application/json" { (PreEscaped(json)) } }
}

/// RFC 4648, with padding.
pub fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let quartet = |chunk: &[u8]| {
        let bits = (0..3).fold(0, |bits, k| bits << 8 | usize::from(*chunk.get(k).unwrap_or(&0)));
        let digit = |k: usize| char::from(DIGITS[bits >> (18 - 6 * k) & 63]);
        [0, 1, 2, 3].map(|k| if k <= chunk.len() { digit(k) } else { '=' })
    };
    bytes.chunks(3).flat_map(quartet).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn base64_matches_the_examples_of_its_standard() {
        let encoded = ["", "f", "fo", "foo", "foobar"].map(|text| super::base64(text.as_bytes()));
        assert_eq!(encoded, ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"]);
    }
}
