//! Points that keep their shape when the plot is stretched.

use maud::{Markup, html};

use super::axis::percent;

/// The most dots in one spot that are told apart.
const PILE: usize = 4;

#[derive(Debug)]
pub struct Dot {
    /// From the left and from the top, in shares of the plot.
    pub place: (f64, f64),
    pub colour: &'static str,
    pub shape: usize,
    pub tip: String,
}

/// Draws `dots`. One that later ones would hide is drawn larger, and shares their tooltip.
pub fn draw(dots: &[Dot]) -> Markup {
    let draw = |(k, dot): (usize, &Dot)| {
        let (x, y) = dot.place;
        let is_near =
            |other: &&Dot| (other.place.0 - x).abs() < 0.01 && (other.place.1 - y).abs() < 0.018;
        let covering = dots[k + 1..].iter().filter(is_near).take(PILE - 1).count();
        let covered = dots[..=k].iter().rev().filter(is_near).take(PILE);
        let tips: Vec<_> = covered.map(|dot| &*dot.tip).collect();
        html! {
            svg x=(percent(x)) y=(percent(y)) overflow="visible" data-tip=(tips.join("\n")) {
                circle r="9" fill="#fff" fill-opacity="0" {}
                g transform=[(covering > 0).then(|| format!("scale({})", 1.0 + 0.75 * covering as f64))] {
                    (symbol(dot.colour, dot.shape))
                }
            }
        }
    };
    html! { @for dot in dots.iter().enumerate() { (draw(dot)) } }
}

/// One of several shapes, around the origin.
pub fn symbol(colour: &str, shape: usize) -> Markup {
    const SHAPES: [&str; 5] = [
        "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
        "M-4.5-4.5h9v9h-9z",
        "M0-6.5L6 4.5H-6z",
        "M0-6.5L6.5 0 0 6.5-6.5 0z",
        "M0 6.5L6-4.5H-6z",
    ];
    html! { path d=(SHAPES[shape % SHAPES.len()]) fill=(colour) stroke="#fff" {} }
}
