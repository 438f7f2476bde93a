//! Swaps buildings between groups, so that each group trades with the grid as the whole does.
//!
//! With all plans held fixed, a group's netted cost is a constant plus `Σ spread·|Q|/2`. The sum
//! over groups is lowest, and equal to the cost of one grand coalition, when no group sells while
//! the whole buys, or buys while it sells.

use crate::model::Random;

/// Buildings, numbered from 0, seated in as few groups as the size limit allows.
#[derive(Clone, Debug)]
pub struct Seating {
    /// `size` seats a group. The number `buildings` marks an empty one.
    seats: Vec<usize>,
    size: usize,
    buildings: usize,
    /// Whether no group may have more than one empty seat.
    is_even: bool,
}

/// The sizes of as few groups as `max_size` allows, none more than one larger than another.
pub fn even_sizes(buildings: usize, max_size: usize) -> impl Iterator<Item = usize> {
    let groups = buildings.div_ceil(max_size);
    (0..groups).map(move |group| buildings / groups + usize::from(group < buildings % groups))
}

/// How hard to search.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many other groups each unbalanced group tries.
    pub tries: usize,
    /// A swap must gain this share of a mean building's `Σ spread·|plan|` per step.
    pub inertia: f64,
}

/// Of a larger group, only so many seats are tried at a time.
const SEATS_TRIED: usize = 8;

impl Seating {
    /// Groups in building order.
    pub fn in_order(buildings: usize, max_size: usize) -> Self {
        let size = max_size.min(buildings).max(1);
        let seats = (0..buildings.next_multiple_of(size)).map(|seat| seat.min(buildings)).collect();
        Self { seats, size, buildings, is_even: false }
    }

    /// Groups in building order, of sizes that are even and stay so. A small group would show its
    /// members each other's meters.
    pub fn even(buildings: usize, max_size: usize) -> Self {
        let (size, mut next) = (even_sizes(buildings, max_size).next().unwrap_or(1), 0..);
        let mut seats = Vec::new();
        for members in even_sizes(buildings, max_size) {
            seats.extend(next.by_ref().take(members));
            seats.resize(seats.len() + size - members, buildings);
        }
        Self { seats, size, buildings, is_even: true }
    }

    /// Whether swapping the seats `i` and `j` would leave a group with a second empty one.
    fn would_unbalance(&self, i: usize, j: usize) -> bool {
        let is_empty = |seat: usize| self.seats[seat] == self.buildings;
        let has_room =
            |seat: usize| (0..self.size).any(|k| is_empty(seat / self.size * self.size + k));
        self.is_even && (is_empty(i) && has_room(j) || is_empty(j) && has_room(i))
    }

    /// Each group's members, in no particular order.
    pub fn groups(&self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.seats
            .chunks(self.size)
            .map(|seats| seats.iter().copied().filter(|&k| k < self.buildings))
    }

    /// Improves the groups for the buildings' `plans`. One without a plan counts as an empty seat.
    pub fn balance(
        &mut self,
        plans: &[Option<&[f64]>],
        spread: &[f64],
        effort: Effort,
        random: &mut Random,
    ) {
        let (steps, groups) = (spread.len(), self.seats.len() / self.size);
        let mut worth = vec![0.0; (self.buildings + 1) * steps];
        for (worth, plan) in worth.chunks_mut(steps).zip(plans) {
            for ((worth, kwh), spread) in worth.iter_mut().zip(plan.unwrap_or(&[])).zip(spread) {
                *worth = kwh * spread;
            }
        }
        let of = |k: usize| &worth[k * steps..][..steps];
        let (mut sums, mut total) = (vec![0.0; groups * steps], vec![0.0; steps]);
        for (seat, &k) in self.seats.iter().enumerate() {
            for (t, worth) in of(k).iter().enumerate() {
                sums[seat / self.size * steps + t] += worth;
                total[t] += worth;
            }
        }
        let threshold =
            effort.inertia * worth.iter().map(|x| x.abs()).sum::<f64>() / worth.len() as f64;
        for _ in 0..effort.tries {
            let mut is_balanced = true;
            for a in 0..groups {
                let against =
                    |(sum, total): (&f64, &f64)| if sum * total <= 0.0 { sum.abs() } else { 0.0 };
                let regret: f64 = sums[a * steps..].iter().zip(&total).map(against).sum();
                if groups < 2 || 2.0 * regret <= threshold {
                    continue;
                }
                is_balanced = false;
                let b = (a + 1 + random.below(groups - 1)) % groups;
                let (sum_a, sum_b) = (&sums[a * steps..][..steps], &sums[b * steps..][..steps]);
                let cost = |from_a: usize, from_b: usize| -> f64 {
                    let moved = of(from_b).iter().zip(of(from_a)).map(|(b, a)| b - a);
                    moved
                        .zip(sum_a.iter().zip(sum_b))
                        .map(|(x, (a, b))| (a + x).abs() + (b - x).abs())
                        .sum()
                };
                let mut best = (cost(self.buildings, self.buildings) - threshold, None);
                let [seats_a, seats_b] = [a, b].map(|group| {
                    let (size, start) = (self.size, random.below(self.size));
                    (0..size.min(SEATS_TRIED)).map(move |k| group * size + (start + k) % size)
                });
                for (i, j) in seats_a.flat_map(|i| seats_b.clone().map(move |j| (i, j))) {
                    let cost = cost(self.seats[i], self.seats[j]);
                    if cost < best.0 && !self.would_unbalance(i, j) {
                        best = (cost, Some((i, j)));
                    }
                }
                if let Some((i, j)) = best.1 {
                    for (t, (from_a, from_b)) in
                        of(self.seats[i]).iter().zip(of(self.seats[j])).enumerate()
                    {
                        sums[a * steps + t] += from_b - from_a;
                        sums[b * steps + t] -= from_b - from_a;
                    }
                    self.seats.swap(i, j);
                }
            }
            if is_balanced {
                break;
            }
        }
    }
}
