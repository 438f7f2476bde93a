//! Who was with whom, and which coalitions were dissolved.

use super::digest::{Cell, Digest, Total};
use crate::report::{
    chart::{
        Axis, Chart, Hover, Symbol,
        palette::{self, BLUE, BLUES, DISTINCT, GREY, INK, MIST, PALE, RED},
        shows_change,
    },
    words,
};

/// The longest label of a row, in characters.
const LABEL: usize = 16;

/// A box in a chart, as `[left, right, bottom, top]`.
type Patch = [f64; 4];

/// Each chart, and whether it says anything: a map in one colour does not.
fn all(digest: &Digest<'_>) -> Vec<(Chart, bool)> {
    let is_pooled = digest.totals.timeline.width > 1;
    let map = if is_pooled || digest.band > 1 { density(digest) } else { membership(digest) };
    let pairs = (is_pooled && !digest.partners.pairs.is_empty()).then(|| pairs(digest));
    [map].into_iter().chain(pairs).chain([counts(digest)]).collect()
}

/// The map, whose file a script may count on, and those of the others that say anything.
pub fn charts(digest: &Digest<'_>) -> Vec<Chart> {
    let kept = |(k, (chart, is_telling))| (k == 0 || is_telling).then_some(chart);
    all(digest).into_iter().enumerate().filter_map(kept).collect()
}

/// The charts that are worth a place on the page.
pub fn telling(digest: &Digest<'_>) -> impl Iterator<Item = Chart> {
    all(digest).into_iter().filter_map(|(chart, is_telling)| is_telling.then_some(chart))
}

/// Whether `values` are not all the same.
fn differ<T: PartialEq>(mut values: impl Iterator<Item = T>) -> bool {
    values.next().is_some_and(|first| values.any(|value| value != first))
}

fn height(rows: usize) -> usize {
    rows * (340 / rows).clamp(10, 24)
}

/// An empty chart with a row for each band of buildings.
fn map(digest: &Digest<'_>, title: &str) -> (Chart, Hover) {
    let (ids, band) = (digest.scenario.building_ids(), digest.band);
    let buildings = ids.len();
    let range = |first: usize| {
        format!("{}–{}", words::whole(first + 1), words::whole(buildings.min(first + band)))
    };
    let (label, names): (_, Vec<_>) = match band {
        1 => ("Building", ids.map(words::name).collect()),
        _ => ("Buildings, in file order", (0..buildings).step_by(band).map(range).collect()),
    };
    let y = Axis::rows(label, names.iter().map(|name| words::clip(name, LABEL)));
    let (mut chart, hover) = digest.totals.timeline.chart(title, y, height(names.len()));
    chart.boxes(patches(digest, |_, _| true), PALE);
    (chart, Hover { rows: names, ..hover })
}

/// The cells, row after row.
fn cells<'a>(digest: &'a Digest<'_>) -> impl Iterator<Item = &'a Cell> {
    (0..digest.cells[0].len()).flat_map(|row| digest.cells.iter().map(move |cells| &cells[row]))
}

fn patch((left, right): (f64, f64), row: usize) -> Patch {
    [left, right, row as f64 + 0.07, row as f64 + 0.93]
}

/// The cells that `pick` takes by their column and row, with neighbours in a row joined.
fn patches(digest: &Digest<'_>, pick: impl Fn(usize, usize) -> bool) -> Vec<Patch> {
    let mut patches: Vec<Patch> = Vec::new();
    for row in 0..digest.cells[0].len() {
        for column in (0..digest.cells.len()).filter(|&column| pick(column, row)) {
            let next = patch(digest.totals.timeline.edges(column), row);
            match patches.last_mut() {
                Some(last) if (last[1], last[2]) == (next[0], next[2]) => last[1] = next[1],
                _ => patches.push(next),
            }
        }
    }
    patches
}

