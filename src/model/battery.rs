/// A battery with the dynamics (1). Limits apply on the building's side of the losses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Battery {
    /// The most that it stores, in kWh. May be 0.
    pub capacity_kwh: f64,
    /// The most that it takes or gives in one step, in kWh: `power_kw × step_minutes / 60`.
    pub step_limit_kwh: f64,
    /// In (0, 1].
    pub charge_efficiency: f64,
    /// In (0, 1].
    pub discharge_efficiency: f64,
    /// The charge before the first step, in kWh, from 0 to the capacity.
    pub initial_kwh: f64,
    /// The cost of each kWh that it gives, at least 0.
    pub wear_per_kwh: f64,
    /// The least charge after the run's last step, in kWh, from 0 to the capacity.
    pub final_kwh: f64,
}

impl Battery {
    /// What a building without a battery has.
    pub const NONE: Self = Self {
        capacity_kwh: 0.0,
        step_limit_kwh: 0.0,
        charge_efficiency: 1.0,
        discharge_efficiency: 1.0,
        initial_kwh: 0.0,
        wear_per_kwh: 0.0,
        final_kwh: 0.0,
    };

    /// Whether it can move any energy in time.
    pub fn is_usable(&self) -> bool {
        self.capacity_kwh > 0.0 && self.step_limit_kwh > 0.0
    }

    /// The most that it can give and take in one step, in kWh: its power, or all of its capacity.
    pub fn reach(&self) -> (f64, f64) {
        (
            self.step_limit_kwh.min(self.capacity_kwh * self.discharge_efficiency),
            self.step_limit_kwh.min(self.capacity_kwh / self.charge_efficiency),
        )
    }

    /// The kWh that it takes from the building (negative: gives) to change its charge by `change`.
    pub fn intake(&self, change: f64) -> f64 {
        if change > 0.0 {
            change / self.charge_efficiency
        } else {
            change * self.discharge_efficiency
        }
    }

    /// The change of charge when it takes `intake` from the building.
    pub fn change(&self, intake: f64) -> f64 {
        if intake > 0.0 {
            intake * self.charge_efficiency
        } else {
            intake / self.discharge_efficiency
        }
    }

    /// The cost of the wear when it takes `intake` from the building.
    pub fn wear(&self, intake: f64) -> f64 {
        self.wear_per_kwh * (-intake).max(0.0)
    }

    /// The change of charge nearest to `change` that keeps the charge `stored` within bounds.
    pub fn feasible(&self, stored: f64, change: f64) -> f64 {
        change.min(self.capacity_kwh - stored).max(-stored)
    }

    /// The charge after `change`. Within rounding error of empty or full, it is exactly that.
    pub fn after(&self, stored: f64, change: f64) -> f64 {
        let (charge, noise) = (stored + change, 1e-13 * (stored + change.abs()));
        if charge <= noise {
            0.0
        } else if charge >= self.capacity_kwh - noise {
            self.capacity_kwh
        } else {
            charge
        }
    }
}
