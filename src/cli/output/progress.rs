//! How far a long command has come, on a terminal only.

use std::{
    io::{self, IsTerminal},
    sync::OnceLock,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A command that is done within this time shows nothing.
const PATIENCE: Duration = Duration::from_millis(700);
const LENGTH: u64 = 1_000_000;

/// A bar on standard error, with the time remaining. It vanishes when it is dropped.
#[derive(Debug)]
pub struct Progress {
    /// `None` unless standard error is a terminal.
    began: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn start() -> Self {
        Self { began: io::stderr().is_terminal().then(Instant::now), bar: OnceLock::new() }
    }

    /// Tells what share of the work is done, from 0 to 1.
    pub fn set(&self, share: f64) {
        if let Some(began) = self.began {
            self.show(share, began.elapsed());
        }
    }

    /// Takes the bar away for good, if it has appeared.
    pub fn clear(&self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }

    fn show(&self, share: f64, elapsed: Duration) {
        if elapsed < PATIENCE || share <= 0.0 || share >= 1.0 {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg:22}");
            ProgressBar::new(LENGTH)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_finish(ProgressFinish::AndClear)
        });
        // The mean pace since the start, as nights are much quicker to simulate than days.
        let left = (elapsed.as_secs_f64() * (1.0 - share) / share).min(1e9);
        bar.set_position((share * LENGTH as f64) as u64);
        bar.set_message(format!(
            "{} left",
            indicatif::HumanDuration(Duration::from_secs_f64(left))
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_from_the_pace_so_far() {
        let progress = Progress { began: None, bar: OnceLock::from(ProgressBar::hidden()) };
        progress.show(0.25, Duration::from_secs(60));
        assert_eq!(progress.bar.get().unwrap().message(), "3 minutes left");
    }
}
