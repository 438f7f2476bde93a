//! `--share`: what the matchmaker is told of a grid plan.

use crate::{
    model::{Random, Share},
    solve::Steps,
};

/// `grid_plan` as the matchmaker is to see it. `random` is called only if noise is needed.
pub fn blur(grid_plan: &[f64], share: Share, random: impl FnOnce() -> Random) -> Steps {
    let mut told = Steps::from_slice(grid_plan);
    match share {
        Share::Exact => {}
        Share::Rounded(kwh) => told.iter_mut().for_each(|plan| *plan = (*plan / kwh).round() * kwh),
        Share::Sign => {
            told.iter_mut().filter(|plan| **plan != 0.0).for_each(|plan| *plan = plan.signum())
        }
        Share::Noisy(scale) => {
            let mut random = random();
            told.iter_mut().for_each(|plan| *plan += scale * random.laplace());
        }
    }
    told
}
