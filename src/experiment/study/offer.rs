//! A battery that is for sale, and what its gains are worth.

use serde::Serialize;

use crate::model::{Battery, limits};

/// The longest lifetime, in years.
const LIFETIME: f64 = 100.0;

/// A battery that can be bought in any size. Start from [`Offer::new`], and set the fields that you know.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Offer {
    /// Its price for each kWh of capacity, installed, in the scenario's currency.
    pub cost_per_kwh: f64,
    /// Its power whatever its size. `None` fills or empties it in two hours.
    pub power_kw: Option<f64>,
    /// The share of what it takes that it gives back. Both ways lose alike.
    pub efficiency: f64,
    /// How long it serves.
    pub lifetime_years: f64,
    /// By how much money is worth less for each year that it comes later: 0.03 for 3%.
    pub discount_rate: f64,
}

impl Offer {
    /// One that gives back 90%, and serves for 15 years that are discounted at 3%.
    pub fn new(cost_per_kwh: f64) -> Self {
        Self {
            cost_per_kwh,
            power_kw: None,
            efficiency: 0.9,
            lifetime_years: 15.0,
            discount_rate: 0.03,
        }
    }

    /// The first thing that is wrong with it or with its sizes, if anything is.
    pub(super) fn check(&self, capacities_kwh: &[f64]) -> Result<(), String> {
        const SHARE: &str = "; it is a share, so 5% is 0.05";
        let ranges = [
            ("--cost-per-kwh", self.cost_per_kwh, 0.0, limits::PRICE, ""),
            ("--power-kw", self.power_kw.unwrap_or(1.0), 0.001, limits::ENERGY, ""),
            ("--efficiency", self.efficiency, limits::EFFICIENCY, 1.0, SHARE),
            ("--lifetime", self.lifetime_years, 1.0, LIFETIME, ""),
            ("--discount-rate", self.discount_rate, 0.0, 0.5, SHARE),
        ];
        let sizes =
            capacities_kwh.iter().map(|&kwh| ("a size in --battery", kwh, 0.0, limits::ENERGY, ""));
        match ranges
            .into_iter()
            .chain(sizes)
            .find(|(_, value, low, high, _)| !(low..=high).contains(&value))
        {
            Some((name, value, low, high, hint)) => {
                Err(format!("{name} is {value}: choose a value from {low} to {high}{hint}"))
            }
            None => Ok(()),
        }
    }

    /// The power of one of this capacity, in kW.
    pub(super) fn power_at(&self, capacity_kwh: f64) -> f64 {
        if capacity_kwh > 0.0 { self.power_kw.unwrap_or(capacity_kwh / 2.0) } else { 0.0 }
    }

    /// One of this capacity. It begins empty, so that it brings no energy of its own.
    pub(super) fn battery(&self, capacity_kwh: f64, step_minutes: u32) -> Battery {
        Battery {
            capacity_kwh,
            step_limit_kwh: self.power_at(capacity_kwh) * f64::from(step_minutes) / 60.0,
            charge_efficiency: self.efficiency.sqrt(),
            discharge_efficiency: self.efficiency.sqrt(),
            ..Battery::NONE
        }
    }

    /// What a gain of 1 at the end of each year of its life is worth today.
    pub(crate) fn annuity_factor(&self) -> f64 {
        match self.discount_rate {
            0.0 => self.lifetime_years,
            rate => -(-self.lifetime_years * rate.ln_1p()).exp_m1() / rate,
        }
    }
}
