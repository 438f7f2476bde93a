//! A chart's axes, and its title and legend on a page.

use maud::{Markup, Render, html};

use super::{Chart, Symbol, WIDTH, axis::percent, dots, palette, stroked};
use crate::report::page;

/// A generous mean width of a character, in pixels. Fonts differ, so text is never measured.
pub const LETTER: f64 = 7.0;
pub const LABEL: &str = "#55616e";

impl Chart {
    /// The room that the labels of the vertical axis take.
    pub(super) fn indent(&self) -> f64 {
        12.0 + LETTER * self.y.longest_tick().max(5) as f64
    }

    /// All that lies in the plot and along its edges, placed in shares of the plot's size.
    /// Every other label is dropped if it is too `wide`; a page leaves that to its style sheet.
    pub(super) fn plot(&self, wide: Option<f64>) -> Markup {
        let (x, y) = (&self.x, &self.y);
        let size = if y.is_nominal { (self.height / y.ticks.len() as f64).min(12.0) } else { 12.0 };
        let needed = LETTER * (x.ticks.len() * (x.longest_tick() + 1)) as f64;
        let rule = |value: f64| if value == 0.0 { palette::GREY } else { "#e3e7eb" };
        html! {
            g fill=(LABEL) font-size="12" {
                @for (value, label) in &y.ticks {
                    @let at = percent(1.0 - y.place(*value));
                    @if !y.is_nominal { line x2="100%" y1=(at) y2=(at) stroke=(rule(*value)) {} }
                    text x="-8" y=(at) dy="0.35em" text-anchor="end" font-size=(size) { (label) }
                }
                @for (k, (value, label)) in x.ticks.iter().enumerate() {
                    @let at = percent(x.place(*value));
                    @let is_spare = k % 2 == 1 && needed > wide.unwrap_or(220.0);
                    @if y.is_nominal && x.is_amount {
                        line x1=(at) x2=(at) y2=(self.height) stroke=(rule(*value)) {}
                    }
                    line x1=(at) x2=(at) y1=(self.height) y2=(self.height + 4.0) stroke=(palette::GREY) {}
                    @if !is_spare || wide.is_none() {
                        text.spare[is_spare] x=(at) y=(self.height + 18.0) text-anchor="middle" { (label) }
                    }
                }
                text x="50%" y=(self.height + 38.0) text-anchor="middle" { (x.label) }
                @if wide.is_none() { text x=(-self.indent()) y="-14" { (y.label) } }
            }
            svg width="100%" height="100%" viewBox={ "0 0 " (WIDTH) " " (self.height) }
                preserveAspectRatio="none" overflow="visible" {
                @for mark in &self.marks { (mark) }
            }
            (dots::draw(&self.dots))
        }
    }
}

/// A plot in which nothing changes says less than a sentence does, and so becomes one.
impl Render for Chart {
    fn render(&self) -> Markup {
        if let Some(values) = self.constant() {
            return html! { p { b { (self.title) } " (the same throughout). " (values) "." } };
        }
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
                    svg width="100%" height=(self.height) role="img" aria-label=(self.title) { (self.plot(None)) }
                    @if let Some(hover) = &self.hover { (page::data(hover)) }
                }
            }
        }
    }
}

/// A legend's sample, around the origin.
pub fn swatch(colour: &str, symbol: Symbol) -> Markup {
    match symbol {
        Symbol::Line(stroke) => stroked("M-10 0H10", colour, stroke),
        Symbol::Area => html! { rect x="-6" y="-6" width="12" height="12" rx="2" fill=(colour) {} },
        Symbol::Cross => {
            html! { path d="M-4-4l8 8m0-8l-8 8" stroke=(colour) stroke-width="1.2" {} }
        }
        Symbol::Dot(shape) => dots::symbol(colour, shape),
    }
}
