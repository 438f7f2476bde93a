//! The most that a plain battery earns at one price per step. ADMM's lower bound needs that at every
//! iteration, and no plan, which makes it several times cheaper than a solve.
//!
//! The battery's room is filled with lots: charge that it could hold by now, each at what that would
//! have cost. A step sells the lots that are cheaper than its price. What was sold could also have
//! been kept, so it comes back as a lot at that price. The dearest lots give way when room runs out.

use super::order::Order;
use crate::model::Battery;

/// Scratch memory: the cost per kWh and the size of each lot, dearest first.
#[derive(Default)]
pub struct Lots(Vec<(f64, f64)>);

impl Lots {
    /// The earnings from the charge `stored` at `prices`, none of which is negative.
    pub fn earnings(
        &mut self,
        battery: &Battery,
        stored: f64,
        prices: impl Iterator<Item = f64>,
    ) -> f64 {
        let (give, take) = battery.reach();
        let (fall, rise) = (-battery.change(-give), battery.change(take));
        let (lots, per_charge) = (&mut self.0, 1.0 / battery.charge_efficiency);
        lots.clear();
        lots.push((0.0, stored));
        let (mut earnings, mut room, mut dearest) = (0.0, battery.capacity_kwh - stored, 0);
        for price in prices {
            let (worth, mut unsold) = (price * battery.discharge_efficiency, fall);
            while let Some((cost, size)) = lots[dearest..].last_mut().filter(|lot| lot.0 < worth) {
                earnings += (worth - *cost) * size.at_most(unsold);
                if *size > unsold {
                    (*size, unsold) = (*size - unsold, 0.0);
                    break;
                }
                unsold -= *size;
                lots.pop();
            }
            if unsold < fall {
                insert(lots, dearest, (worth, fall - unsold));
            }
            let cost = price * per_charge;
            if room == 0.0 && lots.get(dearest).is_some_and(|lot| lot.0 <= cost) {
                continue;
            }
            insert(lots, dearest, (cost, rise));
            room -= rise;
            while room < 0.0 && dearest < lots.len() {
                let size = &mut lots[dearest].1;
                (*size, room) = ((*size + room).at_least(0.0), (room + *size).at_most(0.0));
                dearest += usize::from(*size == 0.0);
            }
        }
        earnings
    }
}

/// Adds a lot among those from `dearest` on, to one of the same cost if there is one.
#[inline]
fn insert(lots: &mut Vec<(f64, f64)>, dearest: usize, lot: (f64, f64)) {
    let dearer = lots[dearest..].iter().filter(|other| other.0 > lot.0).count();
    match lots.get_mut(dearest + dearer) {
        Some(same) if same.0 == lot.0 => same.1 += lot.1,
        _ => lots.insert(dearest + dearer, lot),
    }
}
