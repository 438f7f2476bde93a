//! How a run is set up. Everybody in the community knows these settings.

mod choices;
mod horizon;
mod pair_value;
mod settings;
mod share;
mod values;

pub use choices::{
    Admm, Aggregate, Check, Clear, CurrentStep, ForecastSource, Guarantee, Key, Preset, Settle,
    Solver,
};
pub use horizon::Horizon;
pub use pair_value::PairValue;
pub use settings::Settings;
pub use share::Share;
pub use values::Options;
