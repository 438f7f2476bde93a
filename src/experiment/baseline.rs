//! What everybody would have paid under the grid operator's key.

use crate::{
    coalition::{key, settlement},
    model::{Contract, Options, Row, Scenario, Tariff},
};

/// Shares out each step of the decentralised run. No actor takes part: it is the experimenter's yardstick.
pub struct KeyBaseline<'a> {
    tariff: &'a Tariff,
    contracts: Vec<Contract>,
    district_size: usize,
}

impl<'a> KeyBaseline<'a> {
    pub fn new(scenario: &'a Scenario, options: &Options) -> Self {
        let (tariff, buildings) = (&scenario.tariff, &scenario.buildings);
        Self {
            tariff,
            contracts: buildings.iter().map(|building| tariff.contract(&building.tariff)).collect(),
            district_size: options.district_size.unwrap_or(buildings.len()),
        }
    }

    /// Fills in `key_cost` in one step's rows.
    pub fn add_to(&self, rows: &mut [Row]) {
        for district in rows.chunks_mut(self.district_size) {
            let sums = settlement::total(district.iter().map(|row| row.baseline_grid_kwh));
            let price = self.tariff.internal_price(district[0].step);
            for row in district {
                let draw = row.baseline_grid_kwh;
                let worth = self.contracts[row.building].worth(row.step, draw);
                row.key_cost = key::cost(row.baseline_cost, draw, sums, (worth, price));
            }
        }
    }
}
