//! Replaces the bound (18) with a rule of your own.
//!
//!     cargo run --release --example pair_value

use gridpact::{Options, PairValue, Scenario};

/// (18), with each later step counting half as much: only the first step of a plan is ever applied.
fn impatient(first: &[f64], second: &[f64], spread: &[f64]) -> f64 {
    let opposite = (0..spread.len()).filter(|&t| first[t] * second[t] < 0.0);
    opposite.map(|t| 0.5f64.powi(t as i32) * spread[t] * first[t].abs().min(second[t].abs())).sum()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenario = Scenario::load(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/town-70.json"))?;
    let mut options = Options::default();
    options.max_size = 2;
    println!("the paper's rule saves {:.2}", gridpact::run(&scenario, &options)?.saving);
    options.pair_value = Some(PairValue::new("impatient", impatient));
    println!("the impatient rule saves {:.2}", gridpact::run(&scenario, &options)?.saving);
    Ok(())
}
