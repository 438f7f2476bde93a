//! What every `report.html` is made of: one file that asks nothing of the network.

mod table;

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, Render, html};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{chart::Chart, words};
use crate::model::{Formation, Matching, Options};
pub use table::Table;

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
    /// The page for a screen.
    pub fn into_html(self) -> String {
        self.document(true)
    }

    /// The page to be printed and handed over: compact, and without a menu or a script.
    pub fn into_handout(self) -> String {
        self.document(false)
    }

    fn document(self, is_live: bool) -> String {
        let anchor = |heading: &str| heading.to_lowercase().replace(' ', "-");
        // Should a user's text ever get past the escaping, it could neither run nor load anything.
        let policy = format!(
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{}'",
            BASE64_STANDARD.encode(Sha256::digest(SCRIPT.replace("\r\n", "\n")))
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
                body.handout[!is_live] {
                    header {
                        p.subject { b { "gridpact" } (self.subject) }
                        h1 { (self.headline) }
                        p.lead { (self.lead) }
                        @if !self.tiles.is_empty() { dl.tiles { @for tile in &self.tiles { (tile) } } }
                    }
                    @if is_live { nav {
                        @for (heading, _) in &self.sections {
                            a href={ "#" (anchor(heading)) } { (heading) }
                        }
                    } }
                    main {
                        @for (heading, body) in &self.sections {
                            section id=(anchor(heading)) { h2 { (heading) } (body) }
                        }
                    }
                    footer { "Made by gridpact " (env!("CARGO_PKG_VERSION")) ". " (self.credit) }
                    @if is_live {
                        #tip role="status" hidden {}
                        script { (PreEscaped(SCRIPT)) }
                    }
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

/// Charts in two columns. A lone one takes the whole width, and so do those that became sentences.
pub fn pairs(charts: &[Chart]) -> Markup {
    let (said, drawn): (Vec<_>, Vec<_>) = charts.iter().partition(|c| c.constant().is_some());
    html! {
        @if !drawn.is_empty() { .pair[drawn.len() > 1] { @for chart in drawn { (chart) } } }
        @for chart in said { (chart) }
    }
}

/// The options and the changes of one run, without those that its scheme has no use for.
pub fn settings(options: &Options, changes: &[String]) -> Markup {
    let design = options.scheme.design();
    let uses = [
        ("max-size", design.has_size_limit()),
        ("share", design.matching().is_some()),
        ("time-limit", design.matching() == Some(Matching::Search)),
        ("key", design.formation == Formation::Operator),
    ];
    let unused: Vec<_> =
        uses.into_iter().filter(|(_, is_used)| !is_used).map(|(flag, _)| flag).collect();
    common_settings([(options, changes)], &unused)
}

/// The options and the changes that all of some runs share, but for the flags in `except`.
pub fn common_settings<'a>(
    runs: impl IntoIterator<Item = (&'a Options, &'a [String])>,
    except: &[&str],
) -> Markup {
    let settings = |(options, changes): (&Options, &[String])| {
        let fields = serde_json::to_value(options).unwrap_or_default();
        let fields = fields.as_object().into_iter().flatten();
        // Whose forecasts count follows from the preset, and has no flag.
        let fields = fields.filter(|(key, value)| !value.is_null() && *key != "own_forecasts");
        let options = fields.map(|(key, value)| (key.replace('_', "-"), words::setting(value)));
        let changes = changes.iter().map(|change| ("set".into(), words::clip(change, 200)));
        options.chain(changes).collect::<Vec<(String, String)>>()
    };
    let common = runs.into_iter().map(settings).reduce(|mut common, own| {
        common.retain(|setting| own.contains(setting));
        common
    });
    html! {
        dl.settings {
            @for (flag, value) in common.iter().flatten().filter(|(flag, _)| !except.contains(&&**flag)) {
                div { dt { "--" (flag) } dd { (value) } }
            }
        }
    }
}

/// JSON for the page's script. It holds no `<`, so no text in it can end the element.
pub fn data(value: &impl Serialize) -> Markup {
    let json = serde_json::to_string(value).unwrap_or_default().replace('<', "\\u003c");
    html! { script type="application/json" { (PreEscaped(json)) } }
}
