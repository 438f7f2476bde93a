//! Holds estimates against the meters. Nothing here flows back into an attack.

use serde::Serialize;

use super::{
    battery::Size,
    sightings::{Grade, Guess},
};
use crate::{model::Scenario, protocol::Role, solve::forecast::metered};

/// An estimate this near, in kWh, is exact. No meter is that fine.
const EXACT: f64 = 1e-6;

/// What each kind of party can reconstruct.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Leakage {
    /// A curious matchmaker.
    pub matchmaker: Figures,
    /// A curious coordinator.
    pub coordinator: Figures,
    /// A curious fellow member.
    pub member: Figures,
}

impl Leakage {
    /// Each kind of party, by name.
    pub(crate) fn by_observer(&self) -> [(&'static str, &Figures); 3] {
        [
            ("matchmaker", &self.matchmaker),
            ("coordinator", &self.coordinator),
            ("member", &self.member),
        ]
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

    fn of_all(buildings: Vec<Self>) -> Self {
        let total = |count: fn(&Self) -> u64| buildings.iter().map(count).sum::<u64>();
        let mean = |error: fn(&Self) -> f64| {
            buildings.iter().map(error).sum::<f64>() / buildings.len() as f64
        };
        let (readings, exact) = (total(|one| one.readings), total(|one| one.exact));
        Self {
            readings,
            exact,
            unattributed: total(|one| one.unattributed),
            exact_share: share(exact, readings),
            error_kwh: mean(|one| one.error_kwh),
            blind_error_kwh: mean(|one| one.blind_error_kwh),
            batteries: total(|one| one.batteries),
            powers_exact: total(|one| one.powers_exact),
            power_error_kw: mean(|one| one.power_error_kw),
            blind_power_error_kw: mean(|one| one.blind_power_error_kw),
            capacity_error_kwh: mean(|one| one.capacity_error_kwh),
            blind_capacity_error_kwh: mean(|one| one.blind_capacity_error_kwh),
            id: None,
            buildings,
        }
    }
}

fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// How the parties of one kind did on one reading.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    error: f32,
    grade: Option<Grade>,
    is_exact: bool,
    is_glimpsed: bool,
}

/// How they did on one building.
#[derive(Clone, Debug, Default)]
struct Sheet {
    /// Empty until there is something to mark.
    marks: Vec<Mark>,
    /// The largest estimate, since every one of them is a size that was seen in use.
    battery: Size,
    is_power_exact: bool,
}

/// The marks so far.
pub struct Score<'a> {
    scenario: &'a Scenario,
    /// For matchmakers, coordinators and members: a sheet for each building.
    sheets: [Vec<Sheet>; 3],
}

impl<'a> Score<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let sheets = std::array::from_fn(|_| vec![Sheet::default(); scenario.buildings.len()]);
        Self { scenario, sheets }
    }

    fn sheet(&mut self, observer: Role, building: u32) -> &mut Sheet {
        let kind = match observer {
            Role::Clock | Role::Matchmaker | Role::Operator => 0,
            Role::Coordinator => 1,
            Role::Building => 2,
        };
        &mut self.sheets[kind][building as usize]
    }

    fn mark(&mut self, observer: Role, building: u32, step: usize) -> &mut Mark {
        let steps = self.scenario.steps();
        let marks = &mut self.sheet(observer, building).marks;
        marks.resize(steps, Mark::default());
        &mut marks[step]
    }

    fn reading(&self, building: u32, step: usize) -> f64 {
        metered(&self.scenario.buildings[building as usize], step).net
    }

    /// Marks one party's one estimate of a reading.
    pub fn estimate(&mut self, observer: Role, building: u32, step: usize, guess: Guess) {
        let error = (guess.kwh - self.reading(building, step)).abs();
        let mark = self.mark(observer, building, step);
        mark.is_exact |= error <= EXACT;
        if (error as f32).is_finite() && Some(guess.grade) >= mark.grade {
            (mark.error, mark.grade) = (error as f32, Some(guess.grade));
        }
    }

    /// Marks a number that may be the size of the reading of one of `members`.
    pub fn glimpse(&mut self, observer: Role, members: &[u32], step: usize, kwh: f64) {
        for &member in members {
            if (kwh.abs() - self.reading(member, step).abs()).abs() <= EXACT {
                self.mark(observer, member, step).is_glimpsed = true;
            }
        }
    }

    /// Marks one party's estimate of a battery.
    pub fn battery(&mut self, observer: Role, building: u32, size: Size) {
        let limit = self.scenario.buildings[building as usize].battery.step_limit_kwh;
        let sheet = self.sheet(observer, building);
        sheet.is_power_exact |= (size.step_limit_kwh - limit).abs() <= EXACT;
        sheet.battery.widen(size);
    }

    pub fn finish(self) -> Leakage {
        let [matchmaker, coordinator, member] = self.sheets.each_ref().map(|sheets| {
            let buildings = sheets.iter().enumerate();
            Figures::of_all(buildings.map(|(k, sheet)| self.figures(k, sheet)).collect())
        });
        Leakage { matchmaker, coordinator, member }
    }

    fn figures(&self, position: usize, sheet: &Sheet) -> Figures {
        let (building, steps) = (&self.scenario.buildings[position], self.scenario.steps());
        let mut figures = Figures { id: Some(building.id.to_string()), ..Figures::default() };
        for step in 0..steps {
            let size = metered(building, step).net.abs();
            let mark = sheet.marks.get(step).copied().unwrap_or_default();
            figures.blind_error_kwh += size / steps as f64;
            figures.error_kwh += mark.grade.map_or(size, |_| mark.error.into()) / steps as f64;
            if size > EXACT {
                figures.readings += 1;
                figures.exact += u64::from(mark.is_exact);
                figures.unattributed += u64::from(mark.is_glimpsed && !mark.is_exact);
            }
        }
        let (is_usable, per_hour) =
            (building.battery.is_usable(), 60.0 / f64::from(self.scenario.step_minutes));
        let truth = Size::of(&building.battery);
        Figures {
            exact_share: share(figures.exact, figures.readings),
            batteries: is_usable.into(),
            powers_exact: (is_usable && sheet.is_power_exact).into(),
            power_error_kw: (sheet.battery.step_limit_kwh - truth.step_limit_kwh).abs() * per_hour,
            blind_power_error_kw: truth.step_limit_kwh * per_hour,
            capacity_error_kwh: (sheet.battery.capacity_kwh - truth.capacity_kwh).abs(),
            blind_capacity_error_kwh: truth.capacity_kwh,
            ..figures
        }
    }
}
