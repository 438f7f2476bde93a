//! What is known of one building in one step.

use super::sightings::Guess;

/// A weighted sum of the sizes of the net loads in a plan's window. No battery alters it.
#[derive(Clone, Copy, Debug)]
pub enum Total {
    /// The gross bill: each size times the step's price.
    Gross(f64),
    /// The mean size.
    Mean(f64),
}

/// What is left of a step once no more plans can cover it.
#[derive(Clone, Debug, Default)]
pub struct Page {
    pub guess: Option<Guess>,
    /// The lowest and the highest draw that any plan had for it.
    pub range: Option<(f64, f64)>,
    /// Whether every plan had a draw of zero for it.
    pub is_covered: bool,
    /// The total over the window that begins with it.
    pub total: Option<Total>,
    /// The latest plan that was made at it.
    pub plan: Box<[f64]>,
}
