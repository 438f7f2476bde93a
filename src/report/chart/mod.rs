//! Charts in SVG, for a page or a file of their own.
//!
//! On a page, the marks stretch to any width while the text keeps its size. Plotting crates draw at
//! one fixed size, which a phone shrinks beyond reading, and tie no values to their marks.

mod axis;
mod dots;
mod file;
mod frame;
mod hover;
pub mod palette;

use std::fmt::Write;

use maud::{Markup, html};

pub use axis::{Axis, range, shows_change};
pub use file::{Figure, figures};
pub use hover::Hover;

/// The width of a plot in a file, in pixels. On a page it is stretched.
const WIDTH: f64 = 480.0;

/// How a line is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Solid,
    Thin,
    /// One of many.
    Faint,
}

/// How a series appears in the legend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    Line(Stroke),
    Area,
    Cross,
    /// One of several shapes, so that series differ in more than colour.
    Dot(usize),
}

/// A plot with its axes and legend. Marks take the values of the axes, and later ones lie on top.
#[derive(Debug)]
pub struct Chart {
    title: String,
    /// What the reader must know to read it, such as how it aggregates.
    pub note: String,
    /// What the name of its file ends in, if it is not the first of its kind.
    slug: &'static str,
    hover: Option<Hover>,
    x: Axis,
    y: Axis,
    /// Of the plot, in pixels.
    height: f64,
    legend: Vec<(String, &'static str, Symbol)>,
    /// What stretches with the plot, and what keeps its shape.
    marks: Vec<Markup>,
    dots: Vec<dots::Dot>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, height: usize) -> Self {
        let (note, slug, hover, legend, marks, dots) = Default::default();
        let (title, height) = (title.into(), height as f64);
        Self { title, note, slug, hover, x, y, height, legend, marks, dots }
    }

    /// Tells its file from those of its fellows: see [`figures`].
    pub fn filed_as(self, slug: &'static str) -> Self {
        Self { slug, ..self }
    }

    /// Its values in words, if none of them ever changes.
    pub fn constant(&self) -> Option<String> {
        self.hover.as_ref()?.constant()
    }

    /// Lets a page show values under the pointer.
    pub fn with(self, hover: Hover) -> Self {
        Self { hover: Some(hover), ..self }
    }

    /// The value at the top of the plot.
    pub fn top(&self) -> f64 {
        self.y.ends().1
    }

    /// Adds an entry to the legend.
    pub fn key(&mut self, (name, colour): (&str, &'static str), symbol: Symbol) {
        self.legend.push((name.into(), colour, symbol));
    }

    pub fn line(&mut self, points: &[(f64, f64)], colour: &str, stroke: Stroke) {
        self.marks.push(stroked(&self.path(points), colour, stroke));
    }

    /// Fills the space between two lines.
    pub fn band(&mut self, lines: [&[(f64, f64)]; 2], colour: &str, opacity: f64) {
        let outline: Vec<_> = lines[0].iter().chain(lines[1].iter().rev()).copied().collect();
        let path = self.path(&outline);
        self.marks.push(html! { path d=(path) fill=(colour) fill-opacity=(opacity) {} });
    }

    /// Fills boxes, each given as `[left, right, bottom, top]`.
    pub fn boxes(&mut self, boxes: impl IntoIterator<Item = [f64; 4]>, colour: &str) {
        let mut path = String::new();
        for [left, right, bottom, top] in boxes {
            let ((x, y), (x2, y2)) = (self.pixel((left, bottom)), self.pixel((right, top)));
            let _ = write!(path, "M{x} {y}H{x2}V{y2}H{x}z");
        }
        if !path.is_empty() {
            self.marks.push(html! { path d=(path) fill=(colour) {} });
        }
    }

    /// Crosses out boxes, each given as in [`Self::boxes`].
    pub fn crosses(&mut self, boxes: impl IntoIterator<Item = [f64; 4]>, colour: &str) {
        let cross = |[left, right, bottom, top]: [f64; 4]| {
            self.path(&[(left, bottom), (right, top)]) + &self.path(&[(left, top), (right, bottom)])
        };
        let path: String = boxes.into_iter().map(cross).collect();
        self.marks.push(html! {
            path d=(path) stroke=(colour) stroke-width="1.2" vector-effect="non-scaling-stroke" {}
        });
    }

    /// A point that shows `tip`, whose first line is a heading, on hover.
    pub fn dot(&mut self, (x, y): (f64, f64), colour: &'static str, shape: usize, tip: &str) {
        let place = (self.x.place(x), 1.0 - self.y.place(y));
        self.dots.push(dots::Dot { place, colour, shape, tip: tip.into() });
    }

    fn pixel(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let round = |pixels: f64| (10.0 * pixels).round() / 10.0 + 0.0;
        (round(WIDTH * self.x.place(x)), round(self.height * (1.0 - self.y.place(y))))
    }

    fn path(&self, points: &[(f64, f64)]) -> String {
        let mut pixels: Vec<_> = points.iter().map(|&point| self.pixel(point)).collect();
        pixels.dedup();
        let mut path = String::new();
        for (k, &(x, y)) in pixels.iter().enumerate() {
            let _ = match k.checked_sub(1).map(|before| pixels[before]) {
                None => write!(path, "M{x} {y}"),
                Some((_, level)) if level == y => match pixels.get(k + 1) {
                    Some(next) if next.1 == y && next.0 > x && x > pixels[k - 1].0 => Ok(()),
                    _ => write!(path, "H{x}"),
                },
                Some((column, _)) if column == x => write!(path, "V{y}"),
                Some(_) => write!(path, "L{x} {y}"),
            };
        }
        path
    }
}

fn stroked(path: &str, colour: &str, stroke: Stroke) -> Markup {
    let is_faint = stroke == Stroke::Faint;
    html! {
        path.faint[is_faint] d=(path) fill="none" stroke=(colour) stroke-linejoin="round"
            stroke-width=(if stroke == Stroke::Solid { "1.8" } else { "1.2" })
            stroke-opacity=[is_faint.then_some("0.7")]
            vector-effect="non-scaling-stroke" {}
    }
}
