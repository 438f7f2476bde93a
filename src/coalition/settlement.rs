//! Trades within a coalition, and what they cost each member.

/// What a member with this draw wants to buy and to sell, in kWh.
pub fn position(draw: f64) -> [f64; 2] {
    [draw.max(0.0), (-draw).max(0.0)]
}

/// A member's coalition trade when buyers are netted against sellers pro rata, given the sum of all
/// members' positions. The short side trades all that it wants.
pub fn pro_rata(draw: f64, [bought, sold]: [f64; 2]) -> f64 {
    let (own_side, other_side) = if draw > 0.0 { (bought, sold) } else { (sold, bought) };
    if other_side >= own_side { draw } else { draw * (other_side / own_side) }
}

/// The sum of the positions of meters with these draws.
pub fn total(draws: impl Iterator<Item = f64>) -> [f64; 2] {
    draws.map(position).fold([0.0; 2], |[bought, sold], [buy, sell]| [bought + buy, sold + sell])
}
