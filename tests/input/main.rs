//! Reading, validating, importing and generating scenarios. All data here is synthetic.

mod changes;
mod citylearn;
mod clocks;
mod contracts;
mod dialects;
mod emsx;
mod flaws;
mod generate;
mod mutations;
mod overwriting;
mod refusals;
mod shipped;
mod simbench;
mod support;
mod tables;
mod tariffs;
