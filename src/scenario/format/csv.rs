//! How a scenario refers to CSV files.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::SeqAccess;

use super::Id;
use super::field::{Field, Shape, UnknownKeys, choices, objects};

/// A column of a CSV file. Only "csv" is always needed.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "CsvSeries")]
pub struct CsvSpec {
    /// The file's path, relative to the scenario's folder. It may be gzipped.
    pub csv: Field<String>,
    /// The header of the column with the values. Default: the only such column or, in a table of
    /// buildings, each column in turn.
    pub column: Option<Field<Id>>,
    /// The header of the column that says whose row it is, in a file of several meters.
    pub id_column: Option<Field<String>>,
    /// Which of the ids in "id_column" to take. Default: the building's.
    pub id: Option<Field<Id>>,
    /// Energy per row, or mean power. For a price, the energy that it is for. Default: kWh.
    pub unit: Option<Field<Unit>>,
    /// Multiplies each value, such as 0.01 for cents or -1 for the other sign. Default: 1.
    pub scale: Option<Field<f64>>,
    /// For a price: added per kWh after scaling, such as a network fee. Default: 0.
    pub add: Option<Field<f64>>,
    /// Which end of its interval a row's time marks, or none if the file has no times.
    /// Default: start.
    pub stamps: Option<Field<Stamps>>,
    /// The clock of stamps without an offset. Default: the scenario's, or else UTC.
    pub timezone: Option<Field<String>>,
    /// Default: found from the file.
    pub time_column: Option<Field<TimeColumns>>,
    /// The order of day, month and year. Default: found from the file.
    pub date_order: Option<Field<DateOrder>>,
    /// The minutes that each row covers. Default: the spacing of the rows.
    #[schemars(extend("minimum" = 1))]
    pub interval_minutes: Option<Field<usize>>,
    /// What to put in place of gaps, blanks and conflicting rows. Default: they are errors.
    pub fill: Option<Field<Fill>>,
    /// The decimal mark. Default: found from the file.
    pub decimal: Option<Field<Decimal>>,
    /// A code page, such as windows-1250. Default: UTF-8, UTF-16 or windows-1252, as found.
    pub encoding: Option<Field<String>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

/// Many buildings at once, from files with a column per building or with an id column.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "Table")]
pub struct TableSpec {
    /// Each column or id of this file is a building.
    pub demand_kwh: Field<CsvSpec>,
    /// Buildings that are not in this file generate nothing.
    pub generation_kwh: Option<Field<CsvSpec>>,
    /// Buildings that are not in this file know their demand.
    pub demand_forecast_kwh: Option<Field<CsvSpec>>,
    /// Buildings that are not in this file know their generation.
    pub generation_forecast_kwh: Option<Field<CsvSpec>>,
    /// Buildings that are not in this file have no battery.
    pub batteries: Option<Field<BatteryTableSpec>>,
    /// Takes just these ids.
    pub only: Option<Field<Vec<Field<Id>>>>,
    /// Leaves out these ids, such as a column of totals.
    pub except: Option<Field<Vec<Field<Id>>>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

/// A file with a row per building: its id, the keys of a battery as columns, and optionally its
/// group.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "BatteryTable")]
pub struct BatteryTableSpec {
    /// The file's path, relative to the scenario's folder.
    pub csv: Field<String>,
    /// The header of the column of ids. Default: id, or else the first column.
    pub id_column: Option<Field<String>>,
    /// The decimal mark. Default: found from the file.
    pub decimal: Option<Field<Decimal>>,
    /// A code page, such as windows-1250. Default: UTF-8, UTF-16 or windows-1252, as found.
    pub encoding: Option<Field<String>>,
    #[serde(flatten)]
    #[schemars(skip)]
    pub unknown: UnknownKeys,
}

/// The header of the column of times, or those of a date's and a time's column.
#[derive(Clone, Debug, PartialEq, Eq, Hash, JsonSchema)]
#[schemars(untagged)]
pub enum TimeColumns {
    One(String),
    Two([String; 2]),
}

impl Shape for TimeColumns {
    const EXPECTED: &'static str = "a header, or two like [\"Date\", \"Time\"]";

    fn from_text(text: &str) -> Option<Self> {
        Some(Self::One(text.to_owned()))
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Option<Self>, A::Error> {
        Ok(match Vec::<Field<String>>::from_list(list)?.as_deref() {
            Some([Field::Given(date), Field::Given(time)]) => {
                Some(Self::Two([date.clone(), time.clone()]))
            }
            _ => None,
        })
    }
}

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

objects! {
    CsvSpec: "an object with \"csv\"",
    TableSpec: "an object with \"demand_kwh\"",
    BatteryTableSpec: "an object with \"csv\"",
}
