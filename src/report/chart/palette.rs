//! Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.

pub const BLUE: &str = "#0072b2";
pub const ORANGE: &str = "#e69f00";
pub const GREEN: &str = "#009e73";
pub const PINK: &str = "#cc79a7";
pub const SKY: &str = "#56b4e9";
pub const RED: &str = "#d55e00";
const YELLOW: &str = "#e6d72e";
pub const INK: &str = "#1c2530";
pub const GREY: &str = "#7b8794";
pub const MIST: &str = "#c9d0d8";
pub const PALE: &str = "#eef1f4";

/// For things that only need telling apart.
pub const DISTINCT: [&str; 7] = [BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW];

/// For amounts, from little to much.
pub const BLUES: [&str; 5] = ["#cfe4f3", "#97c6e6", "#56a2d3", "#1877b4", "#084a7a"];

/// The shade for a share above 0, up to 1.
pub fn shade(share: f64) -> &'static str {
    BLUES[((share * BLUES.len() as f64).ceil() as usize).clamp(1, BLUES.len()) - 1]
}
