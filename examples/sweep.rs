//! How much of the saving survives worse forecasts? A sweep from a program.
//!
//! `cargo run --release --example sweep [SCENARIO]`

use std::error::Error;

use gridpact::{Options, Scenario, Scheme, study::Sweep};

const SEEDS: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    let scenario = match std::env::args_os().nth(1) {
        Some(path) => Scenario::load(path)?,
        None => Scenario::from_json(include_str!("../scenarios/town-20.json"))?,
    };
    let records = Sweep::new([scenario], &Options::default())
        .vary("scheme", [Scheme::Limited, Scheme::Flexible])?
        .vary("forecast-noise", [0.0, 0.2, 0.4])?
        .vary("seed", 0..SEEDS)?
        .run();

    println!("scheme    noise  mean saving");
    // Records come in grid order, in which the seed changes fastest.
    for repeats in records.chunks(SEEDS) {
        let mut saving = 0.0;
        for record in repeats {
            let failure = || record.outcome.error().unwrap_or_default();
            saving += record.outcome.measures().ok_or_else(failure)?.saving / SEEDS as f64;
        }
        let options = &repeats[0].options;
        println!("{:<9} {:>5.1} {saving:>12.2}", options.scheme, options.forecast_noise);
    }
    Ok(())
}
