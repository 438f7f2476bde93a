//! The checked settings of a series that comes from a file.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;

use crate::model::limits;
use crate::scenario::error::{Findings, Place, quoted};
use crate::scenario::format::field::{Field, optional};
use crate::scenario::format::{CsvSpec, DateOrder, Decimal, Fill, Stamps, TimeColumns, Unit};
use crate::scenario::time::{self, MINUTE};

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

/// A [`CsvSpec`] whose values are all of the right kind.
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
    /// The settings, unless any is faulty: to read the file by a guess would only add errors.
    pub fn new(
        spec: CsvSpec,
        quantity: Quantity,
        default_zone: Option<&TimeZone>,
        place: Place,
        findings: &mut Findings,
    ) -> Option<Self> {
        let errors = findings.errors();
        spec.unknown.refuse::<CsvSpec>(place, findings);
        let path = spec.csv.need(place.key("csv"), findings);
        let layout = Layout {
            path: path.unwrap_or_default(),
            id_column: optional(spec.id_column, place.key("id_column"), findings),
            time_columns: optional(spec.time_column, place.key("time_column"), findings),
            stamps: optional(spec.stamps, place.key("stamps"), findings),
            date_order: optional(spec.date_order, place.key("date_order"), findings),
            decimal: optional(spec.decimal, place.key("decimal"), findings),
            encoding: encoding(spec.encoding, place, findings),
        };
        let at = place.key("timezone");
        let zone = optional(spec.timezone, at, findings)
            .and_then(|name| findings.take(at, time::zone(&name)));
        let interval = spec.interval_minutes.and_then(|field| {
            field.count(limits::STEP_MINUTES, place.key("interval_minutes"), findings)
        });
        let add = optional(spec.add, place.key("add"), findings);
        let settings = Self {
            layout,
            column: optional(spec.column, place.key("column"), findings).map(|name| name.0),
            id: optional(spec.id, place.key("id"), findings).map(|id| id.0),
            quantity,
            unit: optional(spec.unit, place.key("unit"), findings),
            scale: optional(spec.scale, place.key("scale"), findings),
            add: add.unwrap_or(0.0),
            zone: zone.or_else(|| default_zone.cloned()),
            interval: interval.map(|minutes| minutes as i64 * MINUTE),
            fill: optional(spec.fill, place.key("fill"), findings),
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
