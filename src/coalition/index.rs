//! Finds a coalition's best partner under (18) without scoring everybody.
//!
//! Similar grid plans are grouped into a tree with eight branches a node. A branch holds, for each
//! step, the most that anybody below it buys and sells. Scoring a branch as if it were a coalition
//! bounds every value below it, and rounding keeps that order, so pruning by it is exact.

use multiversion::multiversion;

use super::pool::{Candidate, Pool};

const LANES: usize = 8;
const NOBODY: u32 = u32::MAX;

/// One number for each branch of a node, laid out for vector instructions.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

#[derive(Clone, Copy, Debug)]
struct Node {
    /// The first coalition below each branch.
    first: [u32; LANES],
    /// The size of the smallest.
    size: [u32; LANES],
}

#[derive(Debug)]
struct Level {
    nodes: Vec<Node>,
    /// For each node and step, the largest purchase and then the largest sale, times the spread.
    trades: Vec<Lanes>,
}

/// The unpaired coalitions of one round.
#[derive(Debug)]
pub(super) struct Index {
    /// From the leaves up to the root.
    levels: Vec<Level>,
    /// Two for each step at which somebody buys and somebody sells.
    rows: usize,
    /// Each coalition's position among the leaves.
    places: Vec<u32>,
    max_size: u32,
    /// The rows that the coalition in question can trade against, and its own amounts.
    query: Vec<(usize, f64)>,
}

impl Index {
    /// The index, and the coalitions that sell, largest first. `None` if no pair can have value.
    pub(super) fn new(
        candidates: &[Candidate<'_>],
        spread: &[f64],
        max_size: usize,
    ) -> Option<(Self, Vec<usize>)> {
        let open =
            || candidates.iter().enumerate().filter(|(_, candidate)| candidate.size < max_size);
        let anyone =
            |t: usize, sign: f64| open().any(|(_, candidate)| sign * candidate.grid_plan[t] > 0.0);
        let steps: Vec<usize> = (0..spread.len())
            .filter(|&t| spread[t] > 0.0 && anyone(t, -1.0) && anyone(t, 1.0))
            .collect();
        if steps.is_empty() {
            return None;
        }
        let width = steps.len();
        let mut worth = Vec::with_capacity(candidates.len() * width);
        for candidate in candidates {
            worth.extend(steps.iter().map(|&t| spread[t] * candidate.grid_plan[t]));
        }
        let of = |k: usize| &worth[k * width..][..width];
        let mut order: Vec<(f64, u32)> = open()
            .filter(|&(k, _)| of(k).iter().any(|&x| x != 0.0))
            .map(|(k, _)| (0.0, k as u32))
            .collect();
        let sales = |k: usize| of(k).iter().map(|&x| x.min(0.0)).sum::<f64>();
        let mut sellers: Vec<(f64, usize)> = order
            .iter()
            .map(|&(_, k)| (sales(k as usize), k as usize))
            .filter(|(x, _)| *x < 0.0)
            .collect();
        sellers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        arrange(&mut order, &worth, width);

        let rows = 2 * width;
        let (mut leaves, mut places) =
            (Level::new(order.len(), rows), vec![NOBODY; candidates.len()]);
        for (place, &(_, k)) in order.iter().enumerate() {
            let (node, lane) = (place / LANES, place % LANES);
            places[k as usize] = place as u32;
            leaves.nodes[node].first[lane] = k;
            leaves.nodes[node].size[lane] = candidates[k as usize].size as u32;
            for (pair, &x) in leaves.trades[node * rows..].chunks_exact_mut(2).zip(of(k as usize)) {
                (pair[0].0[lane], pair[1].0[lane]) = (larger(x, 0.0), larger(-x, 0.0));
            }
        }
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|level| level.nodes.len() > 1) {
            let mut above = Level::new(below.nodes.len(), rows);
            (0..below.nodes.len()).for_each(|node| summarise(below, node, rows, &mut above));
            levels.push(above);
        }
        let max_size = max_size.min(NOBODY as usize - 1) as u32;
        let index = Self { levels, rows, places, max_size, query: Vec::new() };
        Some((index, sellers.into_iter().map(|(_, k)| k).collect()))
    }
}

impl Level {
    fn new(branches: usize, rows: usize) -> Self {
        let nodes = branches.div_ceil(LANES).max(1);
        Self {
            nodes: vec![Node { first: [NOBODY; LANES], size: [NOBODY; LANES] }; nodes],
            trades: vec![Lanes::default(); nodes * rows],
        }
    }
}

