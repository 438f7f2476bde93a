//! A chart as an SVG file: one panel, about as wide as a paper's column and a half.
//!
//! A paper sets the caption itself, so the title and the note are in the file but not drawn.

use maud::{Markup, html};

use super::{
    Chart, WIDTH,
    frame::{LABEL, LETTER, swatch},
    palette,
};

/// The height of a line of text, in pixels.
const LINE: f64 = 18.0;
const MARGIN: f64 = 8.0;
/// Room for the half of the last tick's label that lies beyond the plot.
const OVERHANG: f64 = 26.0;

/// An SVG file: its name and its text.
pub type Figure = (String, String);

/// A file for each of `charts`: `STEM.svg` for the first, and `STEM-SLUG.svg` for the others.
/// `credit` is owed for their data.
pub fn figures(stem: &str, charts: &[Chart], credit: &str) -> Vec<Figure> {
    let figure = |(k, chart): (usize, &Chart)| {
        let name =
            if k == 0 { format!("{stem}.svg") } else { format!("{stem}-{}.svg", chart.slug) };
        (name, chart.file(credit).into_string() + "\n")
    };
    charts.iter().enumerate().map(figure).collect()
}

impl Chart {
    fn file(&self, credit: &str) -> Markup {
        let left = MARGIN + LINE + self.indent();
        let width = left + WIDTH + OVERHANG;
        let (legend, legend_height) = self.flowed_legend();
        let top = 2.0 * MARGIN + legend_height;
        let (below, credits) = (top + self.height + 46.0, wrap(credit, (width / 4.6) as usize));
        let height = below + 12.0 * credits.len() as f64 + MARGIN;
        html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
                viewBox={ "0 0 " (width) " " (height) } fill=(palette::INK)
                font-family="Helvetica, Arial, sans-serif" font-size="12" {
                title { (self.title) }
                desc { (self.note) }
                rect width="100%" height="100%" fill="#fff" {}
                g transform={ "translate(" (left) " " (MARGIN) ")" } { (legend) }
                text transform={ "translate(" (MARGIN + 10.0) " " (top + self.height / 2.0) ") rotate(-90)" }
                    text-anchor="middle" fill=(LABEL) { (self.y.label) }
                svg x=(left) y=(top) width=(WIDTH) height=(self.height) overflow="visible" {
                    (self.plot(Some(WIDTH)))
                }
                @for (k, line) in credits.iter().enumerate() {
                    text x=(MARGIN) y=(below + 12.0 * (k + 1) as f64) font-size="9" fill=(LABEL) { (line) }
                }
            }
        }
    }

    /// The legend in lines as wide as the plot, and its height.
    fn flowed_legend(&self) -> (Markup, f64) {
        let (mut x, mut lines, mut keys) = (f64::INFINITY, 0.0, Vec::new());
        for (name, colour, symbol) in &self.legend {
            let width = 36.0 + (LETTER - 0.8) * name.chars().count() as f64;
            if x + width > WIDTH {
                (x, lines) = (0.0, lines + 1.0);
            }
            keys.push(html! {
                g transform={ "translate(" (x.round() + 10.0) " " (LINE * (lines - 0.5)) ")" } {
                    (swatch(colour, *symbol))
                    text x="14" dy="0.35em" { (name) }
                }
            });
            x += width;
        }
        (html! { @for key in &keys { (key) } }, LINE * lines)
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
