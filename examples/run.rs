//! Simulates a day, and shows who gained and when coalitions traded most.
//!
//!     cargo run --release --example run

use gridpact::{Check, Options, Scenario, Scheme, Simulation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenario = Scenario::load(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/town-8.json"))?;
    let mut options = Options::default();
    options.scheme = Scheme::Flexible;
    options.check = Check::Ledger;

    let mut busiest = (0, 0.0);
    let summary = Simulation::new(&scenario, &options)
        .on_step(|rows| {
            let traded: f64 = rows.iter().map(|row| row.coalition_kwh.max(0.0)).sum();
            if traded > busiest.1 {
                busiest = (rows[0].step, traded);
            }
            Ok(())
        })
        .run()?;

    println!("cost {:.2}, against {:.2} alone", summary.cost, summary.baseline_cost);
    println!("most traded at step {}: {:.1} kWh", busiest.0, busiest.1);
    for bill in &summary.bills {
        println!("{} pays {:.2} and saves {:.2}", bill.id, bill.bill, bill.saving);
    }
    Ok(())
}