/// Puts similar plans next to each other, by halving along the step where they differ most.
fn arrange(order: &mut [(f64, u32)], worth: &[f64], width: usize) {
    if order.len() <= LANES {
        return;
    }
    let sample = || order.iter().step_by(order.len().div_ceil(12));
    let extent = |t: usize| {
        let values = sample().map(|&(_, k)| worth[k as usize * width + t]);
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), x| (smaller(low, x), larger(high, x)));
        high - low
    };
    let widest =
        (0..width).map(|t| (extent(t), t)).fold((-1.0, 0), |a, b| if b.0 > a.0 { b } else { a }).1;
    order.iter_mut().for_each(|(key, k)| *key = worth[*k as usize * width + widest]);
    let half = order.len().next_power_of_two() / 2;
    order.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
    let (left, right) = order.split_at_mut(half);
    arrange(left, worth, width);
    arrange(right, worth, width);
}

// Unlike `f64::max` and `f64::min`, these are single instructions. No value here is NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Writes what lies in `node` into its branch of the level above.
#[inline(always)]
fn summarise(below: &Level, node: usize, rows: usize, above: &mut Level) {
    let (parent, lane) = (node / LANES, node % LANES);
    let Node { first, size } = below.nodes[node];
    above.nodes[parent].first[lane] = first.into_iter().fold(NOBODY, u32::min);
    above.nodes[parent].size[lane] = size.into_iter().fold(NOBODY, u32::min);
    for (to, Lanes(x)) in
        above.trades[parent * rows..].iter_mut().zip(&below.trades[node * rows..][..rows])
    {
        let half: [f64; 4] = std::array::from_fn(|k| larger(x[k], x[k + 4]));
        to.0[lane] = larger(larger(half[0], half[2]), larger(half[1], half[3]));
    }
}

/// The best partner so far: its value, and who it is.
type Best = (f64, u32);

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn search(index: &Index, depth: usize, node: usize, room: u32, best: &mut Best) {
    let level = &index.levels[depth];
    let (trades, Node { first, size }) = (&level.trades[node * index.rows..], &level.nodes[node]);
    let mut values = [0.0; LANES];
    for &(row, own) in &index.query {
        let other = &trades[row].0;
        for lane in 0..LANES {
            values[lane] += smaller(other[lane], own);
        }
    }
    let promising = |best: &Best| {
        (0..LANES).fold(0u32, |lanes, lane| {
            let is_better =
                (values[lane] > best.0) | ((values[lane] == best.0) & (first[lane] < best.1));
            lanes | u32::from(is_better & (size[lane] <= room)) << lane
        })
    };
    let mut left = promising(best);
    while left != 0 {
        let (mut lane, mut others) = (left.trailing_zeros() as usize % LANES, left & (left - 1));
        while others != 0 {
            let other = others.trailing_zeros() as usize % LANES;
            let is_better = (values[other] > values[lane])
                | ((values[other] == values[lane]) & (first[other] < first[lane]));
            lane = std::hint::select_unpredictable(is_better, other, lane);
            others &= others - 1;
        }
        if depth == 0 {
            *best = (values[lane], first[lane]);
            return;
        }
        search(index, depth - 1, node * LANES + lane, room, best);
        left &= !(1 << lane) & promising(best);
    }
}

impl Pool for Index {
    fn best_partner(&mut self, coalition: usize) -> Option<usize> {
        let place = self.places[coalition] as usize;
        let (leaves, node, lane) = (&self.levels[0], place / LANES, place % LANES);
        let own =
            leaves.trades[node * self.rows..][..self.rows].iter().map(|trades| trades.0[lane]);
        self.query.clear();
        self.query.extend(own.enumerate().filter(|&(_, x)| x > 0.0).map(|(row, x)| (row ^ 1, x)));
        // Nobody comes before coalition 0, so a value of zero never wins.
        let mut best = (0.0, 0);
        search(
            self,
            self.levels.len() - 1,
            0,
            self.max_size - leaves.nodes[node].size[lane],
            &mut best,
        );
        (best.0 > 0.0).then_some(best.1 as usize)
    }

    fn remove(&mut self, coalition: usize) {
        let place = self.places[coalition] as usize;
        let (leaves, mut node, lane) = (&mut self.levels[0], place / LANES, place % LANES);
        (leaves.nodes[node].first[lane], leaves.nodes[node].size[lane]) = (NOBODY, NOBODY);
        leaves.trades[node * self.rows..][..self.rows]
            .iter_mut()
            .for_each(|trades| trades.0[lane] = 0.0);
        for depth in 1..self.levels.len() {
            let (below, above) = self.levels.split_at_mut(depth);
            summarise(&below[depth - 1], node, self.rows, &mut above[0]);
            node /= LANES;
        }
    }
}
