//! What the attacks come to.

use serde::Serialize;

/// What each kind of party can reconstruct.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Leakage {
    /// A curious matchmaker.
    pub matchmaker: Figures,
    /// A curious coordinator.
    pub coordinator: Figures,
    /// A curious fellow member. Not attacked if its keys follow from a secret that was not given.
    pub member: Option<Figures>,
    /// A curious clock.
    pub clock: Figures,
    /// A curious grid operator, if the run has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operator: Option<Figures>,
    /// The parties that collude, if any do. Their own buildings are not counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colluders: Option<Figures>,
    /// The log's fields with numbers that no attack reads, each as `kind.field`.
    pub not_attacked: Vec<String>,
}

impl Leakage {
    /// Each kind of party that the run has, by name, with its figures if it was attacked.
    pub(crate) fn by_observer(&self) -> Vec<(&'static str, Option<&Figures>)> {
        let always = [
            ("matchmaker", Some(&self.matchmaker)),
            ("coordinator", Some(&self.coordinator)),
            ("member", self.member.as_ref()),
            ("clock", Some(&self.clock)),
        ];
        let others = [("operator", self.operator.as_ref()), ("colluders", self.colluders.as_ref())];
        always
            .into_iter()
            .chain(others.into_iter().filter(|(_, figures)| figures.is_some()))
            .collect()
    }
}

/// What the parties of one kind can reconstruct, each on its own.
///
/// A reading is one building's net load in one step. Where several parties estimate it, the error is
/// that of the surest. Where none does, the estimate is the blind guess: zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The readings that are not zero.
    pub readings: u64,
    /// Those that some party gets exactly, and for the right building.
    pub exact: u64,
    /// Further ones whose size some party finds in a sum, without learning whose they are.
    pub unattributed: u64,
    /// `exact / readings`, if there are readings.
    pub exact_share: Option<f64>,
    /// The mean absolute error of the net load, in kWh per step.
    pub error_kwh: f64,
    /// The same for the blind guess.
    pub blind_error_kwh: f64,
    /// The same for somebody who knows only the community's total in each step. They give each
    /// building an equal part, half of one, or none, whichever does best.
    pub total_error_kwh: f64,
    /// The share of the blind guess's error that is removed: 0 is nothing learned, and 1 all known.
    /// It is negative where an attack is misled.
    pub leak: Option<f64>,
    /// The same for the error of somebody who knows the total.
    pub leak_beyond_total: Option<f64>,
    /// The buildings that have a battery.
    pub batteries: u64,
    /// Those whose battery's power some party gets exactly.
    pub powers_exact: u64,
    /// The mean absolute error of a battery's power.
    pub power_error_kw: f64,
    /// The same for the blind guess.
    pub blind_power_error_kw: f64,
    /// The mean absolute error of a battery's capacity.
    pub capacity_error_kwh: f64,
    /// The same for the blind guess.
    pub blind_capacity_error_kwh: f64,
    /// The same figures for each building, in the scenario's order. Theirs are empty.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub buildings: Vec<Figures>,
    /// The building, in a building's figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
}

impl Figures {
    /// The error of the net load over that of the blind guess: 0 is all known, 1 is nothing learned.
    pub fn relative_error(&self) -> Option<f64> {
        (self.blind_error_kwh > 0.0).then(|| self.error_kwh / self.blind_error_kwh)
    }

    /// `unattributed / readings`, if there are readings.
    pub fn unattributed_share(&self) -> Option<f64> {
        share(self.unattributed, self.readings)
    }

    /// With the shares that follow from its counts and errors.
    pub(super) fn with_shares(self) -> Self {
        let removed = |of: f64| (of > 0.0).then(|| 1.0 - self.error_kwh / of);
        Self {
            exact_share: share(self.exact, self.readings),
            leak: removed(self.blind_error_kwh),
            leak_beyond_total: removed(self.total_error_kwh),
            ..self
        }
    }

    pub(super) fn of_all(buildings: Vec<Self>) -> Self {
        let total = |count: fn(&Self) -> u64| buildings.iter().map(count).sum::<u64>();
        let mean = |error: fn(&Self) -> f64| {
            buildings.iter().map(error).sum::<f64>() / buildings.len() as f64
        };
        let all = Self {
            readings: total(|one| one.readings),
            exact: total(|one| one.exact),
            unattributed: total(|one| one.unattributed),
            error_kwh: mean(|one| one.error_kwh),
            blind_error_kwh: mean(|one| one.blind_error_kwh),
            total_error_kwh: mean(|one| one.total_error_kwh),
            batteries: total(|one| one.batteries),
            powers_exact: total(|one| one.powers_exact),
            power_error_kw: mean(|one| one.power_error_kw),
            blind_power_error_kw: mean(|one| one.blind_power_error_kw),
            capacity_error_kwh: mean(|one| one.capacity_error_kwh),
            blind_capacity_error_kwh: mean(|one| one.blind_capacity_error_kwh),
            ..Self::default()
        };
        Self { buildings, ..all.with_shares() }
    }
}

fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
