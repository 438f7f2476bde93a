//! All that one party has seen of one building's draw in one step, and what it makes of that.

use smallvec::SmallVec;

use super::numbers::{is_round, same};

/// So many distinct values are kept. ADMM's passing ones make room for those that recur.
const KEPT: usize = 24;

/// How sure an observer is, from its own view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// From sums, from blurred values, or from the steps around it.
    Rough,
    /// One plan had this value.
    Seen,
    /// Plans of several steps had it, as when the battery is idle.
    Recurring,
    /// It was disclosed, or it satisfies an equation that the building's totals give.
    Known,
    /// It follows from a metered cost, where plans hold only forecasts.
    Metered,
}

/// What an estimate is measured in, from the least telling. Where that is not known, the whole run's
/// estimates are scored with the one factor that suits the attacker best.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    /// It is only a sign.
    #[default]
    Sign,
    /// An equal part of a sum. Where loads are skewed, most members have less.
    Part,
    Kwh,
}

impl Unit {
    /// The factors to choose from.
    pub fn factors(self) -> &'static [f64] {
        match self {
            Self::Sign => {
                &[0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0]
            }
            Self::Part => &[0.0, 0.5, 1.0],
            Self::Kwh => &[1.0],
        }
    }
}

/// An estimate of a reading.
#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub kwh: f64,
    pub unit: Unit,
    pub grade: Grade,
    /// The variance of the noise that is left in it.
    pub variance: f64,
}

impl Guess {
    pub fn new(kwh: f64, grade: Grade) -> Self {
        Self { kwh, unit: Unit::Kwh, grade, variance: 0.0 }
    }
}

#[derive(Clone, Copy, Debug)]
struct Vote {
    kwh: f64,
    /// In the plans of how many steps it stood, and the latest of them.
    steps: u32,
    latest: usize,
}

/// The values that plans have given for one step.
#[derive(Clone, Debug, Default)]
pub struct Sightings {
    votes: SmallVec<[Vote; 2]>,
    blurred: SmallVec<[f64; 2]>,
    /// The unit of the blurred values. Only those of the most telling one are kept.
    unit: Unit,
    /// The variance of one blurred value.
    noise: f64,
    /// The net load itself, as last disclosed.
    pub disclosed: Option<f64>,
    /// Its forecast, from a plan in which the battery was sure to be idle.
    pub idle: Option<f64>,
}

impl Sightings {
    /// A plan that was made at `step` has the draw `kwh`.
    pub fn see(&mut self, step: usize, kwh: f64) {
        if let Some(vote) = self.votes.iter_mut().find(|vote| same(vote.kwh, kwh)) {
            vote.steps += u32::from(vote.latest != step);
            vote.latest = step;
            return;
        }
        if self.votes.len() == KEPT {
            let weakest = (0..KEPT).rev().min_by_key(|&k| self.votes[k].steps);
            self.votes.remove(weakest.unwrap_or(0));
        }
        self.votes.push(Vote { kwh, steps: 1, latest: step });
    }

    /// A plan has about the draw `kwh`, with noise of this `variance`.
    pub fn see_blurred(&mut self, kwh: f64, unit: Unit, variance: f64) {
        if unit < self.unit {
            return;
        } else if unit > self.unit {
            (self.blurred, self.unit) = (SmallVec::new(), unit);
        }
        if self.blurred.len() == 16 * KEPT {
            self.blurred.remove(0);
        }
        self.blurred.push(kwh);
        self.noise = variance;
    }

    /// Whether some plan had this draw.
    pub fn has(&self, kwh: f64) -> bool {
        self.votes.iter().any(|vote| same(vote.kwh, kwh))
    }

    /// A draw of zero hides the net load: the battery covers it, whatever it is.
    fn telling(&self) -> impl DoubleEndedIterator<Item = &Vote> {
        self.votes.iter().filter(|vote| !same(vote.kwh, 0.0))
    }

    /// Whether a value that was seen at `step` itself was foreseen, if that can be told.
    pub fn was_foreseen(&self, step: usize) -> Option<bool> {
        let is_foreseen = self.telling().any(|vote| vote.latest == step && vote.steps > 1);
        let is_open = self.telling().any(|vote| vote.latest == step)
            && self.telling().any(|vote| vote.latest < step);
        (is_foreseen || is_open).then_some(is_foreseen)
    }

    /// The lowest and the highest draw.
    pub fn range(&self) -> Option<(f64, f64)> {
        let draws = || self.votes.iter().map(|vote| vote.kwh);
        draws().reduce(f64::min).zip(draws().reduce(f64::max))
    }

    /// Whether every plan had a draw of zero.
    pub fn is_covered(&self) -> bool {
        !self.votes.is_empty() && self.telling().next().is_none()
    }

    /// The likeliest net load. Unless forecasts `hold`, only the latest plans count.
    pub fn guess(&self, hold: bool) -> Option<Guess> {
        if let Some(kwh) = self.disclosed.or(self.idle.filter(|_| hold)) {
            return Some(Guess::new(kwh, Grade::Known));
        }
        let Some((lowest, highest)) = self.range() else { return self.average() };
        let latest = self.votes.iter().map(|vote| vote.latest).max();
        // At full power either way, the idle draw lies midway.
        let merit = |vote: &&Vote| {
            let is_midway = lowest < highest && same(vote.kwh, 0.5 * (lowest + highest));
            (is_midway, is_round(vote.kwh), vote.steps)
        };
        let counted = self.telling().filter(|vote| hold || Some(vote.latest) == latest);
        Some(match counted.rev().max_by_key(merit) {
            Some(vote) if vote.steps > 1 => Guess::new(vote.kwh, Grade::Recurring),
            Some(vote) => Guess::new(vote.kwh, Grade::Seen),
            None => Guess::new(0.0, Grade::Rough),
        })
    }

    /// The mean of the middle half, which suits Laplace noise and ignores a battery's odd moves.
    fn average(&self) -> Option<Guess> {
        let (mut values, count) = (self.blurred.clone(), self.blurred.len());
        values.sort_unstable_by(f64::total_cmp);
        let middle = &values[count / 4..count - count / 4];
        (count > 0).then(|| Guess {
            kwh: middle.iter().sum::<f64>() / middle.len() as f64,
            unit: self.unit,
            grade: Grade::Rough,
            variance: self.noise / count as f64,
        })
    }
}
