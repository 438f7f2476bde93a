//! Many runs: schemes side by side, grids of settings, and sizes of a shared battery.
//!
//! ```
//! use gridpact::{Options, Scenario, Scheme, study};
//!
//! let scenario = Scenario::from_json(
//!     r#"{"version": 1, "step_minutes": 60, "tariff": {"buy": 0.20, "sell": 0.05},
//!         "buildings": [{"id": "bakery", "demand_kwh": [2]},
//!                       {"id": "barn", "demand_kwh": [0], "generation_kwh": [3]}]}"#,
//! )?;
//! let comparison = study::compare(&scenario, &Options::default());
//! let limited = comparison.entries.iter().find(|entry| entry.scheme == Scheme::Limited);
//! assert!(limited.and_then(|entry| entry.share_of_centralised) > Some(0.999));
//!
//! let sweep = study::Sweep::new([scenario], &Options::default()).vary("max-size", [1, 2])?;
//! let records = sweep.run();
//! let saving = |run: usize| records[run].outcome.measures().map(|measures| measures.saving);
//! assert!(saving(1) > saving(0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compare;
mod grid;
mod offer;
mod outcome;
mod part;
mod pool;
mod size;
mod sweep;
mod work;

pub use compare::{Comparison, Entry, compare, compare_schemes};
pub(crate) use compare::{SCHEMES, compare_observed};
pub use grid::GridError;
pub(crate) use grid::MOST_RUNS;
pub use offer::Offer;
pub(crate) use outcome::VERSION;
pub use outcome::{Exposure, Leak, Measures, Outcome};
pub(crate) use part::Part;
pub(crate) use size::{MOST_SIZES, size_observed};
pub use size::{Size, Sizing, size};
pub use sweep::{Record, Sweep};