/// Each building's colour in each step. A coalition takes one that the others of its step use
/// least, and among those the one that most of its members had last.
fn colours(digest: &Digest<'_>) -> Vec<Vec<Option<usize>>> {
    let mut latest = vec![None; digest.cells[0].len()];
    let paint = |cells: &Vec<Cell>| {
        let (mut uses, mut colours) = ([0; DISTINCT.len()], vec![None; cells.len()]);
        for leader in (0..cells.len()).filter(|&k| cells[k].together > 0 && cells[k].coalition == k)
        {
            let members: Vec<_> =
                (0..cells.len()).filter(|&k| cells[k].coalition == leader).collect();
            let changes = |colour| members.iter().filter(|&&k| latest[k] != Some(colour)).count();
            let colour = (0..uses.len()).min_by_key(|&c| (uses[c], changes(c))).unwrap_or(0);
            uses[colour] += 1;
            members.iter().for_each(|&k| (colours[k], latest[k]) = (Some(colour), Some(colour)));
        }
        colours
    };
    digest.cells.iter().map(paint).collect()
}

fn membership(digest: &Digest<'_>) -> (Chart, bool) {
    let (mut chart, mut hover) = map(digest, "Who was with whom");
    chart.note += "Within a step, the members of a coalition share a colour.";
    if digest.totals.means(Total::Coalitions).iter().any(|&count| count > DISTINCT.len() as f64) {
        chart.note += " Some steps have more coalitions than there are colours, so colours repeat.";
    }
    let colours = colours(digest);
    for (k, colour) in DISTINCT.into_iter().enumerate() {
        chart.boxes(patches(digest, |column, row| colours[column][row] == Some(k)), colour);
    }
    chart.key(("In a coalition", BLUE), Symbol::Area);
    chart.key(("Alone", PALE), Symbol::Area);
    let (timeline, at) =
        (&digest.totals.timeline, |column: usize, row: usize| digest.cells[column][row]);
    let offline = patches(digest, |column, row| at(column, row).offline > 0);
    if !offline.is_empty() {
        chart.boxes(offline, GREY);
        chart.key(("Dropped out", GREY), Symbol::Area);
    }
    let dissolved = digest.cells.iter().enumerate().flat_map(|(column, cells)| {
        let rows = (0..cells.len()).filter(|&row| cells[row].dissolved > 0);
        rows.map(move |row| patch(timeline.edges(column), row))
    });
    chart.crosses(dissolved, INK);
    chart.key(("Dissolved by the check", INK), Symbol::Cross);
    let state = |cell: &Cell| match cell {
        Cell { dissolved: 1.., .. } => "Dissolved",
        Cell { offline: 1.., .. } => "Dropped out",
        Cell { together: 0, .. } => "Alone",
        _ => "",
    };
    hover.read(("", ""), "", cells(digest).map(|cell| state(cell).into()));
    hover.groups = cells(digest).map(|cell| cell.coalition).collect();
    let states = cells(digest).map(|cell| (state(cell), cell.coalition * cell.together as usize));
    // A single step has only this to say who was with whom.
    (chart.with(hover), digest.cells.len() == 1 || differ(states))
}

fn key_shades(chart: &mut Chart, most: f64) {
    for (k, shade) in BLUES.into_iter().enumerate() {
        let top = 100.0 * most * (k + 1) as f64 / BLUES.len() as f64;
        chart.key((&format!("Up to {}%", words::brief(top)), shade), Symbol::Area);
    }
}

