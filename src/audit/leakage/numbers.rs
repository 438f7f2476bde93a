//! Comparing and averaging energies.

/// Whether two energies differ by no more than the rounding errors of sums and differences.
pub fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * (1.0 + a.abs())
}

pub fn mean_size(values: &[f64]) -> f64 {
    values.iter().map(|kwh| kwh.abs()).sum::<f64>() / values.len() as f64
}

/// Whether an energy has a meter's few decimals, which a battery's losses do not keep.
pub fn is_round(kwh: f64) -> bool {
    same(kwh, (kwh * 1e4).round() / 1e4)
}
