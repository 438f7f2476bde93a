//! Every party's tracks, kept apart, and scored once they end.

use std::collections::BTreeMap;

use super::{
    score::{Leakage, Score},
    sightings::{Grade, Guess},
    track::Track,
};
use crate::{
    log::Header,
    model::{CurrentStep, ForecastSource},
    protocol::Address,
};

/// A track is concluded after so many steps, which keeps memory from growing with the log.
pub const LONGEST_TRACK: usize = 1024;
/// Loads are skewed, so the median member has well under an equal part of a sum.
const MEDIAN_PART: f64 = 0.5;

pub struct Notes<'a> {
    pub header: &'a Header,
    pub score: Score<'a>,
    /// The present step.
    pub step: usize,
    tracks: BTreeMap<(Address, u32), Track>,
}

impl<'a> Notes<'a> {
    pub fn new(header: &'a Header, score: Score<'a>) -> Self {
        Self { header, score, step: 0, tracks: BTreeMap::new() }
    }

    /// What `observer` has noted of `building`.
    pub fn track(&mut self, observer: Address, building: u32) -> &mut Track {
        let step = self.step;
        let track = self.tracks.entry((observer, building)).or_insert_with(|| Track::new(step));
        track.turn_to(step, self.header);
        track
    }

    /// `observer` has the sum of the draws of `members`, from the present step on.
    pub fn see_sum(&mut self, observer: Address, members: &[u32], sum: &[f64]) {
        if let &[member] = members {
            return self.track(observer, member).see(sum);
        }
        self.glimpse(observer, members, sum);
        let part: Vec<_> = sum.iter().map(|kwh| MEDIAN_PART * kwh / members.len() as f64).collect();
        members.iter().for_each(|&member| self.track(observer, member).see_blurred(&part, 0.0));
    }

    /// `observer` has a sum that is one member's readings wherever the others add nothing to it.
    pub fn glimpse(&mut self, observer: Address, members: &[u32], sum: &[f64]) {
        for (t, &kwh) in sum.iter().enumerate() {
            self.score.glimpse(observer.role, members, self.step + t, kwh);
        }
    }

    /// `observer` has what `building` would pay alone in the present step. That is metered, so it
    /// tells what no plan does where the step was only forecast.
    pub fn see_cost(&mut self, observer: Address, building: u32, cost: f64) {
        let (step, prices) = (self.step, self.header.prices(self.step..self.step + 1));
        let (bought, sold) = (cost / prices.buy[0], cost / prices.sell[0]);
        let kwh = if bought > 0.0 { bought } else { sold };
        if self.header.options.current_step == CurrentStep::Forecast
            && !self.track(observer, building).expects(kwh)
        {
            self.score.estimate(observer.role, building, step, Guess::new(kwh, Grade::Metered));
        }
    }

    /// Moves on to a later step.
    pub fn turn_to(&mut self, step: usize) {
        self.step = step;
        self.conclude(|track| track.ends_before(step) || step - track.start >= LONGEST_TRACK);
    }

    pub fn finish(mut self) -> Leakage {
        self.conclude(|_| true);
        self.score.finish()
    }

    fn conclude(&mut self, is_over: impl Fn(&Track) -> bool) {
        for ((observer, building), track) in self.tracks.extract_if(.., |_, track| is_over(track)) {
            let (start, (guesses, battery)) = (track.start, track.conclude(self.header));
            for (step, guess) in (start..).zip(guesses) {
                let Some(guess) = guess else { continue };
                let mut estimate =
                    |step, guess| self.score.estimate(observer.role, building, step, guess);
                match repeated(self.header, step) {
                    Some(earlier) => {
                        estimate(earlier, guess);
                        estimate(step, Guess { grade: Grade::Rough, ..guess });
                    }
                    None => estimate(step, guess),
                }
            }
            self.score.battery(observer.role, building, battery);
        }
    }
}

/// The step whose reading the plans for `step` repeat, if they are made on persistence forecasts alone.
fn repeated(header: &Header, step: usize) -> Option<usize> {
    let (options, day) = (&header.options, (1440 / header.step_minutes as usize).max(1));
    let does_repeat = !options.open_loop
        && (options.current_step, options.forecast)
            == (CurrentStep::Forecast, ForecastSource::Persistence);
    step.checked_sub(day).or(step.checked_sub(1)).filter(|_| does_repeat)
}