fn density(digest: &Digest<'_>) -> (Chart, bool) {
    let (mut chart, mut hover) = map(digest, "Time spent in a coalition");
    if digest.band > 1 {
        chart.note += &format!("Each row pools {}. ", words::count(digest.band, "building"));
    }
    chart.note += "schedule.csv has every building's coalition at every step.";
    let share = |part: u64, cell: &Cell| part as f64 / cell.all as f64;
    for shade in BLUES {
        let has =
            |cell: &Cell| cell.together > 0 && palette::shade(share(cell.together, cell)) == shade;
        chart.boxes(patches(digest, |column, row| has(&digest.cells[column][row])), shade);
    }
    chart.key(("None", PALE), Symbol::Area);
    key_shades(&mut chart, 1.0);
    let percent = |part: u64, cell: &Cell| words::fixed(100.0 * share(part, cell), 0);
    hover.read(("In a coalition", BLUE), "%", cells(digest).map(|c| percent(c.together, c)));
    hover.read(("Dissolved", RED), "%", cells(digest).map(|c| percent(c.dissolved, c)));
    let shades = cells(digest).map(|c| (c.together > 0, palette::shade(share(c.together, c))));
    (chart.with(hover), differ(shades))
}

fn pairs(digest: &Digest<'_>) -> (Chart, bool) {
    let (pairs, steps) = (&digest.partners.pairs, digest.scenario.steps() as f64);
    let names: Vec<_> = digest.scenario.building_ids().map(words::name).collect();
    let numbered = (1..).zip(&names).map(|(k, name)| format!("{} ({k})", words::clip(name, LABEL)));
    let x = Axis::whole("Partner, by the number of its row", 0.5, names.len() as f64 + 0.5);
    let mut chart =
        Chart::new("Who was with whom", x, Axis::rows("Building", numbered), height(names.len()));
    chart.note = "The share of all steps that two buildings spent in one coalition.".into();
    let most = (pairs.iter().flatten().map(|&count| f64::from(count)).fold(1.0, f64::max) / steps
        * 20.0)
        .ceil()
        / 20.0;
    let shade = |count: u32| match count {
        0 => PALE,
        _ => palette::shade(f64::from(count) / steps / most),
    };
    for colour in [PALE].into_iter().chain(BLUES) {
        let boxes = pairs.iter().enumerate().flat_map(|(row, counts)| {
            let columns =
                (0..counts.len()).filter(move |&k| k != row && shade(counts[k]) == colour);
            columns.map(move |k| patch((k as f64 + 0.53, k as f64 + 1.47), row))
        });
        chart.boxes(boxes, colour);
    }
    chart.key(("Never", PALE), Symbol::Area);
    key_shades(&mut chart, most);
    let mut hover = Hover { rows: names.clone(), ..Hover::over(names) };
    let shares = pairs.iter().flatten().map(|&count| words::percent(f64::from(count) / steps));
    hover.read(("Together", ""), "of the steps", shares);
    let others = pairs.iter().enumerate().flat_map(|(row, counts)| &counts[..row]);
    (chart.with(hover).filed_as("pairs"), differ(others.map(|&count| shade(count))))
}

fn counts(digest: &Digest<'_>) -> (Chart, bool) {
    let (totals, buildings) = (&digest.totals, digest.scenario.buildings.len() as f64);
    let y = Axis::whole("Buildings", 0.0, buildings);
    let (mut chart, mut hover) = totals.timeline.chart("Coalitions and dissolutions", y, 170);
    chart.note += "The members of a coalition that fails the check act alone for that step.";
    let mut below = vec![0.0; totals.timeline.columns()];
    for (name, colour, total) in [
        ("In a coalition", BLUE, Total::Together),
        ("Dissolved by the check", RED, Total::Dissolved),
        ("Dropped out", MIST, Total::Offline),
    ] {
        let counts = totals.means(total);
        if matches!(total, Total::Offline) && counts.iter().all(|&count| count == 0.0) {
            continue;
        }
        let above: Vec<_> = below.iter().zip(&counts).map(|(below, count)| below + count).collect();
        chart.band([&totals.timeline.stairs(&below), &totals.timeline.stairs(&above)], colour, 0.9);
        chart.key((name, colour), Symbol::Area);
        hover.numbers((name, colour), "buildings", &counts);
        below = above;
    }
    hover.numbers(("Coalitions applied", ""), "", &totals.means(Total::Coalitions));
    let varies = shows_change(totals.means(Total::Together));
    (chart.with(hover).filed_as("counts"), varies || shows_change(below))
}
