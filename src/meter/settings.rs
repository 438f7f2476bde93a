//! The checked settings of a series that comes from a file.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;
use schemars::JsonSchema;

use super::choice::choices;

choices! {
    Unit {
        KilowattHours = "kWh",
        WattHours = "Wh",
        MegawattHours = "MWh",
        Kilowatts = "kW",
        Watts = "W",
        Megawatts = "MW"
    }
    Stamps { Start = "start", End = "end", Absent = "none" }
    DateOrder { Dmy = "dmy", Mdy = "mdy", Ymd = "ymd" }
    Fill { Zero = "zero", Previous = "previous", Linear = "linear" }
    Decimal { Point = ".", Comma = "," }
}

/// The header of the column of times, or those of a date's and a time's column.
#[derive(Clone, Debug, PartialEq, Eq, Hash, JsonSchema)]
#[schemars(untagged)]
pub enum TimeColumns {
    One(String),
    Two([String; 2]),
}

/// What a series measures, which decides how it is resampled.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Energy,
    Price,
}

/// All that decides how a file is split into times and numbers. Series that agree on it share one
/// pass over the file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Layout {
    /// As the scenario has it.
    pub path: String,
    pub id_column: Option<String>,
    pub time_columns: Option<TimeColumns>,
    pub stamps: Option<Stamps>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static Encoding>,
}

/// How to get a series out of a file.
pub struct Settings {
    pub layout: Layout,
    pub column: Option<String>,
    pub id: Option<String>,
    pub quantity: Quantity,
    pub unit: Option<Unit>,
    pub scale: Option<f64>,
    pub add: f64,
    pub zone: Option<TimeZone>,
    /// The seconds that each row covers.
    pub interval: Option<i64>,
    pub fill: Option<Fill>,
}

impl Settings {
    /// Whether a value is a mean power, not an energy.
    pub fn is_power(&self) -> bool {
        matches!(self.unit, Some(Unit::Kilowatts | Unit::Watts | Unit::Megawatts))
    }

    /// A value of the file in kWh, in kW, or as a price per kWh.
    pub fn convert(&self, value: f64) -> f64 {
        let value = value * self.scale.unwrap_or(1.0);
        // Dividing by 1000 gives the float that the user would have typed; 0.001 may not.
        let value = match (self.unit, self.quantity) {
            (None | Some(Unit::KilowattHours | Unit::Kilowatts), _) => value,
            (Some(Unit::WattHours | Unit::Watts), Quantity::Energy)
            | (Some(Unit::MegawattHours | Unit::Megawatts), Quantity::Price) => value / 1e3,
            _ => value * 1e3,
        };
        value + self.add
    }
}
