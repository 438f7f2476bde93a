//! A sweep's runs, sorted into as many series as a chart can tell apart.

use crate::report::study::runs::{self, Finished, Runs, flag};

/// A series' name and its runs.
pub type Series<'a> = (String, Vec<Finished<'a>>);

/// The runs in at most `most` series, and a note on the settings that each series averages over.
///
/// The settings named `first` are the last to be averaged over. The one at `axis` is the chart's own.
pub fn split<'a>(
    runs: &'a Runs<'a>,
    first: &[&str],
    axis: Option<usize>,
    most: usize,
) -> (Vec<Series<'a>>, String) {
    let mut places = runs.places(|name| !matches!(name, "seed" | "scenario"));
    places.retain(|&place| Some(place) != axis);
    places.sort_by_key(|&place| !first.contains(&&*runs.varied[place]));
    let group = |places: &[usize]| runs::group(runs.finished(), places, |(run, _)| run);
    let mut groups = group(&places);
    while groups.len() > most && places.pop().is_some() {
        groups = group(&places);
    }
    let pooled = (0..runs.varied.len()).filter(|k| !places.contains(k) && axis != Some(*k));
    let note = match pooled.map(|place| flag(&runs.varied[place])).collect::<Vec<_>>().join(", ") {
        pooled if pooled.is_empty() => pooled,
        pooled => format!("Each point is a mean over {pooled}, of the runs that finished. "),
    };
    let named = |members: Vec<Finished<'a>>| (runs.describe(members[0].0, &places), members);
    (groups.into_iter().map(named).collect(), note)
}
