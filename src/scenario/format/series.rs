//! The ways to write a series. Lists go straight into floats, because they are most of a file.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::{Error, MapAccess, SeqAccess};

use super::field::{Field, Shape, UnknownKeys, objects};
use crate::model::limits;

/// One number per step.
#[derive(JsonSchema)]
#[schemars(transparent)]
pub struct Numbers {
    /// NaN where the list holds something else.
    pub values: Vec<f64>,
    /// The first such item, described.
    #[schemars(skip)]
    pub stray: Option<Box<str>>,
}

impl Shape for Numbers {
    const EXPECTED: &'static str = "a list of numbers";

    fn from_list<'de, A: SeqAccess<'de>>(mut list: A) -> Result<Option<Self>, A::Error> {
        // A day of quarter hours is the usual list, and then never grows.
        let mut numbers = Self { values: Vec::new(), stray: None };
        while let Some(item) = list.next_element()? {
            match numbers.values.len() {
                8 => numbers.values.reserve_exact(88),
                limits::STEPS => {
                    let limit = limits::STEPS;
                    return Err(A::Error::custom(format!(
                        "a series exceeds the limit of {limit} steps"
                    )));
                }
                _ => {}
            }
            let stray = match item {
                Field::Given(value) => {
                    numbers.values.push(value);
                    continue;
                }
                Field::Missing => "null".into(),
                Field::Wrong(found) => found,
            };
            numbers.stray.get_or_insert(stray);
            numbers.values.push(f64::NAN);
        }
        Ok(Some(numbers))
    }
}

/// Energy in kWh per step.
#[derive(JsonSchema)]
#[schemars(untagged, rename = "Energy")]
pub enum EnergySpec {
    /// The same at every step.
    Constant(f64),
    /// One value per step.
    List(Numbers),
}

impl Shape for EnergySpec {
    const EXPECTED: &'static str = "a number, a list of numbers or {\"csv\": …, \"column\": …}";

    fn from_number(number: f64) -> Option<Self> {
        Some(Self::Constant(number))
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Option<Self>, A::Error> {
        Ok(Numbers::from_list(list)?.map(Self::List))
    }
}

/// A price per kWh.
#[derive(JsonSchema)]
#[schemars(untagged, rename = "Price")]
pub enum PriceSpec {
    /// The same at every step.
    Constant(f64),
    /// One value per step.
    List(Numbers),
}

impl Shape for PriceSpec {
    const EXPECTED: &'static str = "a number, a list of numbers, {\"csv\": …} or {\"periods\": …}";

    fn from_number(number: f64) -> Option<Self> {
        Some(Self::Constant(number))
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Option<Self>, A::Error> {
        Ok(Numbers::from_list(list)?.map(Self::List))
    }
}

/// Expected energy in kWh per step.
#[derive(JsonSchema)]
#[schemars(untagged, rename = "Forecast")]
pub enum ForecastSpec {
    /// One forecast for the whole run.
    Fixed(EnergySpec),
    Reissued(Box<Issues>),
}

impl Shape for ForecastSpec {
    const EXPECTED: &'static str = "a number, a list of numbers, {\"csv\": …} or {\"issues\": …}";

    fn from_number(number: f64) -> Option<Self> {
        EnergySpec::from_number(number).map(Self::Fixed)
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Option<Self>, A::Error> {
        Ok(EnergySpec::from_list(list)?.map(Self::Fixed))
    }

    fn from_object<'de, A: MapAccess<'de>>(object: A) -> Result<Option<Self>, A::Error> {
        Ok(Issues::from_object(object)?.map(|issues| Self::Reissued(Box::new(issues))))
    }
}

/// A forecast that is issued anew before every step.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Issues {
    /// Row t is issued before step t, and its value k is for step t + k. A row's last value holds
    /// for all later steps.
    pub issues: Field<Vec<Field<Numbers>>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

objects! {
    Issues: "an object with \"issues\"",
}
