//! How a scenario refers to CSV files.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::SeqAccess;

use super::field::{Field, Id, Shape, UnknownKeys, objects, optional};
use crate::meter::time::{self, MINUTE};
use crate::meter::{
    DateOrder, Decimal, Fill, Findings, Layout, Quantity, Settings, Stamps, TimeColumns, Unit,
    quoted,
};
use crate::model::limits;
use crate::scenario::error::Place;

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

impl CsvSpec {
    /// The settings, unless any is faulty: to read the file by a guess would only add errors.
    pub fn check(
        self,
        quantity: Quantity,
        default_zone: Option<&TimeZone>,
        place: Place,
        findings: &mut Findings,
    ) -> Option<Settings> {
        let errors = findings.errors();
        self.unknown.refuse::<CsvSpec>(place, findings);
        let path = self.csv.need(place.key("csv"), findings);
        let layout = Layout {
            path: path.unwrap_or_default(),
            id_column: optional(self.id_column, place.key("id_column"), findings),
            time_columns: optional(self.time_column, place.key("time_column"), findings),
            stamps: optional(self.stamps, place.key("stamps"), findings),
            date_order: optional(self.date_order, place.key("date_order"), findings),
            decimal: optional(self.decimal, place.key("decimal"), findings),
            encoding: encoding(self.encoding, place, findings),
        };
        let at = place.key("timezone");
        let zone = optional(self.timezone, at, findings)
            .and_then(|name| findings.take(at, time::zone(&name)));
        let interval = self.interval_minutes.and_then(|field| {
            field.count(limits::STEP_MINUTES, place.key("interval_minutes"), findings)
        });
        let add = optional(self.add, place.key("add"), findings);
        let settings = Settings {
            layout,
            column: optional(self.column, place.key("column"), findings).map(|name| name.0),
            id: optional(self.id, place.key("id"), findings).map(|id| id.0),
            quantity,
            unit: optional(self.unit, place.key("unit"), findings),
            scale: optional(self.scale, place.key("scale"), findings),
            add: add.unwrap_or(0.0),
            zone: zone.or_else(|| default_zone.cloned()),
            interval: interval.map(|minutes| minutes as i64 * MINUTE),
            fill: optional(self.fill, place.key("fill"), findings),
        };
        if quantity == Quantity::Price && settings.is_power() {
            findings.error(place.key("unit"), "a price is per \"kWh\", \"Wh\" or \"MWh\"");
        }
        if quantity == Quantity::Energy && add.is_some() {
            findings.error(place.key("add"), "is for prices only");
        }
        if settings.id.is_some() && settings.layout.id_column.is_none() {
            findings.error(place.key("id"), "needs \"id_column\", the header of the column of ids");
        }
        (findings.errors() == errors).then_some(settings)
    }
}

/// The code page in the key "encoding" of the object at `place`.
pub fn encoding(
    field: Option<Field<String>>,
    place: Place,
    findings: &mut Findings,
) -> Option<&'static Encoding> {
    let place = place.key("encoding");
    let label = optional(field, place, findings)?;
    let unknown = || format!("{} is not a code page like \"windows-1250\"", quoted(&label));
    findings.take(place, Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown))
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

objects! {
    CsvSpec: "an object with \"csv\"",
}
