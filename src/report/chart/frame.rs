//! A chart's title, legend and axes: as part of a page, or as an SVG file.

use maud::{Markup, Render, html};

use super::{Chart, Symbol, WIDTH, axis::percent, dots, palette, stroked};
use crate::report::page;

/// A generous mean width of a character, in pixels. Fonts differ, so text is never measured.
const LETTER: f64 = 7.0;
/// The height of a line of text.
const LINE: f64 = 19.0;
const LABEL: &str = "#55616e";

/// An SVG file: its name and its text.
pub type Figure = (String, String);

impl Chart {
    /// The room that the labels of the vertical axis take.
    fn indent(&self) -> f64 {
        let longest = self.y.ticks.iter().map(|(_, label)| label.chars().count()).max();
        12.0 + LETTER * longest.unwrap_or(0).max(5) as f64
    }

    /// All that lies in the plot and along its edges, placed in shares of the plot's size.
    fn plot(&self) -> Markup {
        let (x, y) = (&self.x, &self.y);
        let size = if y.is_nominal { (self.height / y.ticks.len() as f64).min(12.0) } else { 12.0 };
        html! {
            g fill=(LABEL) font-size="12" {
                @for (value, label) in &y.ticks {
                    @let at = percent(1.0 - y.place(*value));
                    @if !y.is_nominal {
                        @let colour = if *value == 0.0 { palette::GREY } else { "#e3e7eb" };
                        line x2="100%" y1=(at) y2=(at) stroke=(colour) {}
                    }
                    text x="-8" y=(at) dy="0.35em" text-anchor="end" font-size=(size) { (label) }
                }
                @for (k, (value, label)) in x.ticks.iter().enumerate() {
                    @let at = percent(x.place(*value));
                    line x1=(at) x2=(at) y1=(self.height) y2=(self.height + 4.0) stroke=(palette::GREY) {}
                    text.spare[k % 2 == 1 && x.ticks.len() > 6] x=(at) y=(self.height + 18.0)
                        text-anchor="middle" { (label) }
                }
                text x="50%" y=(self.height + 38.0) text-anchor="middle" { (x.label) }
                text x=(-self.indent()) y="-14" { (y.label) }
            }
            svg width="100%" height="100%" viewBox={ "0 0 " (WIDTH) " " (self.height) }
                preserveAspectRatio="none" overflow="visible" {
                @for mark in &self.marks { (mark) }
            }
            (dots::draw(&self.dots))
        }
    }

    /// The chart as part of a file, and its height.
    fn panel(&self, indent: f64) -> (Markup, f64) {
        let notes = wrap(&self.note, ((indent + WIDTH) / (LETTER - 0.8)) as usize);
        let (mut x, mut y) = (0.0, LINE * (notes.len() as f64 + 1.0) + 20.0);
        let mut keys = Vec::new();
        for (name, colour, symbol) in &self.legend {
            let width = 40.0 + LETTER * name.chars().count() as f64;
            if x + width > indent + WIDTH {
                (x, y) = (0.0, y + LINE);
            }
            keys.push(html! {
                g transform={ "translate(" (x + 10.0) " " (y) ")" } {
                    (swatch(colour, *symbol))
                    text x="16" dy="0.35em" { (name) }
                }
            });
            x += width;
        }
        let top = y + if keys.is_empty() { 24.0 } else { 44.0 };
        let markup = html! {
            text y="14" font-size="15" font-weight="bold" { (self.title) }
            @for (k, line) in notes.iter().enumerate() {
                text y=(16.0 + LINE * (k as f64 + 1.0)) fill=(LABEL) { (line) }
            }
            @for key in &keys { (key) }
            svg x=(indent) y=(top) width=(WIDTH) height=(self.height) overflow="visible" {
                (self.plot())
            }
        };
        (markup, top + self.height + 68.0)
    }
}

impl Render for Chart {
    fn render(&self) -> Markup {
        html! {
            figure.chart {
                figcaption { h3 { (self.title) } @if !self.note.is_empty() { p.note { (self.note) } } }
                ul.legend {
                    @for (name, colour, symbol) in &self.legend {
                        li {
                            svg width="20" height="14" viewBox="-10 -7 20 14" { (swatch(colour, *symbol)) }
                            (name)
                        }
                    }
                }
                .plot style={ "margin-left:" (self.indent()) "px" } tabindex=[self.hover.as_ref().map(|_| 0)] {
                    svg width="100%" height=(self.height) role="img" aria-label=(self.title) { (self.plot()) }
                    @if let Some(hover) = &self.hover { (page::data(hover)) }
                }
            }
        }
    }
}

/// An SVG file that holds `charts`, one below the other, and then the `credit` for their data.
pub fn figure(name: &str, charts: &[Chart], credit: &str) -> Figure {
    const MARGIN: f64 = 24.0;
    let indent = charts.iter().map(Chart::indent).fold(0.0, f64::max);
    let (width, mut height, mut panels) = (indent + WIDTH + 2.5 * MARGIN, MARGIN, Vec::new());
    for chart in charts {
        let (panel, more) = chart.panel(indent);
        panels.push(html! { g transform={ "translate(" (MARGIN) " " (height) ")" } { (panel) } });
        height += more;
    }
    for line in wrap(credit, (WIDTH / (LETTER - 1.0)) as usize) {
        panels.push(html! { text x=(MARGIN) y=(height + 4.0) fill=(LABEL) { (line) } });
        height += LINE;
    }
    let svg = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
            viewBox={ "0 0 " (width) " " (height) } fill=(palette::INK)
            font-family="Helvetica, Arial, sans-serif" font-size="12" {
            @if let Some(chart) = charts.first() { title { (chart.title) } }
            rect width="100%" height="100%" fill="#fff" {}
            @for panel in &panels { (panel) }
        }
    };
    (format!("{name}.svg"), svg.into_string() + "\n")
}

/// A legend's sample, around the origin.
fn swatch(colour: &str, symbol: Symbol) -> Markup {
    match symbol {
        Symbol::Line(stroke) => stroked("M-10 0H10", colour, stroke),
        Symbol::Area => html! { rect x="-6" y="-6" width="12" height="12" rx="2" fill=(colour) {} },
        Symbol::Cross => {
            html! { path d="M-4-4l8 8m0-8l-8 8" stroke=(colour) stroke-width="1.2" {} }
        }
        Symbol::Dot(shape) => dots::symbol(colour, shape),
    }
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < width => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}
