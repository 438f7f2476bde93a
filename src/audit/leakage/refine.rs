//! Improves each step's estimate with what the other steps tell.

use super::{
    numbers::{mean_size, same},
    page::{Page, Total},
    sightings::{Grade, Guess},
};
use crate::{
    log::Header,
    model::Battery,
    solve::{Site, admm},
};

/// Noise is averaged over so many steps on either side.
const NEIGHBOURS: usize = 12;

/// By how much the `scale` of a building without a battery is reduced.
pub fn rigid_share() -> f64 {
    admm::scale(Site::new(&Battery::NONE, 0.0, &[1.0]), &[1.0])
}

impl Total {
    /// What a member's `scale` tells, beside its `draw`. With a battery, it is at least half the mean
    /// draw, and tells nothing when it is just that.
    pub fn from_scale(scale: f64, draw: &[f64]) -> Option<Self> {
        let least = 0.5 * mean_size(draw);
        let mean = if scale < least { scale / rigid_share() } else { scale };
        (!same(scale, least)).then_some(Self::Mean(mean))
    }
}

/// Solves the totals' equations. One whose guesses add up confirms them all, which tells an idle
/// battery. One with a single unknown gives its size, and the windows slide by a step and shrink
/// to one at the end, so that each solution opens the next equation.
pub fn peel(pages: &mut [Page], header: &Header, start: usize) {
    let guesses: Vec<_> = pages.iter().map(|page| page.guess).collect();
    if !solve_totals(pages, header, start) {
        pages.iter_mut().zip(guesses).for_each(|(page, guess)| page.guess = guess);
    }
}

/// Returns false on finding a negative size: then the totals were of forecasts that changed.
fn solve_totals(pages: &mut [Page], header: &Header, start: usize) -> bool {
    let is_known = |page: &Page| page.guess.is_some_and(|guess| guess.grade == Grade::Known);
    for first in (0..pages.len()).chain((0..pages.len()).rev()) {
        let Some(total) = pages[first].total else { continue };
        let window = header.window((start + first) as u32);
        let (prices, steps) = (header.prices(window.clone()), window.len());
        let Some(pages) = pages.get_mut(first..first + steps) else { continue };
        let (Total::Gross(sum) | Total::Mean(sum)) = total;
        let weight = |t: usize| match total {
            Total::Gross(_) => prices.magnitude(t),
            Total::Mean(_) => 1.0 / steps as f64,
        };
        let kwh = |page: &Page| page.guess.map_or(0.0, |guess| guess.kwh);
        let guessed: f64 = (0..steps).map(|t| weight(t) * kwh(&pages[t]).abs()).sum();
        let mut unknown = (0..steps).filter(|&t| !is_known(&pages[t]));
        if let (Some(t), None) = (unknown.next(), unknown.next())
            && weight(t) > 0.0
        {
            let size = kwh(&pages[t]).abs() + (sum - guessed) / weight(t);
            // The sign is not in a total: it is that of the draw, or else of the nearest step's.
            let mut near = (0..steps).flat_map(|d| [t.checked_sub(d), Some(t + d)]).flatten();
            let sign = near.find_map(|k| pages.get(k).map(kwh).filter(|&kwh| !same(kwh, 0.0)));
            if size < -1e-6 {
                return false;
            }
            pages[t].guess = Some(Guess::new(size.copysign(sign.unwrap_or(1.0)), Grade::Known));
        } else if (sum - guessed).abs() <= 1e-10 * sum {
            for page in pages {
                page.guess = Some(Guess::new(kwh(page), Grade::Known));
            }
        }
    }
    true
}

/// Where a battery covered the load in every plan, goes straight from the step before to the next
/// one that shows.
pub fn bridge(pages: &mut [Page]) {
    if !pages.iter().any(|page| page.range.is_some_and(|(lowest, highest)| lowest < highest)) {
        return;
    }
    let is_hidden =
        |page: &Page| page.is_covered && page.guess.is_some_and(|guess| guess.grade < Grade::Known);
    let mut first = 0;
    while first < pages.len() {
        let gap = pages[first..].iter().take_while(|page| is_hidden(page)).count();
        let kwh = |k: Option<usize>| Some(pages.get(k?)?.guess?.kwh);
        let (before, after) = (kwh(first.checked_sub(1)), kwh(Some(first + gap)));
        let (from, to) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
        for (k, page) in pages[first..first + gap].iter_mut().enumerate() {
            let kwh = from + (to - from) * (k + 1) as f64 / (gap + 1) as f64;
            page.guess = Some(Guess::new(kwh, Grade::Rough));
        }
        first += gap + 1;
    }
}

/// Averages noisy estimates with their neighbours, the more widely the more the noise outweighs
/// the load's own changes.
pub fn smooth(pages: &mut [Page]) {
    let noisy: Vec<_> =
        pages.iter().map(|page| page.guess.filter(|guess| guess.variance > 0.0)).collect();
    let pairs = || noisy.windows(2).filter_map(|pair| pair[0].zip(pair[1]));
    let mean = |term: fn(Guess, Guess) -> f64| {
        pairs().map(|(a, b)| term(a, b)).sum::<f64>() / pairs().count().max(1) as f64
    };
    // The noise of two steps is independent, so it drops out of their product.
    let power = mean(|a, b| a.kwh * b.kwh).max(0.0);
    let drift = mean(|a, b| (a.kwh - b.kwh).powi(2) - a.variance - b.variance).max(0.02 * power);
    for (k, page) in pages.iter_mut().enumerate().filter(|(k, _)| noisy[*k].is_some()) {
        let (mut sum, mut weights) = (0.0, 0.0);
        let reach = noisy.iter().enumerate().take(k + NEIGHBOURS + 1);
        for (near, guess) in reach.skip(k.saturating_sub(NEIGHBOURS)) {
            let Some(guess) = guess else { continue };
            let weight = 1.0 / (guess.variance + drift * k.abs_diff(near).pow(2) as f64);
            (sum, weights) = (sum + weight * guess.kwh, weights + weight);
        }
        let shrunk = if pairs().next().is_some() { power / (power + 1.0 / weights) } else { 1.0 };
        page.guess = Some(Guess::new(shrunk * sum / weights, Grade::Rough));
    }
}
